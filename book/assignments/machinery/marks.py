"""One student's result for one set, and the two tables that are made of the results."""

import re
from dataclasses import dataclass, field
from pathlib import Path

from nbformat import NotebookNode

from .roster import Roster, Student
from .tables import write_table

COLUMNS = [
    "student", "set", "status", "automatic", "automatic out of",
    "written", "written out of", "parts awaiting a mark", "total", "notes", "late", "file",
]  # fmt: skip


@dataclass
class Part:
    """The mark of one part, which is None while it awaits the instructor."""

    name: str
    written: bool
    out_of: float
    mark: float | None
    remarks: list[str]
    comment: str
    question: str
    answer: list[NotebookNode]


@dataclass
class Result:
    """It has parts only if a notebook was run. Otherwise the status and the notes say why not."""

    student: Student | None
    set: str
    status: str
    notes: list[str] = field(default_factory=list)
    late: bool = False
    parts: list[Part] = field(default_factory=list)
    epilogue: str = ""
    file: str = ""
    held: list[str] = field(default_factory=list)  # copies that the instructor may accept
    attachments: dict[str, bytes] = field(default_factory=dict)
    totals: list[str] = field(default_factory=list)  # of all gradings, without repeats in a row
    changed: bool = False  # whether this grading changed the total

    @property
    def name(self) -> str:
        return self.student.name if self.student else ""

    @property
    def all_notes(self) -> list[str]:
        """For the instructor. A student may never have seen the earlier totals."""
        if len(self.totals) < 2:
            return self.notes
        change = f"the total changed from {self.totals[0]} to {', then to '.join(self.totals[1:])}"
        return [change if self.changed else f"earlier, {change}", *self.notes]

    def row(self) -> dict[str, object]:
        """The total stays empty until every part has its mark."""
        row: dict[str, object] = {"student": self.name, "set": self.set, "status": self.status}
        row |= {"notes": "; ".join(self.all_notes), "late": "late" if self.late else ""}
        row |= {"total": "", "file": self.file}
        if self.parts:
            for kind, written in (("automatic", False), ("written", True)):
                parts = [part for part in self.parts if part.written == written]
                marks = [part.mark for part in parts if part.mark is not None]
                row[kind] = round(sum(marks), 6) if marks else ""
                row[f"{kind} out of"] = sum(part.out_of for part in parts)
            row["parts awaiting a mark"] = awaiting = sum(p.mark is None for p in self.parts)
            row["total"] = "" if awaiting else round(sum(p.mark or 0 for p in self.parts), 6)
        return row

    def summary(self) -> str:
        """The marks so far, in a few words."""
        if not self.parts:
            return self.status
        marked = [part for part in self.parts if part.mark is not None]
        text = f"{sum(p.mark or 0 for p in marked):g} out of {sum(p.out_of for p in marked):g}"
        if waiting := sum(part.out_of for part in self.parts if part.mark is None):
            text += f" so far; {waiting:g} more await marking"
        return f"{text} (late)" if self.late else text


def write_upload(path: Path, roster: Roster, results: list[Result]) -> None:
    """A row for each student on the roster, and a column for each set that has any total."""
    done = [result for result in results if result.status == "graded"]
    titles = {result.set: _title(result.set, roster) for result in done}
    rows: dict[Student | None, dict[str, object]] = {
        student: {column: student.cells[column] for column in roster.identifying}
        or {"student": student.name}
        for student in roster.students or filter(None, (result.student for result in done))
    }
    possible: dict[str, object] = {}
    for result in done:
        possible[titles[result.set]] = sum(part.out_of for part in result.parts)
        if result.student in rows:
            rows[result.student][titles[result.set]] = result.row()["total"]
    columns = [*(roster.identifying or ["student"]), *(titles[name] for name in sorted(titles))]
    first = [possible | {columns[0]: "Points Possible"}] if roster.from_canvas else []
    write_table(path, columns, [*first, *rows.values()], for_people=False)


def _title(name: str, roster: Roster) -> str:
    """Canvas knows an assignment by the number in its heading, so reuse one that names the set."""
    pattern = rf"(?i)(?:problem |p)?set ?{name[3]}(?![\w.]).*\(\d+\)"
    headings = [column for column in roster.columns if re.fullmatch(pattern, column)]
    return headings[0] if len(headings) == 1 else f"Problem set {name[3]}"
