"""Split MyST text into blocks, and refuse any markup outside the book's subset."""

import ast
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from textwrap import dedent
from typing import Any

from markdown_it import MarkdownIt
from markdown_it.tree import SyntaxTreeNode
from mdit_py_plugins.colon_fence import colon_fence_plugin
from mdit_py_plugins.deflist import deflist_plugin
from mdit_py_plugins.dollarmath import dollarmath_plugin
from mdit_py_plugins.footnote import footnote_plugin
from mdit_py_plugins.front_matter import front_matter_plugin
from mdit_py_plugins.myst_blocks import myst_block_plugin

THEOREMS = ("prf:theorem", "prf:proposition", "prf:corollary", "prf:lemma", "prf:definition")
NOTES = ("note", "tip", "important", "warning")
PICTURES = ("image", "figure")
# The directives that a page may use, each with the options that it may have.
DIRECTIVES = {
    "code-cell": {"tags", "name"},
    "question": set(),
    "glossary": set(),
    "admonition": {"class"},
    "exercise": {"label"},
    "solution-start": {"class"},
    "solution-end": set(),
    "bibliography": {"all"},
    "prf:proof": {"class"},
    "image": {"alt", "width"},
    "figure": {"alt", "width", "name"},
    **{name: {"label"} for name in THEOREMS},
    **{name: {"class"} for name in NOTES},
}
VERDICTS = {"right": "Right.", "wrong": "Not quite."}  # the kinds of option of a question
# What plain Markdown, with dollar signs for maths, can show as it stands.
PLAIN = {
    *("paragraph", "inline", "text", "softbreak", "hardbreak", "em", "strong", "link", "hr"),
    *("bullet_list", "ordered_list", "list_item", "blockquote", "code_inline", "code_block"),
    *("table", "thead", "tbody", "tr", "th", "td", "html_block", "html_inline", "fence"),
    *("heading", "math_inline", "math_block", "math_block_label", "image"),
}

PARSER = MarkdownIt("commonmark").enable("table")
for plugin in (
    *(front_matter_plugin, myst_block_plugin, dollarmath_plugin),
    *(colon_fence_plugin, deflist_plugin, footnote_plugin),
):
    PARSER.use(plugin)


class MarkupError(ValueError):
    """A page uses markup that cannot be shown in a plain notebook."""

    def __init__(self, where: str, problem: str) -> None:
        super().__init__(f"{where}: {problem}")


@dataclass
class Block:
    """A heading, a directive, or a piece of plain Markdown such as a paragraph or a list."""

    kind: str
    where: str  # file and line
    text: str = ""
    title: str = ""
    options: dict[str, str] = field(default_factory=dict)
    labels: list[str] = field(default_factory=list)
    equations: list[str] = field(default_factory=list)  # the labels of those in its text
    children: list["Block"] = field(default_factory=list)
    number: str = ""
    outputs: list[dict[str, Any]] = field(default_factory=list)  # of a cell that was executed

    def walk(self) -> Iterator["Block"]:
        yield self
        for child in self.children:
            yield from child.walk()

    @property
    def anchor(self) -> str | None:
        """The first label in the block. The notebook cell that the block opens has it as its id."""
        return next((name for b in self.walk() for name in b.labels + b.equations), None)


def parse(text: str, source: str, first_line: int = 1) -> list[Block]:
    """The blocks of a text. Each entry of a glossary is a block of its own."""
    lines = text.split("\n")
    blocks: list[Block] = []
    labels: list[str] = []
    for node in SyntaxTreeNode(PARSER.parse(text)).children:
        start, end = node.map or (0, 0)
        where = f"{source}:{first_line + start}"
        if node.type == "myst_target":
            labels.append(node.content)
        elif node.type != "front_matter":
            if _is_directive(node):
                block = _directive(node, source, first_line + start)
            else:
                block = _plain(node, "\n".join(lines[start:end]).rstrip(), where)
            block.labels[:0], labels = labels, []
            if block.kind == "glossary":
                block.children[0].labels[:0] = block.labels
            blocks += block.children if block.kind == "glossary" else [block]
    if labels:
        raise MarkupError(source, f"nothing follows the label {labels[0]!r}")
    return blocks


def _is_directive(node: SyntaxTreeNode) -> bool:
    return node.type in ("fence", "colon_fence") and node.info.strip().startswith("{")


def _plain(node: SyntaxTreeNode, text: str, where: str) -> Block:
    for part in node.walk():
        if _is_directive(part):
            raise MarkupError(where, "a directive cannot stand inside a list or a quotation")
        if part.type not in PLAIN:
            raise MarkupError(where, f"a notebook cannot show this markup ({part.type})")
    equations = [part.info for part in node.walk() if part.type == "math_block_label"]
    return Block(node.type, where, text, equations=equations)


def _directive(node: SyntaxTreeNode, source: str, line: int) -> Block:
    name, _, title = node.info.strip()[1:].partition("}")
    block = Block(name, f"{source}:{line}", title=title.strip())
    if name not in DIRECTIVES:
        known = ", ".join(sorted(DIRECTIVES))
        raise MarkupError(block.where, f"unknown directive {{{name}}}; the book has {known}")
    body = node.content.split("\n")
    while body and (given := re.fullmatch(r":([\w-]+):(.*)", body[0])):
        if given[1] not in DIRECTIVES[name]:
            raise MarkupError(block.where, f"unknown option :{given[1]}: of {{{name}}}")
        block.options[given[1]] = given[2].strip()
        del body[0]
    if body and body[0] == "---":
        raise MarkupError(block.where, "write options as ':name: value', not between '---' lines")
    if "label" in block.options:
        block.labels.append(block.options["label"])
    text, line = "\n".join(body), line + 1 + len(block.options)
    if name in ("question", "glossary", "prf:proof") and block.title:
        raise MarkupError(block.where, f"{{{name}}} takes no title; begin on the next line")
    if name in NOTES and block.title:  # a note has no title, so this is its first line
        text, line, block.title = f"{block.title}\n{text}", line - 1, ""
    if "name" in block.options:
        block.labels.append(block.options["name"])
        if not re.fullmatch(r"fig(-[a-z0-9]+)+", block.options["name"]):
            raise MarkupError(block.where, "the name of a figure looks like fig-metric-shadows")
    if name in PICTURES and bool(text.strip()) != (name == "figure"):
        raise MarkupError(block.where, "a {figure} has a caption, and an {image} has none")
    if name == "code-cell":
        block.text = text.strip("\n")
        if "name" in block.options:
            caption_of(block)
    elif name == "question":
        stem, options = split_question(text, block.where)
        block.children = parse(stem, source, line)
        for option in options:
            children = parse(option.why, source, line + option.line)
            where = f"{source}:{line + option.line}"
            block.children.append(Block(option.kind, where, title=option.text, children=children))
    elif name == "glossary":
        block.children = _glossary(text, source, line)
    else:
        block.children = parse(text, source, line)
        classes = set(block.options.get("class", "").split())
        if classes & {"hint", "answers"} and not ("dropdown" in classes and block.children):
            raise MarkupError(block.where, "this needs the class 'dropdown' and some text")
    return block


def caption_of(cell: Block) -> ast.expr:
    """The ``caption=`` of the one figure that a named cell draws."""
    try:
        calls = [node for node in ast.walk(ast.parse(cell.text)) if isinstance(node, ast.Call)]
    except SyntaxError as error:
        raise MarkupError(cell.where, f"this cell is not Python: {error}") from None
    figures = [call for call in calls if ast.unparse(call.func) in ("figure", "watch")]
    captions = [word.value for call in figures for word in call.keywords if word.arg == "caption"]
    if len(figures) != 1 or not captions:
        raise MarkupError(
            cell.where, "a named cell must call figure(..., caption=...) once, or watch"
        )
    return captions[0]


@dataclass
class Option:
    """One of the answers that a question offers."""

    kind: str  # a key of VERDICTS
    text: str
    why: str
    line: int  # counted from the start of the question


def split_question(text: str, where: str) -> tuple[str, list[Option]]:
    """A question's own text and its options, each still in Markdown."""
    stem, *items = re.split(r"^(?=- \[.?\])", text, flags=re.MULTILINE)
    if not stem.strip() or len(items) < 2:
        raise MarkupError(where, "a question needs its text, then options '- [ ] ' and '- [x] '")
    options, line = [], stem.count("\n")
    for item in items:
        parts = re.fullmatch(r"- \[([ x])\] +(\S.*?)\n *\n(\s*\S.*)", item, re.DOTALL)
        if not parts or re.search(r"^ ?\S", parts[3], re.MULTILINE):
            raise MarkupError(
                where,
                f"the option {item.splitlines()[0]!r} needs '[ ]' or '[x]', its text, "
                "a blank line, and an explanation indented by two spaces",
            )
        if "$$" in parts[2]:
            raise MarkupError(where, "an option is one paragraph, with no displayed equation")
        kind = "right" if parts[1] == "x" else "wrong"
        options.append(Option(kind, " ".join(parts[2].split()), dedent(parts[3]).strip(), line))
        line += item.count("\n")
    if [option.kind for option in options].count("right") != 1:
        raise MarkupError(where, "exactly one option must be marked [x]")
    return stem, options


def term_label(term: str) -> str:
    return "term-" + re.sub(r"[^a-z0-9]+", "-", term.lower())


def _glossary(text: str, source: str, first_line: int) -> list[Block]:
    """Each entry is one or more names, one a line, and then an indented definition."""
    entries = []
    for piece in re.split(r"(?<=\n\n)(?=\S)", text):
        where = f"{source}:{first_line}"
        parts = re.fullmatch(r"\n*((?:\w[^\n$`]*\n)+)( +\S.*)", piece, re.DOTALL)
        if parts and not re.search(r"^\S", parts[2], re.MULTILINE):
            terms = [term.strip() for term in parts[1].splitlines()]
            entry = Block("term", where, title=", ".join(terms))
            entry.labels = list(dict.fromkeys(map(term_label, terms)))
            entry.children = parse(dedent(parts[2]), source, first_line + len(terms))
            entries.append(entry)
        elif piece.strip() or not text.strip():
            raise MarkupError(where, "an entry is its plain names, then an indented definition")
        first_line += piece.count("\n")
    return entries
