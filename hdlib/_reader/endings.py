"""What may close a table without being part of it: totals, rules, and marks of the end."""

import re

import numpy as np
from numpy.typing import NDArray

from .._records.agreement import rounding
from .._records.labels import MISSING, is_numeric
from .._records.table import STATES, Table
from .cells import Column
from .plan import Header

# What may stand round a word, as in "Subtotal", "Overall mean", "Avg. dwell" and "total_time".
_BEFORE = r"(?:(?:grand|sub|overall|dwell|time|duration)[ _-]?){0,2}"
_AFTER = r"(?:\b|_?(?:time|dwell|duration)).*"
_SUMS, _MEANS = "totals?|tot|sums?", "means?|averages?|avg|ave"
_SUM = re.compile(rf"{_BEFORE}({_SUMS}){_AFTER}", re.I)
_TOTAL = re.compile(rf"{_BEFORE}({_SUMS}|{_MEANS}|median){_AFTER}|n ?[=:]", re.I)
_END = re.compile(r"(end|eof):?", re.I)
# These could be states, so they count only under a footer, or if their value bears them out.
_ERRORS = r"s\.?e|sem|(?:std?|standard)[. _]*err(?:or)?"
_SPREADS = r"s\.?d|std|standard|(?:std?|standard)[. _]*dev(?:iation|p)?"
_STATISTIC = re.compile(
    rf"{_BEFORE}(n|count|(min|max)(imum)?|range|{_ERRORS}|{_SPREADS}|var|variance|cv){_AFTER}", re.I
)
# No row may follow these.
FINAL = re.compile(r"(sub[ -]?)?totals?( (time|duration|dwell).*)?:?|eof:?", re.I)
ROWS_FOLLOW = "the table seems to end here, but rows follow; give each trace its own file"
_KEPT = "a label that could be a footer was read as data; if it is a footer, remove its row"
_DIGITS = re.compile(r"(?:[.,](\d*))?(?:e([+-]?\d{1,3}))?$", re.I)  # decimals, and exponent
LONGEST = 9  # rows of a footer that are examined and named; a summary seldom has more
_FEWEST_SUMMED = 3  # a dwell often equals the sum of two others by chance
_SUM_ROUNDING = 1e-3  # how far a total may be from the sum of the dwells as they were printed
_WIDEST_STATE = 2  # "-" and "--" may name states, however short the other names are


def is_footer(cell: str, under_footer: bool) -> bool:
    """Whether a row with this label could sum up the table, or end it."""
    statistic = under_footer and _STATISTIC.fullmatch(cell)
    return bool(is_end(cell) or _TOTAL.fullmatch(cell) or statistic)


def is_end(label: object) -> bool:
    """Whether a label is a word such as END."""
    return bool(_END.fullmatch(str(label)))


def drop_endings(table: Table, header: Header) -> None:
    """Keep a row that only closes its trace from making a jump."""
    if (shape := header.shape) != "state sequence":
        _drop_zeros(table)
    elif len(table.columns) == 2:  # the states and their lines
        _drop_rules(table)
    if "to" in table and (marks := _marks(table, "to")).any():
        table.note(marks, "a word that ends its trace was not taken for a state")
        if shape == "dwell list":
            table["to"][marks] = -1
        else:
            table.take(~marks)
    elif "state" in table and (marks := _marks(table, "state")).any():
        table.note(marks, "a row that only ends its trace was taken as a footer")
        if shape == "state sequence" and "time" in table and not table.repeats("state").any():
            # In a list of changes, the row tells when the last state ends.
            table["state"][marks] = np.roll(table["state"], 1)[marks]
        else:
            table.take(~marks)


def drop_totals(table: Table, header: Header, columns: list[Column]) -> None:
    """A complete row is data, unless it holds what its label says or is a word under numbers."""

    def rows_with(pattern: re.Pattern) -> NDArray:
        rows = table.labelled("state", lambda state: bool(pattern.fullmatch(str(state))))
        spare = 0 not in map(header.roles.get, ("state", "time", "dwell", "start"))
        if spare and (found := set(filter(pattern.fullmatch, columns[0]))):
            rows |= np.fromiter(map(found.__contains__, columns[0]), bool)
        return rows

    last, footer = _summary(table, header, columns)
    if not ((suspect := rows_with(_TOTAL)) | last).any():
        _note_unlisted(table, header, columns)
        return
    suspect |= (statistics := rows_with(_STATISTIC)) & np.logical_or.accumulate(suspect)
    tail = np.logical_and.accumulate(suspect[::-1])[::-1]
    if "dwell" in table:
        above, named = np.where(suspect, 0, table["dwell"]).cumsum(), rows_with(_SUM)
        sums = named & np.isclose(table["dwell"], above, rtol=_SUM_ROUNDING, atol=0)
        sums[:_FEWEST_SUMMED] = False
        sums &= named.cumsum() == 1  # If its first row is no sum, the word is a state.
        table.refuse(sums & ~tail & ~footer, ROWS_FOLLOW)
    words = table.labelled("state", lambda state: isinstance(state, str))
    footer |= tail & (words.any() and not words[~tail].any() and not tail.all())
    footer |= tail & table.labelled("state", lambda state: str(state).endswith((":", "=")))
    table.note(footer, "a row that sums up the table was taken as a footer")
    table.note((suspect | (last & statistics)) & ~footer, _KEPT)
    table.take(~footer)
    known, table.states = table.states, []  # A footer's label must not remain a state or a trace.
    for role in filter(table.__contains__, (*STATES, "trace")):
        labels = dict(enumerate(known if role in STATES else table.names or []))
        used, codes = np.unique(table[role], return_inverse=True)
        table.add_labels(role, codes, [labels.get(k, MISSING) for k in used.tolist()])


def _summary(table: Table, header: Header, columns: list[Column]) -> tuple[NDArray, NDArray]:
    """The last rows with a footer's label, and the part of them that their values best bear out."""
    row, below = np.arange(len(table["line"])), []
    role, top, most = "state" if "state" in table else "from", len(row), 0
    places = header.roles.get(role, 0), 0, header.roles.get("dwell", 0)
    cells = (columns[j].last(LONGEST if "dwell" in table else 0) for j in places)
    for k, state, left, cell in zip(row[_FEWEST_SUMMED:][::-1], *cells, strict=False):
        word = state if is_footer(state, True) else left
        if not is_footer(word, True) or (word == state and table[role][k] in table[role][:k]):
            break  # A label that a row above has too is a state.
        below.append((word, cell, table["dwell"][k]))
        right = sum(_holds(*footer, table["dwell"][:k]) for footer in below)
        if right > most or (right == most > 0 and _TOTAL.fullmatch(word)):
            top, most = k, right
    return row >= len(row) - len(below), row >= top


def _note_unlisted(table: Table, header: Header, columns: list[Column]) -> None:
    """A footer in other words, or another language, shows by a new label beside a sum or a mean."""
    if "dwell" not in table or "state" not in table:
        return
    row, codes, dwells = np.arange(len(table["line"])), table["state"], table["dwell"]
    cells = columns[header.roles["dwell"]].last(LONGEST)
    for k, cell in zip(row[_FEWEST_SUMMED:][::-1], cells, strict=False):
        if codes[k] < 0 or not isinstance(table.states[codes[k]], str) or codes[k] in codes[:k]:
            return
        if any(_holds(word, cell, dwells[k], dwells[:k]) for word in ("sum", "mean")):
            table.note(row >= k, _KEPT)
            return


@np.errstate(all="ignore")
def _holds(word: str, cell: str, value: float, dwells: NDArray) -> bool:
    """Whether a cell holds what its label says of the dwells, to the digits printed in both."""
    n, slack = len(dwells), rounding(dwells).max()
    spread = np.array([dwells.std(), dwells.std(ddof=1)])
    meanings = {  # the values that a label may stand for, and how far rounding may have moved them
        _SUMS: (dwells.sum(), max(2 * n**0.5 * slack, _SUM_ROUNDING * value)),
        _MEANS: (dwells.mean(), slack),
        "median": (np.median(dwells), slack),
        "min|max": (np.array([dwells.min(), dwells.max()]), 0),
        "range": (np.ptp(dwells), 2 * slack),
        "n|count": (n, 0),
        _ERRORS: (spread / n**0.5, slack),
        _SPREADS: (spread, slack),
        "var": (spread**2, 2 * spread * slack),
    }
    fitting = (meanings[m] for m in meanings if re.match(f"{_BEFORE}({m})", word, re.I))
    true, off = next(fitting, (np.nan, 0))
    decimals, power = _DIGITS.findall(cell.strip())[0]
    off += float(f"0.{'0' * len(decimals)}5e{power or 0}")  # half of the cell's last digit
    return bool(np.any(np.abs(value - true) <= off))


def _drop_zeros(table: Table) -> None:
    """Drop a row of zeros that closes a trace, unless other dwells have no length either."""
    zero, origin = table.last & ~table.first, [*table.states, 0].index(0)
    for role in set(table.columns) - {"line", "trace", "stretch"}:
        zero &= table[role] == (origin if role in STATES else 0)
    if zero.any() and not ("dwell" in table and (table["dwell"][~zero] == 0).any()):
        table.note(zero, "a last row of zeros was taken as the end of its trace")
        table.take(~zero)


def _drop_rules(table: Table) -> None:
    """Dashes in a single column are a state, unless they only frame it and are wider than it."""
    named = [len(str(state)) for state in table.states if str(state).strip("|:- ")]
    width = max([_WIDEST_STATE, *named])
    rules = table.labelled("state", lambda state: len(str(state)) > width)
    if rules.any() and not rules[1:-1].any():
        table.note(rules, "a line of dashes was taken as a rule")
        table.take(~rules)


def _marks(table: Table, role: str) -> NDArray:
    """The last rows whose label occurs nowhere else, and lasts no time or is a word such as END.

    A label that lasts no time must be such a word, a negative code, or a word among numbers. One
    that lasts must be unlike the states: they are numbers, or it alone is written in capitals.
    """
    codes, last = table[role], table.last & ~table.first
    marks = ends = last & table.labelled(role, is_end)
    timed = role == "state" and "dwell" in table
    if words := [state for state in table.states if isinstance(state, str) and not is_end(state)]:
        capitals = not timed and not any(word[1:].isupper() for word in words)
        marks = ends & capitals & table.labelled(role, lambda state: str(state).isupper())
    if timed and table["dwell"][~last].all():
        instant = last & (table["dwell"] == 0) & (codes >= 0)
        numbers = table.labelled(role, is_numeric)
        unlike = table.labelled(role, lambda s: is_end(s) or (is_numeric(s) and s < 0))
        marks = marks | (instant & (unlike | (~numbers & numbers[~last].all())))
        ends = ends | (instant & ~np.isin(codes, codes[~instant]))
    if marks.any():
        marks = marks & ~np.isin(codes, np.append(codes[~marks], table.columns.get("from", [])))
    table.note(ends & ~marks, _KEPT)
    return marks
