"""The pages for a browser: each student's feedback, and the written answers for the instructor."""

import hashlib
import re
import shutil
from html import escape
from pathlib import Path, PurePosixPath

from nbformat import NotebookNode

from .marks import Part, Result
from .release import SETS
from .roster import folder_name
from .typeset import PICTURES, data_url, markdown

_STYLE = """
body {font: 1rem/1.5 sans-serif; max-width: 46rem; margin: 2rem auto; padding: 0 1rem;
  overflow-wrap: anywhere}
h1 {font-size: 1.5rem} h2 {font-size: 1.2rem; border-top: 1px solid #888; padding-top: 1rem}
h3 {font-size: 1rem; margin-bottom: .3rem} img {max-width: 100%} math {font-size: 1.1em}
pre {white-space: pre-wrap; font-size: .85rem} div.math {overflow: auto hidden; padding: .3em 0}
.answer, .remarks {padding: .1rem .8rem; margin: .5rem 0; border-left: 4px solid #888}
.answer {background: #f3f3f3} .remarks {background: #eaf2fa; border-color: #2166ac}
mtd[columnalign=left] {text-align: left}
mtd[columnalign=right] {text-align: right; padding-right: 0}
table {border-collapse: collapse} td, th {padding: .1rem .6rem; text-align: left}
"""
_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"
# Attachments of other kinds, such as a web page, could run a script when they are opened.
_VIEWABLE = {".gif", ".heic", ".jpeg", ".jpg", ".pdf", ".png", ".tif", ".tiff", ".txt", ".webp"}
_MAX_PRINTED = 3000  # characters of one output


def write_pages(course: Path, results: list[Result], sources: dict[str, NotebookNode]) -> None:
    """Write ``feedback/`` and ``answers/``, and remove the pages of any earlier grading."""
    pages = {
        course / "feedback" / folder_name(r.name) / f"{r.set}.html": feedback(r)
        for r in results
        if r.student and r.set
    }
    for name, source in sources.items():
        if done := [result for result in results if result.set == name and result.parts]:
            pages[course / "answers" / f"{name}.html"] = answers(name, source, done)
    for name in SETS:
        for path in [*course.glob(f"feedback/*/{name}.html"), *course.glob(f"answers/{name}.html")]:
            path.unlink()
    for folder in course.glob("feedback/*"):
        if folder.is_dir() and not any(folder.iterdir()):
            folder.rmdir()
    for path, page in pages.items():
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(page, encoding="utf-8", errors="replace")
    shutil.rmtree(course / "answers/attachments", ignore_errors=True)
    for file, data in (item for result in results for item in result.attachments.items()):
        if address := _address(file):
            (course / "answers" / address).parent.mkdir(parents=True, exist_ok=True)
            (course / "answers" / address).write_bytes(data)


def _address(file: str) -> str:
    """Where an attachment's copy goes. Its name there is not of the student's choosing."""
    suffix, name = PurePosixPath(file).suffix.lower(), hashlib.sha256(ascii(file).encode())
    return f"attachments/{name.hexdigest()[:16]}{suffix}" if suffix in _VIEWABLE else ""


def _attachments(result: Result) -> list[str]:
    return [
        f'<p>Attachment: <a href="{address}">{escape(file)}</a></p>'
        if (address := _address(file))
        else f"<p>Attachment, in submitted: {escape(file)}</p>"
        for file in result.attachments
    ]


def feedback(result: Result) -> str:
    """It shows the checks' messages, and never their code or a model answer."""
    lines = [f"<p><strong>{escape(result.summary())}</strong></p>"]
    lines += [f"<p>Note: {escape(note)}.</p>" for note in result.notes]
    if result.parts:
        lines.append("<table><tr><th>Part<th>Mark")
        lines += [
            f'<tr><td><a href="#{p.name}">{p.name[5:]}</a><td>{mark_of(p)}' for p in result.parts
        ]
        lines.append("</table>")
    for part in result.parts:
        lines += [f'<h2 id="{part.name}">{part.name[5:]}: {mark_of(part)}</h2>']
        lines += [_question(part.question), "<h3>Your answer</h3>", _answer(part, printed=False)]
    if result.epilogue:
        lines.append(f"<h2>Your motor</h2><p>{escape(result.epilogue)}</p>")
    return _page(f"Problem set {result.set[3]}: {result.name}", lines)


def answers(name: str, source: NotebookNode, results: list[Result]) -> str:
    """Each written part: the question, the model answer, and then the whole class's answers."""
    written = [part for part in results[0].parts if part.written]
    links = ", ".join(f'<a href="#{part.name}">{part.name}</a>' for part in written)
    lines = [f"<p>This page holds the model answers. Enter your marks in written.csv.<p>{links}"]
    model = {cell.id: cell for cell in source.cells}
    for first in written:
        question = question_of(first.name, source)
        lines += [f'<h2 id="{first.name}">{first.name}</h2>', _question(question)]
        lines.append("<h3>Model answer</h3>")
        if code := model.get(f"{first.name}-code"):
            text = re.sub(r"### (BEGIN|END) SOLUTION\n?", "", code.source)
            lines.append(f"<pre><code>{escape(text)}</code></pre>")
        lines.append(markdown(model[first.name].source))
        for result in results:
            [part] = [part for part in result.parts if part.name == first.name]
            handout = result.student.handout if result.student else ""
            lines.append(f"<h3>{escape(handout)}, {part.name}: {mark_of(part)}</h3>")
            if _question(part.question) != _question(question):
                lines.append("<details><summary>Asked in other words</summary>")
                lines.append(f"{_question(part.question)}</details>")
            lines += [_answer(part, printed=True), *_attachments(result)]
    return _page(f"Written answers to problem set {name[3]}", lines)


def question_of(part: str, source: NotebookNode) -> str:
    """The last text above a part."""
    cells = source.cells[: [cell.id for cell in source.cells].index(part)]
    return [cell.source for cell in cells if "nbgrader" not in cell.metadata][-1]


def _question(text: str) -> str:
    return markdown(re.sub(r"(?m)^#+ .*", "", text))


def mark_of(part: Part) -> str:
    """A part's mark, in words."""
    return "awaiting a mark" if part.mark is None else f"{part.mark:g} out of {part.out_of:g}"


def _answer(part: Part, *, printed: bool) -> str:
    """What the code printed is for the instructor alone, since code can print the hidden tests."""
    shown = []
    for cell in part.answer:
        if cell.cell_type != "code":
            shown.append(markdown(cell.source, cell.get("attachments")))
            continue
        shown.append(f"<pre><code>{escape(cell.source)}</code></pre>")
        for output in cell.outputs:
            data = output.get("data", {})
            if kind := next((kind for kind in PICTURES if kind in data), None):
                shown.append(
                    f'<img alt="A figure drawn by this code" src="{data_url(kind, data[kind])}">'
                )
            elif printed and (text := output.get("text") or data.get("text/plain")):
                shown.append(f"<pre><samp>{escape(text[:_MAX_PRINTED])}</samp></pre>")
                if (more := len(text) - _MAX_PRINTED) > 0:
                    shown.append(f"<p>The notebook in graded/ has {more:,} more characters.</p>")
    remarks = "".join(f"<p>{escape(remark)}</p>" for remark in part.remarks)
    remarks += markdown(part.comment)
    answer = f'<div class="answer">{"".join(shown) or "<p>None was found.</p>"}</div>'
    return answer + (f'<div class="remarks">{remarks}</div>' if remarks else "")


def _page(title: str, lines: list[str]) -> str:
    head = [
        '<!doctype html><html lang="en"><meta charset="utf-8">',
        f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        f"<title>{escape(title)}</title><style>{_STYLE}</style><main><h1>{escape(title)}</h1>",
    ]
    return "\n".join([*head, *lines, "</main></html>\n"])
