"""Editing a machine by mouse, touch and keyboard."""

import pytest
from axe_playwright_python.sync_playwright import Axe
from machines import GO, PAGE, RESULTS, RING, holds, middle, read
from playwright.sync_api import expect

PHONE = {"viewport": {"width": 390, "height": 844}, "has_touch": True, "is_mobile": True}
# WebKit's rule, which Chromium does not have.
LIMIT_HISTORY = """() => {
  let calls = 0;
  for (const name of ["pushState", "replaceState"]) {
    history[name] = (...given) => {
      if (++calls > 100) throw new DOMException("more than 100 times", "SecurityError");
      History.prototype[name].apply(history, given);
    };
  }
}"""


@pytest.fixture
def page(visit, built):
    return visit(built.as_uri() + "/", f"{PAGE}#{RING}")


def test_each_edit_is_in_the_address_and_back_undoes_it(page):
    steps = [RING]

    def gives(link):
        holds(page, link)
        steps.append(link)

    page.mouse.click(*middle(page.locator(".hd-network [data-edge=B-C] .hd-line")))
    gives("A-B=2,1,observed&B-C=2,1,observed&C-A=2,1")
    page.get_by_role("textbox", name="Rate from A to C").fill("2.5e-4")
    page.keyboard.press("Enter")
    gives(ring := "A-B=2,1,observed&B-C=2,1,observed&C-A=2,0.00025")
    page.get_by_role("button", name="Add").click()
    gives(f"{ring}&A-D=1,1")
    page.select_option("[name=to]", "B")
    page.get_by_role("button", name="Add").click()
    gives(f"{ring}&A-D=1,1&D-B=1,1")
    page.get_by_role("button", name="Remove the edge A–B").click()
    gives("B-C=2,1,observed&C-A=2,0.00025&A-D=1,1&D-B=1,1")
    page.select_option("[name=state]", "D")
    page.get_by_role("button", name="Remove", exact=True).click()
    gives("B-C=2,1,observed&C-A=2,0.00025")
    page.reload()
    for link in steps[-2::-1]:
        page.go_back()
        expect(page.locator(".hd-network .hd-edge")).to_have_count(link.count("="))
        holds(page, link)


def test_a_drag_answers_at_once_and_is_one_step_back(page):
    x, y = middle(page.get_by_role("slider", name="Rate from B to A"))
    page.mouse.move(x, y)
    page.mouse.down()
    seen = set()
    for pixels in (10, 20, 30, 500):
        page.mouse.move(x + pixels, y)
        seen.add(page.evaluate(RESULTS)["entropy_production"])
    page.mouse.up()
    assert len(seen) == 4
    holds(page, RING.replace("2,1,", "2,1000,"))
    page.go_back()
    expect(page.get_by_role("textbox", name="Rate from B to A")).to_have_value("1")
    holds(page, RING)


def test_a_drag_that_ends_where_it_began_still_reaches_the_address(page):
    page.evaluate(GO, RING.replace("2,1,", "2,1.01,"))
    x, y = middle(page.get_by_role("slider", name="Rate from B to A"))
    page.mouse.move(x, y)
    page.mouse.down()
    for pixels in (30, 0):
        page.mouse.move(x + pixels, y)
    page.mouse.up()
    holds(page, RING)


def test_rows_out_of_sight_catch_up_after_a_drag(page):
    page.evaluate(GO, "&".join(f"{i}-{j}=2,1" for j in range(2, 8) for i in range(1, j)))
    page.get_by_role("slider", name="Rate from 1 to 2").press("End")
    last = page.locator(".hd-edges [data-value]").last.get_attribute("data-value")
    assert read(page.url)[0].rates["1", "2"] == 1000
    assert float(last) == pytest.approx(read(page.url)[0].current[-1])


def test_back_discards_a_rate_that_is_half_typed(page):
    page.get_by_role("button", name="Add").click()
    page.get_by_role("textbox", name="Rate from A to B").press_sequentially("7")
    page.go_back()
    expect(page.locator(".hd-network .hd-edge")).to_have_count(3)
    holds(page, RING)
    page.get_by_role("textbox", name="Rate from A to B").press_sequentially("7")
    page.evaluate(GO, other := RING.replace("=2", "=3"))
    page.get_by_role("heading", name="Build your own machine").click()
    holds(page, other)


def test_a_refused_edit_names_its_cause_and_changes_nothing(page):
    page.evaluate(GO, chain := "&".join(f"{k}-{k + 1}=2,1" for k in range(1, 12)))

    def refused(cause):
        expect(page.locator("#hd-machine [role=alert]")).to_contain_text(cause)
        expect(page.locator(".hd-network .hd-edge")).to_have_count(11)
        holds(page, chain)

    page.get_by_role("button", name="Add").click()
    refused("13 states")
    page.select_option("[name=to]", "2")
    page.get_by_role("button", name="Add").click()
    refused("already an edge 1–2")
    cure = page.locator("#hd-machine [role=alert] a")
    expect(cure).to_have_attribute("href", "chapters/01-currents.html#ex-currents-channels")
    page.get_by_role("button", name="Remove the edge 10–11").click()
    refused("no path joins 1 to 11")
    for name, cause in [
        ("2", "already a state 2"),
        ("a b", "letters, digits or _"),
        ("", "1 to 32"),
    ]:
        page.fill("[name=name]", name)
        page.get_by_role("button", name="Rename").click()
        refused(cause)
        expect(page.locator("[name=name]")).to_have_value(name)
    page.select_option("[name=state]", "5")
    page.get_by_role("button", name="Remove", exact=True).click()
    refused("no path joins 1 to 6")


def test_a_machine_is_built_from_nothing_and_its_states_are_named(page):
    page.select_option("[name=preset]", label="Start from nothing")
    holds(page, "A-B=1,1")
    page.select_option("[name=from]", "B")
    add = middle(page.get_by_role("button", name="Add"))
    for _ in range(2):  # the button stays where it is
        page.mouse.click(*add)
    holds(page, "A-B=1,1&B-C=1,1&C-D=1,1")
    page.get_by_role("button", name="Remove the edge C–D").click()  # D is a dead end
    holds(page, "A-B=1,1&B-C=1,1")
    page.select_option("[name=state]", "B")
    page.fill("[name=name]", " öffen ")
    page.keyboard.press("Enter")
    holds(page, "A-öffen=1,1&öffen-C=1,1")
    expect(page.locator(".hd-network text")).to_have_text(["A", "öffen", "C"])


def test_a_decimal_comma_is_read_unless_it_could_separate_thousands(page):
    box = page.get_by_role("textbox", name="Rate from A to B")
    for text, rate in [("1,5", 1.5), ("0,125", 0.125), ("1234,567", 1234.567), ("2,5e−3", 0.0025)]:
        box.fill(text)
        box.press("Enter")
        holds(page, link := RING.replace("2", str(rate), 1))
        expect(box).to_have_value(str(rate))
    for text, cause in [
        ("1,500", "could be 1.5 or 1500"),
        ("1,500,000", "not a number"),
        ("1.500,5", "not a number"),
        ("0", "positive"),
        ("−3", "positive"),
    ]:
        box.fill(text)
        box.press("Enter")
        expect(page.locator("#hd-machine [role=alert]")).to_contain_text(cause)
        expect(box).to_have_value(text)
        holds(page, link)
    page.get_by_label("Observe B–C").check()
    expect(box).to_have_value("−3")
    expect(box).to_have_attribute("aria-invalid", "true")
    box.press("Escape")
    expect(box).to_have_value("0.0025")
    expect(box).not_to_have_attribute("aria-invalid", "true")


def test_a_key_that_is_held_makes_one_edit_and_many_edits_all_reach_the_address(page):
    page.evaluate(LIMIT_HISTORY)
    page.evaluate(GO, start := RING.replace("2", "0.001", 1))
    page.get_by_role("slider", name="Rate from A to B").focus()
    for _ in range(110):
        page.keyboard.down("ArrowRight")
    page.keyboard.up("ArrowRight")
    holds(page, RING.replace("2", "320", 1))
    page.go_back()
    holds(page, start)
    page.get_by_label("Observe B–C").evaluate("e => { for (let k = 0; k < 151; k++) e.click() }")
    page.get_by_label("Observe C–A").check()
    holds(page, start.replace("=2,1", "=2,1,observed"))


def test_a_finger_moves_a_slider_only_by_its_thumb_and_sideways(visit, built):
    page = visit(built.as_uri() + "/", f"{PAGE}#{RING}", **PHONE)
    tools = page.context.new_cdp_session(page)

    def swipe(start, across, down):
        """From so many pixels to the right of the thumb. Returns how far the page scrolled."""
        page.evaluate("scrollTo({top: 0, behavior: 'instant'})")
        x, y = middle(page.get_by_role("slider", name="Rate from B to A"))
        steps = range(7 if across or down else 1)
        for k in steps:
            point = {"x": x + start + across * k / 6, "y": y + down * k / 6}
            event = {"type": "touchMove" if k else "touchStart", "touchPoints": [point]}
            tools.send("Input.dispatchTouchEvent", event)
        page.wait_for_timeout(150)  # or the page would fly on
        tools.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})
        page.wait_for_timeout(50)
        return page.evaluate("scrollY")

    for start, across in [(70, 0), (70, 30), (7, 0), (7, 30)]:
        assert swipe(start, across, -120) > 50
        holds(page, RING)
    for across in (0, -40):  # a tap on the track, and a swipe along it
        swipe(70, across, 0)
        holds(page, RING)
    swipe(0, 120, 0)
    holds(page, RING.replace("2,1,", "2,1000,"))
    page.touchscreen.tap(*middle(page.locator(".hd-network [data-edge=B-C] .hd-line")))
    holds(page, "A-B=2,1000,observed&B-C=2,1,observed&C-A=2,1")


def test_by_keyboard_alone(page):
    def press(*keys):
        for key in keys:
            page.keyboard.press(key)

    page.focus("[name=arrows]")
    press("Tab", "Tab", "Space", "Tab", "ArrowRight")  # past "Copy link"
    holds(page, "A-B=2.2,1&B-C=2,1&C-A=2,1")
    assert page.get_attribute(":focus", "aria-valuetext") == "2.2"
    press("Tab", "5", "Tab", "Tab", "Tab")
    holds(page, "A-B=5,1&B-C=2,1&C-A=2,1")
    press("Enter")
    holds(page, "B-C=2,1&C-A=2,1")
    expect(page.get_by_role("button", name="Remove the edge B–C")).to_be_focused()


def test_a_screen_reader_is_told_what_the_picture_shows(page):
    page.evaluate(GO, f"{RING}&B-D=1,1&D-C=1,1")
    told = page.locator(".hd-network").get_by_role("img").get_attribute("aria-label")
    assert "Observed edges: A–B. Edges on a hidden cycle: B–C, B–D, D–C." in told
    assert Axe().run(page, "#hd-machine", {"preload": False}).response["violations"] == []


def test_without_scripts_the_page_says_that_it_needs_them(visit, built):
    page = visit(built.as_uri() + "/", PAGE, java_script_enabled=False)
    assert "needs JavaScript" in page.inner_text("article")
    expect(page.locator("#hd-machine")).to_be_hidden()
    expect(page.locator(".hd-panels img").first).to_be_visible()
