"""Today's reader beside each release's, on made-up tables whose truth is known.

A table fails if a release read it rightly and today's reader does not, if the last release refused
it and today's reader is wrong, or if today's reader is wrong and does not say where to look.
"""

import math
import re
from collections import Counter, defaultdict

import numpy as np
import pytest
from releases.history import RELEASES
from releases.tables import LAYOUTS, make

SEEDS = range(4000)
SAMPLE = range(200)  # the tables that the releases read even if today's reader is right
# A note warns only if it names a line. One that a sound table gets too is no warning.
WARNING = re.compile(r"(?!a new trace starts (after each gap|where)|blank or comment).*\bline \d")

# Tables that stand equally well for another record, so that a release did better only by luck.
# Each has its reason, the only verdicts that are excused, and the test for it.
AMBIGUOUS = {
    "An empty `to` in a trace's last row is also how a sound file says that no jump followed.": (
        {"is wrong in silence"},
        lambda table: table.damaged == "to" and table.damaged_last and "dwell" in table.fields,
    ),
    "So is one in another row. A release refuses the table only if it does not know its footer.": (
        {"is wrong with a note"},
        lambda table: table.damaged == "to" and "dwell" in table.fields and table.footer,
    ),
    "A frame that loses its only filled cell is a blank row, which sound files have too.": (
        {"is wrong in silence"},
        lambda table: table.damaged == "state" and re.search(r"^[,;\t]+$", table.text, re.M),
    ),
    "One time is a last digit late. That is rounding, or a dwell of one frame that was lost.": (
        {"is wrong in silence", "is wrong with a note", "refuses"},
        lambda table: table.slips == [1],
    ),
    "Without times, a column that changes in stages is a condition, or names the molecules. "
    "Every release asks, unless a footer's empty cells hide the column from it.": (
        {"refuses"},
        lambda table: (
            table.footer
            and "condition" in table.fields
            and not {"trace", "time", "start", "end"} & set(table.fields)
        ),
    ),
}


def is_true(jumps, table):
    """Whether a record has the table's traces, each with its duration and its jumps.

    `cut` and `resolution` decide what `certify` may use. The first release had no `resolution`.
    """
    if len(jumps.windows) != len(table.traces) or jumps.cut != table.cut:
        return False
    if not math.isclose(getattr(jumps, "resolution", table.resolution) or 0, table.resolution or 0):
        return False
    for k, (duration, expected) in enumerate(table.traces):
        (start, stop), own = jumps.windows[k], jumps.trace == k
        ways = zip(jumps.edge[own], jumps.direction[own].tolist(), strict=True)
        if [jumps.edges[edge][::way] for edge, way in ways] != [jump[1:] for jump in expected]:
            return False
        times = np.append(jumps.times[own], stop) - start
        if np.abs(times - [*(jump[0] for jump in expected), duration]).max() > table.tolerance:
            return False
    return True


def verdict(library, path, table):
    try:
        jumps = library.read_jumps(path, **table.options)
    except ValueError:
        return "refuses"
    except Exception:
        return "crashes"
    if is_true(jumps, table):
        return "is right"
    return "is wrong with a note" if any(map(WARNING.match, jumps.notes)) else "is wrong in silence"


def compare(today, releases, path):
    """For each seed, the table, today's verdict, and each release's where it could matter."""
    found = {}
    for seed in SEEDS:
        table = make(seed)
        path.write_text(table.text, encoding="utf-8")
        now = verdict(today, path, table)
        asked = releases if now != "is right" or seed in SAMPLE else {}
        found[seed] = table, now, {name: verdict(old, path, table) for name, old in asked.items()}
    return found


def excuses(table, today):
    """The reasons, if any, for which this verdict on this table is no fault."""
    return [why for why, (excused, test) in AMBIGUOUS.items() if today in excused and test(table)]


def fault(today, before):
    """What is amiss with today's verdict, beside those of the releases; or None."""
    if today == "is right":
        return None
    if right := [name for name, found in before.items() if found == "is right"]:
        return f"today {today} and {', '.join(right)} was right"
    if today != "refuses" and before[RELEASES[-1]] == "refuses":
        return f"today {today} and {RELEASES[-1]} refused"
    return f"today {today}" if today in ("is wrong in silence", "crashes") else None


def report(verdicts):
    """The faults, counted by kind, with the shortest table of each kind; or nothing."""
    kinds = defaultdict(list)
    for seed, (table, today, before) in verdicts.items():
        if (kind := fault(today, before)) and not excuses(table, today):
            kinds[kind].append(seed)
    lines = [f"{sum(map(len, kinds.values()))} of {len(verdicts)} tables fail"] if kinds else []
    for kind, seeds in sorted(kinds.items()):
        seed = min(seeds, key=lambda seed: len(verdicts[seed][0].text))
        lines.append(f"{len(seeds)} where {kind}, as make({seed}):")
        lines.append(verdicts[seed][0].text)
    return "\n".join(lines)


def test_no_table_is_read_worse_than_by_a_release_or_misread_in_silence(today, releases, tmp_path):
    """This is one test, so that the tables are read once however many workers there are."""
    verdicts = compare(today, releases, tmp_path / "table.txt")
    if faults := report(verdicts):
        pytest.fail(faults, pytrace=False)

    # Wide excuses, a wrong truth or a release that reads nothing would let every table pass.
    excused = [seed for seed, (table, found, _) in verdicts.items() if excuses(table, found)]
    assert len(excused) < 0.02 * len(verdicts)
    right = Counter(n for seed in SAMPLE for n in releases if verdicts[seed][2][n] == "is right")
    first, *later = (right[name] / len(SAMPLE) for name in RELEASES)
    assert first > 0.1 and min(later) > 0.3, right  # The first knew few footers and closing rows.
    read = [table for table, found, _ in verdicts.values() if found == "is right"]
    assert {table.ending for table in read} == {None, "END", "zeros", "dashes"}
    assert {table.layout for table in read} == set(LAYOUTS)
    assert {table.division for table in read} >= {"none", "gaps", "column", "segments"}
