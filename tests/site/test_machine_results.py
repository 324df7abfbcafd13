"""The page for a reader's own machine gives hdlib's numbers, and its lessons are true."""

import math
import re

import numpy as np
import pytest
from machines import GO, PAGE, RESULTS, assert_shows, expected, random_link, read
from playwright.sync_api import expect

import hdlib as hd

CURRENTS = "[...document.querySelectorAll('.hd-edges [data-value]')].map(e => +e.dataset.value)"
SHADED = """[...document.querySelectorAll('.hd-network .hd-edge')]
  .map(e => e.matches('.hd-hidden-cycle'))"""


@pytest.fixture
def page(visit, built):
    return visit(built.as_uri() + "/", PAGE)


def test_each_preset_agrees_with_hdlib(page):
    names = page.locator("[name=preset] option:enabled").all_inner_texts()
    assert len(names) == 8
    for name in names:
        page.select_option("[name=preset]", label=name)
        assert_shows(page, *read(page.url))
        assert page.locator("[name=preset] :checked").inner_text() == name


@pytest.mark.parametrize(("decades", "networks"), [(8, 60), (14, 20)])
def test_random_networks_agree_with_hdlib(page, decades, networks):
    rng = np.random.default_rng(decades)
    page.select_option("[name=arrows]", "completion")
    for k in range(networks):
        link = random_link(rng, rng.integers(3, 13), 55 if k == 0 else rng.integers(1, 9), decades)
        net, observed = read(link)
        page.evaluate(GO, link)
        assert_shows(page, net, observed)
        completion, shaded = page.evaluate(f"[{CURRENTS}, {SHADED}]")
        error = completion - hd.complete(net, observed).current
        assert error @ (error / net.traffic) < 1e-12 * net.entropy_production, link
        # An edge is on a hidden cycle if a steady current that is zero where observed can use it.
        fixed = np.vstack([net.incidence, net.selection(observed)])
        assert shaded == list(np.diag(np.linalg.pinv(fixed) @ fixed) < 1 - 1e-9), link


def test_each_bar_and_gap_has_the_length_of_its_result(page):
    page.select_option("[name=preset]", label="Four states, driven hard (chapter 6)")
    boxes = page.locator(".hd-track, .hd-track > *")
    widths = boxes.evaluate_all("all => all.map(e => e.getBoundingClientRect().width)")
    _, bars, gaps = np.reshape(widths, (6, 3)).T / widths[0]
    # From chapter 6: a hybrid bound of 26.2%, screening of 15.8% and hidden cycles of 43.3%.
    assert [bars[0], bars[4], gaps[2], gaps[3]] == pytest.approx([1, 0.262, 0.158, 0.433], abs=1e-3)
    steps = [0, *-np.diff(bars[:4]), bars[4] - bars[3], 1 - bars[5]]
    assert gaps == pytest.approx(steps, abs=1e-3)


def test_the_sentence_fits_the_machine(page):
    ring = "A-B=2,1,observed&B-C=2,1&C-A=2,1"
    square = "A-B=0.6,1.1,observed&B-C=0.4,0.8&C-D=0.8,0.8&D-A=1.1,0.1&A-C=1.3,1.4"
    for link, words, chapter in [
        (ring, r"prove 97.5% of σ\. .* 2.5% of σ, is to hidden remainders", "06"),
        (square, "is to hidden cycles", "04"),
        # A hidden cycle that nothing drives is not what is lost.
        ("A-B=9,1,observed&B-C=9,1&C-A=9,1&B-D=9,1&D-C=9,9", "is to screening", "05"),
        (f"{ring}&A-D=0.01,0.01", "33.3% of σ, by their edge sum.* is to screening", "05"),
        (ring.replace("=2", "=1.01"), "under 0.1%", "06"),
        (ring.replace(",observed", ""), "No edge is observed", "04"),
        (ring.replace(",observed", "") + "&A-D=3,1,observed", "carry no current", "04"),
        ("A-B=0.3,0.1,observed&B-C=0.7,0.3&C-A=0.1,0.7", "equilibrium", "01"),
        ("A-B=5,1,observed&B-C=7,2&B-D=1,9", "no cycle", "01"),
        ("A-B=5,1,observed", "no cycle", "01"),
    ]:
        page.evaluate(GO, link)
        assert_shows(page, *read(link))
        assert re.search(words, page.inner_text(".hd-verdict")), link
        assert page.get_attribute(".hd-verdict a", "href").startswith(f"chapters/{chapter}")
        assert not re.search("NaN|Infinity|undefined", page.inner_html("#hd-machine")), link


def test_the_wheel_is_called_a_hidden_cycle_at_any_speed(page):
    page.select_option("[name=preset]", label="The hidden wheel (chapter 4)")
    for link in [page.url.partition("#")[2].replace("=100,10", f"=100,{w}") for w in (10, 1, 50)]:
        page.evaluate(GO, link)
        net, _ = read(link)
        words = re.search(r"hidden cycles, on edges .* ([\d.]+)% ", page.inner_text(".hd-verdict"))
        shares = 100 * net.edge_dissipation / net.entropy_production
        wheel, shaded = (shares @ ["".join(e).count("D") >= k for e in net.edges] for k in (2, 1))
        assert wheel - 0.05 < float(words[1]) < shaded + 0.05
        assert page.get_attribute(".hd-verdict a", "href").startswith("chapters/04")


def test_the_copied_python_gives_the_same_results(visit, served, capsys):
    link = "1-α=3e-7,2,observed&α-if=5,1e-21&if-1=4,1&if-2=1,2,observed&2-1=1,8"
    page = visit(served, f"{PAGE}#{link}", permissions=["clipboard-read", "clipboard-write"])
    page.get_by_role("button", name="Copy as Python").click()
    expect(page.locator("[name=copy] + .hd-copied")).to_have_text("Copied.")
    exec(page.evaluate("navigator.clipboard.readText()"), names := {})
    assert (names["net"].rates, names["observed"]) == (read(link)[0].rates, read(link)[1])
    assert_shows(page, names["net"], names["observed"])
    assert f"{page.evaluate(RESULTS)['hybrid']:.6g}" in capsys.readouterr().out


def test_the_python_is_selected_if_the_clipboard_is_refused(page):
    page.evaluate("() => { navigator.clipboard.writeText = () => Promise.reject(new Error()) }")
    page.get_by_role("button", name="Copy as Python").click()
    expect(page.locator("[name=copy] + .hd-copied")).to_contain_text("selected")
    exec(page.evaluate("getSelection().toString()"), names := {})
    assert names["net"].entropy_production == pytest.approx(math.log(2))


def challenge(page, number):
    """Follow its two links. Give the machine and the results at the start and in the answer."""
    task = page.locator("#four-challenges > p", has_text=re.compile(rf"^{number}\. "))
    answer = page.locator("#four-challenges > .dropdown").nth(number - 1)
    answer.locator(".toggle-button").click()
    for part in (task, answer):
        link = part.locator("a[href*='=']")
        link.click()
        expect(page.locator("#hd-machine")).to_be_focused()
        expect(page.locator(".hd-network")).to_be_in_viewport()
        net, observed = read(link.get_attribute("href"))
        assert_shows(page, net, observed)
        yield net, observed, expected(net, observed)


def share(results, name):
    return results[name] / results["entropy_production"]


def test_moving_one_detector_reaches_90_percent(page):
    (net, old, before), (same, new, after) = challenge(page, 1)
    assert net.rates == same.rates and len(new) == 2 and len(set(old) & set(new)) == 1
    assert [round(share(r, "covariance_term"), 2) for r in (before, after)] == [0.23, 0.9]
    for edge in [("A", "C"), ("C", "D"), ("D", "A")]:
        assert hd.complete(net, [("A", "B"), edge]).current == pytest.approx(net.current)


def test_one_edge_proves_over_95_percent(page):
    (*_, before), (_, observed, after) = challenge(page, 2)
    assert len(observed) == 1 and share(before, "hybrid") < 0.95 < share(after, "hybrid")
    assert [round(r["entropy_production"], 1) for r in (before, after)] == [17.6, 20.8]


def test_one_more_state_drowns_the_signal(page):
    (ring, old, before), (net, new, after) = challenge(page, 3)
    assert ring.rates.items() < net.rates.items() and len(net.edges) == 4 and old == new
    assert [round(share(r, "covariance_term"), 2) for r in (before, after)] == [0.96, 0.07]
    assert share(after, "edge_sum") == pytest.approx(1 / 3)


def test_the_wheel_doubles_the_dissipation_unseen(page):
    (slow, old, before), (fast, new, after) = challenge(page, 4)
    assert [round(r["entropy_production"], 1) for r in (before, after)] == [24.6, 53.8]
    assert old == new and round(after["hybrid"], 3) == 0.274
    for name in ("edge_sum", "covariance_term", "hybrid"):
        assert after[name] == pytest.approx(before[name])
    noises = [hd.current_covariance(net, old, window=0.5) for net in (slow, fast)]
    assert noises[0] == pytest.approx(noises[1])
    full = share(after, "covariance_term_all_edges")
    assert full < 0.01 and share(after, "pseudo_entropy_production") - full > 0.4
    for edge in ("D1–D2", "D2–D3", "D3–D1"):
        page.get_by_label(f"Observe {edge}").check()
    watched = page.evaluate(RESULTS)
    assert share(watched, "covariance_term") < 0.02 and share(watched, "edge_sum") > 0.99
