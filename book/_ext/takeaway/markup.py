"""Rewrite MyST blocks as the Markdown that plain JupyterLab shows."""

import base64
import posixpath
import re
from html import escape
from string import ascii_lowercase

from markdown_it import MarkdownIt
from mdit_py_plugins.dollarmath import dollarmath_plugin

from .blocks import NOTES, PICTURES, THEOREMS, VERDICTS, Block, MarkupError, term_label
from .citations import Bibliography
from .formulas import unbroken
from .pages import Page, Target

# One pass from left to right, so that nothing is rewritten inside code or maths.
INLINE = re.compile(
    r"""
      \\.
    | \{(?P<role>[\w:+-]+)\}`(?P<content>[^`]+)`
    | (?P<ticks>`+).+?(?P=ticks)
    | \$\$(?P<display>.+?)\$\$(?:[ ]*\((?P<label>[^\s)]+)\))?
    | \$(?P<maths>[^$]+)\$
    | !\[(?P<alt>[^\[\]]*)\]\((?P<picture>[^\s)]+)(?:\s+"[^"]*")?\)
    | \[(?P<text>[^\[\]]*)\]\((?P<address>[^\s)]+)\)
    """,
    re.VERBOSE | re.DOTALL,
)
STUDENT_COPIES = "downloads/assignments/"
PICTURE_TYPES = {".png": "png", ".jpg": "jpeg", ".jpeg": "jpeg"}  # those that print can show too

# Markdown is not read inside <summary>, but maths is.
SUMMARY = MarkdownIt().use(dollarmath_plugin)
SUMMARY.add_render_rule("math_inline", lambda _, tokens, k, *rest: f"${tokens[k].content}$")


class Writer:
    """Writes blocks of a page for the notebook ``path``, and notes what they cite and link to."""

    def __init__(
        self,
        page: Page,
        path: str,
        pages: list[Page],
        targets: dict[str, Target],
        works: Bibliography,
    ) -> None:
        self.page, self.pages, self.targets, self.works = page, pages, targets, works
        self.path = path
        self.cited: set[str] = set()
        self.linked: set[str] = set()  # the cells of this notebook
        self.references = f"references-{posixpath.basename(page.docname)}"

    def block(self, block: Block) -> str:
        if block.kind in ("fence", "code_block"):
            return block.text
        if block.kind in ("code-cell", "solution-start", "solution-end"):
            raise MarkupError(block.where, f"{{{block.kind}}} cannot stand inside a directive")
        if block.kind == "bibliography":
            return self.works.listing(self.works.entries)
        if block.kind == "question":
            return self._question(block)
        if block.kind == "term":
            return "\n\n".join([f"**{block.title}**", *map(self.block, block.children)])
        if block.kind in PICTURES:
            options = block.options
            parts = [self._picture(block.title, options.get("alt"), block, options.get("width"))]
            caption = "\n\n".join(map(self.block, block.children))
            parts.append(f"**Figure {block.number}.** {caption}" if block.number else caption)
            return "\n\n".join(parts).strip()
        if block.kind not in ("admonition", "exercise", "prf:proof", *NOTES, *THEOREMS):
            return self.inline(block.text, block)

        title = self.inline(block.title, block)
        body = "\n\n".join(self.block(child) for child in block.children)
        if block.kind != "admonition":
            title = f"{_name(block.kind)} {block.number}".strip() + (f": {title}" if title else "")
        if block.kind == "exercise":
            return f"### {title}\n\n{body}"
        if "dropdown" in block.options.get("class", "").split():
            return fold(f"<b>{SUMMARY.renderInline(title)}</b>", body)
        return f"<blockquote>\n\n**{title}**\n\n{body}\n\n</blockquote>"

    def _picture(self, name: str, alt: str | None, block: Block, width: str | None = None) -> str:
        """The picture goes into the notebook, which must stand alone."""
        path = self.page.folder / name
        if name.startswith("/") or not path.is_file():
            raise MarkupError(block.where, f"no picture {name!r}; give its path from this page")
        if not (kind := PICTURE_TYPES.get(path.suffix.lower())):
            raise MarkupError(block.where, f"{name!r} must be a PNG or a JPEG, for the PDF's sake")
        if not alt:
            raise MarkupError(block.where, f"give {name!r} its alt text, for screen readers")
        address = f"data:image/{kind};base64,{base64.b64encode(path.read_bytes()).decode()}"
        size = f' width="{escape(width.removesuffix("px"))}"' if width else ""
        return f'<img src="{address}" alt="{escape(" ".join(alt.split()))}"{size}>'

    def _question(self, block: Block) -> str:
        """Each option unfolds to its verdict. That needs neither a kernel nor trust."""
        parts = [f"**Question {block.number}**"]
        parts += [self.block(child) for child in block.children if child.kind not in VERDICTS]
        options = [child for child in block.children if child.kind in VERDICTS]
        for letter, option in zip(ascii_lowercase, options, strict=False):
            text = SUMMARY.renderInline(self.inline(option.title, option))
            text = re.sub("<a href[^>]*>|</a>", "", text)  # a click must pick the option
            why = "\n\n".join(map(self.block, option.children))
            gap = " " if option.children[0].kind == "paragraph" else "\n\n"
            parts.append(fold(f"({letter}) {text}", f"**{VERDICTS[option.kind]}**{gap}{why}"))
        return "\n\n".join(["<blockquote>", *parts, "</blockquote>"])

    def inline(self, text: str, block: Block) -> str:
        def rewrite(match: re.Match[str]) -> str:
            if match["role"]:
                return self._role(match["role"], " ".join(match["content"].split()), block)
            if match["label"]:
                if match["label"] not in block.equations:
                    raise MarkupError(block.where, "put a blank line before a numbered equation")
                tag = rf"\tag{{{self.targets[match['label']].number}}}"
                formula = match["display"].rstrip()
                return f"$${unbroken(formula)} {tag}{match['display'][len(formula) :]}$$"
            if match["display"]:
                return unbroken(match[0])
            if match["maths"] and block.kind == "table":
                return match[0].replace(r"\|", "|")  # JupyterLab takes maths out before tables
            if match["picture"]:
                return self._picture(match["picture"], match["alt"], block)
            if match["address"]:
                return self._address(self.inline(match["text"], block), match["address"], block)
            return match[0]

        return INLINE.sub(rewrite, text)

    def target(self, label: str, block: Block, *kinds: str) -> Target:
        if label not in self.targets:
            raise MarkupError(block.where, f"the label {label!r} is not defined")
        if kinds and self.targets[label].kind not in kinds:
            raise MarkupError(block.where, f"{label!r} does not label any {_name(kinds[0])}")
        return self.targets[label]

    def _role(self, role: str, content: str, block: Block) -> str:
        explicit = re.fullmatch(r"(.+?) ?<([^<>]+)>", content)
        text, label = explicit.groups() if explicit else ("", content)
        if role in ("cite:p", "cite:t"):
            return self._citation(role, [key.strip() for key in content.split(",")], block)
        if role == "eq":
            target = self.target(label, block, "equation")
            return self._link(f"({target.number})", target.page, target.anchor)
        if role == "prf:ref":
            target = self.target(label, block, *THEOREMS)
            text = text or f"{_name(target.kind)} {target.number}"
            return self._link(text, target.page, target.anchor)
        if role == "numref":
            target = self.target(label, block, "figure")
            if text and "%s" not in text:
                raise MarkupError(block.where, f"write %s for the number in {text!r}")
            text = (text or "Figure %s").replace("%s", target.number)
            return self._link(text, target.page, target.anchor)
        if role == "term":
            if term_label(label) not in self.targets:
                raise MarkupError(block.where, f"the glossary has no term {label!r}")
            target = self.target(term_label(label), block, "term")
            return self._link(text or label, target.page, target.anchor)
        if role not in ("ref", "site-file"):
            raise MarkupError(block.where, f"unknown role {{{role}}}")
        if role == "site-file":
            if label.startswith(STUDENT_COPIES):
                return f"[{text or label}]({self.route(label.removeprefix('downloads/'))})"
            return text or label
        target = self.target(label, block)
        if not text and target.kind != "exercise":
            raise MarkupError(block.where, f"give the link its text: {{ref}}`text <{label}>`")
        return self._link(text or f"Exercise {target.number}", target.page, target.anchor)

    def _citation(self, role: str, keys: list[str], block: Block) -> str:
        for key in keys:
            if key not in self.works.entries:
                raise MarkupError(block.where, f"the bibliography has no entry {key!r}")
        self.cited.update(keys)
        works = [
            (self.works.authors(key), self._link(self.works.year(key), self.page, self.references))
            for key in keys
        ]
        if role == "cite:t":
            return ", ".join(f"{authors} ({year})" for authors, year in works)
        return "(" + "; ".join(f"{authors}, {year}" for authors, year in works) + ")"

    def _address(self, text: str, address: str, block: Block) -> str:
        """An ordinary Markdown link: to the web, to a page's source file, or to a label."""
        if address.startswith(("https://", "http://")):
            return f"[{text}]({address})"
        if not text:
            raise MarkupError(block.where, f"give the link to {address!r} its text")
        path = posixpath.normpath(posixpath.join(posixpath.dirname(self.page.docname), address))
        for page in self.pages:
            if path == f"{page.docname}.md":
                return self._link(text, page, None)
        target = self.target(address.removeprefix("#"), block)
        return self._link(text, target.page, target.anchor)

    def _link(self, text: str, page: Page, cell: str | None) -> str:
        if page.notebook is None:
            return text
        if page.notebook == self.path:
            self.linked.add(cell := cell or self.top)
            return f"[{text}](#cell-id={cell})"
        return f"[{text}]({self.route(page.notebook)}" + (f"#cell-id={cell})" if cell else ")")

    def route(self, path: str) -> str:
        """The way from this notebook to another file in the folder of notebooks."""
        return posixpath.relpath(f"/{path}", posixpath.dirname(f"/{self.path}"))

    @property
    def top(self) -> str:
        """The id of the page's first cell."""
        return self.page.blocks[0].anchor or f"top-{posixpath.basename(self.page.docname)}"


def fold(summary: str, body: str) -> str:
    inside = f"<blockquote>\n\n{body}\n\n</blockquote>"
    style = 'style="display: list-item"'  # or nbclassic's style sheet hides the triangle
    return f"<details>\n<summary {style}>{summary}</summary>\n{inside}\n</details>"


def _name(kind: str) -> str:
    return kind.removeprefix("prf:").capitalize()
