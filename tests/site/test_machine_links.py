"""Links to a machine: old ones keep working, bad ones are explained, and the book's are right."""

import ast
import math
import re
from html import unescape
from pathlib import Path

import pytest
from machines import GO, PAGE, RESULTS, RING, assert_shows, holds, read
from playwright.sync_api import expect

from book._ext.takeaway.blocks import parse

ROOT = Path(__file__).parents[2]
# Instructors keep links, so never change or remove one of these. Each is a ring whose rates are in
# the ratio 2:1, with its backward rate and its number of observed edges.
STORED = [
    (RING, 1, 1),
    ("1-2=2,1&2-3=2,1&3-1=2,1", 1, 0),
    ("open_1-B=2e3,1E3,observed&C-B=1e+3,2000.,observed&C-open_1=+2000,.1e4", 1000, 2),
    ("A-B%3D2%2C1%2Cobserved%26B-C=2,%201&C-A=2,1&", 1, 1),
    ("__proto__-length=2e-9,1e-9,observed&length-%CE%B1=2e-9,1e-9&α-__proto__=2e-9,1e-9", 1e-9, 1),
]
MANGLED = [
    *(RING.replace("&", mark) for mark in ("&amp;", "&amp;amp;")),
    *(RING + mark for mark in (".", ")", ">", ").", ",", "&gt;", '"', "%20")),
    *(RING.replace("-", dash) for dash in "–—‑−"),
    RING.replace("observed", "OBSERVED"),
    RING.replace("=", "%253D"),
    RING.replace("2,1", "20e–1,1.0") + ".",
]
FAULTS = {
    "A-B=1,1&C-D=1,1": "disconnected: no path joins A to C",
    "A-B=0,1": "A → B is “0”, but it must be positive",
    "A-B=1,-2": "B → A is “-2”, but it must be positive",
    "A-B=1,1&B-C=1,1...": "“1...”, which is not a number",
    "A-B=1,1&B-C=1,1…": "“1…”, which is not a number",
    "A-B=–1,1": "it must be positive",
    "A-B=1,1,obs": "not “obs”",
    "A-B=1,&B-C=1,1": "B → A is “”, which is not a number",
    "A-B=NaN,1": "not a number",
    "A-B=0x10,1": "not a number",
    "A-B=1e999,1": "the limits are 1e-30 and 1e30",
    "A-B=1e-999,1": "the limits are 1e-30 and 1e30",
    "A-B=1e-30,1e30&B-C=1e-30,1e30&C-D=1e-30,1e30": "too far apart",
    "A-B=1": "“A-B=1” where an edge",
    "nonsense": "“nonsense” where an edge",
    "&": "at least one edge",
    "A-B=1,1,seen": "not “seen”",
    "A-B=1,5,2,5": "not “2,5”",
    "A-A=1,1": "joins a state to itself",
    "A-B=1,1&B-A=2,2": "already an edge B–A",
    "A-B=1,1%": "damaged",
    "<b>A</b>-B=1,1": "The name “<b>A</b>” must be",
    f"{'A' * 33}-B=1,1": "1 to 32 letters",
    "&".join(f"{k}-{k + 1}=1,1" for k in range(12)): "13 states, and the limit here is 12",
    "A-B=1,1&" * 20_000: "too long",
}


def test_stored_links_give_the_closed_form(visit, built):
    page = visit(built.as_uri() + "/", f"{PAGE}#A-B=1,1")
    for link, rate, observed in STORED:
        page.evaluate(GO, link)
        shown = page.evaluate(RESULTS)
        found = [
            shown[name] / rate for name in ("entropy_production", "edge_sum", "covariance_term")
        ]
        wanted = [math.log(2), observed * math.log(2) / 3, 2 / 3 * bool(observed)]
        assert found == pytest.approx(wanted), link


def test_a_mangled_link_is_mended(visit, built):
    page = visit(built.as_uri() + "/", f"{PAGE}#A-B=1,1")
    for link in MANGLED:
        page.evaluate(GO, "A-B=1,1")
        page.evaluate(GO, link)
        assert page.inner_text("#hd-machine [role=alert]") == "", link
        assert_shows(page, *read(RING))
    holds(page, RING)


def test_a_bad_link_is_explained_and_no_machine_passes_for_it(visit, built):
    page = visit(built.as_uri() + "/", f"{PAGE}#{RING}")
    message = page.locator("#hd-machine [role=alert]")
    for link, cause in FAULTS.items():
        page.evaluate(GO, link)
        assert cause in message.inner_text() and len(message.inner_text()) < 300
        assert message.locator(":not(a)").count() == 0
        assert page.locator(".hd-net:visible, article output:visible").count() == 0
    page.evaluate(GO, RING)
    expect(message).to_be_empty()
    expect(page.locator(".hd-net:visible")).to_have_count(2)


@pytest.mark.parametrize("link", ["A-B=2", "A-B"])
def test_a_bad_link_opens_on_its_message_and_the_menu_leads_on(visit, built, link):
    page = visit(built.as_uri() + "/", f"{PAGE}#{link}", viewport={"width": 390, "height": 700})
    expect(page.locator("#hd-machine [role=alert]")).to_be_in_viewport(ratio=0.9)
    expect(page.locator(".hd-network")).to_be_hidden()
    assert page.url.endswith(f"#{link}") and page.input_value("[name=preset]") == ""
    page.select_option("[name=preset]", index=0)
    holds(page, "1-2=2,1,observed&2-3=2,1&3-1=2,1")
    expect(page.locator(".hd-network")).to_be_visible()


def test_the_copied_link_opens_the_machine(visit, served):
    page = visit(served, f"{PAGE}#{RING}", permissions=["clipboard-read", "clipboard-write"])
    page.get_by_label("Observe A–B").uncheck()
    page.get_by_role("button", name="Copy link").click()
    expect(page.locator("[name=link] + .hd-copied")).to_have_text("Copied.")
    copied = page.evaluate("navigator.clipboard.readText()")
    assert copied == f"{served}{PAGE}#A-B=2,1&B-C=2,1&C-A=2,1"


def test_a_link_to_a_section_goes_there_and_keeps_the_machine(visit, served):
    page = visit(served, f"{PAGE}#machine-link")
    expect(page.locator("h2", has_text="A machine in a link")).to_be_in_viewport()
    page.evaluate(GO, good := RING.replace("=2", "=7"))
    page.get_by_role("link", name="the rates in Python").click()
    expect(page.locator("h2", has_text="A machine in Python")).to_be_in_viewport()
    assert page.url.endswith(good)
    assert_shows(page, *read(good))


def test_the_sidebar_lists_the_page_directly_under_the_start_page(visit, built):
    page = visit(built.as_uri() + "/", "book/index.html")
    listed = page.locator(".bd-links :is(a, .caption)").all_inner_texts()
    assert listed[1:3] == ["Build your own machine", "The paper"] and listed[3].startswith("1. ")


def test_no_other_page_loads_the_scripts(built):
    pages = [path for path in built.rglob("*.html") if "machine/page.js" in path.read_text("utf-8")]
    assert pages == [built / PAGE]


def chapters_value(source, name):
    """Run only the statements of a chapter that lead to the first value of a name."""
    cells = [block for block in parse(source.read_text("utf-8"), "") if block.kind == "code-cell"]
    wanted, kept = {name}, []

    def sets(statement):
        if isinstance(statement, ast.FunctionDef):
            return {statement.name}
        parts = list(ast.walk(statement))
        stored = [p for p in parts if isinstance(getattr(p, "ctx", None), ast.Store)]
        imported = {p.asname or p.name for p in parts if isinstance(p, ast.alias)}
        return imported | {ast.unparse(getattr(p, "value", p)) for p in stored}

    statements = [statement for cell in cells for statement in ast.parse(cell.text).body]
    last = next(k for k, statement in enumerate(statements) if name in sets(statement))
    for statement in statements[last::-1]:
        if sets(statement) & wanted:
            kept.insert(0, statement)
            used = {p.id for p in ast.walk(statement) if isinstance(p, ast.Name)}
            wanted = (wanted | used) - (
                set() if isinstance(statement, ast.For) else sets(statement)
            )
    exec(compile(ast.Module(kept, []), source.name, "exec"), names := {})
    return names[name]


@pytest.mark.parametrize(
    ("chapter", "name", "edges"),
    [
        ("01-currents", "ring", "1-2"),
        ("04-completion", "net", "A-B B-C"),
        ("04-completion", "wheel", "A-B A-C"),
        ("05-screening", "sticky", "1-2"),
        ("06-hybrid-bound", "driven", "D-A"),
        ("08-kinesin", "stalled", "2-3 2-5"),
    ],
)
def test_a_chapter_links_to_its_own_machine(built, chapter, name, edges):
    net = chapters_value(ROOT / f"book/chapters/{chapter}.md", name)
    rates = pytest.approx({(str(i), str(j)): w for (i, j), w in net.rates.items()}, rel=1e-9, abs=0)
    html = (built / f"book/chapters/{chapter}.html").read_text("utf-8")
    linked = [
        read(unescape(link)) for link in re.findall(r'"\.\./machine\.html#([^"]*=[^"]*)', html)
    ]
    assert (rates, edges) in [(n.rates, " ".join(map("-".join, seen))) for n, seen in linked]
