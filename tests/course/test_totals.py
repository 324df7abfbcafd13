"""A total that changes is reported with its old and new values, whatever changed it."""

import shutil

import pytest
from nbformat.v4 import new_output

from book.assignments.__main__ import main
from book.assignments.machinery import environment, grading, running
from book.assignments.machinery.release import SETS, read_source

TWO, THREE = SETS[1:3]
FILE = f"s/{TWO}.ipynb"
SHEET = (
    "student,part,mark\ns,set2-1a,5\ns,set2-2b,4\ns,set2-3b,3\ns,set2-4a,3\n"  # and 19 automatic
)
FAILS, SLOW = "# this check fails", "# this takes 45 s"


@pytest.fixture(autouse=True)
def _kernel_that_reads_comments(no_kernel, monkeypatch):
    def execute(notebook, record, timeout):
        code = [cell for cell in notebook.cells if cell.cell_type == "code"]
        fatal = [FAILS, SLOW] if timeout < 45 else [FAILS]
        failed = [cell.metadata.part for cell in code if any(f in cell.source for f in fatal)]
        for cell in code:
            cell.execution_count = 1
            if cell.metadata.part in failed or f"{cell.metadata.part}-code" in failed:
                cell.outputs = [new_output("error", ename="AssertionError", evalue="")]

    monkeypatch.setattr(running, "execute", execute)


@pytest.fixture
def grade(tmp_path, solved, hand_in, table, capsys):
    """Grade s, who has 34 for set 2 so far. Return the console's text, and the notes."""

    def run(*options):
        main(["grade", str(tmp_path), "--timeout", "60", *options])
        notes = [row["notes"] for row in table(tmp_path / "marks.csv") if row["student"] == "s"]
        return capsys.readouterr().out, "\n".join(notes)

    (tmp_path / "written.csv").write_text(SHEET)
    hand_in(tmp_path, FILE, solved(TWO, p4b=lambda code: f"{code}\n{SLOW}"))
    hand_in(tmp_path, f"t/{THREE}.ipynb", solved(THREE))
    console, notes = run()
    assert "34 out of 40" in console and "changed" not in console + notes
    return run


@pytest.fixture
def edit_a_hidden_test(monkeypatch):
    """Afterwards the first check of set 2, which has 3 marks, fails."""

    def edited(name):
        source = read_source(name)
        if name == TWO:
            check = next(cell for cell in source.cells if "BEGIN HIDDEN" in cell.source)
            assert check.metadata.nbgrader.points == 3
            check.source = check.source.replace("### END HIDDEN", f"{FAILS}\n### END HIDDEN")
        return source

    return lambda: monkeypatch.setattr(grading, "read_source", edited)


def assert_told(output, old, new):
    console, notes = output
    assert f"the total changed from {old} to {new}" in notes and "earlier" not in notes
    assert f": from {old} to {new}\n" in console.partition("since the last grading")[2]


def test_after_a_hidden_test_is_edited(grade, edit_a_hidden_test):
    edit_a_hidden_test()
    assert_told(grade(), 34, 31)


def test_without_the_earlier_timeout(grade):
    assert_told(grade("--timeout", "30"), 34, 30)


@pytest.mark.parametrize(("mark", "total"), [("4.5", 33.5), ("", "blank")])
def test_after_a_written_mark_is_edited(tmp_path, grade, mark, total):
    (tmp_path / "written.csv").write_text(SHEET.replace(",5", f",{mark}"))
    assert_told(grade(), 34, total)


def test_after_another_copy_is_accepted(tmp_path, grade, solved, hand_in):
    hand_in(tmp_path, FILE, solved(TWO, p4b=lambda code: f"{code}\n{FAILS}"))
    assert "changed" not in "".join(grade())
    assert_told(grade("--accept", FILE), 34, 30)


def test_when_the_notebook_can_no_longer_be_run(grade, monkeypatch):
    monkeypatch.setattr(environment, "stands", lambda *_: False)
    monkeypatch.setattr(running, "execute", lambda *_: 1 / 0)
    assert_told(grade(), 34, "blank")


def test_when_the_student_is_gone(tmp_path, grade):
    shutil.rmtree(tmp_path / "submitted/s")
    assert "changed" not in "".join(grade("--sets", "3"))
    assert_told(grade(), 34, "blank")
    assert "changed" not in grade()[0]


@pytest.mark.parametrize("lost", [[], ["totals.json"], ["totals.json", "marks.csv"]])
def test_after_a_grading_of_another_set(tmp_path, grade, edit_a_hidden_test, lost):
    """Earlier versions have no totals.json, and here their marks.csv lacks the set."""
    grade("--sets", "3")
    for name in lost:
        (tmp_path / name).unlink()
    edit_a_hidden_test()
    assert "changed" not in "".join(grade("--sets", "3"))
    assert_told(grade(), 34, 31)


def test_the_note_outlasts_the_next_grading_and_is_not_for_the_student(tmp_path, grade):
    grade("--timeout", "30")
    assert "changed from" not in (tmp_path / "feedback/s" / f"{TWO}.html").read_text("utf-8")
    console, notes = grade("--timeout", "30")
    assert notes.startswith("earlier, the total changed from 34 to 30\n")
    assert "since the last grading" not in console
    console, notes = grade()
    assert notes.startswith("the total changed from 34 to 30, then to 34\n")
    assert f"s, {TWO}: from 30 to 34" in console


def test_a_first_total_is_no_change(tmp_path, grade):
    parts = [cell for cell in read_source(THREE).cells if cell.cell_type == "markdown"]
    rows = [f"t,{cell.id},1\n" for cell in parts if "nbgrader" in cell.metadata]
    (tmp_path / "written.csv").write_text(SHEET + "".join(rows))
    console, _ = grade()
    assert "24 out of 40" in console and "changed" not in console


@pytest.mark.parametrize("version", [1, 2, 3])
def test_in_the_folder_of_an_earlier_version(stored, table, edit_a_hidden_test, version):
    course = stored(version)
    before = table(course / "marks.csv")[1]
    assert before["set"] == TWO
    edit_a_hidden_test()
    main(["grade", str(course), "--sets", "2"])
    after = table(course / "marks.csv")[0]
    old, new = float(before["total"]), float(after["total"])
    assert old != new and after["notes"].startswith(f"the total changed from {old:g} to {new:g}")


def test_a_table_that_a_spreadsheet_saved_shows_no_false_change(tmp_path, grade):
    (tmp_path / "totals.json").unlink()
    (tmp_path / "marks.csv").write_text(f"Student;Set;Total;File\nRenamed;{TWO};34,00;{FILE}\n")
    assert "changed" not in "".join(grade())


def test_an_unreadable_table_is_named_and_the_saved_notebook_used(tmp_path, grade):
    (tmp_path / "totals.json").unlink()
    (tmp_path / "marks.csv").write_bytes(b"PK\x03\x04")
    output = grade("--timeout", "30")
    assert "is a workbook" in output[0]
    assert_told(output, 34, 30)


@pytest.mark.parametrize("text", ["", "[1]", '[{"student": "s", "set": "x", "totals": []}]'])
def test_a_damaged_file_of_totals_stops_the_grading(tmp_path, grade, capsys, text):
    (tmp_path / "totals.json").write_text(text)
    with pytest.raises(SystemExit):
        grade()
    assert "totals.json cannot be read" in capsys.readouterr().err
