"""Grade a folder of submissions into the tables of marks and the pages."""

import hashlib
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import product
from pathlib import Path

import nbformat
from nbformat import NotebookNode

from . import course as folders
from . import environment, owners, pages, returns, running
from .copies import choose
from .ledger import Ledger, saved_at
from .marks import COLUMNS, Part, Result, write_upload
from .release import NO_ANSWER, PROJECT, SETS, read_source
from .roster import Roster, Student, key, read_roster
from .submissions import Submission, collect, was_handed_out, work_in
from .tables import say, write_table
from .totals import Totals
from .written import Sheet

_NO_RECORD = (
    "the handout holds no record, and grading makes none; if the student was renamed, "
    "add a row to aliases.csv, and otherwise release set 4"
)


def grade(
    course: Path,
    sets: Sequence[str] = (),
    timeout: int = 30,
    *,
    reveal: bool = False,
    encoding: str | None = None,
    accept: Sequence[str] = (),
) -> list[Result]:
    """Grade the given sets, or by default those that anyone has worked on.

    ``accept`` names files, folders or downloads whose copies replace those graded before.
    """
    roster = read_roster(course, encoding)
    sources = {name: read_source(name) for name in SETS}
    points = {c.id: c.metadata.nbgrader.points for s in sources.values() for c in _parts(s)}
    sheet = Sheet(course / "written.csv", points, encoding)
    known = {student for student, _ in sheet.marks} | set(map(key, roster.unclaimed))
    files = collect(course / "submitted", roster, known)
    if not files:
        raise ValueError(f"there is nothing to grade in {course / 'submitted'}")
    accepted = [file for path in accept for file in _accepted(course, path, files, sets)]
    ledger = Ledger(course, files, encoding)
    folders.make_private(course)
    for file in files:
        if file.student and file.claim.stamp and file.claim.depth == 0:
            sheet.adopt(owners.plain_name(file.parts), file.student.handout)
    installed = environment.fingerprint()
    grader = _Grader(course, roster, sources, sheet, timeout, reveal, ledger, accepted, installed)
    students = dict.fromkeys(roster.students + [f.student for f in files if f.student])
    begun = {file.set for file in files if grader.counts(file)}
    begun |= {name for name in SETS for student in students if grader.outlives(student, name)}
    chosen = sorted(set(sets) or begun)

    totals = Totals(course, list(students), files, encoding)
    for student, name in product(students, SETS):
        if totals.lacks(student.handout, name):
            totals.assume(student.handout, name, grader.last_total(student, name))

    results = []
    for student in students:
        own = [file for file in files if file.student is student]
        listed = student in roster.students
        found = [Result(student, "", "not graded", f.notes, f.late) for f in own if not f.set]
        for name in chosen if listed or any(file.set for file in own) else ():
            found.append(grader.grade(student, name, own))
        for result in found:
            if roster.students and not listed:
                result.notes.append("not on the roster")
            totals.compare(result)
            results.append(_report(result))
    results += map(_report, totals.lost(sets or SETS))
    for file in files:
        if not file.student:
            results.append(_report(Result(None, file.set, "unmatched", file.notes, file.late)))
    for row in sheet.unused():
        if not sets or any(row["part"][:4] == name[:4] for name in sets):
            note = f"the mark for {row['part']} in written.csv belongs to no graded notebook"
            stray = Student(row["student"], row["student"])
            results.append(_report(Result(stray, "", "not graded", [note])))
    sheet.save()
    ledger.save()
    write_table(course / "marks.csv", COLUMNS, [result.row() for result in results])
    totals.save()
    write_upload(course / "upload.csv", roster, results)
    pages.write_pages(course, results, sources)
    returns.write_archives(course, results, files)
    return results


def _accepted(
    course: Path, path: str, files: list[Submission], sets: Sequence[str]
) -> list[Submission]:
    """The path is as the notes give it, or as a shell completes it."""
    folder, given = (course / "submitted").resolve(), Path(path).resolve()
    inside = given.relative_to(folder).as_posix() if given.is_relative_to(folder) else ""
    starts = tuple(name.rstrip("/") + "/" for name in (path.replace("\\", "/"), inside) if name)
    found = [f for f in files if f.student and f.work and f"{f.file}/".startswith(starts)]
    if not (found := [file for file in found if not sets or file.set in sets]):
        raise ValueError(
            f"--accept {path}: no student's work on the sets being graded has that path in "
            f"{course / 'submitted'}; copy the path from the notes in marks.csv"
        )
    return found


def _report(result: Result) -> Result:
    head = "  ".join(filter(None, [result.name, result.set, result.summary()]))
    say("; ".join([head, *result.all_notes]))
    return result


def _parts(source: NotebookNode) -> list[NotebookNode]:
    return [cell for cell in source.cells if cell.metadata.get("nbgrader", {}).get("grade")]


def _earned(notebook: NotebookNode, part: NotebookNode) -> float:
    """An automatic part gets all of its marks or none."""
    earned = running.passed(notebook, part.id) or part.id in notebook.metadata.get("excused", ())
    return float(part.metadata.nbgrader.points) if earned else 0.0


def _version(content: object) -> str:
    return "v" + hashlib.sha256(repr(content).encode()).hexdigest()[:12]


@dataclass
class _Grader:
    course: Path
    roster: Roster
    sources: dict[str, NotebookNode]
    sheet: Sheet
    timeout: int
    reveal: bool
    ledger: Ledger
    accepted: list[Submission]
    installed: str

    def counts(self, file: Submission) -> bool:
        """An untouched notebook is not handed in, unless the instructor has given it marks."""
        if not (file.set and file.student):
            return False
        marked = self.sheet.has_marks(file.student.handout, file.set)
        return file.cells is None or bool(file.work) or marked

    def outlives(self, student: Student, name: str) -> bool:
        """Once a part is marked, the marks of a set do not need the file that earned them."""
        if not self.sheet.has_marks(student.handout, name):
            return False
        return bool(self.ledger.recall(student.handout, name, [], self.sources[name]))

    def last_total(self, student: Student, name: str) -> float | None:
        """The total that the notebook in ``graded/`` earns, as it ran, if every part has a mark."""
        total = 0.0
        try:
            notebook = nbformat.read(saved_at(self.course, student.handout, name), 4)
            for part in _parts(self.sources[name]):
                if (mark := self.sheet.marks.get((key(student.handout), part.id))) is not None:
                    total += mark
                elif part.metadata.nbgrader.solution:
                    return None
                else:
                    total += _earned(notebook, part)
        except (OSError, ValueError):
            return None
        return round(total, 6)

    def grade(self, student: Student, name: str, files: list[Submission]) -> Result:
        copies = [file for file in files if file.set == name]
        counted = list(filter(self.counts, copies))
        if not (counted or self.outlives(student, name)):
            return Result(student, name, "missing", [f"{f.file} is untouched" for f in copies])
        source = self.sources[name]
        before = self.ledger.recall(student.handout, name, counted, source)
        marked = self.sheet.has_marks(student.handout, name)
        choice = choose(counted, files, before, marked, self.accepted)
        best, notes = choice.copy, choice.notes
        result = Result(student, name, "graded", notes, choice.late, held=choice.held)
        if best:
            self.ledger.enter(best, choice.late, choice.accepted)
            result.file, cells = best.file, best.cells
        elif before and before.cells:
            notes[0] += ", and its marks stand"
            result.file, cells = before.entry.file, before.cells
        else:
            return replace(result, status="held")
        result.attachments = {a.file: a.attachment or b"" for c in copies for a in c.attachments}
        notes += [f"attachment: {file}" for file in result.attachments]
        if cells is None:
            return replace(result, status="unreadable")
        notebook, repairs = running.restore(cells, source)
        notes += repairs
        own = student in self.roster.students or key(student.handout) in map(
            key, self.roster.unclaimed
        )
        handout = student.handout if own else None
        record = folders.record_of(self.course, handout) if name == PROJECT else None
        if name == PROJECT and record is None:
            return replace(result, status="no record", notes=[*notes, _NO_RECORD])
        saved = saved_at(self.course, student.handout, name)
        try:
            notebook = self._run_once(notebook, source, record, saved)
        except Exception as error:  # whatever one notebook does, the rest of the class is graded
            notes.append(f"it could not be run: {error!r}")
            return replace(result, status="failed")

        code = [cell for cell in notebook.cells if cell.cell_type == "code"]
        for number, cell in enumerate(code, 1):
            label = cell.metadata.part or f"code cell {number}"
            stops = [e for e in running.errors(cell) if e.ename == running.STOPPED]
            notes += [f"{label} {error.evalue}" for error in stops]
        notes += environment.lacking(notebook)
        result.parts = [self._mark(student, notes, notebook, source, p) for p in _parts(source)]
        if any(part.mark is None for part in result.parts):
            result.status = "awaiting marks"
        # Noughts that were entered for an untouched notebook do not mean that it was done.
        done = name == PROJECT and (work_in(cells) or any(part.mark for part in result.parts))
        if done and self.reveal and (facts := folders.truth(self.course, handout)):
            result.epilogue = f"The truth about {'your' if own else 'the practice'} motor: "
            result.epilogue += ", ".join(f"{what} = {v:g}" for what, v in facts.items()) + "."
        return result

    def _run_once(
        self, notebook: NotebookNode, source: NotebookNode, record: bytes | None, saved: Path
    ) -> NotebookNode:
        """Run the notebook and save it, unless the saved one had the same inputs and stands."""
        cells = [
            (c.cell_type, c.source, c.get("attachments")) for c in notebook.cells + source.cells
        ]
        version = _version([cells, [c.metadata.part for c in notebook.cells], record, self.timeout])
        try:
            previous = nbformat.read(saved, 4)
            same = previous.metadata.get("version") == version
            if same and environment.stands(previous, self.installed):
                return previous
        except (OSError, ValueError):
            pass
        running.execute(notebook, record, self.timeout)
        notebook.metadata["excused"] = running.excuse(notebook, source, record, self.timeout)
        notebook.metadata.update(version=version, environment=self.installed)
        saved.parent.mkdir(parents=True, exist_ok=True)
        nbformat.write(notebook, saved)
        return notebook

    def _mark(
        self,
        student: Student,
        notes: list[str],
        notebook: NotebookNode,
        source: NotebookNode,
        part: NotebookNode,
    ) -> Part:
        """The mark of one part, with the errors of its cells and the instructor's comment."""
        meta = part.metadata.nbgrader
        cells = [c for c in notebook.cells if c.metadata.part in (part.id, f"{part.id}-code")]
        answers = [cell for cell in cells if "nbgrader" not in cell.metadata]
        remarks = [_explain(error) for cell in cells for error in running.errors(cell)]
        mark, comment = self.sheet.entry(student.handout, part.id)
        note = ""
        if meta.solution:
            texts = {cell.source.strip() for cell in cells if cell.metadata.part == part.id}
            note = "" if texts - {"", NO_ANSWER} else "The answer cell is blank or missing."
            remarks = [*remarks, note] if not mark else []
        elif mark is not None:
            remarks = [*(remarks if mark < meta.points else []), "Your instructor set this mark."]
        elif excuse := notebook.metadata["excused"].get(part.id):
            remarks = [f"All checks passed, once {excuse} was put right."]
        elif running.passed(notebook, part.id):
            remarks = ["All checks passed."]
        if meta.solution or mark is not None or comment:
            version = _version([cell.source for cell in answers])
            if self.sheet.request(student.handout, part.id, version, note):
                notes.append(f"the answer to {part.id} changed after it was marked")
                remarks.append("An earlier version of this answer was marked.")
                comment = ""
        if mark is None and not meta.solution:
            mark = _earned(notebook, part)
        question, shown = _as_asked(notebook, part.id)
        question = question or pages.question_of(part.id, source)
        remarks = list(dict.fromkeys(filter(None, remarks)))
        return Part(part.id, meta.solution, meta.points, mark, remarks, comment, question, shown)


def _as_asked(notebook: NotebookNode, part: str) -> tuple[str, list[NotebookNode]]:
    """The question in the student's copy, and all that they wrote between it and the next."""
    question, shown, current = "", [], ""
    for cell in notebook.cells:
        asks = re.search(r"\*\*(\d[a-z]) \(\d+ marks?\)", cell.source)
        if re.match(r"set\d-\d", cell.metadata.part):
            current = cell.metadata.part.removesuffix("-code")
        elif asks and cell.cell_type == "markdown":
            current = part[:5] + asks[1]
        if current != part or "nbgrader" in cell.metadata:
            continue
        if not was_handed_out(cell):
            shown.append(cell)
        elif asks:
            question = cell.source
    return question, shown


def _explain(error: NotebookNode) -> str:
    if error.ename == "NotImplementedError":
        return "The code is not written, or relies on code that is not."
    if error.ename == running.STOPPED:
        return f"The cell {error.evalue}."
    prefix = "" if error.ename == "AssertionError" else f"{error.ename}: "
    return (prefix + error.evalue)[:1000]
