"""Sphinx extension: adapt the book to print. ``print.sty`` has the fonts and the page style."""

from typing import Any

from docutils import nodes
from sphinx import addnodes
from sphinx.application import Sphinx
from sphinx.transforms.post_transforms import SphinxPostTransform
from sphinx.util.texescape import escape
from sphinx_exercise.nodes import exercise_enumerable_node, solution_node

from .outputs import settings

LETTERS = {"enumtype": "loweralpha", "prefix": "(", "suffix": ")"}
LINE = 90  # about as many characters as a table can have across the page


def _tex(code: str) -> nodes.raw:
    return nodes.raw("", code, format="latex")


class PrintCells(SphinxPostTransform):
    """Leave out drawing code, and set each figure with its caption and its controls' settings."""

    formats = ("latex",)
    default_priority = 3  # before MyST-NB keeps one form of each output

    def run(self, **kwargs: Any) -> None:
        for node in list(self.document.findall(nodes.container)):
            if node.get("nb_element") == "cell_code" and node.get("hide_mode") == "input":
                node.children = [n for n in node if n.get("nb_element") != "cell_code_source"]
            if "hd-picture" in node["classes"]:
                node.insert(1, _tex(r"\bookcaption{}"))
                node[:] = [_tex(r"\begin{bookfigure}"), *node, _tex(r"\end{bookfigure}")]
            if node.get("nb_element") != "mime_bundle":
                continue
            forms = {form["mime_type"]: form for form in node}
            if "image/png" in forms and "text/html" in forms:
                caption = node.next_node(descend=False, siblings=True)
                shown = escape(settings(forms["text/html"].astext()), "xelatex")
                node.parent.insert(node.parent.index(node), _tex(r"\begin{bookfigure}"))
                cell = node.parent.parent
                if cell["cell_metadata"].get("name"):  # its label must be on the figure's page
                    label = cell.parent.pop(cell.parent.index(cell) - 1)
                    node.parent.insert(node.parent.index(node), label)
                node.parent.insert(node.parent.index(caption), _tex(rf"\bookcaption{{{shown}}}"))
                node.parent.insert(node.parent.index(caption) + 1, _tex(r"\end{bookfigure}"))


class PrintQuestions(SphinxPostTransform):
    """List each question's options, and keep their verdicts for the end of the chapter."""

    formats = ("latex",)
    default_priority = 6  # after the questions are numbered

    def run(self, **kwargs: Any) -> None:
        for page in list(self.document.findall(addnodes.start_of_file)) + [self.document]:
            answers: list[nodes.Node] = []
            for question in list(page.findall(lambda n: _has(n, "hd-question"))):
                question["classes"].remove("hd-question")
                listed, verdicts = (nodes.enumerated_list(**LETTERS) for _ in range(2))
                for option in [node for node in question if _has(node, "hd-option")]:
                    question.remove(option)
                    listed += nodes.list_item("", nodes.paragraph("", "", *option[0].children))
                    verdicts += nodes.list_item("", *option[1].children)
                question += listed
                answers += [_tex(rf"\bookanswer{{{question[0].astext()}}}"), verdicts]
            if answers:
                title = nodes.title("", "Answers to the questions")
                page.next_node(nodes.section).append(nodes.section("", title, *answers))


def _has(node: nodes.Node, name: str) -> bool:
    return isinstance(node, nodes.Element) and name in node["classes"]


class PrintPages(SphinxPostTransform):
    """Give chapters and equations the site's numbers, and fit solutions and tables to pages."""

    formats = ("latex",)
    default_priority = 300

    def run(self, **kwargs: Any) -> None:
        self._chapters()
        for node in list(self.document.findall(nodes.math_block)):
            if node.get("label"):
                numbers = self.env.toc_fignumbers[node["docname"]]["displaymath"]
                number = ".".join(map(str, numbers[f"equation-{node['label']}"]))
                command = nodes.inline("", "", _tex(rf"\booknumber{{{number}}}"))
                node.parent.insert(node.parent.index(node), command)
        for exercise in self.document.findall(exercise_enumerable_node):
            label = f"{exercise['docname']}:{exercise['label']}"  # for a link with its own text
            exercise.insert(1, _tex(rf"\phantomsection\label{{\detokenize{{{label}}}}}"))
        for solution in list(self.document.findall(solution_node)):
            solution.parent.replace(solution, [_tex(r"\booksolution"), *solution.children[1:]])
        for table in self.document.findall(nodes.table):
            _fit(table)
        for link in list(self.document.findall(nodes.reference)):
            if "site-file" in link["classes"]:
                link.parent.replace(link, nodes.Text(link.astext()))

    def _chapters(self) -> None:
        """Sphinx would make a chapter of each section of the start page, and number them all."""
        start = self.document.next_node(nodes.section)
        parts = [n for n in start.findall(nodes.compound) if "toctree-wrapper" in n["classes"]]
        book = nodes.section("", nodes.title("", start[0].astext()), docname=self.config.root_doc)
        start.parent.replace(start, book)
        book += [_tex(r"\bookunnumbered"), start]
        tables = self.env.tocs[self.config.root_doc].findall(addnodes.toctree)
        pairs = zip(parts, tables, strict=True)  # in print, the numbered chapters come first
        for part, table in sorted(pairs, key=lambda pair: not pair[1]["numbered"]):
            part.parent.remove(part)
            numbering = r"\booknumbered" if table["numbered"] else r"\bookunnumbered"
            caption = escape(table["caption"] or "", "xelatex")
            book += [_tex(rf"\bookpart{{{caption}}}{numbering}"), part]


def _fit(table: nodes.table) -> None:
    """Share the page among the columns of a wide table, which may also run over pages."""
    for paragraph in table.findall(nodes.paragraph):
        if not paragraph.children:
            paragraph += nodes.Text("\N{NO-BREAK SPACE}")  # an empty cell would take two lines
    columns = list(zip(*(row.children for row in table.findall(nodes.row)), strict=True))
    texts = [[_as_printed(entry) for entry in column] for column in columns]
    wanted = [max(map(len, column)) + 4 for column in texts]
    if sum(wanted) <= LINE:
        return
    needed = [max(len(word) for text in column for word in text.split(" ")) + 4 for column in texts]
    extra = [(want - need) ** 0.75 for want, need in zip(wanted, needed, strict=True)]
    spare = max(LINE - sum(needed), 0) / (sum(extra) or 1)
    for spec, need, more in zip(table.findall(nodes.colspec), needed, extra, strict=True):
        spec["colwidth"] = round(need + spare * more)
    table["classes"] += ["colwidths-given", "longtable"]


def _as_printed(entry: nodes.Node) -> str:
    """Text about as wide as the entry: code is wider than prose, and maths shorter than its TeX."""
    pieces = []
    for text in entry.findall(nodes.Text):
        if isinstance(text.parent, nodes.math):
            pieces.append("x" * min(len(text) // 2 + 1, 12))
        elif isinstance(text.parent, nodes.literal):
            pieces.append(" ".join("x" * round(1.25 * len(word)) for word in text.split()))
        else:
            pieces.append(str(text))
    return "".join(pieces)


def setup(app: Sphinx) -> dict[str, Any]:
    app.add_post_transform(PrintCells)
    app.add_post_transform(PrintQuestions)
    app.add_post_transform(PrintPages)
    return {"parallel_read_safe": True}
