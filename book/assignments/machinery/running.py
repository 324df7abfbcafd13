"""Put the hidden tests back into one submission, and run it with nbgrader."""

import copy
import logging
import re
import subprocess
import tempfile
import textwrap
from pathlib import Path
from typing import Any

import nbformat
from nbclient.exceptions import CellTimeoutError, DeadKernelError
from nbformat import NotebookNode
from nbgrader.preprocessors import Execute
from nbgrader.utils import determine_grade

from book._ext.takeaway.outputs import join_printed_text

from .release import RECORD

MAX_RESTARTS = 10
STOPPED = "Stopped"  # the name of the error that stands in for the output of a cell cut short
_MAX_OUTPUT = 2_000_000  # characters kept from one cell
_KERNEL_START = """\
import os, sys
os.environ.update(PIP_NO_INDEX="1", PIP_DRY_RUN="1")  # for a pip that is started from Python
if sys.platform == "linux":  # an endless loop that allocates must not exhaust the machine
    import resource
    resource.setrlimit(resource.RLIMIT_DATA, (4 * 2**30,) * 2)
"""
_INSTALLER = r"\b(?:pip[\d.]*|conda|mamba|micromamba|uv|apt|apt-get)\b"
_INSTALL = re.compile(  # a line of IPython that installs or removes a package
    rf"^([ \t]*)(?:(?:\w+ *= *)?[%!].*?)?{_INSTALLER}"
    r"(?: +[\w-]+)* +(?:install|uninstall|add|remove)\b.*",
    re.M,
)


def restore(cells: list[NotebookNode], source: NotebookNode) -> tuple[NotebookNode, list[str]]:
    """The student's cells, with every locked cell as in the source; and notes on the repairs."""
    marked = {cell.id: cell for cell in source.cells if "nbgrader" in cell.metadata}
    cells = copy.deepcopy(cells)
    notes = _restore_code(cells, marked)
    # The code of a written part is for the student's convenience, and may be anywhere.
    optional = {f"{part}-code" for part in marked if marked[part].cell_type == "markdown"}
    present = optional | {cell.metadata.part for cell in cells}
    if lost := [part for part in marked if part not in present]:
        notes.append(f"cells not found: {', '.join(lost)}")
    order = list(marked)
    for k, part in enumerate(order):
        if marked[part].metadata.nbgrader.solution:
            continue
        places = [n for n, cell in enumerate(cells) if cell.metadata.part == part]
        if places:
            place = places[-1]
            for n in places[:-1]:  # a duplicated check is the student's own cell
                cells[n].metadata.part = ""
            del cells[place]
        elif marked[part].metadata.nbgrader.grade:  # a check goes as late as it can
            later = [n for n, cell in enumerate(cells) if cell.metadata.part in order[k + 1 :]]
            place = min(later, default=len(cells))
        else:  # and a definition as early
            earlier = [n for n, cell in enumerate(cells) if cell.metadata.part in order[:k]]
            place = min(earlier, default=-1) + 1
        text = _isolate(marked[part].source, marked["tools"].source)
        metadata = {"part": part, "nbgrader": marked[part].metadata.nbgrader}
        metadata["jupyter"] = {"source_hidden": True}  # folded, for whoever reads the answers
        cells.insert(place, nbformat.v4.new_code_cell(text, metadata=metadata))
    return nbformat.v4.new_notebook(cells=cells, metadata=copy.deepcopy(source.metadata)), notes


def _defined(code: str) -> list[str]:
    return re.findall(r"^def (\w+)\(", code, re.M)


def _restore_code(cells: list[NotebookNode], marked: dict[str, NotebookNode]) -> list[str]:
    """One key turns a code cell into Markdown. Turn it back, unless other code takes its place."""
    notes = []
    for part, model in marked.items():
        if model.cell_type != "code" or not model.metadata.nbgrader.solution:
            continue
        names = set(_defined(model.source))
        places = [
            n
            for n, cell in enumerate(cells)
            if (cell.metadata.part == part or names & set(_defined(cell.source)))
            and cell.source.strip()
            and "raise NotImplementedError()" not in cell.source
        ]
        if places and all(cells[n].cell_type != "code" for n in places):
            code = re.sub(r"(?m)^```.*\n?", "", cells[places[-1]].source)
            cells[places[-1]] = nbformat.v4.new_code_cell(code, metadata={"part": part})
            notes.append(f"{part} had been turned into text, and was run as code")
    return notes


def _isolate(check: str, tools: str) -> str:
    """Move hidden tests into a function: students cannot avoid names that they cannot see."""
    visible, *hidden = re.split(r"### (?:BEGIN|END) HIDDEN TESTS", check)
    if not hidden:
        return check
    body = textwrap.indent("\n".join([tools, *hidden]), "    ")
    return f"{visible}\ndef _hidden_tests():\n{body}\n_hidden_tests()"


def errors(cell: NotebookNode) -> list[NotebookNode]:
    """The errors among a cell's outputs."""
    return [output for output in cell.get("outputs", []) if output.output_type == "error"]


def passed(notebook: NotebookNode, part: str) -> bool:
    """Whether the check of a part has run without an error."""
    check = notebook.cells[_place_of_check(notebook, part)]
    earned, out_of = determine_grade(check)
    return earned == out_of and check.execution_count is not None


def _place_of_check(notebook: NotebookNode, part: str) -> int:
    labels = [cell.metadata.get("nbgrader", {}).get("grade_id") for cell in notebook.cells]
    return labels.index(part)


def excuse(
    notebook: NotebookNode, source: NotebookNode, record: bytes | None, timeout: int
) -> dict[str, str]:
    """The failed parts that pass when the failed functions before them are put right.

    One slip then costs one part. Each excused part comes with the names of those functions.
    """
    models = {cell.id: cell.source for cell in source.cells}
    checks = [
        c.metadata.part for c in notebook.cells if c.metadata.get("nbgrader", {}).get("grade")
    ]
    failed = [part for part in checks if not passed(notebook, part)]
    own = [c for c in notebook.cells if c.cell_type == "code" and "nbgrader" not in c.metadata]
    second, hopeful = copy.deepcopy(notebook), {}
    mended: list[str] = []
    for part in failed:
        place, model = _place_of_check(second, part), models[f"{part}-code"]
        unwritten = any(e.ename == "NotImplementedError" for e in errors(second.cells[place]))
        stubs = [
            c for c in own if c.metadata.part == f"{part}-code" and "raise NotImpl" in c.source
        ]
        if mended and not (unwritten and stubs):
            hopeful[part] = " and ".join(mended)
        else:
            second.cells[place].source = ""  # it would fail, or hang, again
        others = "\n".join(cell.source for cell in own if cell.metadata.part != f"{part}-code")
        if used := [name for name in _defined(model) if re.search(rf"(?<!def )\b{name}\b", others)]:
            second.cells.insert(place + 1, nbformat.v4.new_code_cell(model, metadata={"part": ""}))
            mended += used
    if hopeful:
        execute(second, record, timeout)
    return {part: names for part, names in hopeful.items() if passed(second, part)}


def execute(notebook: NotebookNode, record: bytes | None, timeout: int) -> None:
    """Run in an empty folder. If a cell hangs or kills the kernel, start again without it."""
    stopped: dict[int, str] = {}
    for _ in range(MAX_RESTARTS + 1):
        runner = _Runner(timeout=timeout, log=logging.Logger("quiet", logging.CRITICAL))
        runner.skipped = stopped
        with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
            if record:
                Path(scratch, RECORD).write_bytes(record)
            try:
                runner.preprocess(notebook, {"metadata": {"path": scratch}})
                break
            except CellTimeoutError:
                stopped[runner.position] = f"did not finish in {timeout} s"
            except DeadKernelError:
                stopped[runner.position] = "crashed or closed the kernel"
    else:
        for position in range(runner.position + 1, len(notebook.cells)):
            stopped.setdefault(position, f"was not run, after {MAX_RESTARTS} restarts")
    for position, cell in enumerate(notebook.cells):
        if cell.cell_type == "code" and position in stopped:
            error = {
                "ename": STOPPED,
                "evalue": stopped[position],
                "traceback": [stopped[position]],
            }
            cell.outputs = [nbformat.v4.new_output("error", **error)]
        elif "nbgrader" in cell.metadata:  # nbgrader would give no marks after a mere warning
            cell.outputs = [output for output in cell.outputs if output.get("name") != "stderr"]
        if cell.cell_type == "code":
            cell.outputs = join_printed_text(cell.outputs)


class _Runner(Execute):
    """nbgrader's executor, with cells to skip, no installing, a limit on output, and no waiting."""

    skipped: dict[int, str]
    position = 0
    _room = _MAX_OUTPUT

    def start_new_kernel(self, **options: Any) -> None:  # type: ignore[override]
        self.interrupt_on_timeout, self.shutdown_kernel = False, "immediate"
        self.record_timing = False
        self.extra_arguments = [f"--IPKernelApp.code_to_run={_KERNEL_START}"]
        super().start_new_kernel(stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL, **options)

    def preprocess_cell(self, cell: NotebookNode, resources: Any, index: int) -> Any:
        self.position, self._room = index, _MAX_OUTPUT
        if index in self.skipped:
            return cell, resources
        written = cell.source
        shell = re.match(rf"(?s)\s*%%(?:bash|sh|script|cmd|shell)\b.*{_INSTALLER}", written)
        cell.source = "pass" if shell else _INSTALL.sub(r"\1pass", written)
        try:
            return super().preprocess_cell(cell, resources, index)
        finally:
            cell.source = written

    def on_cell_executed(self, **event: Any) -> None:  # type: ignore[override]
        payload = event["execute_reply"]["content"].get("payload", [])
        if any(item.get("source") == "ask_exit" for item in payload):
            raise DeadKernelError("the cell called exit()")
        super().on_cell_executed(**event)

    def output(self, outs: list, msg: dict, display_id: str | None, cell_index: int) -> Any:
        self._room -= len(str(msg["content"]))
        if self._room < 0 and msg["msg_type"] != "error":
            return None
        return super().output(outs, msg, display_id, cell_index)
