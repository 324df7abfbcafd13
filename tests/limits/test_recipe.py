"""Chapter 12's `read_tracks` and `prepare`, run from its own cells on tables as programs export."""

import contextlib
from pathlib import Path

import numpy as np
import pytest
import tracks as camera

import hdlib as hd
from book._ext.takeaway.blocks import parse

CHAPTER = Path(__file__).parents[2] / "book/chapters/12-your-data.md"
HEADER, FRAMES = "TRACK,FRAME,X,Y", 40


@pytest.fixture(scope="module")
def chapter():
    """The names that a reader has after the imports and the cells of the two functions."""
    blocks = parse(CHAPTER.read_text("utf-8"), CHAPTER.name)
    imports, *cells = (block.text for block in blocks if block.kind == "code-cell")
    names = {}
    with contextlib.chdir(CHAPTER.parent):
        for cell in [imports, *(c for c in cells if "def read_t" in c or "def prepare" in c)]:
            exec(cell, names)
    return names


@pytest.fixture
def limit(chapter, tmp_path):
    def from_lines(lines, *, nm=1, frame_time=0.1, encoding="utf-8"):
        path = tmp_path / "export.csv"
        path.write_text("\n".join(lines) + "\n", encoding)
        tracks = chapter["read_tracks"](path, track="TRACK", frame="FRAME", x="X", y="Y", nm=nm)
        return hd.certify(chapter["prepare"](tracks, frame_time=frame_time)).lower

    return from_lines


def spots(along, rng):
    """Rows of track, frame, x and y for tracks that head their own ways, with 15 nm of noise."""
    rows = []
    for track, distance in enumerate(along):
        angle, frame = rng.uniform(0, 2 * np.pi), rng.integers(1, 60) + np.arange(len(distance))
        xy = np.outer(distance - distance[0], [np.cos(angle), np.sin(angle)])
        xy += rng.uniform(5_000, 30_000, 2) + rng.normal(0, 15, xy.shape)
        rows += [(track, k, x, y) for k, (x, y) in zip(frame, xy.round(), strict=True)]
    return rows


def movie(forward, back, seed=1):
    rng = np.random.default_rng(seed)
    return spots(camera.tracks(forward, back, [FRAMES] * 300, rng, noise=0), rng)


def written(rows, form="{0},{1},{2},{3}"):
    return [form.format(*row) for row in rows]


WALKING = movie(100, 4)
ROWS = written(WALKING)


def test_a_clean_table_gives_the_limit_of_the_positions_along_the_filament(limit, capsys):
    along = camera.tracks(100, 4, [FRAMES - 6] * 300, np.random.default_rng(2))
    found = limit([HEADER, *ROWS])
    assert found == pytest.approx(hd.certify(camera.record(along)).lower, rel=0.15)
    assert 100 < found < camera.dissipation(100, 4)
    assert capsys.readouterr().out.splitlines() == [
        "12000 of 12000 rows hold four numbers",
        "kept 300 of 300 tracks",
    ]


@pytest.mark.parametrize("seed", range(4))
def test_a_spare_column_of_times_is_not_motion(limit, seed):
    rows = written(movie(50, 50, seed), "{0},{1},{2},{3},{1}00")
    assert limit([f"{HEADER},T (ms)", *rows]) == 0


def padded():
    """Every track has a row for every frame of the movie, and one track has nothing else."""
    seen = {row[:2]: row for row in WALKING}
    grid = ((track, frame) for track in range(301) for frame in range(100))
    return [HEADER, *written(seen.get(cell, (*cell, "NaN", "NaN")) for cell in grid)]


EXPORTS = {
    "rows in any order": lambda: [HEADER, *np.random.default_rng(3).permutation(ROWS)],
    "columns in any order": lambda: ["Y,T,FRAME,X,TRACK", *written(WALKING, "{3},7,{1},{2},{0}")],
    "rows of names and units": lambda: (
        [HEADER, "Track ID,Frame,X,Y", "Track ID,Frame,X,Y", ",,(nm),(nm)"] + ROWS
    ),
    "an unnamed index": lambda: [f",{HEADER}", *(f"{k},{row}" for k, row in enumerate(ROWS))],
    "a byte-order mark": lambda: ["\ufeff" + HEADER, *ROWS],
    "quotes": lambda: [f"NAME,{HEADER}", *written(WALKING, '"spot, #{0}","{0}",{1},"{2}",{3}')],
    "comments and blank rows": lambda: ["# a, b", HEADER, "", *ROWS, ",,,", "# end"],
    "spots with no track": lambda: (
        [HEADER, *(f"{none},3,500,500" for none in ("", "None", "NaN", "#N/A")), *ROWS]
    ),
    "a last row cut short": lambda: [HEADER, *ROWS, "299,1"],
    "padding": padded,
}


@pytest.mark.parametrize("export", EXPORTS)
def test_an_export_gives_the_limit_of_the_clean_table(limit, export, capsys):
    found, said = limit(EXPORTS[export]()), capsys.readouterr().out
    assert found == limit([HEADER, *ROWS])
    assert said.startswith("12000 of ") and "kept 300 of 300" in said


def test_rows_that_are_left_out_are_counted_and_a_windows_file_is_read(limit, capsys):
    limit([HEADER, ",,(µm),(µm)", ",3,500,500", *ROWS], encoding="cp1252")
    assert "12000 of 12002 rows" in capsys.readouterr().out


def test_the_limit_follows_the_frame_time(limit):
    slow = limit([HEADER, *ROWS], frame_time=1)
    assert slow == pytest.approx(limit([HEADER, *ROWS]) / 10, rel=0.01)
    assert slow < camera.dissipation(10, 0.4)


def test_the_frame_time_and_the_unit_have_no_default(chapter):
    with pytest.raises(TypeError, match="frame_time"):
        chapter["prepare"](chapter["tracks"])
    with pytest.raises(TypeError, match="nm"):
        chapter["read_tracks"]("movie.csv", **chapter["columns"])


@pytest.mark.parametrize("nm", [1000, 160], ids=["micrometres", "pixels"])
def test_another_unit_is_converted_or_questioned(limit, nm, capsys):
    lines = [HEADER, *written((track, k, x / nm, y / nm) for track, k, x, y in WALKING)]
    assert limit(lines, nm=nm) == pytest.approx(limit([HEADER, *ROWS]))
    with pytest.raises(ValueError, match="check the unit"):
        limit(lines)
    assert capsys.readouterr().out.endswith("kept 0 of 300 tracks\n")


@pytest.mark.parametrize("header", ["TRACK_ID,FRAME,X,Y", "TRACK;FRAME;X;Y"])
def test_a_column_that_is_not_there_is_refused_with_those_that_are(limit, header):
    with pytest.raises(ValueError, match=f"comma-separated columns are .*{header[:8]}"):
        limit([header, *ROWS])


@pytest.mark.filterwarnings("ignore:genfromtxt")
@pytest.mark.parametrize(
    ("lines", "message"),
    [(["# nothing"], "columns are None"), ([HEADER], "no track"), ([HEADER, ROWS[0]], "no track")],
)
def test_a_table_with_nothing_to_certify_is_refused(limit, lines, message):
    with pytest.raises(ValueError, match=message):
        limit(lines)


def test_tethered_spots_are_refused_where_they_would_give_a_false_limit(limit):
    rng = np.random.default_rng(4)
    lines = [HEADER, *written(spots(camera.tethered(rng, 3000), rng))]
    with pytest.raises(ValueError, match="tethered"):
        limit(lines)
