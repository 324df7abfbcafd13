"""Sphinx extension: let a page be read soon on a slow connection. It serves ``layout.html``.

The theme loads every icon twice, as a script of 540 kB and as a font of 160 kB. The script is left
out, and a few icons are cut from the font. For any other, a browser still fetches the whole font.
"""

import re
from pathlib import Path
from typing import Any

from docutils import nodes
from fontTools import subset
from fontTools.ttLib import TTFont
from sphinx import addnodes
from sphinx.application import Sphinx
from sphinx.config import Config

WHOLE_FONT = "_static/vendor/fontawesome/webfonts/fa-solid-900.ttf"
SMALL_FONT = "_static/icons.woff"
ICONS = (
    " "  # a font's space gives the height of its lines
    "\uf0c9\uf03a\uf002\uf062\uf104\uf105\uf078"  # menus, search and arrows
    "\uf019\uf15b\uf1c1\uf121\uf065\uf135\uf04b"  # downloads, full screen and launching
    "\uf042\uf185\uf186"  # themes
    "\uf057\uf058\uf059\uf05a\uf06a\uf071\uf0eb\uf0f3\uf303\uf064"  # the titles of boxes
)


def without_scripts(html: str, *names: str) -> str:
    files = "|".join(map(re.escape, names))
    return re.sub(rf'<script [^>]*src="(?:[^"]*/)?(?:{files})[^>]*></script>', "", html)


def add_layout(app: Sphinx, config: Config) -> None:
    config.templates_path = [str(Path(__file__).with_name("templates")), *config.templates_path]


def serve_layout(app: Sphinx, page: str, template: str, context: dict[str, Any], tree: Any) -> None:
    context["without_scripts"] = without_scripts
    context["has_formulas"] = any("mathjax" in str(s.filename) for s in context["script_files"])
    context["icon_font"] = SMALL_FONT
    context["icon_range"] = ",".join(f"U+{ord(icon):X}" for icon in ICONS)


def mark_first_formula(app: Sphinx, tree: nodes.document, page: str) -> None:
    """Its block, and all that follows, is shown only once it is typeset."""
    node = tree.next_node(lambda node: isinstance(node, nodes.math | nodes.math_block))
    if node is None or app.builder.format != "html":
        return
    while not isinstance(node.parent, nodes.section | nodes.document):
        node = node.parent
    blocks = [node]
    while node is not tree:
        blocks += node.parent[node.parent.index(node) + 1 :]
        node = node.parent
    for block in blocks:
        shown = block[0] if isinstance(block, addnodes.glossary) else block  # it has no tag
        shown["classes"].append("hd-waits")


def cut_font(app: Sphinx, failure: Exception | None) -> None:
    if failure or app.builder.name != "html":
        return
    font = TTFont(Path(app.outdir, WHOLE_FONT))
    cutter = subset.Subsetter(subset.Options(layout_features=[], name_IDs=["*"]))
    cutter.populate(text=ICONS)
    cutter.subset(font)
    font.flavor = "woff"
    font.save(Path(app.outdir, SMALL_FONT))


def setup(app: Sphinx) -> dict[str, Any]:
    app.connect("config-inited", add_layout)
    app.connect("html-page-context", serve_layout, priority=900)  # once MathJax is added
    app.connect("doctree-resolved", mark_first_formula)
    app.connect("build-finished", cut_font)
    return {"parallel_read_safe": True}
