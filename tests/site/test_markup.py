"""Notes, pictures and proofs, in a small book's site, notebook and PDF."""

import json
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest
from bs4 import BeautifulSoup
from PIL import Image

from tests.site.test_build import FIGURE, Book

TEXT = """
```{note}
Mind the sign.
```

:::{warning} Mind the units.
:::

![Inline picture.](picture.png)

```{image} picture.png
:alt: Plain picture.
:width: 100px
```

```{figure} picture.png
:alt: Numbered picture.
:name: fig-photo

A caption with $x^2$.
```

```{prf:lemma}
:label: thm-small

It is so.
```

```{prf:proof}
$$
a = b
$$

First argument.
```

```{prf:proof}
:class: dropdown

Second argument, by {prf:ref}`thm-small`.
```

Compare {numref}`fig-photo` with {numref}`fig-drawn`.
"""
WORDS = [
    *("Note", "Mind the sign.", "Warning", "Mind the units.", "Figure 1.1.", "A caption with"),
    *("Lemma 1.1", "Proof", "First argument.", "Proof", "Second argument", "Lemma 1.1"),
    *("Figure 1.1", "Figure 1.2", "Figure 1.2.", "Look."),
]
ALTS = ["Inline picture.", "Plain picture.", "Numbered picture.", "Nothing."]


@pytest.fixture(scope="module")
def book(tmp_path_factory):
    book = Book(tmp_path_factory.mktemp("book"), downloads=True)
    Image.new("RGB", (300, 60), "teal").save(book.folder / "picture.png")
    book.write("one")
    book.write("two", FIGURE.format("drawn"), text=TEXT)
    assert book.build()[0], book.errors
    return book


def reads_in_order(text):
    for words in WORDS:
        assert words in text
        text = text.partition(words)[2]


def test_on_the_site(book):
    page = BeautifulSoup(book.read("two.html"), "html.parser").article
    reads_in_order(page.text)
    assert [picture["alt"] for picture in page.select("img")] == ALTS
    assert "Second" in page.select_one(".dropdown").text
    assert page.select_one("#fig-photo + .hd-picture img")


def test_in_the_archive_of_figures(book):
    archive = zipfile.ZipFile(book.folder / "_build/html/downloads/figures.zip")
    assert archive.read("figures/figure-1.1.png") == (book.folder / "picture.png").read_bytes()
    assert Image.open(archive.open("figures/figure-1.2.png")).width > 1200
    captions = archive.read("figures/captions.txt").decode()
    assert captions == "Figure 1.1. A caption with $x^2$.\n\nFigure 1.2. Look.\n"


def test_in_the_notebook_beside_the_outputs_of_the_build(book):
    cells = json.loads(book.read("_sources/notebooks/two.ipynb"))["cells"]
    texts = [cell["source"] for cell in cells if cell["cell_type"] == "markdown"]
    for output in (output["data"] for cell in cells for output in cell.get("outputs", [])):
        texts.append(output.get("text/html") or output["text/markdown"])
    reads_in_order("\n".join(texts))
    pictures = BeautifulSoup("\n".join(texts), "html.parser").select("img[src^='data:image/png']")
    assert [picture["alt"] for picture in pictures] == ALTS


@pytest.mark.skipif(
    not (shutil.which("latexmk") and shutil.which("pdftotext")), reason="needs TeX and Poppler"
)
def test_in_print(book):
    build = [Path(sys.executable).with_name("jupyter-book"), "build", book.folder, "-W", "-n"]
    subprocess.run([*build, "--builder", "latex"], check=True)
    stem = book.folder / "_build/latex/hidden-dissipation"
    options = ["-cd", "-xelatex", "-interaction=nonstopmode", "-halt-on-error", "-quiet"]
    subprocess.run(["latexmk", *options, f"{stem}.tex"], check=True)
    assert "undefined references" not in stem.with_suffix(".log").read_text(errors="replace")
    reads_in_order(subprocess.check_output(["pdftotext", "-layout", f"{stem}.pdf", "-"], text=True))
    listed = subprocess.check_output(["pdfimages", "-list", f"{stem}.pdf"], text=True)
    assert len(listed.splitlines()[2:]) == len(ALTS)
