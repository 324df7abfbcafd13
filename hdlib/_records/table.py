"""Columns by role, where their rows came from, and the caller's options for reading them."""

from bisect import bisect
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._common.validate import number
from .labels import HUGE, LARGE, MATRIX, MISSING, Levels, merge, plain, quoted

Window = ArrayLike | Mapping[Any, ArrayLike]
STATES = ("state", "from", "to")
LABELS = (*STATES, "trace", "stretch")  # every other role holds numbers
_FILL = "name it in every row, also where a spreadsheet's merged cells left it out"


@dataclass(frozen=True)
class Options:
    """The options of `read_jumps` that apply to columns, wherever those came from."""

    unit: str | None = None
    window: Window | None = None
    frame_time: float | None = None
    resolution: float | None = None
    levels: Levels | None = None
    step_size: float | None = None
    sort: bool = False

    def __post_init__(self) -> None:
        if self.unit is not None and not (isinstance(self.unit, str) and self.unit.strip()):
            raise ValueError(f"unit must be a name such as 's' or 'ms', not {self.unit!r}")
        if isinstance(self.levels, Iterator):  # They are read more than once.
            object.__setattr__(self, "levels", list(self.levels))
        for name in "frame_time", "resolution", "step_size":
            value = getattr(self, name)
            if value is not None and not 1 / LARGE < number(value, name) < LARGE:
                raise ValueError(f"{name} must be a positive number, not {value!r}")


@dataclass(frozen=True)
class Origin:
    """What to call a table and its lines. In memory, rows count from 0 at the line `first_row`.

    If a list of traces was joined, `starts` has the first line of each, and its rows count from it.
    """

    name: str = ""
    first_row: int | None = None
    starts: tuple[int, ...] = ()

    def place(self, line: int) -> str:
        """A line of a file, or a row in memory, with its trace if that came from a list."""
        trace = f"trace {bisect(self.starts, line) - 1}, " if self.starts else ""
        return trace + self.row(line)

    def row(self, line: int) -> str:
        """The same, without the trace."""
        if self.starts:
            return f"row {line - self.starts[bisect(self.starts, line) - 1]}"
        if self.first_row is None:
            return f"line {line}"
        return f"row {line - self.first_row}" if line >= self.first_row else "the header"

    def error(self, message: str, line: int | None = None) -> ValueError:
        """An error that says where it is."""
        where = ", ".join(filter(None, [self.name, None if line is None else self.place(line)]))
        return ValueError(f"{where}: {message}" if where else message)


@dataclass
class Table:
    """Equally long columns. "line" numbers the rows; labels are indices, or -1 where missing."""

    columns: dict[str, NDArray]
    origin: Origin
    layout: str
    states: list[Any] = field(default_factory=list)  # what "state", "from" and "to" index
    names: list[Any] | None = None  # what "trace" indexes
    unit: str | None = None
    clock_unit: str | None = None  # of the times in a list of dwells
    resolution: float | None = None
    notes: list[str] = field(default_factory=list)
    windows: NDArray = field(default_factory=lambda: np.empty((0, 2)))  # NaN where unknown
    edges: tuple | None = None  # where the table says which edges were observed
    fixed: bool = False  # whether the windows follow from the data and cannot be replaced
    cut: bool = False  # whether the windows may end on jumps that are not listed
    open_end: bool = False  # whether the state named after a trace's last dwell is never reached
    stored: bool = False  # whether this is a saved record, to be restored as it was
    seams: dict[int, str] = field(default_factory=dict)  # questions, unless a trace starts there

    def __getitem__(self, role: str) -> NDArray:
        return self.columns[role]

    def __contains__(self, role: str) -> bool:
        return role in self.columns

    def add_labels(self, role: str, codes: NDArray, labels: Sequence[Any]) -> None:
        """Add the column whose row k holds ``labels[codes[k]]``. Equal labels become one."""
        known = self.states if role in STATES else []
        index, distinct = merge([*known, *labels])
        self.columns[role] = index[len(known) :][codes]
        if role in STATES:
            self.states = distinct
        elif role == "trace":
            self.names = distinct or None

    def take(self, rows: NDArray) -> None:
        """Keep these rows, in this order."""
        self.columns = {role: column[rows] for role, column in self.columns.items()}

    def only(self, rows: NDArray) -> "Table":
        """A copy that has only these rows, with those of each trace together."""
        order = np.flatnonzero(rows)[np.argsort(self.trace[rows], kind="stable")]
        return replace(self, columns={role: values[order] for role, values in self.columns.items()})

    def refuse(self, bad: NDArray, message: str, values: NDArray | None = None) -> None:
        """Name the first bad row, if there is one. Its entry in `values` replaces ``{}``."""
        if count := int(np.count_nonzero(bad)):
            lines = self["line"][bad]
            if values is not None:
                message = message.replace("{}", f"{values[bad][lines.argmin()]:.12g}")
            more = f" ({count} rows in all)" if count > 1 else ""
            raise self.origin.error(message + more, lines.min())

    def note(self, rows: NDArray, message: str) -> None:
        """Say what was done about these rows, if there are any."""
        if count := int(np.count_nonzero(rows)):
            place = self.origin.place(self["line"][rows].min())
            more = f" and {count - 1} more" if count > 1 else ""
            self.notes.append(f"{message} ({place}{more})")

    def require(self, *roles: str) -> None:
        """Refuse rows that lack a value in one of these columns."""
        fix = "correct the row, or remove it and start a new trace after it"
        for role in filter(self.__contains__, roles):
            if role in LABELS:
                problem = f"{role!r} is missing (empty, masked, or a word such as NaN, NA or None)"
                cure = f"rename a state of that name, {fix}"
                self.refuse(self[role] < 0, f"{problem}; {cure if role in STATES else _FILL}")
            else:
                problem = f"the {role} is missing, or not a finite number"
                self.refuse(~(np.abs(self[role]) < HUGE), f"{problem}; {fix}")

    @property
    def traces(self) -> int:
        """The number of traces."""
        return len(self.names) if self.names else 1

    @property
    def trace(self) -> NDArray:
        """Each row's trace, which is 0 if no column names it."""
        return self["trace"] if "trace" in self else np.zeros(len(self["line"]), dtype=np.intp)

    @property
    def first(self) -> NDArray:
        """Which rows open a trace."""
        first = np.zeros(len(self["line"]), dtype=bool)
        first[:1] = True
        if "trace" in self:
            first[1:] = self["trace"][1:] != self["trace"][:-1]
        return first

    @property
    def last(self) -> NDArray:
        """Which rows close a trace."""
        return np.roll(self.first, -1)

    def changes(self, role: str) -> NDArray:
        """Which rows differ in this column from the row before them in their trace."""
        return ~self.first & (self[role] != np.roll(self[role], 1))

    def departs(self, values: NDArray) -> NDArray:
        """Which rows differ in these values from the first row of their trace."""
        _, first, own = np.unique(self.trace, return_index=True, return_inverse=True)
        return values != values[first[own]]

    def labelled(self, role: str, test: Callable[[Any], bool]) -> NDArray:
        """Which rows have in this column a state that passes the test."""
        codes = self.columns.get(role, np.full(len(self["line"]), -1))
        return np.array([*map(test, self.states), False])[codes]

    def repeats(self, *roles: str) -> NDArray:
        """Which rows equal the row before them in their trace, in all these columns."""
        return ~np.any([self.first, *map(self.changes, roles)], axis=0)

    def split(self, rows: NDArray, reason: str) -> None:
        """Start a new trace at each of these rows."""
        old = self.first
        if (new := rows & ~old).any():
            self.note(new, f"a new trace starts {reason}")
            for line in self["line"][new].tolist():
                self.seams.pop(line, None)
            names, opens = self.names or [0], old | new
            self.names = [
                f"{names[k]} from {self.origin.row(line)}" if later else names[k]
                for k, line, later in zip(
                    self["trace"][opens], self["line"][opens], new[opens], strict=True
                )
            ]
            self.columns["trace"] = np.cumsum(opens) - 1


def table_of(layout: str, columns: dict[str, Any]) -> Table:
    """Check sequences in memory."""
    table = Table({}, Origin(first_row=0), layout)
    labels: Any
    for role, column in columns.items():
        if column is None and role == "trace":
            continue
        if isinstance(column, Mapping | set | frozenset):
            raise ValueError(
                f"{role} must be a sequence, not a {type(column).__name__}. For a mapping from "
                "molecules to their states, pass list(mapping.values()) to read_jumps, with "
                "columns=['state'] and frame_time="
            )
        if np.ma.is_masked(column) and column.ndim == 1:
            column = column.tolist()  # Each masked entry becomes None.
        column = np.asarray(column) if hasattr(column, "__array__") else column
        if not hasattr(column, "__len__") or getattr(column, "ndim", 1) != 1:
            raise ValueError(f"{role} must be a 1-D sequence; mark traces with trace=. {MATRIX}")
        try:
            if role in LABELS:
                if isinstance(column, np.ndarray) and column.dtype.kind in "biufU":
                    labels, codes = np.unique(column, return_inverse=True)
                else:
                    codes, labels = merge(column)
                table.add_labels(role, codes, list(map(plain, labels)))
            elif (kind := np.asarray(column).dtype.kind) in "cmM":
                raise TypeError
            else:
                if kind == "O":
                    column = [np.nan if plain(value) is MISSING else value for value in column]
                table.columns[role] = np.array(column, dtype=float).reshape(len(column))
        except (TypeError, ValueError):
            if role in LABELS:
                raise ValueError(f"a label must be a number, text or a tuple. {MATRIX}") from None
            problem = f"{role} must be a 1-D sequence of real numbers"
            raise ValueError(problem + _first_unreal(column)) from None
    lengths = {role: len(column) for role, column in table.columns.items()}
    if len(set(lengths.values())) > 1:
        raise ValueError(f"the columns must be equally long, but their lengths are {lengths}")
    table.columns["line"] = np.arange(max(lengths.values()))
    return table


def _first_unreal(column: Any) -> str:
    """Show the first entry that is no real number, and is not missing either."""
    for row, value in enumerate(column):
        try:
            float(np.nan if plain(value) is MISSING else plain(value))
        except (TypeError, ValueError):
            return f", but row {row} holds {quoted(value)}"
    return ""
