import numpy as np
import pytest
from matplotlib.figure import Figure

import hdlib as hd
from hdlib.plotting import COLOURS, draw_bounds, draw_ellipse, draw_network, draw_record


def test_network_drawing_shows_what_is_observed_and_which_way_it_flows():
    ax = Figure().subplots()
    positions = {"A": (0, 1), "B": (1, 0), "C": (0, -1), "D": (-1, 0)}
    draw_network(ax, hd.models.four_state(), [("B", "A")], positions=positions)
    edges, arrows = ax.lines[::2], ax.lines[1::2]
    assert [edge.get_linestyle() for edge in edges] == ["-"] + ["--"] * 4
    assert edges[0].get_color() == COLOURS["observed"]
    markers = [arrow._marker for arrow in arrows]
    tips = [m.get_transform().transform(m.get_path().vertices[0]).round(6) for m in markers]
    assert np.sign(tips).tolist() == [[-1, 1], [1, 1], [-1, 1], [1, 1], [0, -1]]  # down, then back


def test_state_labels_are_not_read_as_mathematics():
    ax = Figure().subplots()
    draw_network(ax, hd.Network({(r"$\nonsense$", "b"): 1, ("b", r"$\nonsense$"): 2}))
    ax.figure.draw_without_rendering()
    assert ax.texts[0].get_text() == r"$\nonsense$"


def test_ellipse_is_one_standard_deviation():
    ax, covariance = Figure().subplots(), np.array([[3.0, 1.0], [1.0, 2.0]])
    draw_ellipse(ax, [5, 7], covariance)
    offsets = ax.lines[0].get_xydata() - [5, 7]
    assert np.sum(offsets @ np.linalg.inv(covariance) * offsets, axis=1) == pytest.approx(1)


def drawn(draw, *arguments, **options):
    ax = Figure().subplots()
    draw(ax, *arguments, **options)
    ax.figure.draw_without_rendering()
    return ax


def test_the_map_of_a_uniform_ring_has_the_closed_forms():
    ax = drawn(draw_bounds, hd.models.ring(3, 2, 1), [(1, 2)], faded=["hybrid"])
    quadratic = 2 / 3 / np.log(2)
    shares = [1, quadratic, quadratic, quadratic, quadratic + (1 - quadratic) / 3, 1 / 3]
    assert [bar.get_width() for bar in ax.patches[::2]] == pytest.approx(shares)
    assert [bar.get_alpha() < 1 for bar in ax.patches[::2]] == [k == 4 for k in range(6)]


def test_on_the_map_hatching_is_a_loss_and_grey_needs_every_edge():
    ax = drawn(draw_bounds, hd.models.four_state(3), [("D", "A")])
    bars, stretches = ax.patches[::2], ax.patches[1::2]
    assert all(bar.get_fill() for bar in bars)
    assert [len(set(bar.get_facecolor()[:3])) == 1 for bar in bars] == [True] * 3 + [False] * 3
    for stretch in stretches[1:]:  # a loss lies beyond the end of its bar, and a gain within it
        assert bool(stretch.get_hatch()) == (stretch.get_width() > 0)
    gain, hybrid = stretches[4], bars[4]
    assert gain.get_x() + gain.get_width() == pytest.approx(bars[3].get_width())
    assert gain.get_fill() and sum(gain.get_facecolor()) < sum(hybrid.get_facecolor()) - 0.5


def test_the_map_shows_screening_and_survives_equilibrium():
    net = hd.models.four_state()
    full = 2 * net.current @ hd.traffic_metric(net) @ net.current / net.entropy_production
    assert drawn(draw_bounds, net, [("A", "B")]).patches[4].get_width() == pytest.approx(full)
    assert not any(p.get_width() for p in drawn(draw_bounds, hd.models.ring(3, 1, 1), []).patches)
    with pytest.raises(ValueError, match="no row called 'tur'"):
        drawn(draw_bounds, net, [], faded=["tur"])


def test_levels_are_drawn_as_a_staircase_that_breaks_between_traces():
    jumps = hd.Jumps.from_dwells([2, 0, 1, 1, 2], [1, 2, 3, 4, 5], trace="aaabb", unit="s")
    ax = drawn(draw_record, jumps)
    path = [(0, 2), (1, 0), (3, 1), (6, 1), (np.nan,) * 2, (6, 1), (10, 2), (15, 2), (np.nan,) * 2]
    np.testing.assert_array_equal(ax.lines[0].get_xydata(), path)
    assert (ax.get_title(), ax.get_xlabel()) == ("3 jumps in 2 traces", "time (s)")
    assert drawn(draw_record, jumps, until=2).get_title() == "the first 1 of 3 jumps in 2 traces"


def test_steps_and_partial_records_are_drawn_as_net_counts():
    steps = hd.Jumps.from_steps([1, 2, 3], [1, -1, 1], window=(0, 4))
    assert drawn(draw_record, steps).lines[0].get_ydata().tolist() == [0, 1, 0, 1, 1]
    jumps = hd.simulate(hd.models.ring(), 30_000, [(1, 2)], rng=1)
    [count] = drawn(draw_record, jumps).lines
    assert len(count.get_ydata()) <= 4000 < len(jumps.times)
    assert count.get_ydata()[-1] == jumps.counts[1, 2] - jumps.counts[2, 1]


@pytest.mark.parametrize("traces", [2, 300, 50_000])
def test_every_track_is_drawn_from_its_own_zero_to_its_own_end(traces):
    speeds = np.arange(traces) % 7 - 3
    options = {"step_size": 1, "trace": np.repeat(np.arange(traces), 5)}
    jumps = hd.Jumps.from_positions((np.outer(speeds, np.arange(5)) + 100).ravel(), 1, **options)
    ax = drawn(draw_record, jumps)
    points = np.concatenate([[[np.nan] * 2, *line.get_xydata()] for line in ax.lines])
    breaks = np.isnan(points[:, 0])
    assert breaks.sum() == traces and not points[np.roll(breaks, 1)].any()
    ends = points[np.roll(breaks, -1)]
    assert set(ends[:, 0]) == {5} and sorted(ends[:, 1]) == sorted(4 * speeds)
    assert ax.get_xlim() == (0, 5)


def test_an_outlier_before_a_long_gap_does_not_shift_the_rest_of_the_track():
    position = [*range(20), -95, *[np.nan] * 10, *range(20, 46)]
    ax = drawn(draw_record, hd.Jumps.from_positions(position, 1, step_size=1))
    assert sorted(line.get_ydata()[-1] for line in ax.lines) == [-95, 25]


def test_positions_are_not_called_jumps():
    jumps = hd.Jumps.from_positions([0, 8, 0, 8, 16, 24], 0.5, step_size=8)
    ax = drawn(draw_record, jumps)
    assert (ax.get_title(), ax.get_ylabel()) == ("position", "position (steps)")
    assert ax.get_legend() is None and ax.lines[0].get_ydata()[-1] == 3


@pytest.mark.parametrize("source", [["_a", r"$\no$"], ["_a", "_a"]])
def test_a_records_labels_stay_text(source):
    target = [r"$\no$" if state == "_a" else "_a" for state in source]
    ax = drawn(draw_record, hd.Jumps.from_columns([1, 2], source, target, window=(0, 3)))
    texts = ax.get_legend().get_texts() if ax.get_legend() else ax.get_yticklabels()
    assert all(label in " ".join(text.get_text() for text in texts) for label in ("_a", r"$\no$"))


@pytest.mark.parametrize("observed", [[], [(1, 2)]])
def test_a_record_with_no_jump_can_be_drawn(observed):
    jumps = hd.simulate(hd.models.ring(), 1e-9, observed, rng=1)
    assert drawn(draw_record, jumps).get_title() == "0 jumps"
