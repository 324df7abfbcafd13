"""Turns a position in each frame into the crossings of a grid whose lines are one step apart.

The net crossings between two frames are the displacement, to within a step. Single crossings are
not steps, because detector noise makes them too.
"""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .clock import common_clock
from .labels import HUGE
from .processing import signs
from .shapes import STEP_EDGE
from .stored import POSITIONS
from .table import Options, Table, table_of

MAX_CROSSINGS = 25_000_000
_BRIDGED = 5  # the most frames in a gap that need not end its trace
_KEEPS_UP = 1.5  # a move across a gap may exceed the largest between two frames by this factor
_LEAP = 20  # neither steps nor noise make a move so many times the mean one
_COORDINATES = 3  # many lists no longer than this are points in space, not traces
_JITTER = 0.45  # of a frame, in the interval between two time stamps
_CLOCK = 0.02  # the relative error that rounding may leave in frame_time
_SPREAD = 2**0.5 - 1  # its multiples spread evenly over (0, 1), with no random numbers


def from_positions(position: Any, trace: Any, time: Any, options: Options) -> dict[str, Any]:
    """The fields of `Jumps` for these positions, with NaN in the frames that were lost."""
    assert options.step_size is not None and options.frame_time is not None
    table = _table(position, trace, time)
    rows = np.arange(len(table["line"]), dtype=np.int32)
    table.columns["frame"] = rows if time is None else _count_frames(table, options.frame_time)
    table.columns["frame"] -= table["frame"][table.first][table["trace"]]
    table.columns["position"] /= float(options.step_size)
    _skip_lost_frames(table)
    table.notes += signs(table)
    first, frame = table.first, table["frame"]
    change = _crossings(table, first).astype(np.int32)
    table.notes.insert(0, f"one step is {float(options.step_size):g} in the unit of the positions")
    table.unit = "frames"
    unit, resolution, ((up, down),) = common_clock([table], options, table.notes)

    moved = np.flatnonzero(change)
    change = change[moved]
    size = np.abs(change)
    return {
        "edges": (STEP_EDGE,),
        "times": np.repeat(frame[moved] * float(up) / down, size),
        "edge": np.zeros(size.sum(), dtype=np.int8),
        "direction": np.repeat(np.sign(change).astype(np.int8), size),
        "trace": np.repeat(table["trace"][moved].astype(np.int32), size),
        "windows": np.c_[frame[first], frame[table.last] + 1] * float(up) / down,
        "cut": True,
        "unit": unit,
        "layout": POSITIONS,
        "names": tuple(map(str, table.names)) if table.names else None,
        "notes": tuple(table.notes),
        "resolution": resolution,
        "positions": True,
    }


def _table(position: Any, trace: Any, time: Any) -> Table:
    """Check the input, and put the rows of each trace together."""
    if isinstance(position, list | tuple) and len(position) and np.ndim(position[0]):
        if trace is not None:
            raise ValueError("position is a list of traces already; leave out trace=")
        table = _joined(position, time)
    else:
        table = _table_of(position, trace, time)
    if not len(table["line"]):
        raise ValueError("position is empty; it must hold a number for at least two frames")
    table.require("trace")
    if "time" in table:
        problem = "the time is missing, or not a finite number ({}); correct the row, or remove it"
        table.refuse(~(np.abs(table["time"]) < HUGE), problem, table["time"])
    problem = "the position is infinite ({}); NaN marks a gap"
    table.refuse(np.abs(table["position"]) >= HUGE, problem, table["position"])
    table.columns.setdefault("trace", np.zeros(len(table["line"]), dtype=np.int32))
    for role in "line", "trace":  # half the memory
        table.columns[role] = table[role].astype(np.int32, copy=False)
    if (np.diff(table["trace"]) < 0).any():
        table.take(np.argsort(table["trace"], kind="stable"))
    return table


def _joined(position: list | tuple, time: Any) -> Table:
    """One table for a list of traces, whose errors and notes name the trace."""
    cure = "position is a list of traces, so time must list the times of each"
    clocks = list(time) if np.iterable(time) else [time]
    if time is not None and len(clocks) != len(position):
        raise ValueError(f"{cure}, but their lengths are {len(position)} and {len(clocks)}")
    parts = []
    for k, part in enumerate(position):
        try:
            parts.append(_table_of(part, None).columns)
            if time is not None:
                parts[k] |= table_of(POSITIONS, {"time": clocks[k]}).columns
                if len(part) != len(clocks[k]):
                    raise ValueError(f"{len(part)} positions and {len(clocks[k])} times; {cure}")
        except ValueError as error:
            raise ValueError(f"trace {k}: {error}") from None
    lengths = [len(part.pop("line")) for part in parts]
    if 0 < max(lengths) <= _COORDINATES < len(parts):
        raise ValueError("position looks like rows of coordinates; pass one, along the track")
    columns = {role: np.concatenate([part[role] for part in parts]) for role in parts[0]}
    table = table_of(POSITIONS, columns | {"trace": np.repeat(np.arange(len(parts)), lengths)})
    table.origin = replace(table.origin, starts=tuple(np.cumsum([0, *lengths[:-1]]).tolist()))
    return table


def _count_frames(table: Table, frame_time: float) -> NDArray:
    """A running count of frames, the absent ones included, from time stamps or frame numbers."""
    inside, step = ~table.first, _differences(table["time"])
    step[~inside] = 0
    cure = "If another molecule starts here, pass trace=; otherwise"
    problem = f"the time runs backwards, to {{}}. {cure} sort the rows by time"
    table.refuse(step < 0, problem, table["time"])
    problem = f"the time repeats, at {{}}. {cure} keep one row for each frame"
    table.refuse(inside & (step == 0), problem, table.columns.pop("time"))
    numbered = not (step % 1).any() and np.sum(step == 1) >= inside.sum() / 10
    table.notes.append(f"time= was read as {'frame numbers' if numbered else 'time stamps'}")
    if numbered:
        return step.cumsum()
    usual = np.median(step[inside], overwrite_input=True)
    frames = np.rint(np.divide(step, frame_time, out=step))
    near = inside & (frames <= _BRIDGED + 1)  # after a longer gap the grid may start afresh
    slip = np.subtract(step, frames, out=step)
    off = near & ((frames == 0) | (np.abs(slip) > _JITTER))
    if not off.any():  # Is the mean interval right, in each trace and in all together?
        first = np.flatnonzero(~inside)
        lost, span = (np.add.reduceat(near * x, first) for x in (slip, frames))
        ends = np.add.reduceat(~near, first)
        off = inside & (np.abs(lost) > _CLOCK * span + _JITTER * ends)[table["trace"]]
        wrong = abs(lost.sum()) > _CLOCK * span.sum() + _JITTER * ends.sum() ** 0.5
        off |= inside & (wrong or np.sum(frames == 1) < inside.sum() / 10)
    if off.any():
        table.refuse(
            off,
            f"the times fit no grid of frame_time={frame_time:g}; their usual interval is "
            f"{usual:.6g}, and this one is {{}}. Give time stamps in the unit of frame_time, each "
            "within a fifth of a frame of the grid, or frame numbers",
            (frames + slip) * frame_time,
        )
    return frames.cumsum(out=frames)


def _table_of(position: Any, trace: Any, time: Any = None) -> Table:
    if getattr(position, "ndim", 1) > 1:
        raise ValueError(
            f"position has the shape {position.shape}, and must be 1-D. Pass the one coordinate "
            "along the track, or a list of traces: list(position) if each row is one, and "
            "list(position.T) if each column is"
        )
    if np.ma.isMaskedArray(position):
        position = np.ma.filled(position.astype(float), np.nan)
    times = {} if time is None else {"time": time}
    return table_of(POSITIONS, {"position": position, "trace": trace} | times)


def _skip_lost_frames(table: Table) -> None:
    """Bridge the short gaps, and start a new trace after each of the others."""
    lost = np.isnan(table["position"])
    if len(lost) - np.count_nonzero(lost) < 2:
        raise ValueError("position must hold a number for at least two frames")
    table.note(lost, "frames without a position were left out")
    if lost.any():
        table.take(~lost)
    if table.names:
        first = table.first
        found, table.columns["trace"] = table["trace"][first], first.cumsum(dtype=np.int32) - 1
        if empty := len(table.names) - len(found):
            table.notes.append(f"traces without any position ({empty}) were left out")
        table.names = [table.names[k] for k in found]
    inside = ~table.first
    missing = _differences(table["frame"]) - 1
    change = _differences(table["position"])
    np.abs(change, out=change)
    # A position keeps up across a gap. Ending the trace at each lost frame would shorten the
    # blocks, and short blocks are what lets a lag raise the limit.
    usual = change.max(where=inside & (missing == 0), initial=1.0)
    gap = inside & (missing > 0)
    bridged = gap & (missing <= _BRIDGED) & (change <= _KEEPS_UP * usual)
    table.note(bridged, f"the trace goes on across gaps of up to {_BRIDGED} frames")
    table.split(gap & ~bridged, "after each gap that is long, or across which the position leaps")


def _differences(values: NDArray) -> NDArray:
    """Each value less the one before, with 0 first. `np.diff` would need a second copy."""
    change = np.zeros_like(values)
    np.subtract(values[1:], values[:-1], out=change[1:])
    return change


def _crossings(table: Table, first: NDArray) -> NDArray:
    """The net number of grid lines crossed since the frame before."""
    # Each trace has the grid at another offset from its first position. On average over the
    # offsets the crossings equal the displacement, so rounding can only add to its variance.
    offset = (0.5 + _SPREAD * np.arange(np.count_nonzero(first))) % 1
    line = table.columns.pop("position")
    line += (offset - line[first])[table["trace"]]
    change = _differences(np.floor(line, out=line))
    change[first] = 0
    size = np.abs(change, out=line)
    if not (total := size.sum()) <= MAX_CROSSINGS:
        raise ValueError(
            f"the position moves by {total:.3g} steps in all, back and forth, and the limit is "
            f"{MAX_CROSSINGS:,}. Check that step_size is in the unit of the positions, and that "
            "lost frames are NaN; or average neighbouring frames, and lengthen frame_time to match"
        )
    table.note(
        size > _LEAP * total / max(np.count_nonzero(size), 1),
        "the position leaps; if another molecule starts there pass trace=, if it is a tracking "
        "error make it NaN, and if it is an angle unwrap it",
    )
    return change
