"""Sphinx extension: what the pages of the site show and load."""

import re
from typing import Any

import myst_nb.core.render
from docutils import nodes
from sphinx import addnodes
from sphinx.application import Sphinx
from takeaway.outputs import join_printed_text


def drop_unused(app: Sphinx, page: str, template: str, context: dict[str, Any], tree: Any) -> None:
    """Thebe is switched off, but its scripts would still load, twice, and throw an error.

    The files of sphinx-design, whose classes begin with ``sd-``, would only delay the page.
    """
    unused = "thebe" if "sd-" in context.get("body", "") else "thebe|sphinx-design|design-tabs"
    for key in ("script_files", "css_files"):
        context[key][:] = [
            asset
            for asset in context[key]
            if not re.search(unused, f"{asset.filename}{asset.attributes}".lower())
        ]


def mend_roles(app: Sphinx, page: str, template: str, context: dict[str, Any], tree: Any) -> None:
    """Docutils gives the bibliography's entries a role that screen readers no longer accept."""
    if "body" in context:
        context["body"] = context["body"].replace('role="doc-biblioentry"', 'role="listitem"')


def index_words(app: Sphinx, tree: nodes.document) -> None:
    """Let "Fano" find "Fano factor": Sphinx wants a query at least half as long as the term."""
    entries = [node for term in tree.findall(nodes.term) for node in term.findall(addnodes.index)]
    terms = {node["entries"][0][1].lower() for node in entries}
    for node in entries:
        kind, term, *rest = node["entries"][0]
        words = [word for word in re.findall(r"\w{4,}", term) if word.lower() not in terms]
        node["entries"] += [(kind, word, *rest) for word in words]


def setup(app: Sphinx) -> dict[str, Any]:
    myst_nb.core.render.coalesce_streams = join_printed_text
    app.connect("doctree-read", index_words, priority=400)  # before the index is collected
    app.connect("html-page-context", drop_unused, priority=900)
    app.connect("html-page-context", mend_roles)
    return {"parallel_read_safe": True}
