"""Positions with time stamps or frame numbers, from tables in which lost rows are absent."""

import numpy as np
import pytest

import hdlib as hd

from_positions = hd.Jumps.from_positions


def assert_same(a, b):
    for name in "times", "direction", "trace", "windows", "resolution":
        assert np.array_equal(getattr(a, name), getattr(b, name)), name


def track(frames, rng, lost=0.3):
    """A position on the whole grid with NaN, and the numbers of the frames that were seen."""
    position = 8.0 * rng.poisson(0.5, frames).cumsum() + rng.normal(0, 3, frames)
    position[1:][rng.random(frames - 1) < lost] = np.nan
    return position, np.flatnonzero(~np.isnan(position))


@pytest.mark.parametrize(
    ("frame_time", "clock", "reading"),
    [
        (0.1, lambda k, rng: k + 17, "frame numbers"),
        (2, lambda k, rng: k, "frame numbers"),
        (2, lambda k, rng: 2 * k, "time stamps"),
        (0.1, lambda k, rng: 1.7e9 + 0.1 * k, "time stamps"),
        (0.1, lambda k, rng: 0.1 * (k + rng.uniform(-0.2, 0.2, len(k))), "time stamps"),
        (0.033, lambda k, rng: k / 30, "time stamps"),
        (100 / 3, lambda k, rng: np.rint(k * 100 / 3), "time stamps"),
    ],
    ids=["frames", "frames of 2", "stamps of 2", "epoch", "jitter", "rounded frame", "whole ms"],
)
def test_absent_rows_give_the_record_of_a_grid_with_nan(frame_time, clock, reading):
    rng = np.random.default_rng(1)
    position, seen = track(20_000, rng)
    timed = from_positions(position[seen], frame_time, step_size=8, time=clock(seen, rng))
    assert_same(timed, from_positions(position, frame_time, step_size=8))
    assert len(timed.windows) > 1 and f"time= was read as {reading}" in timed.notes


def test_times_go_with_labels_in_any_order_or_with_a_list_of_traces():
    rng = np.random.default_rng(2)
    grids, seen = zip(*(track(frames, rng) for frames in (50, 300, 80)), strict=True)
    expected = from_positions(grids, 0.5, step_size=8)
    rows = [grid[k] for grid, k in zip(grids, seen, strict=True)]
    assert_same(from_positions(rows, 0.5, step_size=8, time=seen), expected)
    label = np.repeat([0, 1, 2], list(map(len, seen)))
    frame, position = np.concatenate(seen) + 40 * label, np.concatenate(rows)
    by_frame = np.argsort(frame, kind="stable")
    options = {"trace": label[by_frame], "time": 0.5 * frame[by_frame]}
    assert_same(from_positions(position[by_frame], 0.5, step_size=8, **options), expected)


def test_a_long_gap_costs_nothing_and_the_grid_may_start_afresh_after_it():
    time = np.array([0, 1, 2, 1e12 + 0.5, 1e12 + 1.5])
    jumps = from_positions([0, 1, 2, 7, 8], 1, step_size=1, time=time)
    assert np.diff(jumps.windows).ravel().tolist() == [3, 2]
    assert time[1] == 1 and jumps.direction.sum() == 3


@pytest.mark.parametrize(
    ("time", "message"),
    [
        ([0, 1, 3, 2, 4], "row 3: the time runs backwards.*sort the rows"),
        ([0, 1, 1, 2, 3], "row 2: the time repeats.*trace="),
        ([0, 0.1, 0.25, 0.3, 0.4], "row 2: the times fit no grid"),
        ([0, 0.1, 0.11, 0.2, 0.3], "row 2: the times fit no grid"),
        ([0, 100, 200, 300, 400], "no grid of frame_time=0.1; their usual interval is 100"),
        ([0, 0.2, 0.4, 0.6, 0.8], "usual interval is 0.2"),
        ([0, 0.12, 0.24, 0.36, 0.48], "usual interval is 0.12"),
        ([0, 1, np.nan, 3, 4], "row 2: the time is missing"),
        ([0, 1, 2], "equally long"),
        (0.1, "1-D"),
        (np.arange(5).astype("datetime64[s]"), "real numbers"),
    ],
)
def test_bad_times_are_refused_with_their_cause(time, message):
    with pytest.raises(ValueError, match=message):
        from_positions(np.arange(5), 0.1, step_size=1, time=time)


def test_a_wrong_frame_time_is_found_in_many_short_traces_and_in_one_odd_trace():
    short, long = np.arange(4), np.arange(100)
    for rows, time in [
        ([short] * 200, [0.11 * short] * 200),
        ([long] * 50, [0.1 * long] * 49 + [0.11 * long]),
    ]:
        with pytest.raises(ValueError, match="fit no grid"):
            from_positions(rows, 0.1, step_size=1, time=time)


@pytest.mark.parametrize("time", [[0, 1, 0, 1, 2], [[0, 1, 2], [0, 1]], 3])
def test_a_list_of_traces_needs_a_list_of_times_that_matches(time):
    with pytest.raises(ValueError, match="time must list the times of each"):
        from_positions([[0, 1], [0, 1, 2]], 1, step_size=1, time=time)


@pytest.mark.parametrize(
    ("position", "time", "message"),
    [
        ([5, -np.inf, 7], None, r"trace 2, row 1: the position is infinite \(-inf\)"),
        ([5, "lost", 7], None, "trace 2: position must be .* but row 1 holds 'lost'"),
        ([[5, 6], [7, 8]], None, r"trace 2: position must be .* but row 0 holds \[5, 6\]"),
        (np.ones((3, 2)), None, r"trace 2: position has the shape \(3, 2\)"),
        ([5, 6, 7], [11, 13, 12], "trace 2, row 2: the time runs backwards, to 12"),
        ([5, 6, 7], [11, 11, 12], "trace 2, row 1: the time repeats, at 11"),
        ([5, 6, 7], [np.nan, 1, 2], r"trace 2, row 0: the time is missing.*\(nan\)"),
        ([5, 6, 7], [0, 1, "2 s"], "trace 2: time must be .* but row 2 holds '2 s'"),
        ([5, 6, 7], [0, 1, 2.5], "trace 2, row 2: the times fit no grid.* this one is 1.5"),
        ([5, 6, 7], [0, 1], "trace 2: 3 positions and 2 times"),
    ],
)
def test_an_error_in_a_list_names_the_trace_and_shows_the_value(position, time, message):
    good = [0, 1, 2, 3]
    with pytest.raises(ValueError, match=message):
        from_positions(
            [good, [], position, good], 1, step_size=1, time=time and [good, [], time, good]
        )


def test_a_note_on_a_list_names_the_trace_and_its_own_row():
    jumps = from_positions([[0, 1], [0, 1, 2, 3]], 1, step_size=1, time=[[0, 1], [0, 1, 20, 21]])
    assert jumps.names == ("0", "1", "1 from row 2") and "(trace 1, row 2)" in str(jumps)


@pytest.mark.parametrize(("position", "time"), [([], None), ([], []), ([[]] * 9, [[]] * 9)])
def test_an_empty_list_is_called_empty(position, time):
    with pytest.raises(ValueError, match="position is empty"):
        from_positions(position, 1, step_size=1, time=time)
