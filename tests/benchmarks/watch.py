"""How long one frame of a running machine takes, at each speed.

    python tests/benchmarks/watch.py

Each frame advances the machine by a sixtieth of a second. Chromium's own clock gives the processor
time of the page's thread: simulation, style, layout and painting. The script fails if the slowest
twentieth of the frames take 16 ms or more.
"""

import sys
from pathlib import Path

import numpy as np
from playwright.sync_api import sync_playwright

ROOT = Path(__file__).resolve().parents[2]
sys.path[:0] = [str(ROOT), str(ROOT / "tests")]

from lab import chromium  # noqa: E402
from running import CLOCK, document, html  # noqa: E402

import hdlib as hd  # noqa: E402

FRAME = "new Promise((done) => { frames(1, 1000 / 60); realFrame(() => setTimeout(done)) })"


def largest():
    """25 states and 100 edges, all of them observed."""
    rng = np.random.default_rng(1)
    pairs = [(i, (i + step) % 25) for i in range(25) for step in (1, 2, 5, 11)]
    return hd.Network({jump: rng.uniform(1, 9) for pair in pairs for jump in (pair, pair[::-1])})


def milliseconds(tools):
    def clock():
        metrics = tools.send("Performance.getMetrics")["metrics"]
        return next(1000 * metric["value"] for metric in metrics if metric["name"] == "ThreadTime")

    for _ in range(120):
        start = clock()
        tools.send("Runtime.evaluate", {"expression": FRAME, "awaitPromise": True})
        yield clock() - start


def main():
    machines = {
        "kinesin": html(hd.models.kinesin(7), [(2, 5), (2, 3)], fuel_edges=[(3, 4), (6, 1)]),
        "largest": html(largest(), None),
    }
    slow = []
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium())
        print("Milliseconds  jumps/s  median  95th percentile  slowest")
        for name, figure in machines.items():
            page = browser.new_page(viewport={"width": 1300, "height": 1000})
            page.set_content(document(f"<script>{CLOCK}</script>", figure))
            page.wait_for_function("framesAskedFor()", polling=50)
            tools = page.context.new_cdp_session(page)
            tools.send("Performance.enable")
            for speed in ("2", "6", "100", "10000", "1000000"):
                page.select_option("[name=speed]", speed)
                median, high, most = np.percentile(list(milliseconds(tools)), [50, 95, 100])
                print(f"{name:10} {speed:>10} {median:7.1f} {high:16.1f} {most:8.1f}")
                slow.append(high >= 16)
            assert float(page.get_attribute("output[name=time]", "data-value")) > 0
    return any(slow)


if __name__ == "__main__":
    sys.exit(main())
