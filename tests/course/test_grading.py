"""A class goes through the real command, with real kernels."""

import csv
import re
import shutil
import sys

import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

import hdlib as hd
from book._ext.takeaway import launch
from book.assignments.__main__ import main
from book.assignments.machinery import grading, running
from book.assignments.machinery.release import RECORD, SETS, read_source, student_copy

ONE, TWO, THREE, FOUR = SETS
ODD = "=1+1 <b>&amp;"


def table(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def marks(course):
    return {(row["student"], row["set"]): row for row in table(course / "marks.csv")}


def lost(row):
    return float(row["automatic out of"]) - float(row["automatic"])


def feedback(course, student, name):
    return (course / "feedback" / student / f"{name}.html").read_text(encoding="utf-8")


@pytest.fixture(scope="module")
def course(tmp_path_factory, solved, hand_in):
    course = tmp_path_factory.mktemp("class")
    roster = ["model", "blank", "absent", "corrupt", "untidy", "007", ODD]
    (course / "roster.txt").write_text("\n".join(roster))
    main(["release", str(course)])
    for name in SETS:
        hand_in(course, f"model/{name}.ipynb", solved(name))
        blank = student_copy(read_source(name))
        blank.cells.append(new_markdown_cell("I ran out of time."))
        hand_in(course, f"blank/{name}.ipynb", blank)
    (course / "submitted/model" / RECORD).write_text("the grader must use its own copy")
    (course / "submitted/corrupt" / f"{TWO}.ipynb").write_text('{"cells": [{"cell_ty')
    (course / "submitted/corrupt/answers.zip").write_bytes(b"PK\x03\x04\xff")
    hand_in(course, "corrupt/scratch.ipynb", new_notebook(cells=[new_code_cell("1")]))

    # A wrong metric whose check was deleted, a wrong answer whose check was emptied, a warning, a
    # cell that raises, and a helper in a cell of its own. It lies beside an untouched copy.
    untidy = solved(
        TWO,
        p1c=lambda code: code.replace("return U", "return 2 * U"),
        p2a=lambda code: code.replace("return 1 /", "return noisy_one() /"),
        p4b=lambda code: code.replace("sigma / 2", "sigma"),
    )
    untidy.cells = [cell for cell in untidy.cells if cell.id != "set2-1c"]
    next(cell for cell in untidy.cells if cell.id == "set2-4b").source = "pass"
    helper = "def noisy_one():\n    print('careful', file=sys.stderr)\n    return 1"
    untidy.cells[3:3] = [new_code_cell(helper), new_code_cell("1 / 0"), new_code_cell("input()")]
    hand_in(course, "untidy/final version (2).ipynb", untidy)
    hand_in(course, f"untidy/{TWO}.ipynb", student_copy(read_source(TWO)))

    bare = solved(TWO)
    bare.cells = [new_code_cell(cell.source) for cell in bare.cells if cell.cell_type == "code"]
    hand_in(course, "007_1234_set2.ipynb", bare)
    shout = "def metric(net): raise ValueError('<script>')"
    hand_in(course, f"{ODD}/{TWO}.ipynb", solved(TWO, p1c=lambda code: shout))
    hand_in(course, f"visitor/{TWO}.ipynb", solved(TWO))
    main(["grade", str(course), "--reveal"])
    return course


@pytest.fixture
def again(course, tmp_path, monkeypatch):
    """A copy of the graded class, in which running a notebook would be a failure."""
    monkeypatch.setattr(running, "execute", lambda *_: pytest.fail("a notebook ran again"))
    return shutil.copytree(course, tmp_path / "class")


@pytest.mark.parametrize("name", SETS)
def test_the_model_gets_every_automatic_mark_and_the_blank_copy_none(course, name):
    model, blank = marks(course)["model", name], marks(course)["blank", name]
    assert lost(model) == 0 and model["notes"] == "" and float(model["automatic"]) >= 17
    assert float(blank["automatic"]) == 0
    assert (model["status"], model["written"], model["total"]) == ("awaiting marks", "", "")
    assert "awaiting a mark" in feedback(course, "model", name)
    ran = nbformat.read(course / "graded/model" / f"{name}.ipynb", 4)
    assert not [o for c in ran.cells for o in c.get("outputs", []) if o.output_type == "error"]


def test_the_project_runs_on_the_students_own_record(course):
    ran = nbformat.read(course / "graded/model" / f"{FOUR}.ipynb", 4)
    shown = next(cell for cell in ran.cells if cell.metadata.part == "set4-record").outputs[0]
    assert shown.data["text/plain"] == repr(hd.read_jumps(course / "handout/model" / RECORD))
    truth = next(row for row in table(course / "motors.csv") if row["student"] == "model")
    assert f"efficiency = {truth['efficiency']}" in feedback(course, "model", FOUR)


def test_no_student_and_no_file_vanishes(course):
    rows = marks(course)
    assert [rows["absent", name]["status"] for name in SETS] == ["missing"] * 4
    assert rows["corrupt", TWO]["status"] == "unreadable"
    assert "not a valid notebook" in feedback(course, "corrupt", TWO)
    strays = [row["notes"] for row in table(course / "marks.csv") if row["status"] == "not graded"]
    assert len(strays) == 2 and "answers.zip" in strays[0] and "scratch.ipynb" in strays[1]
    assert lost(rows["visitor", TWO]) == 0 and rows["visitor", TWO]["notes"] == "not on the roster"
    assert lost(rows["007", TWO]) == 0 and "007_1234_set2.ipynb" in rows["007", TWO]["notes"]


def test_an_untidy_notebook_loses_only_the_marks_of_its_mistakes(course):
    row, page = marks(course)["untidy", TWO], feedback(course, "untidy", TWO)
    assert lost(row) == 3 + 4
    for note in ("final version (2)", "not found: set2-1c"):
        assert note in row["notes"]
    assert "exactly twice the right answer" in page
    assert "random_network" not in page and "np.roots" not in page


def test_names_and_messages_stay_text(course):
    assert lost(marks(course)["'" + ODD, TWO]) == 3
    page = feedback(course, "=1+1 _b_&amp;", TWO)
    assert "&lt;b&gt;&amp;amp;" in page and "&lt;script&gt;" in page
    assert "<b>" not in page and "<script>" not in page
    for name in ("marks.csv", "written.csv", "motors.csv"):
        assert not any(v.startswith("=") for row in table(course / name) for v in row.values())


def test_written_marks_survive_a_spreadsheet_and_regrading(again):
    rows = [row | {"marker": "AB"} for row in table(again / "written.csv")]
    for row in rows:
        if row["part"].startswith("set2"):
            row.update(mark="2,5", comment="Why is <C> invertible?")
    rows.append({"student": "untidy", "part": "set2-1c", "mark": "2"})
    rows.append({"student": "nobody", "part": "set2-1a", "mark": "1"})
    with (again / "written.csv").open("w", newline="", encoding="utf-8") as file:
        writer = csv.DictWriter(file, list(rows[0]), delimiter=";")
        writer.writeheader()
        writer.writerows(rows)

    for options in ([], ["--sets", "1"], []):
        main(["grade", str(again), *options])
    found = marks(again)
    assert found["model", TWO]["status"] == "graded"
    assert float(found["model", TWO]["total"]) == float(found["007", TWO]["total"]) == 19 + 10
    assert float(found["'" + ODD, TWO]["total"]) == 16 + 10
    assert float(found["untidy", TWO]["total"]) == 14 + 10
    assert found["model", ONE]["total"] == ""
    assert "belongs to no graded notebook" in found["nobody", ""]["notes"]
    assert "Why is &lt;C&gt; invertible?" in feedback(again, "model", TWO)
    assert len(table(again / "written.csv")) == len(rows)
    assert table(again / "written.csv")[0]["marker"] == "AB"


def test_an_answer_that_changes_after_marking_is_flagged(tmp_path, solved, hand_in, no_kernel):
    notebook = solved(THREE)
    hand_in(tmp_path, f"s01/{THREE}.ipynb", notebook)
    (tmp_path / "written.csv").write_text("student,part,mark,comment\ns01,set3-1b,3,Sign lost\n")
    assert grading.grade(tmp_path)[0].notes == []
    assert "Sign lost" in feedback(tmp_path, "s01", THREE)
    next(cell for cell in notebook.cells if cell.id == "set3-1b").source = "Second thoughts."
    hand_in(tmp_path, f"s01/{THREE}.ipynb", notebook)
    for accept in (["s01"], []):
        (result,) = grading.grade(tmp_path, accept=accept)
        assert result.row()["written"] == 3 and "set3-1b changed" in result.notes[-1]
        assert "Sign lost" not in feedback(tmp_path, "s01", THREE)
        assert table(tmp_path / "written.csv")[0]["comment"] == "Sign lost"


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("model,set1-1b,good", "line 3: the mark 'good' is not a number"),
        ("model,set1-1b,6", "not from 0 to 5"),
        ("model,set1-1b,nan", "not a number"),
        ('model,set1-1b,"1\nmodel,set1-3b,2', "line 3 opens a quotation"),
        ("model,set1-1b,2,5", "too many cells"),
        ("model,1b,1", "no part '1b'"),
        ("Model,set1-2c,1", "repeats"),
    ],
)
def test_a_bad_mark_is_named_and_the_sheet_left_alone(again, capsys, line, message):
    text = f"student,part,mark\nmodel,set1-2c,4\n{line}\n"
    (again / "written.csv").write_text(text)
    with pytest.raises(SystemExit):
        main(["grade", str(again)])
    assert message in capsys.readouterr().err
    assert (again / "written.csv").read_text() == text


def test_endless_and_crashing_cells_cost_only_their_own_marks(tmp_path, solved, hand_in):
    endless = "def metric(net):\n    while True:\n        print('still going')"
    notebook = solved(TWO, p1c=lambda code: endless)
    notebook.cells[3:3] = [new_code_cell("import os; os._exit(1)"), new_code_cell("exit()")]
    hand_in(tmp_path, f"first/{TWO}.ipynb", notebook)
    hand_in(tmp_path, f"second/{TWO}.ipynb", solved(TWO))
    main(["grade", str(tmp_path), "--timeout", "10"])
    first, second = table(tmp_path / "marks.csv")
    assert lost(first) == 3 and lost(second) == 0
    assert first["notes"].split("; ") == [
        "code cell 2 crashed or closed the kernel",
        "code cell 3 crashed or closed the kernel",
        "set2-1c did not finish in 10 s",
    ]


def test_checks_that_never_ran_earn_nothing(tmp_path, solved, hand_in, monkeypatch):
    monkeypatch.setattr(running, "MAX_RESTARTS", 0)
    hand_in(tmp_path, f"s01/{TWO}.ipynb", solved(TWO, p2a=lambda code: "exit()"))
    (result,) = grading.grade(tmp_path)
    assert result.row()["automatic"] == 3 + 3


@pytest.mark.skipif(sys.platform != "linux", reason="the limit is set on Linux only")
def test_memory_is_limited():
    notebook = new_notebook(cells=[new_code_cell("import numpy; numpy.empty(5 * 2**27).size")])
    running.execute(notebook, None, 60)
    assert "MemoryError" in notebook.cells[0].outputs[0].get("ename", "")


def test_a_failure_of_the_grader_is_reported_and_the_batch_goes_on(
    tmp_path, solved, hand_in, monkeypatch
):
    def no_kernel(*_):
        raise RuntimeError("no kernel")

    monkeypatch.setattr(running, "execute", no_kernel)
    for student in ("s01", "s02"):
        hand_in(tmp_path, f"{student}/{ONE}.ipynb", solved(ONE))
    grading.grade(tmp_path)
    assert [(r["status"], r["total"]) for r in table(tmp_path / "marks.csv")] == [
        ("failed", "")
    ] * 2


def swap(old, new):
    return lambda code: code.replace(old, new)


NO_FIGURES = dict.fromkeys(["p1b", "p2c", "p4a"], lambda code: "")  # the slow code of written parts


@pytest.mark.parametrize(
    ("name", "changes", "earned"),
    [
        (ONE, {"p1a": swap(" / sum(minors)", "")}, {"1a": 0, "2a": 4, "2b": 3}),
        (TWO, {"p1b": swap("-net.rates[j, i]", "-net.rates[i, j]")}, {"1b": 0, "1c": 3}),
        (
            TWO,
            {"p1b": swap("return", "return 0 *"), "p1c": swap("return", "return 2 *")},
            {"1c": 0},
        ),
        (FOUR, {"p2a": swap("np.linalg.solve(Sigma, K)", "K")} | NO_FIGURES, {"2a": 0, "2b": 4}),
    ],
)
def test_one_slip_costs_one_part_and_two_cost_two(tmp_path, solved, hand_in, name, changes, earned):
    hand_in(tmp_path, f"s01/{name}.ipynb", solved(name, **changes))
    (result,) = grading.grade(tmp_path)
    assert {part.name[5:]: part.mark for part in result.parts}.items() >= earned.items()
    page = feedback(tmp_path, "s01", name)
    assert ("was put right" in page) == any(earned.values())
    assert not list(tmp_path.rglob(RECORD))


def test_code_that_became_markdown_is_run_and_noted(tmp_path, solved, hand_in):
    notebook = solved(TWO)
    cells = {cell.id: cell for cell in notebook.cells}
    for part in ("set2-1b-code", "set2-2a-code", "set2-1c"):
        cells[part].cell_type = "markdown"
        del cells[part]["outputs"], cells[part]["execution_count"]
    cells["set2-2a-code"].metadata, cells["set2-2a-code"].id = {}, "fresh"
    notebook.cells.append(new_markdown_cell("def metric(net):\n    return 'an early attempt'"))
    hand_in(tmp_path, f"s01/{TWO}.ipynb", notebook)
    (result,) = grading.grade(tmp_path)
    assert result.row()["automatic"] == 19
    assert result.notes == [
        f"set2-{part}-code had been turned into text, and was run as code" for part in ("1b", "2a")
    ]


def test_grading_installs_nothing(tmp_path, solved, hand_in):
    notebook = solved(TWO, p2a=lambda code: "%pip install -q sympy\nuv = np.add(1, 1)\nuv\n" + code)
    launch.add_set_up(notebook, own=["a file that is not there"])
    lines = ["!pip install a", "pip install a", "if 1:\n    !{sys.executable} -m pip install a"]
    lines += ["%conda install -y a", "%%bash\npip3 install a", "log = !uv pip install a"]
    # Whatever IPython would hand to a shell is printed instead.
    spy = "ip = get_ipython()\nip.system = ip.getoutput = ip.run_line_magic = print"
    notebook.cells[:0] = map(new_code_cell, [f"{spy}\nip.run_cell_magic = print", *lines, "!ls"])
    notebook.cells.append(new_code_cell("import os; print(os.environ['PIP_DRY_RUN'])"))
    hand_in(tmp_path, f"s01/{TWO}.ipynb", notebook)
    (result,) = grading.grade(tmp_path)
    assert result.row()["automatic"] == 19 and result.notes == []
    ran = nbformat.read(tmp_path / "graded/s01" / f"{TWO}.ipynb", 4)
    said = [o.get("text") for c in ran.cells for o in c.get("outputs", [])]
    assert [text for text in said if not str(text).startswith("passed")] == [
        "ls\n",
        "0.6%\n",
        "1\n",
    ]


def test_printed_text_is_whole_wherever_the_kernel_cut_it(tmp_path, solved, hand_in):
    """A kernel sends what it has five times a second, even in the middle of a line."""
    pieces = "for piece in ['M_T', ' = ', '0.5']:\n    print(piece, end='', flush=True)"
    long = "for _ in range(4):\n    print('x' * 999, flush=True)"
    code = f"{pieces}\ndisplay(7)\n{long}"
    hand_in(tmp_path, f"s01/{TWO}.ipynb", solved(TWO, p3b=lambda _: code))
    grading.grade(tmp_path)
    page = (tmp_path / "answers" / f"{TWO}.html").read_text("utf-8")
    line = "x" * 999 + "\n"
    assert re.findall("(?s)<samp>(.*?)</samp>", page) == ["M_T = 0.5", "7", 3 * line]
    assert page.count("1,000 more characters") == 1
    ran = nbformat.read(tmp_path / "graded/s01" / f"{TWO}.ipynb", 4)
    [cell] = [cell for cell in ran.cells if cell.source == code]
    assert [output.get("text") for output in cell.outputs] == ["M_T = 0.5", None, 4 * line]
