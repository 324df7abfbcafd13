"""How soon each page of the site can be read on a slow connection, and how much it moves.

    make book && python tests/benchmarks/loading.py [--site FOLDER] [part of a page's name ...]

Chromium opens each page with an empty cache, in dark mode, on a phone's screen and on a laptop's.
The server compresses with gzip, and the connection has 1.6 Mbit/s and 150 ms of latency. A page is
ready when it has loaded, its formulas are typeset, and its fonts and the pictures on the screen
have come. The script fails if a page takes 5 s, shifts by 0.1, or is first painted light.
"""

import argparse
import gzip
import sys
import threading
from functools import cache, partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

from playwright.sync_api import sync_playwright

ROOT = Path(__file__).resolve().parents[2]
sys.path[:0] = [str(ROOT), str(ROOT / "tests")]

from contents import PAGES  # noqa: E402
from lab import chromium  # noqa: E402

SLOW = {"offline": False, "latency": 150, "downloadThroughput": 2e5, "uploadThroughput": 9e4}
SCREENS = {"phone": {"width": 390, "height": 844}, "laptop": {"width": 1366, "height": 657}}
# The shifts are all added up, which gives at least the "cumulative layout shift" of the web vitals.
OBSERVE = """window.seen = { shift: 0 };
new PerformanceObserver((list) => list.getEntries().forEach((entry) => (seen.shift += entry.value)))
  .observe({ type: "layout-shift", buffered: true });
requestAnimationFrame(function first() {
  if (document.body) seen.theme = document.documentElement.dataset.theme;
  else requestAnimationFrame(first);
});
window.measured = new Promise((done) => addEventListener("load", done)).then(async () => {
  await window.MathJax?.startup?.promise;
  const inView = (image) => image.width && image.getBoundingClientRect().top < innerHeight;
  const pictures = [...document.images].filter((image) => image.checkVisibility() && inView(image));
  await Promise.all([document.fonts.ready, ...pictures.map((image) => image.decode())]);
  await new Promise(requestAnimationFrame);
  seen.ready = performance.now() / 1000;
  await new Promise((done) => setTimeout(done, 500));
  seen.text = performance.getEntriesByName("first-contentful-paint")[0].startTime / 1000;
  return seen;
});"""


@cache
def compressed(path):
    return gzip.compress(path.read_bytes(), 6)


class Compressing(SimpleHTTPRequestHandler):
    protocol_version, disable_nagle_algorithm = "HTTP/1.1", True

    def do_GET(self):
        path = Path(self.translate_path(self.path))
        if path.suffix not in (".html", ".css", ".js", ".svg"):
            return super().do_GET()
        self.send_response(200)
        self.send_header("Content-Type", self.guess_type(path))
        self.send_header("Content-Encoding", "gzip")
        self.send_header("Content-Length", len(compressed(path)))
        self.end_headers()
        self.wfile.write(compressed(path))

    def log_message(self, *args):
        pass


class Server(ThreadingHTTPServer):
    request_queue_size = 64

    def handle_error(self, *args):
        if not isinstance(sys.exception(), ConnectionError):  # a page was closed
            super().handle_error(*args)


def load(browser, address, screen):
    with browser.new_context(viewport=screen, color_scheme="dark") as context:
        page = context.new_page()
        page.add_init_script(OBSERVE)
        tools = context.new_cdp_session(page)
        tools.send("Network.enable")
        tools.send("Network.emulateNetworkConditions", SLOW)
        page.goto(address, timeout=60_000)
        return page.evaluate("measured")


def main():
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--site", type=Path, default=ROOT / "_build/html")
    parser.add_argument("parts", nargs="*", default=[""])
    options = parser.parse_args()
    pages = [page for page in PAGES if any(part in page for part in options.parts)]
    if not pages:
        parser.error("no page has such a name")
    found = []
    server = Server(("127.0.0.1", 0), partial(Compressing, directory=options.site))
    with server, sync_playwright() as playwright:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        browser = playwright.chromium.launch(executable_path=chromium())
        print(f"{'':28}text (s)  ready (s)  shift  first theme")
        for page in pages:
            for name, screen in SCREENS.items():
                seen = load(browser, f"http://127.0.0.1:{server.server_port}/{page}.html", screen)
                found.append(seen)
                row = "{text:8.1f} {ready:10.1f} {shift:6.3f}  {theme}".format(**seen)
                print(f"{Path(page).name:20} {name:7}{row}", flush=True)
        server.shutdown()
    text, ready, shift = (max(seen[key] for seen in found) for key in ("text", "ready", "shift"))
    print(f"{'The worst':28}{text:8.1f} {ready:10.1f} {shift:6.3f}")
    return ready >= 5 or shift >= 0.1 or any(seen["theme"] != "dark" for seen in found)


if __name__ == "__main__":
    sys.exit(int(main()))
