"""Turn the book's pages into notebooks that need no MyST extension.

A solution is a fold in one cell of text, with its code and outputs. JupyterLab's other fold, a
collapsed heading, opens when Shift+Enter reaches it and hides the errors of its cells. To be run,
a chapter's solutions have a notebook of their own, where no name of the reader's can meet them.
"""

import ast
import posixpath
import re
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path
from typing import Any

import yaml

from .blocks import Block, MarkupError, caption_of
from .citations import Bibliography
from .launch import folded
from .markup import Writer, fold
from .outputs import Output, as_markdown, fenced, stored
from .pages import Page, number, read_pages, solution_anchor

Cell = dict[str, Any]
# From a page's name to the outputs of each of its code cells, or to None if it was not executed.
Executed = Callable[[str], list[list[Output]] | None]

KERNEL = {"display_name": "Python 3", "language": "python", "name": "python3"}
HOW_TO_RUN = (
    "*To work here, choose Run → Run All Cells (in Colab, Runtime → Run all). Drawing code "
    "and solutions are folded; click to open them. The first cell finds the book's own `hdlib`; "
    "the package of that name on PyPI is unrelated.*"
)
SPACED = (
    '<div style="margin-bottom: 1em">\n\n{}\n\n</div>'  # JupyterLab gives folded code no margin
)
# All that a solution may take from its page.
SHARED = "import numpy as np\n\nimport hdlib as hd\nfrom hdlib.checks import agree, at_most"


def convert(root: Path, executed: Executed = lambda page: None) -> dict[str, dict[str, Any]]:
    """The notebooks, by path. They hold the outputs that ``executed`` gives."""
    pages = read_pages(root)
    targets = number(pages)
    [bibfile] = yaml.safe_load((root / "_config.yml").read_text("utf-8"))["bibtex_bibfiles"]
    works = Bibliography(root / bibfile)
    notebooks = {}
    for page in pages:
        if not page.notebook:
            continue
        if outputs := executed(page.docname):
            code = [block for block in page.blocks if block.kind == "code-cell"]
            with ThreadPoolExecutor() as pool:  # Pillow lets other threads run while it works
                small = pool.map(stored, outputs, [block.number for block in code])
            for block, found in zip(code, small, strict=True):
                block.outputs = found
        blocks = list(_gather_solutions(page.blocks))
        writer = Writer(page, page.notebook, pages, targets, works)
        notebooks[writer.path] = _notebook(_page(writer, blocks), writer)
        if any(map(_runs, blocks)):
            writer = Writer(page, _solutions_path(page), pages, targets, works)
            notebooks[writer.path] = _notebook(_solutions(writer, blocks), writer)
    return notebooks


def for_colab(notebook: bytes) -> bytes:
    """The same notebook, with the links within it in Colab's form.

    JupyterLab follows that form too, to the anchor of that name. But it can land some lines off,
    and does nothing if an earlier tab has the same anchor, so the archive keeps JupyterLab's own.
    """
    return notebook.replace(b"](#cell-id=", b"](#scrollTo=")


def _notebook(cells: list[Cell], writer: Writer) -> dict[str, Any]:
    marked: list[Cell] = []
    for cell in cells:
        if cell["id"] in writer.linked:
            mark = f'<a id="scrollTo={cell["id"]}"></a>'  # see for_colab
            if cell["cell_type"] == "markdown":
                cell["source"] = f"{mark}\n\n{cell['source']}"
            elif marked[-1]["cell_type"] == "markdown":
                marked[-1]["source"] += f"\n\n{mark}"
            else:
                marked.append(_markdown(mark))
        marked.append(cell)
    for k, cell in enumerate(marked):
        cell["id"] = cell["metadata"]["id"] = cell["id"] or f"cell-{k}"  # Colab reads the second
    metadata = {"kernelspec": KERNEL, "language_info": {"name": "python"}}
    return {"cells": marked, "metadata": metadata, "nbformat": 4, "nbformat_minor": 5}


def _page(writer: Writer, blocks: list[Block]) -> list[Cell]:
    """Whatever has a label opens a cell, because a link can lead to a cell by its id."""
    title = _title(writer, writer.page)
    if any(block.kind == "code-cell" for block in blocks):
        title += "\n\n" + HOW_TO_RUN
    cells = [_markdown(f"# {title}", writer.top)]
    unanswered: list[Cell] = []  # the reader's cell waits for the exercise's hint
    previous = blocks[0]
    for block in blocks[1:]:
        if block.kind in ("solution-start", "heading", "exercise"):
            cells += unanswered
            unanswered = [_answer_cell(block)] if block.kind == "exercise" else []
        if block.kind == "solution-start":
            cells.append(_markdown(_folded_solution(writer, block), solution_anchor(block)))
        else:
            _add(cells, writer, block, apart=previous.kind == "solution-start")
        previous = block
    cells += unanswered
    if any(block.kind == "bibliography" for block in blocks):
        cells[-1]["id"] = writer.references
    elif writer.cited:
        listing = writer.works.listing(writer.cited)
        cells.append(_markdown(f"## References\n\n{listing}", writer.references))
    return cells + _way_on(writer)


def _add(cells: list[Cell], writer: Writer, block: Block, apart: bool = False) -> None:
    if block.kind == "code-cell":
        cells.append(_code(block))
        return
    apart = apart or bool(block.anchor) or block.kind in ("heading", "exercise")
    if apart or cells[-1]["cell_type"] == "code":
        cells.append(_markdown(writer.block(block), block.anchor))
    else:
        cells[-1]["source"] += "\n\n" + writer.block(block)


def _title(writer: Writer, page: Page) -> str:
    block = page.blocks[0]
    if block.kind != "heading" or not block.text.startswith("# "):
        raise MarkupError(block.where, "a page must begin with its title")
    return (f"{page.chapter}. " if page.chapter else "") + writer.block(block)[2:]


def _way_on(writer: Writer) -> list[Cell]:
    """The start page and each chapter lead to the next chapter, and the last leads back."""
    road = [page for page in writer.pages if page is writer.pages[0] or page.chapter]
    for page, following in zip(road, [*road[1:], road[0]], strict=True):
        if page is writer.page and following.notebook:
            link = f"[{_title(writer, following)}]({writer.route(following.notebook)})"
            words = "Next" if following.chapter else "Back to the start"
            return [_markdown(f"**{words}:** {link}", "next")]
    return []


def _answer_cell(exercise: Block) -> Cell:
    name = f"answer-{exercise.anchor or exercise.number.replace('.', '-')}"
    prompt = f"# Your work on Exercise {exercise.number}\n"
    return _code(Block("code-cell", exercise.where, prompt, labels=[name]))


def _runs(block: Block) -> bool:
    return block.kind == "solution-start" and any(b.kind == "code-cell" for b in block.children)


def _solutions_path(page: Page) -> str:
    return f"solutions/{posixpath.basename(page.docname)}-solutions.ipynb"


def _solution_title(writer: Writer, solution: Block) -> str:
    return f"Solution to Exercise {writer.target(solution.title, solution, 'exercise').number}"


def _folded_solution(writer: Writer, solution: Block) -> str:
    parts = []
    for block in solution.children:
        if block.kind == "code-cell":
            listing = fenced(block.text, "python")
            parts.append(fold("Drawing code", listing) if _tags(block) else SPACED.format(listing))
            if shown := "\n\n".join(map(as_markdown, block.outputs)):
                parts += ["*This gives:*", SPACED.format(shown)]
        else:
            parts.append(writer.block(block))
    if _runs(solution):
        address = f"{writer.route(_solutions_path(writer.page))}#cell-id={solution.title}"
        parts.append(
            f"*To run this code, [open it as a notebook]({address}) or copy it to a cell.*"
        )
    return fold(f"<b>{_solution_title(writer, solution)}</b>", "\n\n".join(parts))


def _solutions(writer: Writer, blocks: list[Block]) -> list[Cell]:
    """The exercises of a page with their solutions, in the open."""
    back = f"[{_title(writer, writer.page)}]({writer.route(str(writer.page.notebook))})"
    title = f"# Solutions\n\nThese belong to {back}. Run the first two cells, then any solution."
    cells = [_markdown(title), _code(Block("code-cell", "", SHARED))]
    for block in blocks:
        if block.kind == "exercise":
            _add(cells, writer, block)
        elif block.kind == "solution-start":
            title = f"#### {_solution_title(writer, block)}"
            cells.append(_markdown(title, solution_anchor(block)))
            for child in block.children:
                _add(cells, writer, child)
    return cells


def _markdown(text: str, name: str | None = None) -> Cell:
    return {"cell_type": "markdown", "id": name, "metadata": {}, "source": text}


def _tags(block: Block) -> set[str]:
    tags = set(yaml.safe_load(block.options.get("tags", "[]")))
    if unknown := tags - {"hide-input", "remove-input", "remove-cell"}:
        raise MarkupError(block.where, f"unknown cell tag {min(unknown)!r}")
    return tags


def _code(block: Block) -> Cell:
    if role := re.search(r"\{(eq|ref|numref|term|prf:ref|cite:[pt]|site-file)\}+`", block.text):
        raise MarkupError(block.where, f"a running notebook cannot show {{{role[1]}}} in a caption")
    return {
        "cell_type": "code",
        "execution_count": None,
        "id": block.anchor,
        "metadata": folded() if _tags(block) else {},
        "outputs": block.outputs,
        "source": _numbered(block) if block.number else block.text,
    }


def _numbered(block: Block) -> str:
    """The code of a figure, with its number in the caption and in the line that shows if folded."""
    caption, name = caption_of(block), f"Figure {block.number}"
    lines = block.text.encode().split(b"\n")  # ast counts columns in bytes

    def insert(text: str, line: int | None, column: int | None) -> None:
        assert line is not None
        lines[line - 1] = lines[line - 1][:column] + text.encode() + lines[line - 1][column:]

    opening = f'"**{name}.** " + '
    if not isinstance(caption, ast.Constant | ast.JoinedStr):
        insert(")", caption.end_lineno, caption.end_col_offset)
        opening += "("
    insert(opening, caption.lineno, caption.col_offset)
    return f"# @title Drawing code of {name}\n" + b"\n".join(lines).decode()


def _gather_solutions(blocks: list[Block]) -> Iterator[Block]:
    """The blocks that a notebook shows, with those of a solution as the children of its start."""
    solution = None
    for block in blocks:
        if "remove-cell" in _tags(block):
            continue
        if solution and block.kind in ("heading", "exercise", "solution-start"):
            break
        if block.kind == "solution-start":
            solution = replace(block, children=[])
        elif block.kind == "solution-end":
            if not solution:
                raise MarkupError(block.where, "this {solution-end} has no {solution-start}")
            yield solution
            solution = None
        elif solution:
            solution.children.append(block)
        else:
            yield block
    if solution:
        raise MarkupError(solution.where, "this solution needs a {solution-end} before any heading")
