"""Sphinx extension: execute the pages side by side, into the cache that MyST-NB reads.

Each page has a kernel, which is a process of its own, so threads are enough to drive them on any
system. Sphinx meanwhile reads the pages that are ready.
"""

import hashlib
import json
import os
import runpy
import shutil
import sys
from multiprocessing.pool import AsyncResult, ThreadPool
from pathlib import Path, PurePosixPath
from typing import Any

from jupyter_cache import get_cache
from jupyter_cache.base import CacheBundleIn
from jupyter_cache.executors.utils import ExecutionResult, single_nb_execution
from myst_nb.core.read import create_nb_reader
from nbformat import NotebookNode
from sphinx.application import Sphinx
from sphinx.config import Config
from sphinx.errors import SphinxError
from sphinx.util import logging

LOGGER = logging.getLogger(__name__)
MAX_KERNELS = 8  # each needs a few hundred megabytes
FONT_NOTICE = "Matplotlib is building the font cache; this may take a moment.\n"


class PageFailed(SphinxError):
    category = "A page failed"


def library_digest(root: Path) -> str:
    """A fingerprint of everything outside a chapter that its output depends on."""
    digest = hashlib.sha256()
    for pattern in ("hdlib/**/*.py", "hdlib/**/*.js", "hdlib/**/*.css", "book/chapters/data/**/*"):
        for path in sorted(path for path in root.glob(pattern) if path.is_file()):
            if "__pycache__" not in path.parts:
                digest.update(path.name.encode() + b"\0" + path.read_bytes())
    return digest.hexdigest()[:12]


def prepare(app: Sphinx, config: Config) -> None:
    """Run the chapters against this checkout, with a cache that a library change invalidates."""
    root = Path(app.srcdir)
    cache = Path(app.outdir).parent / ".jupyter_cache" / library_digest(root)
    cache.parent.mkdir(parents=True, exist_ok=True)
    for stale in set(cache.parent.iterdir()) - {cache}:
        shutil.rmtree(stale)
    config.nb_execution_cache_path = str(cache)
    sys.path.insert(0, str(root))  # for the library page
    os.environ["HDLIB_FIGURES"] = "static"
    os.environ["PYTHONPATH"] = os.pathsep.join(filter(None, [str(root), os.getenv("PYTHONPATH")]))
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # the matrices are tiny
    os.environ["PYTHONSTARTUP"] = str(Path(__file__).with_name("collect_seldom.py"))
    runpy.run_path(os.environ["PYTHONSTARTUP"])


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def drop_font_notice(notebook: NotebookNode) -> None:
    """Matplotlib's first import says this on standard error, if listing the fonts takes 5 s."""
    for cell in notebook.cells:
        for output in [out for out in cell.get("outputs", []) if out.get("name") == "stderr"]:
            output.text = output.text.replace(FONT_NOTICE, "")
            if not output.text:
                cell.outputs.remove(output)


def complaint(result: ExecutionResult) -> str:
    """The traceback of a failed cell, or what any cell wrote to standard error, hidden or not."""
    if result.err:
        return str(result.err)
    return "\n".join(
        f"This cell wrote to standard error:\n\n{cell.source}\n\n{output.text}"
        for cell in result.nb.cells
        for output in cell.get("outputs", [])
        if output.get("name") == "stderr"
    )


class Runner:
    """Starts the pages that the cache lacks, and makes Sphinx wait for each before reading it."""

    def __init__(self) -> None:
        self.running: dict[str, AsyncResult[ExecutionResult]] = {}
        self.pool: ThreadPool | None = None

    def start(self, app: Sphinx, env: Any, pages: list[str]) -> None:
        self.cache = get_cache(app.config.nb_execution_cache_path)
        self.timings = Path(app.outdir).parent / "seconds.json"
        try:
            self.seconds = json.loads(self.timings.read_bytes())
        except (OSError, ValueError):
            self.seconds = {}
        waiting = {page: notebook for page in pages if (notebook := self._uncached(env, page))}
        if not waiting:
            return

        def length(page: str) -> tuple[float, int]:
            """The time it took before. A page with none goes first, by the length of its code."""
            code = [cell.source for cell in waiting[page].cells if cell.cell_type == "code"]
            return self.seconds.get(page, float("inf")), sum(map(len, code))

        self.pool = ThreadPool(min(cores(), MAX_KERNELS))
        for page in sorted(waiting, key=length, reverse=True):
            LOGGER.info(f"{page}.md: Executing")
            folder = str(Path(env.doc2path(page)).parent)
            arguments = waiting[page], folder, app.config.nb_execution_timeout, False
            self.running[page] = self.pool.apply_async(single_nb_execution, arguments)
        pages[:] = [page for page in pages if page not in waiting] + list(self.running)

    def _uncached(self, env: Any, page: str) -> NotebookNode | None:
        path, config = Path(env.doc2path(page)), env.mystnb_config
        excluded = any(map(PurePosixPath(path.as_posix()).match, config.execution_excludepatterns))
        text = path.read_text("utf-8-sig")
        reader = create_nb_reader(str(path), env.myst_config, config, text)
        if excluded or reader is None or config.execution_mode != "cache":
            return None
        notebook = reader.read(text)
        try:
            self.cache.match_cache_notebook(notebook)
        except KeyError:
            return notebook
        return None

    def wait(self, app: Sphinx, wanted: str, source: list[str]) -> None:
        """Cache whatever has finished well, so that one failure does not waste the rest."""
        while wanted in self.running:
            self.running[wanted].wait(0.2)
            failures = []
            for page in [page for page, job in self.running.items() if job.ready()]:
                try:
                    result = self.running.pop(page).get()
                except Exception as error:  # such as a kernel that died
                    failures.append(f"{page}.md: {error!r}")
                    continue
                drop_font_notice(result.nb)
                if problem := complaint(result):
                    failures.append(f"{page}.md: {problem}")
                    continue
                LOGGER.info(f"{page}.md: Executed in {result.time:.1f} s")
                bundle = CacheBundleIn(result.nb, page, data={"execution_seconds": result.time})
                self.cache.cache_notebook_bundle(bundle, check_validity=False, overwrite=True)
                self.seconds[page] = round(result.time, 1)
                self.timings.write_text(json.dumps(self.seconds, indent=1))
            if failures:
                raise PageFailed("\n\n".join(failures))

    def stop(self, *event: Any) -> None:
        """Start no more pages, and let those under way shut their kernels down."""
        if self.pool:
            self.pool.terminate()
            self.pool.join()


def write_in_parallel(app: Sphinx, env: Any) -> None:
    """This is Sphinx's ``-j``, which Jupyter Book does not offer. It forks, so only on Linux."""
    if sys.platform == "linux" and cores() > 1:
        app.parallel = min(cores(), MAX_KERNELS) + 1  # one hands out the pages


def setup(app: Sphinx) -> dict[str, Any]:
    runner = Runner()
    app.connect("config-inited", prepare)
    app.connect("env-before-read-docs", runner.start)
    app.connect("source-read", runner.wait)
    app.connect("env-updated", runner.stop)
    app.connect("env-updated", write_in_parallel)
    app.connect("build-finished", runner.stop)
    return {"parallel_read_safe": False}
