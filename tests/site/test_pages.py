"""Every page of the built site, in a real browser."""

import gzip
import re
from pathlib import Path
from urllib.parse import unquote, urlsplit

import pytest
from axe_playwright_python.sync_playwright import Axe
from contents import PAGES
from playwright.sync_api import expect

PHONE = {"width": 390, "height": 800}
UNFOLD = """async () => {
  const still = '<style>* { transition: none !important; animation: none !important }</style>';
  document.head.insertAdjacentHTML('beforeend', still);
  document.querySelectorAll('.toggle-hidden').forEach(e => e.classList.remove('toggle-hidden'));
  document.querySelectorAll('article details').forEach(e => e.open = true);
  await document.fonts.ready;
  for (let frame = 0; frame < 4; frame++) await new Promise(requestAnimationFrame);
}"""
CUT_OFF = Path(__file__).with_name("cut_off.js").read_text("utf-8")
FINDINGS = Path(__file__).with_name("findings.js").read_text("utf-8")
UNMARKED_WIDE_BOXES = """() => [...document.querySelectorAll('article :is(pre, div)')]
  .filter(e => getComputedStyle(e).overflowX == 'auto' && e.scrollWidth > e.clientWidth + 2)
  .filter(e => !getComputedStyle(e, '::after').content.includes('scroll'))
  .map(e => e.outerHTML.slice(0, 150))"""
SOFT_PICTURES = """async () => {
  const pictures = [...document.querySelectorAll('.hd-figure img')];
  await Promise.all(pictures.map(e => { e.loading = 'eager'; return e.decode() }));
  return pictures.filter(e => e.naturalWidth + 1 < 2 * e.width).map(e => e.alt);
}"""
PICTURES = """() => [...document.querySelectorAll('.hd-figure')]
  .map(figure => [...figure.querySelectorAll('img')].map(e => e.src))"""


@pytest.fixture(params=PAGES)
def name(request):
    return f"{request.param}.html"


def serious_findings(page):
    page.evaluate(Axe().axe_script)
    findings = page.evaluate(FINDINGS)
    return [
        (finding["id"], node["html"][:150], node["failureSummary"][:250])
        for finding in findings
        if finding["impact"] in ("serious", "critical")
        for node in finding["nodes"][:3]
    ]


def test_on_a_desktop_under_a_prefix(visit, served, name):
    page = visit(served, name)
    page.evaluate(UNFOLD)
    assert page.locator("mjx-merror, mjx-mtext[style*='red']").all_inner_texts() == []
    assert page.locator("article .math:not(:has(mjx-container))").all_inner_texts() == []
    prose = page.locator("article p:not(:has(code))").all_inner_texts()
    assert [text for text in prose if re.search(r"\$|\{(ref|eq|cite|prf|numref|term)", text)] == []
    assert page.locator(".search-button__button:visible").count() == 1
    assert serious_findings(page) == []
    assert page.evaluate(SOFT_PICTURES) == []
    fetched = page.evaluate("performance.getEntriesByType('resource').map(e => e.name)")
    assert [
        name for name in fetched if re.search(r"fontawesome\.js|fa-solid|searchindex", name)
    ] == []
    assert any("icons.woff" in name for name in fetched)


def test_on_a_dark_phone_from_a_file(visit, built, name):
    page = visit(built.as_uri() + "/", name, viewport=PHONE, color_scheme="dark")
    page.evaluate(UNFOLD)
    assert page.evaluate("document.documentElement.dataset.theme") == "dark"
    assert page.evaluate("document.documentElement.scrollWidth") <= PHONE["width"]
    assert page.evaluate(CUT_OFF) == []
    assert page.evaluate(UNMARKED_WIDE_BOXES) == []
    has_sections = page.locator("#pst-secondary-sidebar a").count() > 0
    assert page.locator(".secondary-toggle:visible").count() == has_sections
    assert serious_findings(page) == []
    assert page.locator("[data-control]").count() or not re.search("/chapters/|/index", name)
    check_that_each_control_changes_its_own_figure_and_no_other(page)


def test_faint_text_is_found_among_thousands_of_pieces(visit, served):
    page = visit(served, "book/chapters/01-currents.html")
    page.evaluate(UNFOLD)
    page.locator("article pre .kn").last.evaluate("e => { e.style.color = '#ccc' }")
    page.locator("article section > p").last.evaluate("e => { e.style.background = '#444' }")
    found = {html[:2] for rule, html, _ in serious_findings(page) if rule == "color-contrast"}
    assert {"<s", "<p"} <= found


def test_a_wide_equation_in_a_fold_is_caught_and_says_that_it_scrolls(visit, served):
    page = visit(served, "book/chapters/03-traffic-metric.html", viewport=PHONE)
    page.evaluate(UNFOLD)
    before = page.evaluate(CUT_OFF)
    box = page.locator(".dropdown div.math > mjx-container").first
    box.evaluate("e => { e.firstChild.style.minWidth = '500px'; e.style.maxWidth = '300px' }")
    assert len(page.evaluate(CUT_OFF)) == len(before) + 1
    expect(box).to_have_class(re.compile("hd-scrolls"))


def test_a_question_works_by_keyboard_without_javascript(visit, built):
    first = "book/chapters/01-currents.html"
    page = visit(built.as_uri() + "/", first, java_script_enabled=False)
    expect(page.locator(".hd-waits").first).to_have_css("opacity", "1")
    question = page.locator(".hd-question").first
    options = question.locator("summary").all()
    assert not re.search("Right|Not quite", question.inner_text())
    options[0].focus()
    page.keyboard.press("Tab")
    page.keyboard.press("Enter")
    assert len(re.findall(r"Right\.|Not quite\.", question.inner_text())) == 1
    for option in options[:1] + options[2:]:
        option.press("Space")
    assert question.inner_text().count("Right.") == 1
    assert question.inner_text().count("Not quite.") == len(options) - 1


def test_a_hint_opens_apart_from_its_solution(visit, served):
    page = visit(served, "book/chapters/01-currents.html")
    page.locator(".hint .toggle-button").first.press("Enter")
    expect(page.locator(".hint").first).not_to_have_class(re.compile("toggle-hidden"))
    expect(page.locator(".solution").first).to_have_class(re.compile("toggle-hidden"))


def test_a_link_into_a_fold_opens_it(visit, served):
    name = "book/chapters/05-screening.html"
    label = visit(served, name).locator(".dropdown div.math[id]").first.get_attribute("id")
    page = visit(served, f"{name}#{label}")
    expect(page.locator(".toggle-hidden :target")).to_have_count(0)
    expect(page.locator(":target")).to_be_in_viewport()


def test_a_name_in_a_cell_leads_to_the_library_page_and_on_to_the_source(visit, built):
    page = visit(built.as_uri() + "/", "book/chapters/04-completion.html")
    page.locator(".cell_input a:visible", has_text="hd.complete").first.click()
    page.wait_for_url("**/api.html#hdlib.complete")
    page.locator("[id='hdlib.complete'] .viewcode-link").click()
    expect(page.locator(".viewcode-block:target")).to_contain_text("def complete(")


def check_that_each_control_changes_its_own_figure_and_no_other(page):
    for number, figure in enumerate(page.locator(".hd-figure").all()):
        for control in figure.locator("[data-control]").all():
            before = page.evaluate(PICTURES)
            kind, position, last = control.evaluate(
                "e => [e.type, e.selectedIndex ?? +e.value, e.max || e.length - 1]"
            )
            keys = ["ArrowRight", "ArrowLeft"] if kind == "range" else ["ArrowDown", "ArrowUp"]
            if kind == "checkbox":
                keys = ["Space", "Space"]
            elif position == int(last):
                keys.reverse()
            control.press(keys[0])
            after = page.evaluate(PICTURES)
            changed = [k for k in range(len(before)) if before[k] != after[k]]
            assert changed == [number], control.get_attribute("data-control")
            figure.evaluate("f => Promise.all([...f.querySelectorAll('img')].map(i => i.decode()))")
            control.press(keys[1])
            assert page.evaluate(PICTURES) == before


def test_size_and_links(built, name):
    path = built / name
    frames = set(re.findall(r'"([./]*_images/frames/[^"]+)"', path.read_text(encoding="utf-8")))
    assert sum(file.stat().st_size for file in [path, *(path.parent / f for f in frames)]) < 4e6
    assert len(gzip.compress(path.read_bytes())) < 1e5  # half a second on a slow connection
    for link in set(re.findall(r'<a [^>]*href="([^"]+)"', path.read_text(encoding="utf-8"))):
        url = urlsplit(link)
        if not url.scheme:
            target = path.parent / unquote(url.path) if url.path else path
            assert target.exists(), link
            if url.fragment and "=" not in url.fragment:  # with "=", it holds a machine
                assert f'id="{unquote(url.fragment)}"' in target.read_text(encoding="utf-8"), link


def test_a_dark_page_is_printed_dark_on_white(visit, served):
    page = visit(served, "book/chapters/05-screening.html", color_scheme="dark")
    page.evaluate(UNFOLD)
    colour = (
        "getComputedStyle(document.querySelector('article p')).color.match(/\\d+/g).map(Number)"
    )
    on_screen = page.evaluate(colour)
    page.evaluate(f"addEventListener('beforeprint', () => {{ window.printed = {colour} }})")
    page.pdf(page_ranges="1")
    assert max(page.evaluate("printed")) < 80 and min(on_screen) > 180
    page.wait_for_function("document.documentElement.dataset.theme == 'dark'")


def test_figures_show_without_javascript(visit, served):
    page = visit(served, "book/index.html", java_script_enabled=False)
    expect(page.locator(".hd-panels img").first).to_be_visible()
    expect(page.locator("[data-control]").first).to_be_disabled()


@pytest.mark.parametrize("phone", [False, True])
def test_the_sidebar_button(visit, served, phone):
    page = visit(served, "book/index.html", **({"viewport": PHONE} if phone else {}))
    link = page.locator(".bd-docs-nav a", has_text="8. Kinesin")
    if not phone:
        page.locator(".primary-toggle:visible").click()
    expect(link).not_to_be_in_viewport()
    page.locator(".primary-toggle:visible").click()
    link.click()
    page.wait_for_url("**/08-kinesin.html")
