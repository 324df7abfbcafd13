"""``totals.json``: each total that a grading has given, so that none changes without a note.

Only the totals are compared, so the cause of a change does not matter.
"""

import json
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path

from .marks import Result
from .release import SETS
from .roster import Student, key
from .submissions import Submission
from .tables import heading, read_table, read_text, say

_BLANK = "blank"


def _text(total: object) -> str:
    """A total as it is compared and shown. A spreadsheet may have saved 24.5 as 24,50."""
    with suppress(ValueError):
        return f"{float(str(total).replace(',', '.')):.12g}"
    return str(total).strip() or _BLANK


class Totals:
    """For each handout and set, the first total and every different one since."""

    def __init__(
        self, course: Path, students: list[Student], files: list[Submission], encoding: str | None
    ) -> None:
        self.path = course / "totals.json"
        self.history: dict[tuple[str, str], list[str]] = {}
        self.names: dict[str, str] = {}  # as they are shown, by key
        self.seen: set[tuple[str, str]] = set()
        if self.path.exists():
            self._read()
        elif (course / "marks.csv").exists():
            try:
                self._take_over(course / "marks.csv", students, files, encoding)
            except ValueError as error:
                say(f"The totals in marks.csv are not compared with the new ones: {error}")

    def _read(self) -> None:
        try:
            for row in json.loads(self.path.read_bytes()):
                student, name, totals = row["student"], row["set"], row["totals"]
                if name not in SETS or not isinstance(totals, list):
                    raise ValueError(f"the entry for {student!r} has a wrong value")
                self._start(student, name, totals)
        except (ValueError, LookupError, TypeError, AttributeError) as error:
            raise ValueError(
                f"{self.path} cannot be read ({error}); restore it, or remove it to go on "
                "from the totals in marks.csv"
            ) from None

    def _take_over(
        self, path: Path, students: list[Student], files: list[Submission], encoding: str | None
    ) -> None:
        """The table has a student's name at that time, and from version 2 on their file."""
        table = read_table(path, read_text(path, encoding), {"student", "set", "total"}.issubset)
        if table is None:
            raise ValueError(f"{path} has no header with the columns student, set and total")
        named = {key(name): s for s in students for name in (s.handout, s.name)}
        owners = {file.file: file.student for file in files}
        for row in table.rows.values():
            cells = {heading(column): value.strip() for column, value in row.items()}
            if cells["student"] and cells["set"] in SETS:
                owner = named.get(key(cells["student"])) or owners.get(cells.get("file", ""))
                totals = [cells["total"]] if cells["total"] else []
                self._start(owner.handout if owner else cells["student"], cells["set"], totals)

    def _start(self, student: str, name: str, totals: Sequence[object]) -> None:
        self.names[key(student)] = student
        self.history[key(student), name] = list(map(_text, totals))

    def lacks(self, student: str, name: str) -> bool:
        """Whether it is unknown if a handout had a total: ``marks.csv`` may leave out a set."""
        return (key(student), name) not in self.history

    def assume(self, student: str, name: str, total: float | None) -> None:
        """Take this for the total of the last grading."""
        self._start(student, name, [] if total is None else [total])

    def compare(self, result: Result) -> None:
        """Enter a result's total, and tell the result of any change."""
        if not (result.student and result.set):
            return
        self.names[who := key(result.student.handout)] = result.student.handout
        self.seen.add((who, result.set))
        totals = self.history.setdefault((who, result.set), [])
        if (total := _text(result.row()["total"])) != (totals or [_BLANK])[-1]:
            totals.append(total)
            result.changed = len(totals) > 1
        result.totals = list(totals)

    def lost(self, sets: Sequence[str]) -> Iterator[Result]:
        """A result for each total of these sets that has no row in this grading."""
        for (who, name), totals in self.history.items():
            if name in sets and (who, name) not in self.seen and totals and totals[-1] != _BLANK:
                totals.append(_BLANK)
                student = Student(self.names[who], self.names[who])
                note = f"set {name[3]} was graded before, and no notebook is found for it now"
                yield Result(student, "", "not graded", [note], totals=list(totals), changed=True)

    def save(self) -> None:
        """Replace the file in one step."""
        rows = [
            {"student": self.names[who], "set": name, "totals": totals}
            for (who, name), totals in sorted(self.history.items())
        ]
        draft = self.path.with_suffix(".tmp")
        draft.write_text(json.dumps(rows, indent=1) + "\n")
        draft.replace(self.path)
