"""The still of a running machine, for print and for a page without scripts: one seeded record."""

from collections.abc import Callable
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from ...network import Network
from ...simulation import simulate
from ..network import draw_network
from ..style import COLOURS

BLOCKS, FIRST_BLOCKS = 500, 8
LINES = (COLOURS["observed"], "#56B4E9", "#332288", "#44AA99")  # as in style.css


def still_views(net: Network, model: dict[str, Any]) -> dict[str, Callable[[Axes], None]]:
    """A drawing function for each view of the running figure."""
    block, shown = model["block"], list(zip(model["observed"], LINES, strict=False))
    record = simulate(net, BLOCKS * block, rng=0)

    def count(jumps: list[dict[str, Any]], times: np.ndarray) -> np.ndarray:
        weights = np.zeros(len(net.edges))
        weights[[jump["edge"] for jump in jumps]] = [jump["sign"] for jump in jumps]
        running = np.cumsum(np.append(0, weights[record.edge] * record.direction))
        return running[np.searchsorted(record.times, times, side="right")]

    in_blocks = [np.diff(count([jump], block * np.arange(BLOCKS + 1))) for jump, _ in shown]

    def legend(ax: Axes, *more: str) -> None:
        """Names are given outright, or Matplotlib would skip one that begins with _."""
        names = [jump["name"] for jump, _ in shown] + list(more)
        for text in ax.legend([*ax.patches, *ax.lines], names).get_texts():
            text.set_parse_math(False)

    def network(ax: Axes) -> None:
        observed = [net.edges[jump["edge"]] for jump in model["observed"]]
        labels = [edge["label"] for edge in model["edges"]]
        draw_network(ax, net, observed, current=0 * net.current, labels=labels)

    def counts(ax: Axes) -> None:
        times = np.linspace(0, FIRST_BLOCKS * block, 800)
        lines = [([jump], colour) for jump, colour in shown]
        for jumps, colour in lines + [(model["fuel"], COLOURS["sigma"])] * bool(model["fuel"]):
            ax.step(times, count(jumps, times), where="post", color=colour)
        ax.set(xlabel="time (s)", ylabel="net count", title="one simulated record")
        ax.yaxis.set_major_locator(MaxNLocator(5, integer=True))
        legend(ax, *["fuel burnt"] * bool(model["fuel"]))

    def histogram(ax: Axes) -> None:
        for values, (_, colour) in zip(in_blocks, shown, strict=True):
            width = 1 + np.ptp(values) // 64
            bins = np.arange(values.min() - 0.5 - width, values.max() + 2 * width, width)
            ax.stairs(*np.histogram(values, bins), fill=True, color=colour, alpha=0.6)
        ax.set(xlabel=f"net count in a block of {block:g} s", ylabel="blocks")
        legend(ax)

    def estimate(ax: Axes) -> None:
        lengths = np.unique(np.geomspace(2, BLOCKS, 80).astype(int))
        for values, (_, colour) in zip(in_blocks, shown, strict=True):
            mean, variance = np.array(
                [(values[:n].mean(), values[:n].var(ddof=1)) for n in lengths]
            ).T
            variance[variance == 0] = np.where(mean[variance == 0], np.nan, 1)
            ax.plot(lengths, 2 * mean**2 / (block * variance), color=colour)
        ax.axhline(model["sigma"], color=COLOURS["sigma"], ls=":")
        ax.set(xscale="log", xlim=(2, BLOCKS), ylim=(0, max(1.6 * model["sigma"], 0.5 / block)))
        ax.set(xlabel="blocks so far", ylabel="estimate ($k_B$/s)")
        legend(ax, "dissipation σ")
        for jump, colour in shown:
            ax.axhline(jump["limit"], color=colour, lw=0.6)

    return {"network": network, "counts": counts, "histogram": histogram, "estimate": estimate}
