"""A record knows its frame time, from the file or from the caller, and does not lose it."""

import io
from pathlib import Path

import pytest

from hdlib import Jumps, read_jumps

DATA = Path(__file__).parents[1] / "data"


@pytest.mark.parametrize(
    "name, options, expected",
    [
        ("qub.dwt", {}, 0.04),
        ("states.csv", {}, 0.5),
        ("autostepfinder.txt", {}, 0.001),
        ("autostepfinder.txt", {"unit": "min"}, 0.06),
        ("steps.csv", {}, None),
        ("steps.csv", {"resolution": 0.25}, 0.00025),
        ("jumps.csv", {"unit": "ms", "resolution": 40}, 0.04),
        ("jumps.csv", {"unit": "frames"}, 1),
        ("qub.dwt", {"resolution": 80}, 0.08),
        ("stored-version-1.csv", {}, None),
        ("stored-version-2.csv", {}, 0.04),
    ],
)
def test_files(name, options, expected):
    assert read_jumps(DATA / name, **options).resolution == pytest.approx(expected)


@pytest.mark.parametrize("resolution, expected", [(None, 0.02), (40, 0.04)])
def test_times_that_count_frames(resolution, expected):
    table = {"time": [3, 7], "step": [1, -1]}
    jumps = read_jumps(table, frame_time=20, unit="ms", resolution=resolution)
    assert (jumps.resolution, *jumps.times) == pytest.approx((expected, 0.06, 0.14))


@pytest.mark.parametrize("row", range(3))
def test_a_step_finders_frame_survives_a_missing_index(row):
    header = "IndexStep,TimeStep,LevelBefore,LevelAfter,StepSize,"
    header += "DwellTimeStepBefore,DwellTimeStepAfter"
    rows = ["20,2.0,0,8,8,2.0,1.5", "35,3.5,8,16,8,1.5,4.0", "75,7.5,16,8,-8,4.0,1.0"]
    rows[row] = rows[row][2:]
    assert read_jumps(io.StringIO("\n".join([header, *rows]))).resolution == pytest.approx(0.1)


def test_arrays():
    options = {"unit": "ms", "resolution": 20}
    for jumps in (
        Jumps.from_columns([20, 60], "AB", "BA", **options),
        Jumps.from_steps([20, 60], [8, -8], **options),
        Jumps.from_dwells("AB", [20, 60], **options),
        Jumps.from_states("AAB", 10, **options),
        Jumps.from_states("AAB", 20, unit="ms"),
    ):
        assert jumps.resolution == jumps.keep(jumps.edges).resolution == 0.02
        assert "resolution 0.02 s" in " ".join(str(jumps).split())


@pytest.mark.parametrize("value", [0, -1, float("nan"), "1"])
def test_a_resolution_is_a_positive_number(value):
    with pytest.raises(ValueError, match="resolution"):
        Jumps.from_steps([1], [1], resolution=value)


def test_a_resolution_in_the_wrong_unit_is_noticed():
    with pytest.raises(ValueError, match="finer"):
        read_jumps(DATA / "qub.dwt", resolution=0.04)
