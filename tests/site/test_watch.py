"""A running machine in a browser. The test seeds its random numbers and turns its clock."""

import numpy as np
import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect
from running import CLOCK, SEEDED, document, html

import hdlib as hd
from hdlib.widgets import Slider

RING = hd.models.ring()
STALLED = hd.models.kinesin(hd.models.kinesin_stall_force())
# Rates from 0.02 to 3000 a second, and nearly all the jumps are between B and C.
STIFF = hd.Network.from_matrix(
    [[0, 5, 0.02, 0.5], [0.3, 0, 3000, 0], [40, 1000, 0, 9], [2, 0, 0.1, 0]], "ABCD"
)
SETTLE = "async () => { for (let k = 0; k < 3; k++) await new Promise(realFrame) }"


@pytest.fixture
def show(visit, tmp_path):
    def open_page(*figures, **options):
        text = document(f"<script>{SEEDED}{CLOCK}</script>", *figures)
        (tmp_path / "page.html").write_text(text, "utf-8")
        options.setdefault("viewport", {"width": 900, "height": 1300})
        page = visit(tmp_path.as_uri(), "/page.html", **options)
        page.evaluate(SETTLE)
        return page

    return open_page


@pytest.fixture(scope="module")
def ring():
    return html(RING, [(1, 2)])


def read(part, name):
    selector = ".hd-density" if name == "density" else f"output[name={name}]"
    return np.array(part.locator(selector).evaluate_all("all => all.map(e => +e.dataset.value)"))


def run(page, seconds, speed=None):
    if speed:
        page.select_option("[name=speed]", str(speed))
    page.evaluate("count => frames(count + 1, 50)", round(20 * seconds))


def token_places(page, count):
    """Where the token is in each frame, or None."""
    return page.evaluate(
        """count => {
          const [token, places] = [document.querySelector('.hd-token'), []];
          frames(count, 50, () => places.push(getComputedStyle(token).visibility == 'hidden'
            ? null : [token.cx.baseVal.value, token.cy.baseVal.value]));
          return places;
        }""",
        count,
    )


@pytest.mark.parametrize(
    ("net", "observed"),
    [
        (RING, [(2, 1)]),
        (hd.models.ring(3, 1.5, 1.5), [(1, 2)]),
        (STALLED, [(2, 5), (2, 3)]),
        (STIFF, [("A", "B"), ("B", "C"), ("D", "C")]),
    ],
    ids=["ring", "equilibrium", "stalled", "stiff"],
)
def test_ten_seconds_at_full_speed_agree_with_hdlib(show, net, observed):
    """Each result is within four of its standard errors."""
    page = show(html(net, observed))
    run(page, 10, 10**6)
    [time], [block] = read(page, "time"), read(page, "block")
    assert time * net.traffic.sum() == pytest.approx(1e7, rel=0.01)
    assert 30 < block * net.traffic.sum() < 80

    p = net.stationary
    fundamental = np.linalg.inv(np.outer(np.ones(len(p)), p) - net.generator)
    density_error = np.sqrt(2 * p * (fundamental.diagonal() - p) / time)
    assert (abs(read(page, "density") - p) < 4 * density_error).all()

    K, noise = (
        net.selection(observed) @ net.current,
        hd.current_covariance(net, observed).diagonal(),
    )
    assert (abs(read(page, "count") / time - K) < 4 * np.sqrt(noise / time)).all()

    # The variance's own error depends on the fourth moment, which a separate record supplies.
    other = hd.simulate(net, 4000 * block, observed, rng=0)
    for k, edge in enumerate(observed):
        mine = other.edge == k
        counts = np.bincount((other.times[mine] // block).astype(int), other.direction[mine], 4000)
        spread = 4 * np.std((counts - counts.mean()) ** 2) / counts.var() / np.sqrt(time / block)
        variance = block * hd.current_covariance(net, [edge], window=block).item()
        assert read(page, "variance")[k] == pytest.approx(variance, rel=spread)
        exact = hd.bounds(net, [edge], window=block).covariance_term
        error = 4 * np.sqrt(2 * noise[k] / time * block / variance) + spread * np.sqrt(exact)
        assert abs(np.sqrt(read(page, "estimate")[k]) - np.sqrt(exact)) < error
    assert "NaN" not in page.locator(".hd-views").evaluate("e => e.innerHTML")


def test_the_stalled_motor_burns_fuel_and_the_detector_sees_none_of_it(show):
    page = show(html(STALLED, [(2, 5)], fuel_edges=[(3, 4), (6, 1)]))
    run(page, 2, 10**4)
    burning = STALLED.selection([(3, 4), (6, 1)]).sum(axis=0) @ STALLED.current
    assert read(page, "fuel") / read(page, "time") == pytest.approx(burning, rel=0.05)
    secrets = ".hd-density, .hd-fuel, .hd-sigma, .hd-limit, .hd-edge:not(.hd-observed)"
    shown = f"""() => [...document.querySelectorAll('{secrets}')]
      .filter(e => getComputedStyle(e).visibility == 'visible').length"""
    assert page.evaluate(shown) == 6 + 2 + 2 + 1 + 6
    page.select_option("[name=speed]", "6")
    assert None not in token_places(page, 50)
    page.check("[name=detector]")
    assert page.evaluate(shown) == 0
    places = token_places(page, 400)
    assert None in places  # it is seen only on the step, which is upright in the middle
    assert {round(place[0]) for place in places if place} == {115}


def test_the_token_goes_when_it_would_flicker(show, ring):
    page = show(ring)
    assert len({tuple(place) for place in token_places(page, 100)}) > 6
    page.select_option("[name=speed]", "100")
    assert token_places(page, 20) == [None] * 20


def test_an_edge_that_never_fires_and_a_burst_of_fast_jumps(show):
    idle = hd.Network(RING.rates | {(1, 4): 1e-20, (4, 1): 1})
    # One visit to the pair 2–3 holds 10⁹ jumps, far more than a frame has time for.
    bursts = hd.Network({(1, 2): 1, (2, 1): 1e3, (2, 3): 1e12, (3, 2): 1e12})
    page = show(html(idle, [(1, 4)]), html(bursts, [(2, 3)], show=["counts"]), html(RING, []))
    run(page, 1, 10**4)
    first = page.locator(".hd-watch").first
    assert [read(first, name)[0] for name in ("count", "variance", "estimate")] == [0, 0, 0]
    assert (read(page, "time") > 0).all()
    drawn = page.locator(".hd-views svg").evaluate_all("all => all.map(e => e.innerHTML).join()")
    assert "NaN" not in drawn and "Infinity" not in drawn
    # Started inside a burst, it makes a limited number of jumps in a frame, and no time is skipped.
    page.evaluate(
        "() => { const random = Math.random; let first = true;"
        "Math.random = () => first ? (first = false, 0.9999) : random() }"
    )
    second = page.locator(".hd-watch").nth(1)
    second.locator("[name=restart]").click()
    second.locator("[name=speed]").select_option("1000000")
    page.evaluate("frames(3, 50)")
    assert read(second, "time")[0] == pytest.approx(3e5 / 1e12, rel=0.02)


def test_a_name_stays_text(show):
    names = ["<img src=x onerror=alert(1)>", "</script>$x$", "_a&amp;"]
    net = hd.Network.from_matrix(RING.generator, names)
    text = '"><img src=x>'
    page = show(html(net, None, alt=text, edge_labels={(names[0], names[1]): text}))
    expect(page.get_by_role("group", name=text)).to_have_count(1)
    assert page.locator(".hd-net title").all_text_contents() == names
    labels = page.locator("[data-panel=counts] .hd-readouts span").all_text_contents()
    assert labels[0] == text and f"{names[1]}–{names[2]}" in labels
    assert page.locator(".hd-running img").count() == 0


def test_memory_does_not_grow(show, ring):
    page = show(ring)
    session = page.context.new_cdp_session(page)

    def used(seconds):
        run(page, seconds, 10**6)
        session.send("HeapProfiler.collectGarbage")
        return session.send("Runtime.getHeapUsage")["usedSize"], page.locator("*").count()

    (heap, elements), (later_heap, later_elements) = used(5), used(15)
    # One number for each of the 250,000 further blocks would take a megabyte.
    assert later_heap - heap < 2e5 and later_elements - elements < 10


def test_two_figures_keep_apart_and_work_by_keyboard(show, ring):
    motor = html(lambda load: hd.models.kinesin(load), [(2, 5)], load=Slider("Load", [0, 4]))
    page = show(motor, ring)
    run(page, 1)
    page.keyboard.press("Tab")
    page.keyboard.press("Space")
    expect(page.locator("[name=play]")).to_have_text(["Play", "Pause"])
    before = read(page, "time")
    run(page, 1)
    assert (read(page, "time") > before).tolist() == [False, True]
    for key in ("Tab", "Tab", "End", "Tab", "Tab", "ArrowRight"):
        page.keyboard.press(key)
    assert read(page, "sigma") == pytest.approx(
        [hd.models.kinesin(4).entropy_production, np.log(2)]
    )
    assert (read(page, "time") > 0).tolist() == [False, True]
    assert [menu.input_value() for menu in page.locator("[name=speed]").all()] == ["1000000", "6"]
    expect(page.get_by_role("slider", name="Load")).to_have_attribute("aria-valuetext", "4")


def test_it_stops_when_out_of_view_or_removed(show, ring):
    page = show(ring, '<div style="height:4000px"></div>')
    for action, running in [
        ("scrollTo(0, 3000)", 0),
        ("scrollTo(0, 0)", 1),
        ("document.querySelector('.hd-watch').remove(); frames(1, 50)", 0),
    ]:
        page.evaluate(action)
        page.evaluate(SETTLE)
        assert page.evaluate("framesAskedFor()") == running


def test_under_reduced_motion_it_waits_to_be_started(show, ring):
    page = show(ring, reduced_motion="reduce")
    run(page, 1)
    assert read(page, "time") == 0
    page.get_by_role("button", name="Play").click()
    run(page, 1)
    assert read(page, "time") > 0


def test_it_fits_a_phone_holds_still_and_announces_nothing(show):
    page = show(html(STALLED, [(2, 5), (2, 3)]), viewport={"width": 360, "height": 800})
    box = page.locator(".hd-watch").bounding_box()
    run(page, 3, 10**6)
    assert page.locator(".hd-watch").bounding_box() == box
    assert page.evaluate("document.documentElement.scrollWidth") <= 360
    assert page.locator(":is(output, [aria-live]):not([aria-live=off])").count() == 0
    page.evaluate("window.requestAnimationFrame = realFrame; 0")
    findings = Axe().run(page).response["violations"]
    assert [f["id"] for f in findings if f["impact"] in ("serious", "critical")] == []


def test_print_and_a_page_without_scripts_show_the_still(show, visit, tmp_path, ring):
    page = show(ring)
    expect(page.get_by_alt_text("A machine.")).to_be_hidden()
    page.emulate_media(media="print")
    for still in (page, visit(tmp_path.as_uri(), "/page.html", java_script_enabled=False)):
        expect(still.get_by_alt_text("A machine.")).to_be_visible()
        expect(still.locator("[name=play]")).to_be_hidden()


def test_the_motor_runs_on_the_first_screen_of_a_laptop(visit, built):
    page = visit(built.as_uri(), "/book/index.html", viewport={"width": 1366, "height": 657})
    for part in (".hd-net", "output[name=fuel]", "[data-control=load]"):
        expect(page.locator(f".hd-watch {part}")).to_be_in_viewport(ratio=1)
    page.wait_for_function("document.querySelector('output[name=fuel]').dataset.value > 0")
