"""Sphinx extension: on the site, fold a page's imports, and put folded code after its output."""

import ast
from typing import Any

from docutils import nodes
from sphinx.application import Sphinx
from sphinx.transforms import SphinxTransform
from sphinx.transforms.post_transforms import SphinxPostTransform


class code_fold(nodes.General, nodes.Element):
    """Holds a cell's code. ``what`` is its name in "Show the ..."."""


def _cells(tree: nodes.document) -> list[nodes.Element]:
    return [node for node in tree.findall(nodes.container) if node.get("nb_element") == "cell_code"]


def _part(cell: nodes.Element, kind: str) -> nodes.Element | None:
    return next((node for node in cell if node.get("nb_element") == f"cell_code_{kind}"), None)


def lines_of_imports(code: str) -> int:
    """How many lines reach to the last import of a cell that opens with one."""
    try:
        statements = ast.parse(code).body
    except SyntaxError:  # such as a magic
        return 0
    imports = [line for line in statements if isinstance(line, ast.Import | ast.ImportFrom)]
    return imports[-1].end_lineno or 0 if imports and imports[0] is statements[0] else 0


class MarkImports(SphinxTransform):
    """Give the imports a block of their own, so that what follows them stays in view."""

    default_priority = 400  # before the names in each block are linked

    def apply(self, **kwargs: Any) -> None:
        for cell in _cells(self.document)[:1]:
            source = _part(cell, "source")
            at_the_top = cell.parent.parent is self.document
            if source is None or cell.get("hide_mode") or not at_the_top:
                return
            lines = source[0].astext().split("\n")
            if not (count := lines_of_imports(source[0].astext())):
                return
            pieces = ["\n".join(piece).strip("\n") for piece in (lines[:count], lines[count:])]
            blocks = [source.deepcopy() for _ in pieces]
            for block, code in zip(blocks, pieces, strict=True):
                block[0].rawsource, block[0][:] = code, [nodes.Text(code)]
            blocks[0]["hd_imports"] = True
            cell.replace(source, blocks if pieces[1] else blocks[:1])


class FoldCode(SphinxPostTransform):
    """MyST-NB's own fold is a bold bar, which stands between the text and the figure."""

    formats = ("html",)
    default_priority = 198  # before MyST-NB folds anything

    def run(self, **kwargs: Any) -> None:
        for cell in _cells(self.document):
            if (source := _part(cell, "source")) is None:
                continue
            if source.get("hd_imports"):
                cell.remove(source)
                cell.insert(0, code_fold("", source, what="imports"))
            elif cell.get("hide_mode") == "input":
                del cell["hide_mode"]
                cell.remove(source)
                cell += code_fold("", source, what="code")


def open_fold(writer: Any, node: code_fold) -> None:
    writer.body.append(
        '<details class="hd-code"><summary><span class="hd-shut">Show</span>'
        f'<span class="hd-open">Hide</span> the {node["what"]}</summary>'
    )


def setup(app: Sphinx) -> dict[str, Any]:
    app.add_node(code_fold, html=(open_fold, lambda writer, _: writer.body.append("</details>")))
    app.add_transform(MarkImports)
    app.add_post_transform(FoldCode)
    return {"parallel_read_safe": True}
