"""Sphinx extension: the files that the site offers for download, and a role that links to them."""

import shutil
from functools import partial
from pathlib import Path
from typing import Any

from docutils import nodes
from jupyter_cache import get_cache
from myst_nb.core.read import create_nb_reader
from sphinx.application import Sphinx
from sphinx.util import logging
from sphinx.util.docutils import ReferenceRole

from .blocks import MarkupError
from .figures import note_figures, write_figures
from .files import notebook_folder, write_archive
from .launch import launch_links
from .notebooks import for_colab
from .outputs import Output
from .pages import notebook_name


class SiteFile(ReferenceRole):
    """{site-file}`text <downloads/NAME>` is a relative link to a file of the built site."""

    def run(self) -> tuple[list[nodes.Node], list[nodes.system_message]]:
        address = "../" * self.env.docname.count("/") + self.target
        link = nodes.reference("", self.title, refuri=address, internal=True, classes=["site-file"])
        offered: list[nodes.Node] = [link]
        if self.target.endswith(".ipynb"):
            offered.append(nodes.inline("", "", notebook=self.target.removeprefix("downloads/")))
        return offered, []


def offer_launches(app: Sphinx, tree: nodes.document, page: str) -> None:
    """A problem set has no page for the buttons, so they follow the link to it."""
    for node in [node for node in tree.findall(nodes.inline) if "notebook" in node]:
        links = launch_links(node["notebook"]) if app.builder.format == "html" else {}
        for host, url in links.items():
            node += [nodes.Text(" · "), nodes.reference("", host, refuri=url)]


def offer_notebook(
    app: Sphinx, page: str, template: str, context: dict[str, Any], tree: Any
) -> None:
    """The theme's download button lists ``_sources/<ipynb_source>``."""
    if name := _notebook(app, page):
        context["ipynb_source"] = f"notebooks/{Path(name).name}"


def _notebook(app: Sphinx, page: str) -> str | None:
    executes = "kernelspec" in app.env.metadata.get(page, {})
    return notebook_name(page, app.config.root_doc) if executes else None


def offer_buttons(
    app: Sphinx, page: str, template: str, context: dict[str, Any], tree: Any
) -> None:
    """The theme's own launch buttons would open the page's source, which is no plain notebook."""
    if not (name := _notebook(app, page)):
        return
    buttons = [
        {"type": "link", "text": host, "tooltip": host, "icon": "fas fa-play", "url": url}
        for host, url in launch_links(name).items()
    ]
    if buttons:
        group = {"type": "group", "tooltip": "Run this page", "icon": "fas fa-rocket"}
        context["header_buttons"].insert(0, group | {"buttons": buttons, "label": "launch-buttons"})


def executed(env: Any, page: str) -> list[list[Output]] | None:
    """The outputs of a page's cells, from the cache that the site's own outputs came from."""
    path = Path(env.doc2path(page))
    text = path.read_text("utf-8-sig")
    if not (reader := create_nb_reader(str(path), env.myst_config, env.mystnb_config, text)):
        return None
    cache = get_cache(env.config.nb_execution_cache_path)
    try:
        record = cache.match_cache_notebook(reader.read(text))
    except KeyError:  # the page is excluded from execution
        return None
    cells = cache.get_cache_bundle(record.pk).nb.cells
    return [cell.outputs for cell in cells if cell.cell_type == "code"]


def write_downloads(app: Sphinx, failure: Exception | None) -> None:
    if failure or app.builder.name != "html":
        return
    root, site = Path(app.srcdir), Path(app.outdir)
    try:
        files = notebook_folder(root, partial(executed, app.env))
    except MarkupError as error:
        logging.getLogger(__name__).warning(f"the downloads were not written: {error}")
        app.statuscode = 1  # Sphinx has already counted its warnings
        return
    notebooks, downloads = site / "_sources/notebooks", site / "downloads"
    for folder in (notebooks, downloads):
        shutil.rmtree(folder, ignore_errors=True)
        folder.mkdir(parents=True)
    for name, data in files.items():
        of_page = name.endswith(".ipynb") and Path(name).parent.name in ("", "reference")
        path = notebooks / Path(name).name if of_page else downloads / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(for_colab(data) if of_page else data)
    write_archive(root, files, downloads)
    write_figures(app.env, downloads)


def setup(app: Sphinx) -> dict[str, Any]:
    app.add_role("site-file", SiteFile())
    # The pages are written again if the links change.
    app.add_config_value("book_launch_links", launch_links(""), "html")
    app.connect("doctree-read", note_figures, priority=900)
    app.connect("doctree-resolved", offer_launches)
    app.connect("html-page-context", offer_notebook)
    app.connect("html-page-context", offer_buttons, priority=600)  # after the theme's buttons
    app.connect("build-finished", write_downloads)
    return {"parallel_read_safe": True}
