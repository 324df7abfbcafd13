"""The outputs of the build, in the small forms that a notebook stores."""

import base64
import io
import re
from html import escape
from typing import Any

from bs4 import BeautifulSoup
from nbformat import NotebookNode
from PIL import Image

Output = dict[str, Any]

FIGURES = ('<div class="hd-figure', '<div class="hd-watch')  # how their HTML begins
COLOURS = 128  # of a stored picture
PIXELS_PER_INCH = 105  # on the screen, as for a live figure; a stored picture has twice as many


def settings(html: str) -> str:
    """What the controls of a figure read, in words."""
    found = []
    for control in BeautifulSoup(html, "html.parser").select("label:has([data-control])"):
        name, *shown = (tag.get_text() for tag in control.select("span, option[selected]"))
        ticked = "yes" if control.select("input[checked]") else "no"
        found.append(f"{name}: {shown[0] if shown else ticked}")
    return "; ".join(found)


def join_printed_text(outputs: list[Any]) -> list[Any]:
    """Join the pieces in which a kernel happened to send printed text.

    MyST-NB's own version ends each piece with a new line, even in the middle of a table's row.
    """
    joined: list[Output] = []
    for output in outputs:
        if joined and "name" in output and output["name"] == joined[-1].get("name"):
            joined[-1] = NotebookNode(output, text=joined[-1]["text"] + output["text"])
        else:
            joined.append(output)
    return joined


def stored(outputs: list[Output], number: str) -> list[Output]:
    """A cell's outputs, with each figure at its default setting. ``number`` is the figure's."""
    kept: list[Output] = []
    caption_is_next = False
    for output in map(dict, join_printed_text(outputs)):
        data = output.get("data", {})
        if "execution_count" in output:
            output["execution_count"] = None  # the reader's kernel has run nothing
        if caption_is_next and number:
            output["data"] = {form: f"**Figure {number}.** {text}" for form, text in data.items()}
        if caption_is_next := data.get("text/html", "").startswith(FIGURES):
            output |= _still(data)
        kept.append(output)
    return kept


def _still(data: dict[str, str]) -> Output:
    """Only the HTML can have alt text, and some viewers show only the PNG."""
    from hdlib._figures.panels import with_palette  # only once this checkout is on the path

    picture = Image.open(io.BytesIO(base64.b64decode(data["image/png"])))
    width = round(picture.width / picture.info["dpi"][0] * PIXELS_PER_INCH)
    size = 2 * width, round(2 * width * picture.height / picture.width)
    buffer = io.BytesIO()
    with_palette(picture.resize(size, Image.Resampling.BOX), COLOURS).save(buffer, "png")
    png, alt = base64.b64encode(buffer.getvalue()).decode(), data["text/plain"]
    html = f'<img src="data:image/png;base64,{png}" alt="{_text(alt)}" width="{width}">'
    shown = settings(data["text/html"])
    if shown or "hd-running" in data["text/html"]:
        setting = f"{_text(shown)}. " if shown else ""
        html += f"<p><i>{setting}Run the code to get this figure's controls.</i></p>"
    return {
        "data": {"text/html": html, "image/png": png, "text/plain": alt},
        "metadata": {"image/png": {"width": width}},
    }


def _text(text: str) -> str:
    return escape(" ".join(text.split())).replace("$", "&#36;")


def fenced(text: str, language: str) -> str:
    """A block of code, whose fence is longer than any in the text."""
    fence = "`" * max(3, *(len(run) + 1 for run in re.findall("`*", text)))
    return f"{fence}{language}\n{text.rstrip()}\n{fence}"


def as_markdown(output: Output) -> str:
    """A stored output, for a fold in a cell of text."""
    data = output.get("data", {})
    if "text/html" in data:  # a blank line would end the HTML
        return "<div>" + re.sub(r"\n\s*\n", "\n", data["text/html"].strip()) + "</div>"
    if "image/png" in data:
        return f"![The code's picture](data:image/png;base64,{data['image/png'].strip()})"
    rich = data.get("text/markdown") or data.get("text/latex")
    return rich or fenced(output.get("text") or data.get("text/plain", ""), "text")
