"""Every notebook and problem set, alone with the archive, in an environment with Colab's versions.

The test makes that environment, unless COLAB_PYTHON names the Python of one.
"""

import json
import os
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import jupytext
import pytest
from contents import PAGES, notebook_name

ROOT = Path(__file__).parents[2]
ARCHIVE = "hidden-dissipation-notebooks"
VERSIONS = [
    *("ipywidgets==7.7.1", "ipykernel==6.17.1", "ipython==7.34.0"),
    *("numpy==2.1.3", "scipy==1.16.3", "matplotlib==3.10.0"),
]
NOTEBOOKS = [
    notebook_name(page).removesuffix(".ipynb")
    for page in PAGES
    if "\n```{code-cell}" in (ROOT / f"{page}.md").read_text("utf-8")
]
SETS = sorted(ROOT.glob("book/assignments/set*.md"))
REUSE_EVERY_NAME = """
for _name in set(globals()) - {"np", "hd", "agree", "at_most", "In", "Out", "get_ipython"}:
    if not _name.startswith("_"):
        globals()[_name] = "the reader's"
"""
EXECUTE = """
import nbclient, nbformat
print(nbformat.writes(nbclient.execute(nbformat.read("alone.ipynb", 4), timeout=600)))
"""


def run(*command, folder=None):
    environment = {k: v for k, v in os.environ.items() if not k.startswith(("PYTHON", "HDLIB"))}
    environment |= {"PATH": os.defpath, "JUPYTER_DATA_DIR": str(Path(folder or ".", ".jupyter"))}
    environment["PYTHONSTARTUP"] = str(ROOT / "book/_ext/collect_seldom.py")
    done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr[-3000:]
    return done.stdout


@pytest.fixture(scope="module")
def python(tmp_path_factory):
    if not (path := os.getenv("COLAB_PYTHON")):
        folder = tmp_path_factory.mktemp("colab")
        run(sys.executable, "-m", "venv", folder)
        path = folder / "bin/python"
        run(path, "-m", "pip", "install", "--no-compile", *VERSIONS, "sympy", "nbclient")
    run(path, "-c", "import matplotlib.font_manager")  # its first import may print a notice
    packages = run(path, "-m", "pip", "freeze").lower().split()
    assert set(VERSIONS) <= set(packages) and "hidden" not in str(packages)
    yield path
    assert run(path, "-m", "pip", "freeze").lower().split() == packages


@pytest.fixture
def outputs(built, python, tmp_path):
    def execute(name, solutions=None):
        with zipfile.ZipFile(shutil.copy(built / f"downloads/{ARCHIVE}.zip", tmp_path)) as archive:
            notebook = json.loads(archive.read(f"{ARCHIVE}/{name}.ipynb"))
        for cell in notebook["cells"]:
            cell["source"] = (solutions or {}).get(cell["id"], cell["source"])
        (tmp_path / "alone.ipynb").write_text(json.dumps(notebook))
        cells = json.loads(run(python, "-c", EXECUTE, folder=tmp_path))["cells"]
        found = [output for cell in cells for output in cell.get("outputs", [])]
        assert [output["text"] for output in found if output.get("name") == "stderr"] == []
        return found

    return execute


@pytest.mark.parametrize("name", NOTEBOOKS)
def test_a_notebook_runs_with_its_controls_whatever_names_a_reader_reuses(built, outputs, name):
    """Each answer replaces every variable, runs the book's solution, and replaces them again."""
    path = f"{ARCHIVE}/solutions/{Path(name).name}-solutions.ipynb"
    solved = zipfile.Path(built / f"downloads/{ARCHIVE}.zip", path)
    answers, code = {}, []
    for cell in json.loads(solved.read_bytes())["cells"] if solved.exists() else []:
        if cell["id"].startswith("solution-"):
            code = answers[cell["id"].replace("solution-", "answer-", 1)] = []
        elif cell["cell_type"] == "code":
            code.append(cell["source"])
    work = {k: "\n".join([REUSE_EVERY_NAME, *v, REUSE_EVERY_NAME]) for k, v in answers.items()}
    forms = [form for output in outputs(name, work) for form in output.get("data", [])]
    if name[0].isdigit():
        assert work or name == "00-start"
        # The closing figure is a widget, a still in three forms, and a caption in two.
        assert any("widget-view" in form for form in (forms[-7:] if work else forms))


@pytest.mark.parametrize("source", SETS, ids=lambda path: path.stem)
def test_a_problem_set_passes_its_checks_once_solved(outputs, source):
    solutions = {
        cell.metadata["nbgrader"]["grade_id"]: cell.source
        for cell in jupytext.read(source, fmt="myst").cells
        if cell.metadata.get("nbgrader", {}).get("solution")
    }
    assert "passed:" in str(outputs(f"assignments/{source.stem}", solutions))
