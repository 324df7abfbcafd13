"""The map of the bounds: six numbers for one machine, and the gaps between them."""

from collections.abc import Collection

from matplotlib.axes import Axes
from matplotlib.patches import Rectangle

from .._common.validate import Edges
from ..dissipation import bounds
from ..geometry import screening_fraction
from ..network import Network
from .style import COLOURS

# Each row's name, the row that it is compared with, and the name of the difference.
_ROWS = {
    "sigma": ("dissipation σ", "sigma", ""),
    "raw": ("pseudo-entropy production", "sigma", "minus remainders"),
    "full": ("covariance term, all edges", "raw", "minus screening"),
    "covariance_term": ("covariance term", "full", "minus hidden cycles"),
    "hybrid": ("hybrid bound", "covariance_term", "plus observed remainders"),
    "edge_sum": ("edge sum", "sigma", "σ minus the hidden edges' share"),
}
_GREY = "#555555"
UNMEASURED = "#A0A0A0"  # the bars that need every edge
GAIN = "#8A3A67"  # the hybrid bound's colour, darker


def draw_bounds(ax: Axes, net: Network, observed: Edges, *, faded: Collection[str] = ()) -> None:
    """Draw the map of the bounds: each as a share of σ, with the gap that leads to it.

    Grey bars need every edge, and coloured ones can be measured on the observed edges.
    A hatched stretch is the loss named above it. The darker stretch of the hybrid bound is
    what it gains over the covariance term.

    Parameters
    ----------
    ax : Axes
    net : Network
    observed : iterable of pairs
    faded : collection of str
        Rows to draw faintly, from "sigma", "raw" (the pseudo-entropy production), "full" (the
        covariance term of all the edges), "covariance_term", "hybrid" and "edge_sum".

    Examples
    --------
    >>> import hdlib as hd
    >>> from matplotlib.figure import Figure
    >>> draw_bounds(Figure().subplots(), hd.models.four_state(), [("A", "B")], faded=["hybrid"])
    """
    if unknown := [name for name in faded if name not in _ROWS]:
        raise ValueError(f"there is no row called {unknown[0]!r}; choose from {', '.join(_ROWS)}")
    found = bounds(net, observed)
    sigma, raw = net.entropy_production, 2 * net.current @ (net.current / net.traffic)
    values = {"sigma": sigma, "raw": raw, "full": raw * (1 - screening_fraction(net))}
    values |= {name: getattr(found, name) for name in _ROWS if name in vars(found)}
    share = {name: value / (sigma or 1.0) for name, value in values.items()}

    for row, (key, (name, above, gap)) in enumerate(_ROWS.items()):
        measured = key in vars(found)
        y, alpha = row + 0.6 * measured, 0.45 if key in faded else 1.0
        bar = Rectangle((0, y), share[key], 0.36, color=COLOURS[key] if measured else UNMEASURED)
        stretch = Rectangle((share[key], y), share[above] - share[key], 0.36)
        if key == "hybrid":
            stretch.set(color=GAIN)
        else:
            stretch.set(fill=False, edgecolor=_GREY, hatch="/////")
        for patch in (bar, stretch):
            ax.add_patch(patch).set(clip_on=False, linewidth=0, alpha=alpha)
        ax.text(0, y - 0.1, f"{name} {share[key]:.0%}", size=9, alpha=alpha)
        note = gap or f"= {sigma:.3g}"
        ax.text(1, y - 0.1, note, size=8, ha="right", style="italic", color=_GREY, alpha=alpha)
    for y, heading in ((-0.6, "Needs every edge"), (3.0, "Needs only the observed edges")):
        ax.text(0, y, heading, size=9, weight="bold")
    ax.set(xlim=(0, 1), ylim=(6.05, -0.95))
    ax.set_axis_off()
