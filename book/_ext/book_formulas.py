r"""Sphinx extension: break a displayed formula at its ``\allowbreak``s, on a narrow screen only.

MathJax 3 cannot break a line. So each piece is typeset alone, and the browser sets them like words.
"""

import re
from typing import Any

from docutils import nodes
from sphinx.application import Sphinx
from sphinx.util import logging
from sphinx.util.math import get_node_equation_number
from takeaway.formulas import MARKER, pieces, unbroken

LOGGER = logging.getLogger(__name__)
QUADS = re.compile(r"(?:\s*\\q?quad(?![a-zA-Z]))*\s*$")
# After one of these a minus is a sign. After anything else it is a subtraction, with its spaces.
OPERATOR = re.compile(
    r"(?:(?<!\\)[,;:]|[-+=<>(\[]|\\(?:[lgn]eq?|approx|sim|simeq|equiv|propto|ll|gg|times|cdot|pm"
    r"|to|iff|implies|[a-zA-Z]*arrow))(?:\s|\\[,;: ])*$"
)


def split(app: Sphinx, tree: nodes.document, page: str) -> None:
    for node in list(tree.findall(nodes.math_block)):
        if not MARKER.search(formula := node.astext()):
            continue
        node[:] = [nodes.Text(unbroken(formula))]
        try:
            node["pieces"] = pieces(formula)
        except ValueError as error:
            LOGGER.warning(str(error), location=node)


def visit_formula(writer: Any, node: nodes.math_block) -> None:
    if "pieces" not in node:
        type(writer).visit_math_block(writer, node)  # it raises SkipNode too
    writer.body.append(writer.starttag(node, "div", CLASS="math notranslate nohighlight"))
    if node["number"]:
        writer.body.append(f'<span class="eqno">({get_node_equation_number(writer, node)})')
        writer.add_permalink_ref(node, "Link to this equation")
        writer.body.append("</span>")
    writer.body.append('<div class="hd-pieces">')
    before = ""
    for piece in node["pieces"]:
        bare = QUADS.sub("", piece)
        writer.body.append(rf"<span>\(\displaystyle {before}{writer.encode(bare)} {{}}\)</span>")
        # A closing \quad becomes a space, which vanishes at the end of a line.
        if quads := piece[len(bare) :].count("q"):
            writer.body.append(f'<span class="hd-quad" style="--quads: {quads}"> </span>')
        before = "" if OPERATOR.search(bare) else "{} "
    writer.body.append("</div></div>\n")
    raise nodes.SkipNode


def setup(app: Sphinx) -> dict[str, Any]:
    app.add_node(nodes.math_block, override=True, html=(visit_formula, None))
    app.connect("doctree-resolved", split)
    return {"parallel_read_safe": True}
