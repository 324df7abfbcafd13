"""The rows under a header, without the comments, notes and totals that stand among them."""

import csv
from collections.abc import Iterator
from itertools import islice

from .._records.labels import quoted
from .._records.table import LABELS, STATES
from .cells import COMMENT, REMARK, cell_at, is_blank, is_number
from .doubts import SKIP
from .endings import FINAL, LONGEST, ROWS_FOLLOW, is_end, is_footer
from .plan import Header
from .text import Text

Rows = Iterator[tuple[int, list[str]]]
Skipped = dict[str, int]  # the line on which each kind of thing was first skipped


def rows(text: Text, header: Header) -> Rows:
    """The line and the cells of each row, as many cells as the header has.

    What is skipped goes into the header's notes. A row with a footer's label is skipped only if it
    is incomplete or set apart; `endings` judges the others.
    """
    width, delimiter = len(header.names), header.delimiter
    state = header.roles.get("state", max(header.roles.get(role, 0) for role in STATES))
    clock = header.roles[header.clock] if header.clock else None
    # Notes may stand beyond an unnamed column.
    edge = [*header.names, ""].index("", max(header.roles.values()) + 1)
    between = "blank or comment lines between rows were skipped"
    if not {"trace", "time", "start"} & set(header.roles):
        between += " and do not start a new trace"
    skipped: Skipped = {}
    held: list[tuple[int, str, list[str]]] = []  # footers, unless a row follows them
    words: set[str] = set()  # the states so far that are not numbers
    reader = csv.reader(_lines(text, header, skipped), delimiter=delimiter, skipinitialspace=True)
    end, last = header.line, 0  # the last line read, and the last line of a row
    try:
        for cells in reader:
            n, end = end + 1, header.line + reader.line_num
            if (
                end == last + 1
                and len(cells) == width
                and cells[0]
                and cells[state]
                and (clock is None or cells[clock][:1].isdigit())
            ):
                last = end
                if cells[state][0].isalpha():
                    words.add(cells[state])
                yield n, cells  # Nearly every row is as plain as this.
                continue
            if end > n and any("\n" in c and c.count(delimiter) >= width - 1 for c in cells):
                raise text.error("a quotation mark opens here and swallows the next row", n)
            if not any(cells[: edge + 1]):
                continue
            labels = cells[:1] + cells[state : state + 1]
            footer = next((word for word in labels if is_footer(word, bool(held))), None)
            # A state's name cannot open a footer. It may stand in one, as "N" does, but only once.
            known = footer in words and not is_end(footer)
            if known and (not held or any(word == footer for _, word, _ in held)):
                footer = None
            apart = 0 < last < n - 1 and between not in skipped
            if footer and (held or apart or not _is_complete(header, cells)):
                held.append((n, footer, cells))
                continue
            for line, word, row in held:
                if FINAL.fullmatch(word.strip()):
                    raise text.error(ROWS_FOLLOW, line)
                yield line, _to_width(text, header, row, line, skipped)
            if not held and 0 < last < n - 1:
                skipped.setdefault(between, n - 1)
            held, last = [], end
            words.update(word for word in labels[1:] if word[:1].isalpha())
            yield n, _to_width(text, header, cells, n, skipped)
    except csv.Error as error:
        raise text.error(f"the row cannot be split into cells ({error})", end + 1) from None
    notes = header.notes
    notes += [f"{what} (first: {text.origin.place(n)})" for what, n in skipped.items()]
    for n, word, _ in held[:LONGEST]:
        notes.append(f"{text.origin.place(n)}, {word!r}, was taken as a footer")


def _lines(text: Text, header: Header, skipped: Skipped) -> Iterator[str]:
    """The lines under the header. Comments are left empty, so that the lines keep their numbers."""
    spaced, single = header.delimiter == " ", len(header.names) == 1
    for n, line in islice(text.lines(), header.line, None):
        dashes = single and line[:1] == "-"  # They may be a state.
        if line[:1].isdigit() or dashes or not (COMMENT.match(line) or is_blank(line)):
            yield (" ".join(line.split()) if spaced else line) + "\n"
            continue
        if not is_blank(line):
            skipped.setdefault("comment lines under the header were skipped", n)
        yield "\n"


def _is_complete(header: Header, cells: list[str]) -> bool:
    """Whether a row has its time or its dwell, and its labels."""
    needed = [k for role, k in header.roles.items() if role in (*STATES, "trace")]
    return header.is_row(cells) and all(cell_at(cells, k).strip() for k in needed)


def _to_width(text: Text, header: Header, cells: list[str], n: int, skipped: Skipped) -> list[str]:
    """A row cut or padded to the header's width, if no cell can have left its column."""
    width, found, spaced = len(header.names), len(cells), header.delimiter == " "
    advice = []
    if found < width:  # Between spaces, an empty cell leaves no mark and the rest move left.
        if not spaced or found == width - 1 == header.roles.get("to"):
            return cells + [""] * (width - found)
    elif not any(cell.strip() for cell in cells[width:]):
        return cells[:width]
    else:
        numeric = any(k == width - 1 and role not in LABELS for role, k in header.roles.items())
        apart = not cells[width].strip() or (numeric and not is_number(cells[width]))
        if apart or any(map(REMARK.search, cells[width - 1 : width + 1])):
            skipped.setdefault("notes beside the table were skipped", n)
            return cells[:width]
        if header.delimiter == ",":
            advice.append("Decimal commas need semicolons or tabs between cells")
        if spaced:
            advice.append("A label that holds a space needs quotation marks")
        advice.append("A note needs a '#' or an empty cell before it")
    if not header.named:
        advice.append(f"Correct the row; or, {SKIP}")
    problem = f"expected {width} cells but found {found}: {quoted(header.delimiter.join(cells))}"
    raise text.error(". ".join([problem, *advice]), n)
