"""What `watch` hands to the browser, its still, and what it refuses."""

import numpy as np
import pytest
from matplotlib.figure import Figure
from running import html, models, outputs

import hdlib as hd
from hdlib._figures.running.still import still_views
from hdlib.widgets import Checkbox, Select, Slider

RING = hd.models.ring()


def test_stalled_kinesin_has_its_known_values():
    motor = hd.models.kinesin(hd.models.kinesin_stall_force())
    [model] = models(html(motor, [(5, 2), (2, 3)], edge_labels={(2, 5): "step"}))
    step, chemical = model["observed"]
    assert (step["name"], step["sign"], chemical["name"]) == ("step", -1, "2–3")
    assert model["block"] == 1 and model["sigma"] == pytest.approx(332, abs=0.5)
    assert step["limit"] < 1e-9 and chemical["limit"] == pytest.approx(18.5, abs=0.05)


def test_each_setting_has_its_machine_and_the_still_is_that_of_the_default():
    def ring(forward, back):
        return hd.models.ring(3, forward, back)

    controls = {
        "forward": Slider("On", [2, 3, 4], 3),
        "back": Select("Back", {"a": 1, "b": 5}, "b"),
    }
    [shown, caption] = outputs(ring, iter([(1, 2)]), show=["counts"], **controls)
    found = models(shown["text/html"])
    assert [m["edges"][0]["rates"] for m in found] == [[f, b] for f in (2, 3, 4) for b in (1, 5)]
    assert all(len(model["observed"]) == 1 for model in found)
    assert shown["image/png"] == outputs(ring(3, 5), [(1, 2)], show=["counts"])[0]["image/png"]
    assert (shown["text/plain"], caption["text/markdown"]) == ("A machine.", "Look.")


def test_the_still_shows_a_record_of_the_machine():
    [model] = models(html(RING, [(2, 1)], show=["network"]))
    views, axes = still_views(RING, model), Figure().subplots(3)
    for ax, view in zip(axes, ("counts", "histogram", "estimate"), strict=True):
        views[view](ax)
    time, count = axes[0].lines[0].get_xydata()[-1]
    assert abs(count + time / 3) < 4 * np.sqrt(time / 3)
    assert axes[1].patches[0].get_data().values.sum() == 500
    assert axes[2].lines[0].get_ydata()[-1] == pytest.approx(2 / 3, rel=4 * np.sqrt(2 / 500))


@pytest.mark.parametrize(
    ("network", "observed", "keywords", "message"),
    [
        ({(1, 2): 1}, [], {}, "must be a Network, not dict"),
        (lambda: None, [], {}, "must be a Network, not NoneType"),
        (RING, [(1, 4)], {}, "there is no state 4"),
        (RING, (1, 2), {}, "not a pair of states"),
        (RING, [(1, 2), (2, 1)], {}, "repeated"),
        (RING, [], {"fuel_edges": [(1, 5)]}, "there is no state 5"),
        (RING, [], {"edge_labels": ["step"]}, "edge_labels must be a dict"),
        (RING, [], {"show": "counts"}, "must be a list of some of network"),
        (RING, [], {"show": ["count"]}, "must be a list of some of network"),
        (RING, [], {"start_speed": 7}, "choose from 2, 6"),
        (RING, [], {"load": 3}, "must be a Slider"),
        (RING, [], {"on": Checkbox("On")}, "would change nothing"),
        (lambda load: RING, [], {"force": Checkbox("On")}, "must name the controls.*load"),
        (lambda a: 1 / 0, [], {"a": Slider("A", range(401))}, "401 settings and the limit is 400"),
        (hd.models.ring(26), [], {}, "26 states and 26 edges is too large to draw"),
        (hd.Network.from_matrix(1 - np.eye(15)), [], {}, "105 edges is too large to draw"),
    ],
)
def test_bad_input_is_refused(network, observed, keywords, message):
    with pytest.raises((TypeError, ValueError), match=message):
        outputs(network, observed, **keywords)
