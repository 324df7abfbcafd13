"""What the page for a reader's own machine draws, where that stands, and how it runs."""

import math
from itertools import combinations

import numpy as np
import pytest
from machines import BOXES, GO, PAGE, RING, read
from playwright.sync_api import expect

import hdlib as hd
from hdlib._figures.network import layout

LAPTOP, PHONE = {"width": 1366, "height": 657}, {"width": 390, "height": 844}
# Whether the middle of an element is on the screen, with nothing over it.
UNCOVERED = """e => {
  const { x, y, width, height } = e.getBoundingClientRect();
  return e.contains(document.elementFromPoint(x + width / 2, y + height / 2));
}"""
# The length of each arrow, which is negative if it points against its edge.
ARROWS = """all => all.map((edge) => {
  const { a, b } = edge.querySelector(".hd-arrow").transform.baseVal.consolidate().matrix;
  const line = edge.querySelector(".hd-line");
  const [from, to] = [0, 1e4].map((length) => line.getPointAtLength(length));
  return Math.hypot(a, b) * Math.sign(a * (to.x - from.x) + b * (to.y - from.y));
})"""


@pytest.fixture
def page(visit, built):
    return visit(built.as_uri() + "/", PAGE, viewport=LAPTOP)


def choose(page, name):
    option = page.locator("[name=preset] option", has_text=name)
    page.select_option("[name=preset]", option.get_attribute("value"))
    return read(page.url)


def places(page):
    """Each state's place as a complex number, with y upwards."""
    texts = page.locator(".hd-network .hd-state text").evaluate_all(
        "all => all.map(e => [e.textContent, +e.getAttribute('x'), -e.getAttribute('y')])"
    )
    return {name: complex(x, y) for name, x, y in texts}


@pytest.mark.parametrize("screen", [LAPTOP, PHONE], ids=["laptop", "phone"])
def test_a_slider_is_in_view_on_opening_and_the_picture_beside_every_slider(visit, built, screen):
    page = visit(built.as_uri() + "/", PAGE, viewport=screen)
    expect(page.get_by_role("slider").first).to_be_in_viewport(ratio=1)
    choose(page, "wheel")
    wanted = [".hd-network svg", ".hd-summary", ".hd-ruler"] + [".hd-map"] * (screen == LAPTOP)
    for place in (-1, 8, 0):  # down the list, and up again under the picture
        slider = page.locator(".hd-edges [type=range]").nth(place)
        slider.evaluate("e => e.scrollIntoView({block: 'nearest', behavior: 'instant'})")
        assert slider.evaluate(UNCOVERED)
        for selector in wanted:
            expect(page.locator(selector)).to_be_in_viewport(ratio=0.99)
            assert page.locator(selector).evaluate(UNCOVERED), selector


def test_the_machine_has_its_height_before_the_text_below_it_arrives(page):
    page.add_init_script("""new MutationObserver((_, observer) => {
      if (!document.querySelector("#hd-machine ~ p")) return;
      window.rows = document.querySelectorAll("#hd-machine:not([hidden]) .hd-edges > *").length;
      observer.disconnect();
    }).observe(document, { childList: true, subtree: true });""")
    choose(page, "wheel")
    page.route("**/machine/page.js*", lambda route: page.wait_for_timeout(300) or route.fallback())
    page.reload()
    assert page.evaluate("rows") == 12


def test_every_slider_lies_under_one_labelled_scale(page):
    net, _ = choose(page, "Kinesin walking")
    labels = page.locator(".hd-ruler > *")
    powers = np.log10([float(text) for text in labels.all_inner_texts()])
    marks = [box["x"] + box["width"] / 2 for box in labels.evaluate_all(BOXES)]
    assert list(powers) == [-12, -6, 0, 6]
    sliders = page.locator(".hd-edges [type=range]")
    assert len({(box["x"], box["width"]) for box in sliders.evaluate_all(BOXES)}) == 1
    rates = [net.rates[jump] for edge in net.edges for jump in (edge, edge[::-1])]
    values = sliders.evaluate_all("all => all.map(e => e.valueAsNumber)")
    assert values == pytest.approx(np.log10(rates), abs=0.026)
    for row, (mark, power) in enumerate(zip(marks, powers, strict=True)):
        page.mouse.click(mark, sliders.nth(row).bounding_box()["y"] + 12)
        rate = page.locator(".hd-edges [type=text]").nth(row).input_value()
        assert math.log10(float(rate)) == pytest.approx(power, abs=0.15)
    page.get_by_role("slider", name="Rate from 2 to 5").press("Home")
    expect(labels.last).to_have_text("1e6")  # a slider does not move the scale


def test_an_arrow_has_the_area_of_its_current_or_of_the_completion(page):
    choose(page, "Kinesin walking")
    square = "A-B=0.6,1.1,observed&B-C=0.4,0.8&C-D=0.8,0.8&D-A=1.1,0.1&A-C=1.3,1.4&D-E=1,2"
    for link in (page.url.partition("#")[2], square):
        page.evaluate(GO, link)
        net, observed = read(link)
        both = {"current": net.current, "completion": hd.complete(net, observed).current}
        areas = []
        for choice, current in both.items():
            page.select_option("[name=arrows]", choice)
            listed = page.locator(".hd-edges [data-value]")
            shown = listed.evaluate_all("all => all.map(e => +e.dataset.value)")
            assert shown == pytest.approx(current)
            lengths = np.array(page.locator(".hd-network .hd-edge").evaluate_all(ARROWS))
            areas += list(lengths * abs(lengths))
        currents = np.concatenate(list(both.values()))
        wanted = currents / abs(currents).max()
        assert areas / np.abs(areas).max() == pytest.approx(wanted, rel=0.1, abs=1e-9)


def test_the_sticky_ring_shows_its_density(page):
    choose(page, "sticky")
    discs = page.locator(".hd-network .hd-density").evaluate_all(BOXES)
    state = page.locator(".hd-network rect").first.evaluate("e => e.getBBox().width * e.getCTM().a")
    areas = np.array([disc["width"] ** 2 - state**2 for disc in discs])
    assert areas / areas.sum() == pytest.approx([0.8, 0.1, 0.1], abs=0.01)


def test_kinesin_and_the_wheel_stand_as_in_the_book(page):
    choose(page, "Kinesin at stall")
    page.get_by_role("slider").first.press("End")  # an edit does not change the drawing
    drawn = np.array([place for _, place in sorted(places(page).items())])
    drawn -= drawn.mean()
    assert drawn / abs(drawn) == pytest.approx(layout(hd.models.kinesin()) @ [1, 1j], abs=1e-3)
    expect(page.locator(".hd-network [data-edge='2-5'] text")).to_have_text("step")

    choose(page, "wheel")
    at = places(page)
    assert at["A"].real == at["C"].real < at["B"].real and at["A"].imag > at["C"].imag
    x, y, r = page.locator(".hd-network .hd-enclosure").evaluate(
        "e => ['cx', 'cy', 'r'].map(name => +e.getAttribute(name))"
    )
    inside = {name for name, place in at.items() if abs(place - complex(x, -y)) < r}
    assert inside == {"D1", "D2", "D3"} and x + r < at["A"].real


def test_on_the_map_only_losses_are_hatched_and_no_bar_is_empty(page):
    def styles(selector, name):
        return page.locator(selector).evaluate_all(f"a => a.map(e => getComputedStyle(e).{name})")

    hatched = [image != "none" for image in styles(".hd-gap", "backgroundImage")]
    assert hatched[1:] == [True, True, True, False, True]
    assert all(fill.startswith("rgb(") for fill in styles(".hd-bar, .hd-gain", "backgroundColor"))


def test_the_pictures_follow_the_theme(page):
    for theme, light in [("light", True), ("dark", False)]:
        page.evaluate("theme => { document.documentElement.dataset.theme = theme }", theme)
        for selector, name, is_card in [
            (".hd-held", "backgroundColor", True),
            (".hd-results", "backgroundColor", True),
            (".hd-network rect", "fill", True),
            (".hd-network text", "fill", False),
            (".hd-map output", "color", False),
        ]:
            colour = page.locator(selector).first.evaluate(f"e => getComputedStyle(e).{name}")
            assert (int(colour[4:].split(",")[0]) > 128) == (light == is_card), (theme, selector)


def test_on_a_phone_no_labels_collide(visit, built):
    page = visit(built.as_uri() + "/", PAGE, viewport={"width": 360, "height": 740})
    for size in (3, 7, 8, 9, 12):
        names = [f"{'W' * 30}{k}" for k in range(size)]
        page.evaluate(GO, "&".join(f"{i}-{j}=3.1234e-12,7" for i, j in combinations(names, 2)))
        [frame] = page.locator(".hd-network svg").evaluate_all(BOXES)
        states = page.locator(".hd-network .hd-state rect").evaluate_all(BOXES)
        assert len(states) == size
        for a, b in combinations(states, 2):
            across = max(a["left"], b["left"]) - min(a["right"], b["right"])
            assert max(across, max(a["top"], b["top"]) - min(a["bottom"], b["bottom"])) > 0
        assert all(frame["left"] <= a["left"] and a["right"] <= frame["right"] for a in states)
        parts = page.locator("#hd-machine :is(input, select, button, output)").evaluate_all(BOXES)
        assert max(box["right"] for box in parts) < 360 and min(b["width"] for b in parts) > 5


def test_the_readers_machine_runs_and_settles_where_the_answer_says(page):
    def shown(name):
        outputs = page.locator(f"#hd-running output[name={name}]")
        return outputs.evaluate_all("all => all.map(e => +e.dataset.value)")

    page.evaluate("""() => { // a seeded generator: xorshift, with 32 bits
      let s = 1;
      Math.random = () => (s ^= s << 13, s ^= s >>> 17, s ^= s << 5, (s >>> 0) / 2 ** 32);
    }""")
    page.evaluate(GO, RING)
    for edge in ("B–C", "C–A"):
        page.get_by_label(f"Observe {edge}").check()
    page.locator("#hd-running").scroll_into_view_if_needed()
    page.select_option("[name=speed]", "1000000")
    page.wait_for_function("document.querySelector('output[name=time]').dataset.value > 2e5")
    page.get_by_role("button", name="Pause").click()
    net, observed = read(page.url)
    [time], [block] = shown("time"), shown("block")
    assert block == 20 and np.ptp(shown("count")) <= 1  # as the page's text has them
    limit = hd.bounds(net, observed[:1], window=block).covariance_term
    assert shown("estimate") == pytest.approx([limit] * 3, rel=5 * math.sqrt(2.6 * block / time))

    page.select_option("[name=arrows]", "completion")  # this is no edit
    assert shown("time") == [time]
    net, _ = choose(page, "Kinesin at stall")
    assert shown("time") == [0] and shown("sigma") == pytest.approx([net.entropy_production])
    expect(page.locator("#hd-running .hd-edge")).to_have_count(7)
