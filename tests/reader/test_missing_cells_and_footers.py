"""One missing cell does not discard its column, and a footer is known by what it holds.

All the tables are made up. The right values are worked out from their text.
"""

import io
import statistics
from itertools import pairwise

import numpy as np
import pytest

import hdlib as hd

pytestmark = pytest.mark.usefixtures("any_chunks")


def read(lines, **options):
    return hd.read_jumps(io.StringIO("\n".join(lines)), **options)


def size(jumps):
    """Traces, jumps and duration."""
    return len(jumps.windows), len(jumps.times), round(jumps.duration, 9)


def emptied(lines, row, column, mark=""):
    """The same table, with one cell under the header lost."""
    cells = lines[1:][row].split(",")
    cells[column] = mark
    rows = lines[1:]
    rows[row] = ",".join(cells)
    return [lines[0], *rows]


def reversible_ring(columns):
    """A ring at equilibrium, whose detector often goes dark in state 1 and comes back in state 2.

    Joining the segments invents a jump from 1 to 2 at each seam, and so a current.
    """
    ring = hd.simulate(hd.models.ring(3, 1, 1), 3000, rng=0)
    states = np.array(ring.edges)[ring.edge, (ring.direction > 0).astype(int)]
    rows, segment, dark = [["molecule", "segment", "state", "dwell", "end"]], 0, None
    for k, (state, (start, end)) in enumerate(zip(states, pairwise(ring.times), strict=False)):
        if dark is not None and k > dark + 1 and state == 2:
            segment, dark = segment + 1, None
        if dark is None:
            rows.append([1, segment, state, f"{end - start:.6f}", f"{end:.6f}"])
            dark = k if state == 1 and k % 3 == 0 else None
    return [",".join(row) for row in np.array(rows)[:, columns]]


@pytest.mark.parametrize(
    "name, role, columns", [("segment", "stretch", [0, 2, 3, 1]), ("end", "end", [2, 3, 4])]
)
def test_one_empty_cell_does_not_make_a_reversible_ring_dissipate(name, role, columns):
    lines = reversible_ring(columns)
    assert hd.certify(read(lines)).lower == 0
    assert hd.certify(read(lines, columns={role: None})).lower > 0  # the cost of losing the column
    for row in 0, 1000, len(lines) - 2:
        with pytest.raises(ValueError, match=rf"line {row + 2}: (the )?'?{name}'? is missing"):
            read(emptied(lines, row, -1))


TIMED = ["a,1,0,1", "b,2,1,3", "c,4,3,7", "a,1,7,8", "b,3,8,11"]


@pytest.mark.parametrize("mark", ["", "NaN", "#REF!"])
@pytest.mark.parametrize("row", range(5))
@pytest.mark.parametrize(
    "header, column",
    [("state,dwell,start,x", 2), ("state,dwell,time,x", 2), ("state,dwell,x,end", 3)],
)
def test_a_missing_time_is_an_error_only_where_the_times_show_a_gap(header, column, row, mark):
    jumps = read(emptied([header, *TIMED], row, column, mark))
    assert jumps.times.tolist() == [1, 3, 7, 8] and size(jumps) == (1, 4, 11)
    assert any(f"show no gap, and were not used (line {row + 2})" in note for note in jumps.notes)
    gapped = [header, *TIMED[:3], "a,1,17,18", "b,3,18,21"]
    assert size(read(gapped)) == (2, 3, 11)
    with pytest.raises(ValueError, match=rf"line {row + 2}: the \w+ is missing"):
        read(emptied(gapped, row, column, mark))


def test_a_missing_end_beside_the_starts_loses_nothing():
    lines = ["state,dwell,start,end", *TIMED[:3], "a,1,17,18", "b,3,18,"]
    assert size(read(lines)) == (2, 3, 11)


def test_a_start_that_is_the_last_end_is_no_gap_however_the_dwell_was_rounded():
    assert size(read(["state,dwell,start,end", "a,1,0,1", "b,1,1,3", *TIMED[2:]])) == (1, 4, 10)


def test_padding_and_whole_traces_may_leave_the_segment_empty():
    lines = ["mol,segment,state,dwell", "1,1,a,1", "1,1,b,1", "1,2,a,1", "1,2,b,1"]
    assert size(read([*lines, "1,,,", "2,,a,1", "2,,b,1"])) == (3, 3, 6)
    assert size(read(["mol,end,state,dwell", "1,1,a,1", "1,2,b,1", "1,8,a,1", "1,,,"])) == (2, 1, 3)


@pytest.mark.parametrize("mark", ["", "NaN"])
@pytest.mark.parametrize("row", range(8))
@pytest.mark.parametrize("name, values", [("cell", "11112222"), ("event", "12341234")])
def test_an_unlisted_column_of_traces_is_found_despite_a_missing_cell(name, values, row, mark):
    lines = [f"state,dwell,{name}", *map(",1,".join, zip("abcabcab", values, strict=True))]
    with pytest.raises(ValueError, match=f"'{name}' .* as if a new trace began"):
        read(emptied(lines, row, 2, mark))
    # Where the name does not say that the column holds individuals, a note must do.
    if name == "cell":
        jumps = read(emptied(["state,dwell,buffer", *lines[1:]], row, 2, mark))
        assert any("'buffer' changes here" in note for note in jumps.notes)


def test_lost_frames_are_found_despite_a_missing_cell():
    lines = ["state,picture", "a,1", "a,2", "b,", "b,4", "a,5", "a,9", "b,10"]
    with pytest.raises(ValueError, match="line 7: the column 'picture' skips"):
        read(lines, frame_time=1)


@pytest.mark.parametrize("stages", ["111222", "555999"])
@pytest.mark.parametrize(
    "header, rows, expected",
    [
        ("time,step", ["1,8", "2,8", "4,-8", "5,8", "8,8", "9,8"], (1, 6, 8)),
        ("state,dwell,start,end", [*TIMED, "a,1,11,12"], (1, 5, 12)),
        ("state,dwell,x,end", [*TIMED, "a,1,11,12"], (1, 5, 12)),
    ],
)
def test_a_stepped_condition_is_one_trace_with_a_note(header, rows, expected, stages):
    jumps = read([f"{header},force", *map(",".join, zip(rows, stages, strict=True))])
    assert size(jumps) == expected and any("'force' changes here" in note for note in jumps.notes)


DWELLS = [12.5, 30.7, 8.2, 21.4, 5.9, 17.3, 9.6, 14.8]
LIST = [
    "state,dwell",
    *(f"{state},{dwell}" for state, dwell in zip("ABCABACB", DWELLS, strict=True)),
]
VALUES = {
    "Grand Total": sum(DWELLS),
    "Sum": sum(DWELLS),
    "Subtotal": sum(DWELLS),
    "SUB-TOTAL": sum(DWELLS),
    "Tot.": sum(DWELLS),
    "total_time": sum(DWELLS),
    "Dwell time sum": sum(DWELLS),
    "Avg": statistics.mean(DWELLS),
    "Ave. dwell": statistics.mean(DWELLS),
    "Overall mean": statistics.mean(DWELLS),
    "Grand Average": statistics.mean(DWELLS),
    "Maximum": max(DWELLS),
    "Range": max(DWELLS) - min(DWELLS),
    "StdDev": statistics.stdev(DWELLS),
    "St. dev.": statistics.stdev(DWELLS),
    "Std. Error": statistics.stdev(DWELLS) / len(DWELLS) ** 0.5,
    "Var": statistics.variance(DWELLS),
    "Mean": statistics.mean(DWELLS),
    "median": statistics.median(DWELLS),
    "Count": len(DWELLS),
    "N": len(DWELLS),
    "Min": min(DWELLS),
    "Max": max(DWELLS),
    "SD": statistics.stdev(DWELLS),
    "Standard deviation": statistics.pstdev(DWELLS),
    "SEM": statistics.stdev(DWELLS) / len(DWELLS) ** 0.5,
    "Variance": statistics.variance(DWELLS),
}


@pytest.mark.parametrize("form", [".0f", ".2f", ".1e", ""])
@pytest.mark.parametrize("label", VALUES)
def test_a_last_row_is_a_footer_only_if_it_holds_what_its_label_says(label, form):
    assert size(read([*LIST, f"{label},{VALUES[label]:{form}}"])) == (1, 7, 120.4)
    other = round(VALUES[label] * 1.05, 2)
    jumps = read([*LIST, f"{label},{other:.2f}"])
    assert size(jumps) == (1, 8, round(120.4 + other, 9)) and "could be a footer" in str(jumps)


@pytest.mark.parametrize("label, value", [("Avg", 15.05), ("Subtotal", 120.4)])
def test_a_state_of_such_a_name_is_kept_even_if_its_last_dwell_fits(label, value):
    lines = [line.replace("C,", f"{label},") for line in LIST]
    jumps = read([*lines, f"{label},{value}"])
    assert size(jumps) == (1, 8, round(120.4 + value, 9)) and jumps.counts["B", label] == 2


@pytest.mark.parametrize("label", ["Subtotal", "Avg"])
def test_a_skipped_footer_is_named_by_its_line(label):
    numbers = [line.translate(str.maketrans("ABC", "012")) for line in LIST]
    for lines in [*numbers, f"{label},3"], [*LIST[:-1], "", f"{label},3"]:
        [note] = read(lines).notes
        assert "taken as a footer" in note and "line 10" in note


@pytest.mark.parametrize("label", ["avg", "Subtotal", "mean"])
def test_a_state_of_such_a_name_is_no_footer_after_a_blank_line_or_in_a_damaged_row(label):
    lines = ["time,state", f"0,{label}", "1,low", "2,high"]
    assert size(read([*lines, "", f"3,{label}", f"4,{label}"])) == (1, 3, 5)
    with pytest.raises(ValueError, match="line 5: '--'"):
        read([*lines, f"--,{label}", f"4,{label}"])


def test_a_damaged_row_does_not_turn_the_states_below_it_into_a_footer():
    lines = ["state,dwell", "min,1", "max,2", "min,4"]
    with pytest.raises(ValueError, match="line 5: the dwell is missing"):
        read([*lines, "avg,", "max,2", "min,1", "max,3"])
    assert size(read([*lines, "", "Total,7", "min,1", "max,4"])) == (1, 2, 7)


def test_a_block_of_footers_goes_whole():
    footer = ["Subtotal,120.4", "Avg,15.05", "StdDev,8.1", "CV,0.54", "Total,120.4"]
    assert size(read([*LIST, *footer])) == (1, 7, 120.4)


@pytest.mark.parametrize("subtotal", ["1,Subtotal,7", "Subtotal,,7", ",Subtotal,7"])
def test_a_subtotal_between_molecules_is_refused(subtotal):
    with pytest.raises(ValueError, match="line 5: the table seems to end here"):
        read(["mol,state,dwell", "1,a,1", "1,b,2", "1,a,4", subtotal, "2,a,1", "2,b,3"])


@pytest.mark.parametrize("rows", [["Gesamt,120.4"], ["Moyenne,15.1", "Écart type,8.1"]])
def test_a_sum_or_a_mean_under_an_unknown_label_gets_a_note(rows):
    [note] = read([*LIST, *rows]).notes
    assert "could be a footer" in note and "line 10" in note


@pytest.mark.parametrize("label", ["D", "substate", "avenue", "totally open", "variant", "AVG_1"])
def test_other_labels_are_states_and_traces_without_a_word(label):
    jumps = read([*LIST, f"{label},3"])
    assert size(jumps) == (1, 8, 123.4) and not jumps.notes
    lines = ["mol,state,dwell", "x,a,1", "x,b,2", "", f"{label},a,1", f"{label},b,2"]
    assert size(read(lines)) == (2, 2, 6)


def test_a_state_with_a_footers_name_stays_above_a_footer():
    assert size(read([*LIST, "max,0.3", "Total,121", "Count,9"])) == (1, 8, 120.7)
    assert size(read(["state,dwell", "N,1", "U,2", "I,5", "N,3"])) == (1, 3, 11)


def test_a_footers_empty_cells_hide_no_gap_and_no_trace():
    lines = ["state,dwell,start,end", *TIMED[:3], "a,1,17,18", "b,3,18,21", "Mean,2.2,,"]
    assert size(read(lines, columns={"start": None})) == size(read(lines)) == (2, 3, 11)
    with pytest.raises(ValueError, match="line 4: the column 'embryo' changes"):
        read(["state,dwell,embryo", "a,1,1", "b,2,1", "a,1,2", "b,2,2", "Total,6,"])
