"""Sphinx extension: what a shared link shows. sphinxext-opengraph writes the tags.

A picture's address in these tags must be absolute, so there is none unless the site's is known.
"""

import re
from html import escape
from pathlib import Path
from typing import Any

import yaml
from sphinx.application import Sphinx
from sphinx.config import Config
from takeaway.launch import address

DESCRIPTIONS = yaml.safe_load(Path(__file__).with_name("descriptions.yml").read_text("utf-8"))
PICTURE = "_static/preview.png"
QUESTION = "How much fuel does a molecular\nmachine waste, if you can see\nonly a few of its moves?"


def configure(app: Sphinx, config: Config) -> None:
    config.ogp_social_cards = {"enable": False}
    config.ogp_site_name = config.html_title
    if address():
        config.ogp_site_url, config.ogp_image = address(), PICTURE
        config.ogp_image_alt = "Kinesin's network of six states, with two of its edges observed."
        config.ogp_custom_meta_tags = ['<meta name="twitter:card" content="summary_large_image" />']


def describe(app: Sphinx, page: str, template: str, context: dict[str, Any], tree: Any) -> None:
    """A page that is not listed is described by its opening words."""
    if sentence := escape(app.config.book_descriptions.get(page, "")):
        context["meta"] = (context["meta"] or {}) | {"og:description": sentence}
        context["metatags"] += f'<meta name="description" content="{sentence}" />\n'


def drop_relative_address(
    app: Sphinx, page: str, template: str, context: dict[str, Any], tree: Any
) -> None:
    if tree and not address():
        context["metatags"] = re.sub(r'<meta property="og:url".*\n', "", context["metatags"])


def write_entrance(app: Sphinx, failure: Exception | None) -> None:
    """The site's own address only leads on to the start page, and a preview may not follow it."""
    start = f"{app.config.root_doc}.html"
    if failure or app.builder.name != "html" or start == "index.html":
        return
    head = Path(app.outdir, start).read_text("utf-8").partition("</head>")[0]
    tags = re.findall(r'<title>.*</title>|<meta (?:property="og:|name="(?:desc|twit))[^>]*>', head)
    lines = [
        '<!DOCTYPE html>\n<html lang="en">\n<meta charset="utf-8" />',
        '<meta name="color-scheme" content="light dark" />',
        f'<meta http-equiv="Refresh" content="0; url={start}" />',
        '<link rel="icon" href="_static/icon.svg" />',
        *tags,
    ]
    Path(app.outdir, "index.html").write_text("\n".join(lines) + "\n", "utf-8")


def draw_picture(app: Sphinx, failure: Exception | None) -> None:
    if failure or app.builder.name != "html" or not address():
        return
    from matplotlib.figure import Figure

    import hdlib as hd  # only once book_execution has put this checkout on the path
    from hdlib.plotting import COLOURS, draw_network

    card = Figure((6, 3.15), dpi=200)  # 1200 × 630 is the usual size
    card.text(0.05, 0.62, app.config.html_title, size=19, weight="bold", color=COLOURS["observed"])
    card.text(0.05, 0.53, QUESTION, size=12, va="top", linespacing=1.5)
    stalled = hd.models.kinesin(hd.models.kinesin_stall_force())
    draw_network(card.add_axes((0.55, 0.04, 0.43, 0.92)), stalled, [(2, 5), (2, 3)], scale=20)
    card.savefig(Path(app.outdir, PICTURE))


def setup(app: Sphinx) -> dict[str, Any]:
    app.setup_extension("sphinxext.opengraph")
    app.add_config_value("book_descriptions", DESCRIPTIONS, "html")  # a change rewrites the pages
    app.connect("config-inited", configure)
    app.connect("html-page-context", describe, priority=400)
    app.connect("html-page-context", drop_relative_address, priority=600)
    app.connect("build-finished", write_entrance)
    app.connect("build-finished", draw_picture)
    return {"parallel_read_safe": True}
