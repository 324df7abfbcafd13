"""The four shapes of a table, and how each becomes a table of jumps with its windows."""

from collections.abc import Collection

import numpy as np
from numpy.typing import NDArray

from .agreement import HALF_STEP, REPEATED, check_dwells, check_frames, check_steps, shows_no_gap
from .clock import check_frame_numbers
from .labels import (
    IDEALISE,
    LARGE,
    MOST,
    PATTERN,
    SHORTEST,
    continuous,
    is_numeric,
    is_raw_signal,
    merge,
    nearest,
)
from .stored import MAX_LINES
from .table import LABELS, Options, Table

STEP_EDGE = ("behind", "ahead")
_NOISY = 1 / 3  # a fit changes within a level in a smaller share of frames than this
_UNLIKE = 0.3  # the sizes of real steps spread by less than this share of their mean
_JUMPS_A_ROW = 2  # more than this on average, in a huge table, means a wrong step size
_WITH_STEPS = ["level before", "level after", "dwell before", "dwell after", "index", "position"]
# A shape, the roles that it needs, and those that it uses if they are there. The first to fit wins.
SHAPES = [
    ("jump table", ["time", "from", "to"], []),
    ("step table", ["time", "step"], _WITH_STEPS),
    ("dwell list", ["dwell", "state"], ["to", "time", "start", "end", "stretch"]),
    ("state sequence", ["time", "state"], []),
    ("dwell list", ["dwell", "from"], ["to", "time", "start", "end", "stretch"]),
    ("dwell list", ["start", "end", "state"], ["to"]),
    ("dwell list", ["start", "end", "from"], ["to"]),
    ("state sequence", ["state"], ["stretch"]),
]


def shape_of(roles: Collection[str]) -> tuple[str, list[str], list[str]] | None:
    """The first row of `SHAPES` for which these roles are enough."""
    return next((shape for shape in SHAPES if set(shape[1]) <= set(roles)), None)


def to_jumps(table: Table, options: Options) -> Table:
    """Turn a table into one with a jump in each row: time, from, to and trace."""
    shape = shape_of(table.columns)
    assert shape is not None
    if options.step_size is not None and shape[0] != "step table":
        problem = f"step_size= applies to tables of steps, but this is a {table.layout}"
        raise table.origin.error(problem)
    if not table.stored:
        _drop_padding(table, ["state"] if shape[0] == "state sequence" else shape[1])
    table.require(*shape[1])
    if options.frame_time and not table.unit and shape[1] != ["state"]:
        check_frame_numbers(table, shape[1][0], float(options.frame_time))
    _CONVERT[shape[0]](table, options)
    if table.seams:
        raise table.origin.error(table.seams[min(table.seams)], min(table.seams))
    table.columns = {role: table[role] for role in ("time", "from", "to", "trace")}
    return table


def _drop_padding(table: Table, roles: list[str]) -> None:
    """End each trace at its last row that has a value in one of these columns."""
    empty = np.all([table[r] < 0 if r in LABELS else np.isnan(table[r]) for r in roles], axis=0)
    if empty.any():
        row = np.arange(len(empty))
        trace, last = table.trace, np.full(table.traces + 1, -1)
        np.maximum.at(last, trace[~empty], row[~empty])
        last[-1] = last.max()  # Rows that name no trace can only pad the whole table.
        padding = row > last[trace]
        table.note(padding, "missing values at the end of a trace were taken as padding")
        table.take(~padding)


def _group(table: Table, sort: bool) -> None:
    """Put the rows of each trace together, in order of time."""
    table.require("trace", "time")
    trace = table.columns["trace"] = table.trace
    if table.names and all(map(is_numeric, table.names)):
        trace = table.columns["trace"] = np.argsort(np.argsort(table.names))[trace]
        table.names.sort()
    if sort or (np.diff(trace) < 0).any():
        table.take(np.lexsort((table["time"], trace) if sort and "time" in table else (trace,)))
    if "time" in table:
        table.refuse(
            ~table.first & (table["time"] < np.roll(table["time"], 1)),
            "the time goes backwards. If a new trace starts here, add a trace column (name it "
            "in columns= if need be); if these times are dwells, call the column 'dwell'; if the "
            "rows are merely out of order, pass sort=True",
        )
    elif "stretch" in table and table.changes("stretch").sum() < len(trace) / SHORTEST:
        table.split(table.changes("stretch"), "where a second column of traces changes")


def _set_windows(table: Table, start: NDArray, stop: NDArray) -> None:
    """Each trace runs from `start` in its first row to `stop` in its last."""
    if not len(table.windows):
        table.windows = np.full((table.traces, 2), 0.0 if table.fixed else np.nan)
    table.windows[table["trace"][table.first]] = np.c_[start[table.first], stop[table.last]]


def _levels(table: Table, options: Options) -> NDArray:
    """For each state, a number that it shares with the states that go to the same level."""
    if options.levels is None:
        return np.arange(len(table.states))
    return merge(nearest(table.states, options.levels, strict=False)[0])[0]


def _check_discrete(table: Table, options: Options, role: str, sampled: bool = False) -> None:
    if options.levels is not None and not sampled:
        return
    if problem := continuous(table[role], table.states, table["trace"], sampled):
        if options.levels is None:
            fix = "If these are fitted values, name the states in levels="
            raise table.origin.error(f"{problem}. {IDEALISE}. {fix}")
        # A fit holds still until the level changes. Noise does not.
        level = _levels(table, options)[table[role]]
        staying = ~table.first & (level == np.roll(level, 1))
        if table.changes(role)[staying].sum() > _NOISY * staying.sum():
            raise table.origin.error(f"{problem}. {IDEALISE}")


def _jumps(table: Table, options: Options) -> None:
    """One jump a row."""
    _group(table, options.sort)
    table.refuse(table["from"] == table["to"], "the jump goes from a state to itself")
    if table.stored:
        return
    _check_discrete(table, options, "from")
    # A jump may follow its twin after a hidden return, but not in a file that hides no other.
    same = table.repeats("time", "from", "to")
    chained = (table["from"] == np.roll(table["to"], 1))[~table.first & ~same]
    if table.origin.name and len(chained) > same.sum() and chained.all():
        table.refuse(same, REPEATED)
    table.windows = np.full((table.traces, 2), np.nan)


def _steps(table: Table, options: Options) -> None:
    """One signed step a row, all on one edge."""
    _group(table, options.sort)
    time, step = table["time"], table["step"]
    size, inside = np.abs(step), ~table.first[1:]
    if len(step) > PATTERN and (np.diff(step)[inside] == 1).all() and np.ptp(step) >= PATTERN:
        problem = "the steps count 1, 2, 3, ...; name the column of sizes in columns="
        raise table.origin.error(problem)
    if is_raw_signal(time, step) and np.std(size) > _UNLIKE * np.mean(size):
        raise table.origin.error(f"there is a step in every frame, as in a raw trace. {IDEALISE}")
    check_steps(table)

    if "index" in table and (known := np.abs(table["index"]) < LARGE).any():
        table.resolution = _frame_length(table.only(known))
    table.cut = "dwell before" in table and "dwell after" in table
    before, after = (table["dwell before"], table["dwell after"]) if table.cut else (np.nan, np.nan)
    _set_windows(table, time - before, time + after)
    _count_steps(table, options.step_size)
    ahead = (table["step"] > 0).astype(np.intp)
    table.columns |= {"from": 1 - ahead, "to": ahead}
    table.states, table.edges = list(STEP_EDGE), (STEP_EDGE,)


def _frame_length(table: Table) -> float | None:
    """The time for each count of a step finder's index."""
    inside = ~table.first[1:]
    ticks, span = np.diff(table["index"])[inside].sum(), np.diff(table["time"])[inside].sum()
    if not ticks:  # With a single step, both count from zero.
        ticks, span = table["index"][0], table["time"][0]
    return float(f"{span / ticks:.12g}") if ticks >= 1 and span > 0 else None


def _count_steps(table: Table, unit: float | None) -> None:
    """Leave a row for each jump: one for each step, or one for each `unit` of its size."""
    step, size = table["step"], np.abs(table["step"])
    if unit is None:
        table.refuse(
            step == 0,
            "a step of 0 has no direction. If it means a step back, write -1; if nothing moved, "
            "remove it, or pass step_size=",
        )
        typical = np.median(size) if len(size) else 0.0
        if odd := np.count_nonzero(np.abs(size - typical) > HALF_STEP * typical):
            table.notes.append(
                f"steps far from the median size ({odd} of {len(size)}; median {typical:.3g}) "
                "count as one jump each; step_size= counts multiples"
            )
    elif size.sum() > max(MAX_LINES, _JUMPS_A_ROW * len(size)) * unit:
        raise table.origin.error(f"step_size={unit:g} makes too many jumps; check its unit")
    elif ((repeats := np.floor(size / unit + 0.5).astype(np.intp)) != 1).any():
        table.notes.append(
            f"with a step size of {unit:g}, {np.count_nonzero(repeats > 1)} rows count as "
            f"several jumps and {np.count_nonzero(repeats == 0)} as none"
        )
        table.take(np.repeat(np.arange(len(step)), repeats))


def _dwells(table: Table, options: Options) -> None:
    """One dwell a row. The window covers all of a trace's dwells, the first and last included."""
    columns = table.columns
    table.fixed = table.cut = True
    if "state" not in table:
        columns["state"] = columns["from"]
    if "dwell" not in table:
        columns["dwell"] = table["end"] - table["start"]
        next_frame = table["start"][1:] - table["end"][:-1] == 1
        if np.count_nonzero(next_frame) >= MOST * len(table["end"]):
            columns["dwell"] += 1
            table.notes.append("each end was taken as the dwell's last frame")
    for role in filter(table.__contains__, ("start", "time", "end")):
        if (absent := np.isnan(table[role])).any() and shows_no_gap(table, role):
            table.note(absent, f"the {role} is missing; the others show no gap, and were not used")
            del columns[role]
    if clocks := [role for role in ("start", "time", "end") if role in table]:
        table.require(clocks[0])
        columns["time"] = table[clocks[0]]
    _group(table, options.sort)
    table.refuse(table["dwell"] < 0, "the dwell is negative")
    _check_discrete(table, options, "state")
    if clocks:
        table.split(check_dwells(table, clocks), "after each gap between dwells")

    state, following = table["state"], _following(table, options)
    table.note(state == following, "dwells that repeat the state before them make no jump")

    first, stop = np.flatnonzero(table.first), table["dwell"].copy()
    start = table.columns.get("offset", np.zeros(len(stop)))
    for a, b in zip(first, np.flatnonzero(table.last) + 1, strict=True):
        stop[a:b] = stop[a:b].cumsum() + start[a]  # trace by trace: no rounding carries over
    _set_windows(table, start, stop)
    table.columns |= {"time": stop, "from": state, "to": following}
    table.take((following >= 0) & (following != state))


def _following(table: Table, options: Options) -> NDArray:
    """The state after each dwell, or -1 if its trace ends without a jump."""
    following = np.roll(table["state"], -1)
    if "to" not in table:
        return np.where(table.last, -1, following)
    table.split(np.roll(table["to"] < 0, 1), "after each dwell that has no next state")
    level = _levels(table, options)
    table.refuse(
        ~table.last & (level[table["to"]] != level[following]),
        "the state after this dwell is not the state of the next row, so a row is missing or "
        "repeated. If a new trace starts there, give it its own file or add a trace column; "
        "if the states are fitted values, name them in levels=",
    )
    if table.open_end:
        table.note(table.last & (table["to"] >= 0), "a trace's last dwell ends without a jump")
    return np.where(table.last, -1 if table.open_end else table["to"], following)


def _sequence(table: Table, options: Options) -> None:
    """One sample a row. Without a time column, time is counted in frames."""
    if "time" not in table and options.frame_time is None:
        fix = "If each row is a frame, pass frame_time=; if not, name the times or the dwells"
        raise table.origin.error(f"there are states but no times. {fix}")
    _group(table, options.sort)
    _check_discrete(table, options, "state", sampled=True)
    if "time" in table:
        frame, gaps = check_frames(table)
        table.split(gaps, "after each gap in the frames")
        if not frame.any():
            table.notes.append("the rows are unevenly spaced; each state lasts until the next row")
    else:
        trace, frame = table["trace"], np.ones(len(table["trace"]))
        table.unit = "frames"
        table.columns["time"] = np.arange(len(trace), dtype=float) - np.searchsorted(trace, trace)
    table.fixed = table.cut = True
    table.resolution = float(frame.max(initial=0)) or None
    _set_windows(table, table["time"], table["time"] + frame)
    table.columns |= {"from": np.roll(table["state"], 1), "to": table["state"]}
    table.take(table.changes("state"))


_CONVERT = {
    "jump table": _jumps,
    "step table": _steps,
    "dwell list": _dwells,
    "state sequence": _sequence,
}
