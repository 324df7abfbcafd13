"""The built site, served under a URL prefix, and a browser that may reach nothing else."""

import os
import re
import sys
import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import pytest
from lab import chromium
from playwright.sync_api import sync_playwright

ROOT = Path(__file__).parents[2]
SITE = ROOT / "_build" / "html"


@pytest.fixture(scope="module", autouse=True)
def quick_processes(tmp_path_factory):
    """Each build and each JupyterLab imports jsonschema, which spends over a second on an optional
    grammar of IRIs that none of them uses. The new environments drop PYTHONPATH, and so keep it."""
    folder = tmp_path_factory.mktemp("without")
    (folder / "rfc3987_syntax.py").write_text("raise ImportError")
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("PYTHONPATH", str(folder), prepend=os.pathsep)
        patch.setenv("OPENBLAS_NUM_THREADS", "1")  # the other cores run other tests
        yield


@pytest.fixture(scope="session")
def built():
    assert (SITE / "index.html").exists(), "build the site first: make book"
    return SITE


@pytest.fixture(scope="session")
def served(built):
    class Quiet(SimpleHTTPRequestHandler):
        protocol_version, disable_nagle_algorithm = "HTTP/1.1", True

        def log_message(self, *args):
            pass

    class Server(ThreadingHTTPServer):
        request_queue_size = 64  # a browser that is turned away waits a second

        def handle_error(self, *args):
            if not isinstance(sys.exception(), ConnectionError):  # a page was closed
                super().handle_error(*args)

    handler = partial(Quiet, directory=built.parent)
    with Server(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}/html/"
        server.shutdown()


@pytest.fixture(scope="session")
def browser():
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium())


@pytest.fixture
def visit(browser):
    """Open a page. The test fails on any script error, failed load or request outside `base`."""
    problems, contexts = [], []

    def open_page(base, name, *, strict=True, **options):
        def refuse(route):
            problems.append(f"outside request: {route.request.url}")
            route.abort()

        contexts.append(browser.new_context(**options))
        contexts[-1].route(re.compile(f"^(?!{re.escape(base)})"), refuse)
        page = contexts[-1].new_page()
        if strict:
            page.on("pageerror", lambda error: problems.append(f"script error: {error}"))
            page.on("console", lambda m: m.type == "error" and problems.append(m.text))
        page.goto(base + name)
        if options.get("java_script_enabled", True):
            page.evaluate("window.MathJax?.startup?.promise")
        return page

    yield open_page
    for context in contexts:
        context.close()
    assert not problems
