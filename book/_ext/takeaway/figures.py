"""The archive of the numbered figures, each at its default setting, for a lecture's slides."""

from pathlib import Path
from typing import Any

from docutils import nodes
from sphinx.application import Sphinx

from .launch import zipped
from .outputs import settings

ARCHIVE = "figures.zip"


def note_figures(app: Sphinx, tree: nodes.document) -> None:
    """Keep the file and the caption of each named figure, once Sphinx has found the files."""
    found = {}
    for box in tree.findall(nodes.container):
        name = box.get("cell_metadata", {}).get("name") or box.get("hd_name")
        number = (
            box.next_node(lambda n: "hd_place" in getattr(n, "attributes", ())) if name else None
        )
        if number is None:
            continue
        forms = {n["mime_type"]: n for n in box.findall(nodes.container) if "mime_type" in n}
        picture = forms.get("image/png", box).next_node(nodes.image)
        caption = " ".join("".join(map(_source, number.parent[2:])).split())
        shown = settings(forms["text/html"].astext()) if "text/html" in forms else ""
        found[name] = picture["uri"], caption + (f" ({shown})" if shown else "")
    app.env.metadata[app.env.docname]["pictures"] = found


def _source(node: nodes.Node) -> str:
    return f"${node.astext()}$" if isinstance(node, nodes.math) else node.astext()


def write_figures(env: Any, folder: Path) -> None:
    """The pictures, as ``figure-8.3.png``, and a list of their captions."""
    numbered = {
        env.hd_figures[name]: figure
        for page in env.found_docs
        for name, figure in env.metadata[page].get("pictures", {}).items()
    }
    members, captions = {}, []
    for number in sorted(numbered, key=_order):
        path, caption = numbered[number]
        members[f"figures/figure-{number}{Path(path).suffix}"] = (env.srcdir / path).read_bytes()
        captions.append(f"Figure {number}. {caption}\n")
    members["figures/captions.txt"] = "\n".join(captions).encode()
    (folder / ARCHIVE).write_bytes(zipped(members))


def _order(number: str) -> tuple[bool, str, int]:
    """The chapters, and then the appendices."""
    series, place = number.split(".")
    return series.isalpha(), series.zfill(3), int(place)
