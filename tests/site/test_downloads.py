"""What the built site offers for download, and the PDF."""

import html
import io
import json
import os
import re
import shutil
import subprocess
import sys
import zipfile
from functools import cache
from pathlib import Path

import jupytext
import pytest
from bs4 import BeautifulSoup
from contents import PAGES, notebook_name
from PIL import Image, ImageChops, ImageStat

ROOT = Path(__file__).parents[2]
CHAPTERS = [page for page in PAGES if "/chapters/" in page]
EXECUTED = [page for page in PAGES if "\nkernelspec:" in (ROOT / f"{page}.md").read_text("utf-8")]
ARCHIVE = "hidden-dissipation-notebooks"
NUMBERED = r"(?:Theorem|Proposition|Corollary|Lemma|Definition|Exercise) [\d.]*\d"


@cache
def read_page(site, page):
    return BeautifulSoup((site / f"{page}.html").read_text("utf-8"), "html.parser")


def numbers_on(page):
    """The numbers of a built page's equations, and the names of its theorems and exercises."""
    equations = [re.search(r"\((.+)\)", tag.text)[1] for tag in page.select(".eqno")]
    titles = page.select(".proof > .admonition-title, .exercise > .admonition-title")
    return equations, [re.search(NUMBERED, title.text)[0] for title in titles]


def figures_and_questions_on(page):
    figures = [tag.text.rstrip(".") for tag in page.select(".hd-number")]
    return figures, [tag.text for tag in page.select(".hd-question > .admonition-title")]


@pytest.fixture(scope="module")
def unzipped(built, tmp_path_factory):
    folder = tmp_path_factory.mktemp("reader")
    with zipfile.ZipFile(built / f"downloads/{ARCHIVE}.zip") as archive:
        archive.extractall(folder)
    return folder / ARCHIVE


@pytest.mark.parametrize("page", [page for page in EXECUTED if not page.endswith("/api")])
def test_a_page_offers_a_notebook_with_its_numbers(built, unzipped, page):
    shown = read_page(built, page)
    [button] = shown.select(".btn-download-notebook-button")
    offered = ((built / page).parent / button["href"]).read_bytes()
    archived = (unzipped / notebook_name(page)).read_bytes()
    assert offered == archived.replace(b"](#cell-id=", b"](#scrollTo=")

    text = "\n".join(c["source"] for c in json.loads(offered)["cells"] if "outputs" not in c)
    equations = re.findall(r"\\tag\{(.+?)\}", text)
    titles = re.findall(rf"^(?:<blockquote>\n\n\*\*|### )({NUMBERED})", text, re.M)
    assert (equations, titles) == numbers_on(shown)
    cells = json.loads(offered)["cells"]
    figures = re.findall(r"\*\*(Figure \w+\.\d+)\.\*\* ", "\n".join(c["source"] for c in cells))
    questions = re.findall(r"^\*\*(Question \w+\.\d+)\*\*$", text, re.M)
    assert (figures, questions) == figures_and_questions_on(shown)
    assert len(figures) == len(
        shown.select(".hd-figure, .hd-watch:has(img), .hd-picture:has(.hd-number)")
    )
    drawn = [cell for cell in cells if cell["id"].startswith("fig-") and "outputs" in cell]
    assert all(any("image/png" in o.get("data", {}) for o in c["outputs"]) for c in drawn)
    assert len(offered) < 1e6 and b"data-control" not in offered
    if page in CHAPTERS:
        assert titles
        assert re.search("^# (.*)", text, re.M)[1].startswith(
            shown.select_one("h1 .section-number").text
        )


def test_the_button_saves_a_file(visit, served):
    page = visit(served, f"{CHAPTERS[0]}.html")
    page.locator(".dropdown-download-buttons > button").click()
    with page.expect_download() as download:
        page.locator(".btn-download-notebook-button").click()
    assert download.value.suggested_filename == notebook_name(CHAPTERS[0])


def test_links_to_downloads_lead_to_files(built, unzipped):
    linked = {
        ((built / page).parent / link["href"].partition("#")[0]).resolve()
        for page in PAGES
        for link in read_page(built, page).select("a.site-file")
    }
    assert all(path.is_file() for path in linked), linked
    sets = sorted(built.resolve().glob("downloads/assignments/*.ipynb"))
    assert len(sets) == 4
    assert {*built.resolve().glob("downloads/*.zip"), *sets} <= linked
    page = (unzipped / "reference/assignments.ipynb").read_text("utf-8")
    links = re.findall(r"\]\(\.\./(assignments/.+?)\)", page)
    assert links and all((unzipped / link).is_file() for link in links)


def test_each_numbered_figure_is_in_the_archive_as_the_site_first_shows_it(built):
    archive = zipfile.ZipFile(built / "downloads/figures.zip")
    captions, names = archive.read("figures/captions.txt").decode(), {"figures/captions.txt"}
    for page in PAGES:
        for number in read_page(built, page).select(".hd-number"):
            assert f"{number.text} " in captions
            names.add(name := f"figures/figure-{number.text.split()[1]}png")
            first = number.find_parent(class_="cell_output").select_one(".hd-panels img")
            shown = Image.open((built / page).parent / first["src"]).convert("L")
            corner = 0, 0, round(1.5 * shown.width) - 1, round(1.5 * shown.height) - 1
            offered = Image.open(archive.open(name)).convert("L")
            assert offered.width >= corner[2]
            thumbnails = [p.resize((24, 24), Image.BILINEAR) for p in (shown, offered.crop(corner))]
            assert ImageStat.Stat(ImageChops.difference(*thumbnails)).rms[0] < 4, name
    assert set(archive.namelist()) == names


def texts_in(name, data):
    """The text of a file, or of everything in it if it is an archive, as a reader would see it."""
    if name.endswith((".zip", ".whl")):
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            for member in archive.namelist():
                yield from texts_in(f"{name}/{member}", archive.read(member))
    elif name.endswith((".png", ".webp")):
        yield name, ""
    elif name.endswith(".ipynb"):
        yield name, "\n".join("".join(cell["source"]) for cell in json.loads(data)["cells"])
    else:
        text = re.sub(r"base64,[\w+/=]+", "", data.decode(errors="replace"))
        yield name, html.unescape(re.sub("<[^>]*>", "", text)) if name.endswith(".html") else text


def test_the_site_holds_no_solution_and_no_hidden_test(built):
    region = re.compile(r"### BEGIN (?:SOLUTION|HIDDEN TESTS)(.*?)### END", re.S)
    taught = [ROOT / f"{page}.md" for page in CHAPTERS] + sorted(ROOT.glob("hdlib/*.py"))
    public, private = [path.read_text("utf-8") for path in taught], []
    for source in ROOT.glob("book/assignments/set*.md"):
        for cell in jupytext.read(source, fmt="myst").cells:
            if cell.cell_type == "markdown" and cell.metadata.get("nbgrader", {}).get("solution"):
                private.append(cell.source)
            else:
                private += region.findall(cell.source)
                public.append(region.sub("", cell.source))
    known = "\n".join(public)
    lines = {line.strip() for line in "\n".join(private).splitlines()}
    secrets = {line for line in lines if len(line) >= 30 and line not in known}
    assert len(secrets) > 100

    searched = []
    for path in built.rglob("*"):
        if path.is_file() and "_static" not in path.parts:
            for name, text in texts_in(path.relative_to(built).as_posix(), path.read_bytes()):
                searched.append(name)
                assert not [line for line in secrets if line in text], name
    assert sum(bool(re.search(r"assignments/set.*ipynb", name)) for name in searched) == 8
    assert not [name for name in searched if re.search(r"assignments/.*\.(md|py|html)$", name)]


def test_the_archive_runs_in_a_new_environment(unzipped):
    """Follows the archive's README, and so fetches the packages that it requires."""
    environment = {k: v for k, v in os.environ.items() if not k.startswith(("PYTHON", "HDLIB"))}
    environment["PATH"] = os.defpath
    environment["JUPYTER_DATA_DIR"] = str(unzipped / ".jupyter")

    def run(*command):
        done = subprocess.run(
            command, cwd=unzipped, env=environment, capture_output=True, text=True
        )
        assert done.returncode == 0, done.stderr[-3000:]
        return done.stdout

    python = ".venv/bin/python"
    run(sys.executable, "-m", "venv", ".venv")
    run(python, "-m", "pip", "install", "--no-compile", "-r", "requirements.txt")
    assert str(unzipped) in run(python, "-c", "import hdlib; print(hdlib.__file__)")
    assert run(python, "-m", "jupyterlab", "--version")
    run(python, "-c", "import matplotlib.font_manager")  # its first import may print a notice
    convert = ["nbconvert", "--execute", "--to=notebook", "--stdout", "00-start.ipynb"]
    executed = run(python, "-m", *convert)
    assert "widget-view" in executed and '"stderr"' not in executed


@pytest.mark.skipif(
    not (shutil.which("latexmk") and shutil.which("pdftotext")), reason="needs TeX and Poppler"
)
def test_the_pdf_is_whole_and_fits_its_pages(built):
    subprocess.run(["make", "--assume-old=.venv/.book", "pdf"], cwd=ROOT, check=True)
    stem = ROOT / "_build/latex/hidden-dissipation"
    log = stem.with_suffix(".log").read_text(errors="replace")
    assert not re.findall("Missing character.*|There were undefined references", log)
    assert all(float(points) < 3 for points in re.findall(r"Overfull \\.box \(([\d.]+)pt", log))

    text = subprocess.check_output(["pdftotext", "-layout", f"{stem}.pdf", "-"], text=True)
    pages = [read_page(built, page) for page in PAGES]
    for page in pages:
        equations, titles = numbers_on(page)
        assert all(re.search(rf"  \({re.escape(n)}\)$", text, re.M) for n in equations)
        assert all(title in text for title in titles)
        figures, questions = figures_and_questions_on(page)
        assert all(re.search(rf"^\s*{figure}\. ", text, re.M) for figure in figures)
        for question in questions:  # asked with no verdict, and answered after the last is asked
            asked, answered = re.finditer(rf"^\s*{question}$", text, re.M)
            last = re.search(rf"^\s*{questions[-1]}$", text, re.M)
            assert "Not quite." not in text[asked.start() : last.end()]
            assert last.start() < answered.start()
            assert re.match(r"\s*\(a\) +(Right|Not quite)\.", text[answered.end() :])
        if number := page.select_one("h1 .section-number"):
            title = page.select_one("article h1").contents[1]
            assert re.search(rf"Chapter {number.text.strip('. ')}\s+{re.escape(title[:15])}", text)
    solutions = sum(len(page.select(".solution")) for page in pages)
    assert len(re.findall(r"^\s*Solution$", text, re.M)) == solutions
    figures = sum(len(page.select(".hd-figure, .hd-watch:has(img), .hd-picture")) for page in pages)
    assert stem.with_suffix(".tex").read_text("utf-8").count(r"\begin{bookfigure}") == figures
    assert 'alt="' not in text[: text.rindex(f"Chapter {len(CHAPTERS)}\n")]  # no drawing code
