"""`certify` warns of positions that a program made up, and of no others."""

from dataclasses import replace

import numpy as np
import pytest
import tracks as camera

import hdlib as hd

NEW = {"interpolated", "path length", "unit"}


def kinds(jumps):
    return [warning.split(":")[0] for warning in hd.certify(jumps).warnings]


def movie(forward, back):
    return camera.forty_frames(forward, back, np.random.default_rng(1))


@pytest.mark.parametrize("gap", [3, 10])
def test_filled_gaps_are_called_interpolated_and_open_ones_are_not(gap):
    rng = np.random.default_rng(2)
    for _ in range(5):
        assert "interpolated" in kinds(camera.blinking(rng, filled=True, off=gap))
        assert not NEW & set(kinds(camera.blinking(rng, filled=False, off=gap)))


@pytest.mark.parametrize("decimals", [0, 2, 12])
def test_traced_lines_give_a_false_limit_and_the_first_warning_says_why(decimals):
    lines = camera.record([x.round(decimals) for x in camera.traced(movie(100, 4))])
    assert hd.certify(lines).lower > 2 * camera.dissipation(100, 4)
    assert kinds(lines)[0] == "interpolated" and "path length" not in kinds(lines)


def test_filled_gaps_are_found_in_a_long_record_whose_frames_are_much_quicker_than_its_steps():
    [x] = camera.tracks(165, 60, [600_000], np.random.default_rng(3), noise=3, frame=5e-4)
    frame = np.arange(len(x))
    seen = (frame % 50 < 30) | (frame < 400_000)
    assert "interpolated" in kinds(camera.record(np.interp(frame, frame[seen], x[seen]), 5e-4))


@pytest.mark.parametrize(("rate", "sign"), [(50, 1), (0, 1), (50, -1)])
def test_a_path_length_gives_a_false_limit_and_is_called_one(rate, sign):
    path = camera.record([sign * x for x in camera.path_length(movie(rate, rate))])
    assert hd.certify(path).lower > 15 and kinds(path) == ["path length"]


def test_a_path_length_in_the_plane_is_called_one():
    moves = np.random.default_rng(4).normal(0, 20, (2, 300, 40))
    assert "path length" in kinds(camera.record(list(np.hypot(*moves).cumsum(axis=1))))


@pytest.mark.parametrize("rates", [(100, 4), (50, 50)])
def test_micrometres_draw_a_question_about_the_unit(rates):
    assert kinds(camera.record([x / 1000 for x in movie(*rates)]))[0] == "unit"
    assert not NEW & set(kinds(camera.record(movie(*rates))))


@pytest.mark.parametrize(("still", "asked"), [(9, False), (11, True)])
def test_the_unit_is_questioned_only_if_most_traces_span_less_than_a_step(still, asked):
    traces = [[0, 7, 3, 5]] * still + [[0, 9, 3, 5]] * 10 + [[0]] * 5  # one frame spans nothing
    assert ("unit" in kinds(camera.record(traces))) is asked


def test_measured_positions_are_seldom_called_processed():
    rng = np.random.default_rng(5)
    assert sum(camera.called_processed(camera.honest(rng)[0]) for _ in range(500)) <= 5


@pytest.mark.parametrize("forward", [10, 125, 250])
@pytest.mark.parametrize(("noise", "grid"), [(0, 8), (0, 100), (15, 100), (1, 1)])
@pytest.mark.parametrize("frames", [5, 40])
def test_a_motor_that_never_steps_back_is_not_called_processed_on_any_grid(
    forward, noise, grid, frames
):
    tracks = camera.tracks(forward, 0, [frames] * 200, np.random.default_rng(6), noise=noise)
    assert not camera.called_processed([grid * np.rint(x / grid) for x in tracks])


def test_the_warning_survives_a_file_and_does_not_change_the_limit(tmp_path):
    path = camera.record(camera.path_length(movie(50, 50))[:50])
    path.write(tmp_path / "path.csv")
    assert "path length" in kinds(hd.read_jumps(tmp_path / "path.csv"))
    assert hd.certify(path).lower == hd.certify(replace(path, notes=())).lower > 0


@pytest.mark.parametrize(
    ("kind", "options"),
    [
        ("short traces", {}),
        ("empty traces", {"window": (-1, 20), "trace": np.arange(3000) // 10 * 2}),
        ("frames", {"window": (-1, 20)}),
    ],
)
def test_a_limit_of_zero_is_not_said_to_be_too_high(kind, options):
    time, options = np.tile(np.arange(10.0), 300), {"trace": np.arange(3000) // 10} | options
    draw = np.random.default_rng(7).random(3000)
    driven, resting = (
        hd.Jumps.from_steps(time, np.where(draw < share, 1, -1), **options) for share in (0.9, 0.5)
    )
    assert kind in kinds(driven)
    found = hd.certify(resting)
    assert found.lower == 0 and "too high" not in " ".join(found.warnings)
