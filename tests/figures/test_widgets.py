import io
import json
import re

import numpy as np
import pytest
from PIL import Image

from hdlib import widgets
from hdlib._figures.live import live_widget
from hdlib._figures.panels import Panel, contact_sheet, png
from hdlib.widgets import Checkbox, Select, Slider


def sloped(ax, slope):
    ax.plot([0, 1], [0, slope])
    ax.set(ylim=(0, 4))


def titled(ax, grid, title):
    ax.grid(grid)
    ax.set_title(title)


@pytest.fixture
def show(monkeypatch):
    def call(mode, *panels, **controls):
        shown = []
        monkeypatch.setenv("HDLIB_FIGURES", mode)
        monkeypatch.setattr(widgets, "display", lambda bundle, raw: shown.append(bundle))
        widgets.figure(*panels, alt='"><b>', caption="Look.", size=(1.5, 1.5), **controls)
        return shown

    return call


def test_each_panel_gets_one_frame_for_each_setting_of_its_own_controls(show):
    html = show(
        "static",
        sloped,
        titled,
        slope=Slider("<b>", [1, 2, 3], 2, unit="</script>"),
        grid=Checkbox("<b>"),
        title=Select("<b>", {"<b>": "a", "</script>": "b"}),
    )[0]["text/html"]
    panels = json.loads(re.search(r'json">(.*?)</script>', html)[1])["panels"]
    assert [len(set(panel["frames"])) for panel in panels] == [3, 4]
    assert re.findall(r'<img src="(.*?)"', html) == [panels[0]["frames"][1], panels[1]["frames"][0]]
    assert "<b>" not in html and html.count("</script>") == 2


def test_a_kernel_gets_widgets_and_print_gets_a_still(show):
    widget, still, _ = show("", sloped, slope=Slider("Slope", [1, 2]))
    assert widget["application/vnd.jupyter.widget-view+json"]["model_id"] in still["text/html"]
    assert "text/html" not in widget and "image/png" in still
    assert still["text/html"].count("<img") == 1 and "<b>" not in still["text/html"]


def test_live_figures_are_finer_independent_and_report_errors():
    def fragile(ax, slope):
        sloped(ax, 1 / (slope - 1.75))

    shared = {"slope": Slider("Slope", [1.0, 2.0], 2.0)}
    first, second = (
        live_widget([Panel(fragile, {"slope": 2.0}, (2, 2))], shared).children for _ in range(2)
    )
    slider, image = first[0].children[0], first[1].children[0]
    assert [text for text, _ in slider.options] == ["1", "1.25", "1.5", "1.75", "2"]
    before = image.value
    slider.value = 3
    assert "ZeroDivisionError" in first[2].value and "Run All Above" in first[2].value
    slider.value = 1
    assert image.value != before and not first[2].value
    assert second[1].children[0].value == before


def test_a_picture_keeps_nothing_of_the_one_before():
    panel = Panel(titled, {"grid": False, "title": "$x^2$"}, (2, 2))
    first = panel.picture({"grid": False, "title": "$y^2$"}).tobytes()
    assert panel.picture({"grid": True, "title": "$z_1$"}).tobytes() != first
    assert panel.picture({"grid": False, "title": "$y^2$"}).tobytes() == first


def test_axes_hold_still_when_labels_change():
    axes = []

    def labelled(ax, text):
        axes.append(ax)
        ax.set_ylabel(text)

    Panel(labelled, {"text": "a"}, (2, 2)).picture({"text": "a\nb\nc"})
    assert axes[0].get_position().bounds == axes[1].get_position().bounds


@pytest.mark.parametrize(
    ("controls", "message"),
    [
        ({}, "takes 'slope', but no control"),
        ({"slope": [1, 2]}, "must be a Slider"),
        ({"slope": Slider("", [1, 2]), "idle": Checkbox("")}, "takes the control 'idle'"),
        ({"slope": Slider("", range(1000))}, "limit is 400"),
    ],
)
def test_bad_declarations(show, controls, message):
    with pytest.raises(ValueError, match=message):
        show("static", sloped, **controls)


def test_a_default_must_be_on_offer():
    with pytest.raises(ValueError, match="default 5 of 'Load'"):
        Slider("Load", [1, 2], 5)


def test_the_sharp_picture_is_the_default_one_whatever_was_drawn_since():
    def ink(picture):
        return np.asarray(picture.convert("L").resize((16, 16), Image.BOX), float)

    panel = Panel(sloped, {"slope": 1}, (2, 2))
    other = panel.picture({"slope": 4})
    sharp = Image.open(io.BytesIO(png(contact_sheet([panel], 400))))
    assert sharp.size == (800, 800) and sharp.info["dpi"][0] == pytest.approx(400, abs=0.1)
    assert (
        abs(ink(sharp) - ink(panel.default)).max() < abs(ink(other) - ink(panel.default)).max() / 3
    )
    assert panel.picture({"slope": 4}).tobytes() == other.tobytes()


@pytest.mark.parametrize("labels_on_top", [False, True])
def test_a_title_stands_in_every_picture_where_it_stood_in_the_first(labels_on_top):
    def draw(ax):
        ax.set_title("Title")
        ax.tick_params(labeltop=labels_on_top)

    panel = Panel(draw, {}, (2, 2))
    assert panel.picture({}).tobytes() == panel.default.tobytes()


def test_a_live_picture_has_two_pixels_to_a_css_pixel_and_true_colours():
    widget = live_widget([Panel(sloped, {"slope": 1}, (2, 2))], {"slope": Slider("Slope", [1, 2])})
    [image] = widget.children[1].children
    picture = Image.open(io.BytesIO(image.value)).convert("RGB")
    assert picture.width >= 2 * int(image.layout.width[:-2])
    colours = [colour for _, colour in sorted(picture.getcolors(), reverse=True)]
    assert colours[0] == (255, 255, 255)
    assert any(colour == pytest.approx((0x00, 0x72, 0xB2), abs=2) for colour in colours[:4])
