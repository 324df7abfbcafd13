"""What is folded on the site, what a shared link shows, and what is printed."""

import json
import re
from pathlib import Path

import pytest
import yaml
from contents import PAGES, notebook_name
from playwright.sync_api import expect

from tests.site.test_downloads import CHAPTERS, read_page

ROOT = Path(__file__).parents[2]


@pytest.mark.parametrize("name", CHAPTERS)
def test_imports_are_folded_on_the_site_alone_and_other_code_follows_its_caption(built, name):
    page = read_page(built, name)
    fold, *rest = page.select_one("article .cell").find_all(recursive=False)
    assert fold.name == "details" and fold.summary.text.endswith("the imports")
    folded, in_view = fold.pre.text, "".join(part.pre.text for part in rest)
    assert "import hdlib as hd" in folded and "import " in folded.splitlines()[-1]
    assert not re.search(r"^(import|from) ", in_view, re.M)

    cells = json.loads((built / "_sources/notebooks" / notebook_name(name)).read_bytes())["cells"]
    first = next(c for c in cells if c["cell_type"] == "code" and c["id"] != "set-up")
    assert first["source"].split() == (folded + in_view).split()
    assert "jupyter" not in first["metadata"]

    drawn = page.select(".cell.tag_hide-input:has(.hd-number)")
    assert drawn
    for cell in drawn:
        assert [part["class"][0] for part in cell(recursive=False)] == ["cell_output", "hd-code"]


def test_each_page_has_an_icon_and_a_description_of_its_own(built):
    listed = yaml.safe_load((ROOT / "book/_ext/descriptions.yml").read_text("utf-8"))
    assert set(listed) == set(PAGES) and len(set(listed.values())) == len(PAGES)
    for name, sentence in (listed | {"index": listed["book/index"]}).items():
        page = read_page(built, name)
        tags = page.select("meta[name=description], meta[property='og:description']")
        assert [tag["content"] for tag in tags] == [sentence] * 2 and len(sentence) <= 160
        assert ((built / name).parent / page.select_one("link[rel=icon]")["href"]).is_file()


def test_folded_code_opens_and_print_has_no_button_and_whole_figures(visit, served):
    page = visit(served, "book/index.html")
    fold = page.locator(".hd-code").last
    expect(fold.locator("summary")).to_have_text("Show the code", use_inner_text=True)
    fold.locator("summary").press("Enter")
    expect(fold.locator("summary")).to_have_text("Hide the code", use_inner_text=True)
    expect(fold.locator("pre")).to_be_visible()

    button = page.locator("#pst-back-to-top")
    button.evaluate("e => { e.style.display = 'block' }")  # as the theme does, on scrolling up
    page.emulate_media(media="print")
    expect(button).to_be_hidden()
    figure = page.locator(".cell_output:has(.hd-figure)").first
    expect(figure).to_have_css("break-inside", "avoid")
    # Firefox ignores that within a flex container.
    around = figure.locator("xpath=ancestor::*")
    assert set(around.evaluate_all("all => all.map(e => getComputedStyle(e).display)")) == {"block"}
