"""What a reader sees while a page is still coming, and if part of it never comes."""

import io
import re

import pytest
from contents import PAGES
from PIL import Image, ImageStat
from playwright.sync_api import expect

from tests.site.test_downloads import read_page

PAGE = "book/index.html"
COME = "e => e.complete && e.naturalWidth > 0"
MOVE = """(input, stop) => {
  input.value = stop;
  input.dispatchEvent(new Event("input", { bubbles: true }));
  return [...input.closest(".hd-figure").querySelectorAll("img")].every((e) => e.complete);
}"""


def greys(page, element=None):
    """The mean and the spread of what the screen shows, from 0 to 255."""
    shot = page.screenshot(clip=element and element.bounding_box(), animations="disabled")
    found = ImageStat.Stat(Image.open(io.BytesIO(shot)).convert("L"))
    return found.mean[0], found.stddev[0]


@pytest.mark.parametrize(
    ("mode", "last", "dark"),
    [("", "", True), ("auto", "light", True), ("light", "light", False)],
)
def test_the_theme_is_right_before_the_scripts_come(browser, served, mode, last, dark):
    with browser.new_context(color_scheme="dark") as context:
        context.add_init_script(f"Object.assign(localStorage, {dict(mode=mode, theme=last)})")
        context.route(re.compile("pydata-sphinx-theme.js|mathjax"), lambda route: route.abort())
        page = context.new_page()
        page.goto(served + PAGE)
        assert (greys(page)[0] < 128) == dark


@pytest.mark.parametrize("mathjax", ["comes", "fails", "hangs"])
def test_a_page_is_shown_as_far_as_its_first_formula_until_that_is_typeset(
    browser, served, mathjax
):
    with browser.new_context() as context:
        page, waiting = context.new_page(), []
        page.clock.install()
        page.clock.pause_at(2e9)
        page.route(re.compile("tex-chtml.js"), lambda route: waiting.append(route))
        page.goto(served + "book/reference/paper-map.html", wait_until="domcontentloaded")
        shown = "all => all.map(e => e.checkVisibility({opacityProperty: true}))"
        assert page.locator("article h1 + p").evaluate_all(shown) == [True]
        assert set(page.locator("article .math").evaluate_all(shown)) == {False}
        if mathjax == "hangs":
            page.clock.run_for(6000)
        else:
            waiting.pop().continue_() if mathjax == "comes" else waiting.pop().abort()
        expect(page.locator(".hd-waits")).to_have_count(0, timeout=30_000)
        assert page.locator("article .math").first.evaluate_all(shown) == [True]
        assert bool(page.locator("mjx-container").count()) == (mathjax == "comes")
        page.unroute_all(behavior="ignoreErrors")


@pytest.mark.parametrize("name", PAGES)
def test_every_formula_waits(built, name):
    page = read_page(built, name)
    assert page.select("article .math:not(.hd-waits, .hd-waits *)") == []


@pytest.fixture
def held_back(browser, served):
    """A figure of which only the first picture has come, and the requests for its other frames."""
    with browser.new_context() as context:
        page, waiting = context.new_page(), []
        first = re.findall('<img [^>]*src="[./]*([^"]+)"', page.request.get(served + PAGE).text())

        def hold(route):
            return (
                route.continue_()
                if route.request.url.endswith((*first,))
                else waiting.append(route)
            )

        page.route("**/_images/frames/**", hold)
        page.goto(served + PAGE)
        figure = page.locator(".hd-figure:has([type=range])").first
        figure.evaluate("e => e.scrollIntoView({behavior: 'instant', block: 'center'})")
        figure.locator("img").first.evaluate("e => e.decode()")
        yield page, figure, waiting
        page.unroute_all(behavior="ignoreErrors")


@pytest.mark.parametrize("comes", [True, False])
def test_a_late_frame_leaves_the_old_one_in_view_but_faded(held_back, comes):
    page, figure, waiting = held_back
    picture = figure.locator("img").first
    before, (_, ink) = picture.get_attribute("src"), greys(page, picture)
    assert not figure.locator("[type=range]").evaluate(MOVE, 0)
    wanted = picture.evaluate("e => e.src")
    assert 0.3 * ink < greys(page, picture)[1] < 0.6 * ink
    while wanted not in [route.request.url for route in waiting]:
        page.wait_for_timeout(10)
    for route in list(waiting):
        route.continue_() if comes else route.abort()
    if comes:
        expect(picture).to_have_css("opacity", "1")
        assert picture.evaluate(COME) and picture.evaluate("e => e.src") == wanted
    else:
        expect(picture).to_have_attribute("src", before)
        picture.evaluate("e => e.decode()")
        assert 0.3 * ink < greys(page, picture)[1] < 0.6 * ink
        assert "not be fetched" in figure.evaluate("e => getComputedStyle(e, '::after').content")


def test_once_the_frames_have_come_a_slider_needs_no_connection(visit, served):
    page = visit(served, PAGE)
    frames = set(re.findall(r'_images/frames/[^"]+', page.content()))
    come = "performance.getEntriesByType('resource').map(e => e.name).filter(n => /frames/.test(n))"
    page.wait_for_function(f"new Set({come}).size == {len(frames)}")
    page.context.set_offline(True)
    figure = page.locator(".hd-figure:has([type=range])").first
    slider = figure.locator("[type=range]")
    for stop in range(int(slider.get_attribute("max")) + 1):
        assert slider.evaluate(MOVE, stop) and figure.locator("img").first.evaluate(COME)


def test_in_the_dark_theme_a_figure_is_light_on_its_card(visit, served):
    page = visit(served, PAGE, color_scheme="dark")
    picture = page.locator(".hd-figure img").first
    picture.evaluate("e => { e.scrollIntoView({behavior: 'instant'}); return e.decode() }")
    shown = Image.open(io.BytesIO(picture.screenshot())).convert("L")
    card = picture.evaluate("e => getComputedStyle(e.parentElement).backgroundColor")
    commonest = max(shown.getcolors())[1]
    assert commonest < 50 and shown.getextrema()[1] > 180
    assert commonest == pytest.approx(int(re.search(r"\d+", card)[0]), abs=1)
