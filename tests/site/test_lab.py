"""The archive's notebooks in a real JupyterLab."""

import json
import re
import shutil
import zipfile

import pytest
from axe_playwright_python.sync_playwright import Axe
from lab import command, jupyterlab, run_all
from playwright.sync_api import expect

ARCHIVE = "hidden-dissipation-notebooks"
CHAPTER = "05-screening.ipynb"
NOTEBOOK = "jupyterapp.shell.currentWidget.content"
expect.set_options(timeout=60_000)


@pytest.fixture
def folder(built, tmp_path):
    with zipfile.ZipFile(built / f"downloads/{ARCHIVE}.zip") as archive:
        archive.extractall(tmp_path)
    return tmp_path / ARCHIVE


@pytest.fixture
def open_lab(visit, folder):
    with jupyterlab(folder) as (base, token):

        def open_notebook(name, height=2500):
            size = {"width": 1300, "height": height}
            page = visit(base, f"lab/tree/{name}?token={token}", strict=False, viewport=size)
            page.set_default_timeout(90_000)
            page.get_by_text("| Idle").wait_for()
            return page

        yield open_notebook


def current(page):
    return page.locator("#" + page.evaluate("jupyterapp.shell.currentWidget.id"))


def go_to(page, cell):
    """Select the cell that has this id, and return it."""
    page.evaluate(f"id => {NOTEBOOK}.setFragment('#cell-id=' + id)", cell)
    return current(page).locator(".jp-Cell.jp-mod-active")


def cells_of(path):
    return json.loads(path.read_text("utf-8"))["cells"]


def test_a_chapter_opens_with_its_pictures_and_a_reader_can_work_in_it(open_lab, folder):
    ids = [cell["id"] for cell in cells_of(folder / CHAPTER)]
    answer = next(name for name in ids if name.startswith("answer-"))
    closing = [name for name in ids if name.startswith("fig-")][-1]
    page = open_lab(CHAPTER, height=900)
    picture = go_to(page, closing).locator(".jp-OutputArea img")
    expect(picture).to_have_attribute("alt", re.compile(".{30}"))
    assert picture.evaluate("async image => (await image.decode(), image.naturalWidth)") > 500

    go_to(page, answer).locator(".cm-content").click()
    page.keyboard.press("Control+End")
    page.keyboard.insert_text("def gamma(a):\n    return a\n\nagree('mine', gamma(1), 'theirs', 2)")
    command(page, "notebook:run-all-cells")
    expect(go_to(page, answer)).to_contain_text("does not hold: mine and theirs differ")
    expect(go_to(page, closing).locator("img.widget-image").first).to_be_visible()

    go_to(page, answer).locator(".cm-content").click()
    for name in ids[ids.index(answer) + 1 : ids.index(closing)]:
        page.keyboard.press("Shift+Enter")
        page.wait_for_function(f"id => {NOTEBOOK}.activeCell.model.id == id", arg=name)
    expect(page.locator(".jp-Cell details[open], .jp-Cell details pre:visible")).to_have_count(0)
    solution = go_to(page, answer.replace("answer-", "solution-"))
    solution.locator("summary").first.click()
    expect(solution.locator("code.language-text").first).to_be_visible()  # what its code printed
    solution.get_by_role("link", name="open it as a notebook").click()
    expect(page.locator(".jp-NotebookPanel").nth(1)).to_contain_text("These belong to")


def test_links_stay_in_a_renamed_copy_and_the_last_leads_on(open_lab, folder):
    shutil.copy(folder / CHAPTER, folder / "mine.ipynb")
    page = open_lab(CHAPTER, height=900)
    page.evaluate(
        "async () => { await jupyterapp.commands.execute('docmanager:open', {path: 'mine.ipynb'}) }"
    )
    path = "jupyterapp.shell.currentWidget.context.path"
    page.wait_for_function(f"{path} == 'mine.ipynb'")
    for _ in range(2):  # the second time, the browser is already at that address
        current(page).locator("a[href^='#cell-id=references']").first.click()
        expect(current(page).get_by_role("heading", name="References")).to_be_in_viewport()
    assert page.evaluate(path) == "mine.ipynb"
    go_to(page, "next").get_by_role("link").click()
    page.wait_for_function(f"{path} == '06-hybrid-bound.ipynb'")


def test_each_control_has_a_clear_name_and_says_when_its_kernel_is_gone(open_lab, folder):
    source = """
from hdlib.widgets import Checkbox, Select, Slider, figure
figure(lambda ax, **controls: None, lambda ax: None, alt='A "blank" <b>field</b>.', caption="Look.",
       a=Slider("Load", [4, 8], unit="pN"), b=Checkbox("Grid"), d=Checkbox("Key"),
       c=Select("Edge", ["one", "two"]))"""
    notebook = json.loads((folder / CHAPTER).read_text("utf-8"))
    [set_up] = [cell for cell in notebook["cells"] if cell["id"] == "set-up"]
    notebook["cells"] = [set_up, set_up | {"id": "figure", "source": source}]
    (folder / "figure.ipynb").write_text(json.dumps(notebook))
    page = open_lab("figure.ipynb")
    run_all(page)
    slider = page.get_by_role("slider", name="Load")
    expect(slider).to_have_attribute("aria-valuetext", "4 pN")
    slider.press("ArrowRight")
    expect(slider).to_have_attribute("aria-valuetext", "5 pN")
    names = {"img": 'A "blank" <b>field</b>.', "checkbox": "Grid", "combobox": "Edge"}
    for role, name in names.items():
        expect(page.get_by_role(role, name=name)).to_have_count(1)
    findings = Axe().run(page, context=".widget-vbox").response["violations"]
    assert [(f["id"], f["nodes"]) for f in findings if f["impact"] in ("serious", "critical")] == []

    box, label, next_box = (
        part.bounding_box()
        for part in page.locator(".widget-checkbox :is(input, input + span)").all()[:3]
    )
    own_gap = label["x"] - box["x"] - box["width"]
    assert next_box["x"] - label["x"] - label["width"] > 3 * own_gap > 0

    advice = page.get_by_text("so these controls do nothing")
    expect(advice).to_be_hidden()
    page.evaluate("() => jupyterapp.shell.currentWidget.sessionContext.restartKernel()")
    expect(advice).to_be_visible()


def check_that_a_machine_runs_and_stops_when_its_cell_is_run_again(page):
    clock = "figure => +figure.querySelector('output[name=time]').dataset.value"
    expect(page.locator(".hd-watch [name=play]")).to_have_text("Pause")
    old = page.locator(".hd-watch").element_handle()
    page.wait_for_function(f"figure => ({clock})(figure) > 0", arg=old)
    run_all(page)
    page.wait_for_function("figure => !figure.isConnected", arg=old)
    stopped = old.evaluate(clock)
    page.locator(".hd-watch").scroll_into_view_if_needed()
    new = page.locator(".hd-watch").element_handle()
    page.wait_for_function(f"figure => ({clock})(figure) > 0.1", arg=new)
    assert old.evaluate(clock) == stopped


def test_kinesin_runs_and_the_load_slider_redraws_its_bounds(open_lab):
    page = open_lab("00-start.ipynb")
    run_all(page)
    check_that_a_machine_runs_and_stops_when_its_cell_is_run_again(page)
    picture = page.locator("img.widget-image").first
    picture.wait_for(timeout=90_000)
    expect(page.locator(".hd-still:visible")).to_have_count(0)
    before, source = picture.screenshot(), picture.get_attribute("src")
    page.locator(".noUi-handle").press("ArrowRight")
    expect(page.locator(".widget-readout")).to_have_text("5.25 pN")  # finer than on the site
    expect(picture).not_to_have_attribute("src", source, timeout=30_000)
    assert picture.screenshot() != before


@pytest.mark.parametrize("trusted", [True, False], ids=["my own", "a classmate's"])
def test_a_saved_notebook_shows_its_figures(open_lab, folder, trusted):
    page = open_lab("00-start.ipynb")
    run_all(page)
    command(page, "docmanager:save")
    saved = (folder / "00-start.ipynb").read_text("utf-8")
    assert "widget-view" in saved
    # Under another name it gets a new kernel, while the original lives on in its tab.
    # Any change to its text loses the signature.
    copy = saved if trusted else saved.replace("To work here", "To work  here")
    (folder / "copy.ipynb").write_text(copy, "utf-8")

    page.evaluate("() => { jupyterapp.commands.execute('docmanager:open', {path: 'copy.ipynb'}) }")
    figure = page.locator(".jp-NotebookPanel").nth(1).locator(".hd-still img").first
    expect(figure).to_be_visible(timeout=90_000)
    assert figure.evaluate("async image => (await image.decode(), image.naturalWidth)") > 500
    complaint = page.get_by_text("model not found")
    if trusted:  # otherwise JupyterLab does not even look for the widget
        expect(complaint).to_be_attached(timeout=90_000)
    expect(complaint).to_be_hidden()
