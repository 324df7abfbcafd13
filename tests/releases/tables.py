"""Ordinary tables, made up from a seed, each with the record that it stands for.

A table has a layout, a way of dividing its traces, and perhaps spare columns, a footer or a
closing row, and one damaged cell. The damage shows: the cell is empty, or holds a mark such as NaN,
or a number is garbled. A slip that leaves another valid number or label is not made, since no
reader could tell.
"""

import random
import statistics
from dataclasses import dataclass
from itertools import accumulate, pairwise

FINDER = "IndexStep TimeStep LevelBefore LevelAfter StepSize DwellTimeStepBefore DwellTimeStepAfter"
CLAMPFIT = "Trace,Search,Level,State,Event Start Time (ms),Event End Time (ms),Dwell Time (ms)"
PYTHON = "index,level before,level after,step,dwell before,dwell after"
MASH = "dwell time (second),state,state after transition"

# What a row stands for, the fields that it holds, and their names if a program fixes them.
LAYOUTS = {
    "jumps": ("jump", "time from to", None),
    "steps": ("step", "time step", None),
    "steps and positions": ("step", "time step position", None),
    "dwells": ("dwell", "state dwell", None),
    "dwells and next states": ("dwell", "from to dwell", None),
    "dwells and starts": ("dwell", "start state dwell", None),
    "dwells and ends": ("dwell", "state dwell end", None),
    "dwells and times": ("dwell", "time state dwell", None),
    "dwells, starts and ends": ("dwell", "state start end dwell", None),
    "starts and ends": ("dwell", "state start end", None),
    "frames": ("frame", "time state", None),
    "frames without times": ("frame", "state", None),
    "AutoStepfinder": ("step", "index time before position step dwell next", FINDER.split()),
    "AutoStepfinder for Python": (
        "step",
        "time before position step dwell next",
        PYTHON.split(","),
    ),
    "Clampfit": ("dwell", "trace search state flag start end dwell", CLAMPFIT.split(",")),
    "MASH-FRET": ("dwell", "dwell from to", MASH.split(",")),
    "HaMMy": ("dwell", "from to dwell", []),
    "QuB": ("dwell", "state dwell", []),
}
NAMES = {
    "time": ["time", "Time", "t"],
    "from": ["from", "From state"],
    "to": ["to", "To state"],
    "step": ["step", "Step size"],
    "state": ["state", "State", "level"],
    "dwell": ["dwell", "Dwell time", "duration"],
    "start": ["start", "Start time", "onset"],
    "end": ["end", "End time", "stop"],
    "trace": ["trace", "molecule", "Molecule ID"],
    "count": ["", "event"],
    "segment": ["segment", "run"],
    "marker": [
        "id",
        "cell",
        "spot",
        "embryo",
    ],  # of traces, by a name that the reader does not list
    "condition": ["force", "temp", "Voltage (mV)", "buffer", "lamp"],  # stepped within a trace
}
TIMES = ("time", "start", "end", "dwell", "next")
LABELS = ("state", "from", "to", "trace", "segment", "marker", "count")
STATES = [
    [0, 1, 2],
    [1, 2, 3, 4],
    ["A", "B", "C"],
    ["open", "shut"],
    ["N", "I", "U"],  # These three sets hold words that could head a footer.
    ["min", "average", "max"],
    ["low", "avg", "high"],
]
SUMMARIES = {
    "Total": sum,
    "Sum": sum,
    "Grand Total": sum,
    "Subtotal": sum,
    "Avg": statistics.mean,
    "Mean": statistics.mean,
    "Average": statistics.mean,
    "Median": statistics.median,
    "Count": len,
    "SD": statistics.stdev,
    "SEM": lambda values: statistics.stdev(values) / len(values) ** 0.5,
}
# The columns that tell traces apart. A count is of the rows, and starts again in each trace.
DIVIDING = {
    "column": ["trace"],
    "segments": ["trace", "segment"],
    "marker": ["marker"],
    "count": ["count"],
    "reused names": ["trace", "marker"],
}
SPARES = ["signal", "constant", "row", "remark", "condition"]
MARKS = ["", "", "", "NaN", "#N/A", "#REF!", "?"]


@dataclass
class Table:
    """A file, the options that it needs, what it holds, and how it was made."""

    text: str
    options: dict
    traces: list  # for each, its duration and its jumps: (time since its start, source, target)
    tolerance: float  # how far the rounding of the printed times may move a time
    cut: bool  # whether a trace may start and stop on a jump that is not listed
    resolution: float | None  # the length of a frame, if the file tells it
    layout: str
    division: str
    fields: list
    footer: bool
    ending: str | None  # what fills a last row that only closes the table
    damaged: str | None  # the field of the damaged cell
    damaged_last: bool  # whether that cell is in the last row of a trace
    slips: list  # in last digits, where the printed times and dwells disagree by rounding


def make(seed):
    """The table with this seed."""
    rng = random.Random(seed)
    layout = rng.choice(list(LAYOUTS))
    kind, fields, header = LAYOUTS[layout]
    fields, free = fields.split(), header is None
    timed = bool({"time", "start", "end"} & set(fields))
    division = _division(rng, layout, kind, timed, free)
    states = rng.choice(STATES if free else STATES[:1])
    # Times are whole numbers of the last printed digit, or else are rounded as they are printed.
    digits = 0 if "Python" in layout else rng.choice([0, 1, 2, 2, 3])
    exact = kind == "frame" or not free or rng.random() < 0.7
    tick = 10.0**-digits
    frame, base = tick * rng.choice([1, 4, 25]), rng.choice([0, 1])

    rows, traces, clock, runs_on = [], [], 0, division == "gaps" or rng.random() < 0.4
    for k in range(1 if division == "none" else rng.randint(2, 4)):
        gap = frame * rng.randint(5, 200) * (division == "gaps" or rng.random() < 0.5)
        start = clock + gap if runs_on and k else 0
        dwells = _dwells(rng, kind, frame if kind == "frame" else tick, exact)
        own, trace = _trace(rng, kind, fields, states, dwells, start, frame)
        molecule, segment = divmod(k, 2) if division == "segments" else (k, 0)
        molecule = {"gaps": 0, "reused names": k % 2}.get(division, molecule)
        names = {"trace": molecule + 1, "segment": segment + 1, "marker": k + 1}
        rows += [row | names | {"count": n} for n, row in enumerate(own, base)]
        traces.append(trace)
        clock = start + sum(dwells)

    if free:
        fields = DIVIDING.get(division, []) + fields + rng.sample(SPARES, rng.choice([0, 0, 1, 2]))
        if rng.random() < 0.3:
            rng.shuffle(fields)
    _add_spares(rng, rows, tick)
    cells = [[_cell(row[field], field, digits) for field in fields] for row in rows]
    k, damaged = _damage(rng, cells, fields) if rng.random() < 0.45 else (None, None)
    last = k is not None and rows[k]["marker"] not in [row["marker"] for row in rows[k + 1 :]]
    slips = _slips(rows, fields, tick, k, damaged)
    footer = rng.sample(list(SUMMARIES), rng.choice([0, 0, 0, 1, 1, 2]) * free * (kind != "frame"))
    if footer:
        cells += _footer(rng, footer, rows, fields, digits)
    ending = None
    if free and division == "none" and not (footer or damaged) and rng.random() < 0.5:
        ending, line = _ending(rng, kind, fields, rows[-1], clock, digits)
        cells += [line] * bool(ending)

    unit = rng.choice(["", "", " (s)", " (ms)"]) if free and set(fields) & set(TIMES) else ""
    if free:
        header = [rng.choice(NAMES.get(f, [f])) + unit * (f in TIMES) for f in fields]
    text = _dwt(cells, rows) if layout == "QuB" else _text(rng, header, cells, free)
    options = {"frame_time": frame} if layout == "frames without times" else {}
    options |= {"columns": fields} if layout == "HaMMy" else {}
    scale = 1e-3 if "ms" in unit or layout in ("Clampfit", "QuB") else 1
    if layout == "MASH-FRET":  # It names a state after the last dwell, which is never reached.
        traces = [(duration, jumps[:-1]) for duration, jumps in traces]
    traces = [(scale * d, [(scale * t, a, b) for t, a, b in jumps]) for d, jumps in traces]
    tolerance = scale * tick * (1e-6 if exact else len(rows) / 2)
    stated = {"QuB": 0.001, "AutoStepfinder": tick, "AutoStepfinder for Python": 1}
    resolution = frame if kind == "frame" else stated.get(layout)
    return Table(
        text,
        options,
        traces,
        tolerance,
        kind in ("dwell", "frame") or "next" in fields,
        resolution and scale * resolution,
        layout,
        division,
        fields,
        bool(footer),
        ending,
        damaged,
        last,
        slips,
    )


def _division(rng, layout, kind, timed, free):
    """What tells the traces apart: the columns in `DIVIDING`, or gaps in the times."""
    if not free:
        ways = {"Clampfit": ["column", "gaps"], "QuB": ["column"]}.get(layout, [])
    elif timed:
        ways = ["column", "marker"] + ["gaps", "gaps"] * (kind in ("dwell", "frame"))
    else:
        ways = ["column", "marker", "segments", "segments", "count", "reused names"]
    return rng.choice(["none", "none", *ways])


def _dwells(rng, kind, tick, exact):
    mean = 3 if kind == "frame" else rng.choice([20, 150])
    dwells = [2 + rng.expovariate(1 / mean) for _ in range(rng.randint(4, 14))]
    return [tick * (round(dwell) if exact else dwell) for dwell in dwells]


def _trace(rng, kind, fields, states, dwells, start, frame):
    """The rows of one walk on a ring, and the duration and the jumps that they show."""
    signs = [rng.choice([1, 1, -1]) for _ in dwells]
    places = list(accumulate(signs, initial=rng.randrange(len(states))))
    path = [states[place % len(states)] for place in places]
    times = list(accumulate(dwells, initial=start))
    moves = [("behind", "ahead")[::sign] for sign in signs] if kind == "step" else pairwise(path)
    jumps = [(time, *move) for time, move in zip(times[1:], moves, strict=True)]
    rows = [
        {"state": path[k], "from": path[k], "to": path[k + 1], "dwell": dwell}
        | {"start": times[k], "end": times[k + 1], "time": times[k + (kind != "dwell")]}
        | {"step": 8 * signs[k], "before": 8 * places[k], "position": 8 * places[k + 1]}
        | {"next": dwells[(k + 1) % len(dwells)]}
        for k, dwell in enumerate(dwells)
    ]
    stop = times[-1]
    if kind == "frame":
        rows = [
            row | {"time": row["start"] + j * frame}
            for row in rows
            for j in range(round(row["dwell"] / frame))
        ]
    if "next" in fields:  # A step finder gives the dwells before and after each step.
        rows, jumps = rows[:-1], jumps[:-1]
    elif kind in ("jump", "step"):
        start = times[1]
    elif "to" not in fields:
        jumps = jumps[:-1]
    return rows, (stop - start, [(time - start, a, b) for time, a, b in jumps])


def _add_spares(rng, rows, tick):
    """Give each row the fields that say nothing about the jumps."""
    stages = rng.choice([[1, 2, 3], [20, 21, 22], [0.5, 1.5, 2.5], [-40, 0, 40], ["low", "high"]])
    for k, row in enumerate(rows):
        row |= {"signal": f"{rng.gauss(100, 20):.1f}", "constant": "wild type", "row": k + 1}
        row |= {"remark": rng.choice(["noisy", "checked"]) if rng.random() < 0.1 else ""}
        row |= {"condition": stages[k * len(stages) // len(rows)], "search": 1, "flag": "A"}
        row |= {"index": round(row["time"] / tick)}


def _cell(value, field, digits):
    return f"{value:.{digits}f}" if field in TIMES else str(value)


def _damage(rng, cells, fields):
    """Spoil one cell, often in the first or the last row, and return its row and its field."""
    n = rng.choice([0, len(cells) - 1, *rng.sample(range(len(cells)), 3)])
    k = rng.randrange(len(fields))
    garbled = [] if fields[k] in LABELS else [cells[n][k] + "x", "--"]
    cells[n][k] = rng.choice(MARKS[3:] if len(fields) == 1 else MARKS + garbled)
    return n, fields[k]


def _slips(rows, fields, tick, damaged_row, damaged):
    """By how many last digits each printed time is later than the printed dwells say, if at all."""
    clocks = [field for field in ("start", "time", "end") if field in fields]
    if not clocks or "dwell" not in fields:
        return []
    clock, elapsed, lags = clocks[0], 0, []
    for k, row in enumerate(rows):
        dwell = round(row["dwell"] / tick)
        elapsed += dwell
        if (k, clock) != (damaged_row, damaged):
            lag = round(row[clock] / tick) - elapsed + dwell * (clock != "end")
            lags.append((row["marker"], lag))
    return [b - a for (one, a), (other, b) in pairwise(lags) if one == other and a != b]


def _footer(rng, labels, rows, fields, digits):
    """Rows that sum up a column, with each label at the left or among the states."""
    summed = next(field for field in ("dwell", "step", "end", "time") if field in fields)
    places = [k for k, field in enumerate(fields) if field != summed]
    if not (places := [k for k in places if k == 0 or fields[k] == "state"]):
        return []
    place = rng.choice(places)
    values, shown = [row[summed] for row in rows], max(0, digits + rng.choice([-1, 0, 0, 2]))
    lines = [[]] * (rng.random() < 0.3)
    for label in labels:
        line = [""] * len(fields)
        line[place] = label
        line[fields.index(summed)] = f"{SUMMARIES[label](values):.{shown * (label != 'Count')}f}"
        lines.append(line)
    return lines


def _ending(rng, kind, fields, last, stop, digits):
    """A row that closes the only trace and makes no jump, with its kind; or no kind."""
    if fields == ["state"] and rng.random() < 0.5:
        return "dashes", ["-" * 12]
    if "state" in fields and (kind == "frame" or rng.random() < 0.5):
        row = last | {"state": "END", "dwell": 0, "time": stop, "start": stop, "end": stop}
        return "END", [_cell(row[field], field, digits) for field in fields]
    return None if set(fields) & set(SPARES) else "zeros", ["0"] * len(fields)


def _text(rng, header, cells, free):
    """The file, with commas, tabs, or semicolons and decimal commas."""
    delimiter = rng.choice(",,\t;" if free and len(header) > 1 else ",\t")
    lines = [delimiter.join(row) for row in [header] * bool(header) + cells]
    text = "\n".join(["# exported data"] * (free and rng.random() < 0.1) + lines) + "\n"
    return text.replace(".", ",") if delimiter == ";" else text


def _dwt(cells, rows):
    """The file as QuB writes it, with a line above each trace."""
    lines = []
    for k in sorted({row["trace"] for row in rows}):
        own = ["\t".join(line) for line, row in zip(cells, rows, strict=True) if row["trace"] == k]
        lines += [f"Segment: {k} Dwells: {len(own)} Sampling(ms): 0.001 Start(ms): 0", *own]
    return "\n".join(lines) + "\n"
