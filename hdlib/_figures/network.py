"""The drawing of a network."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.markers import MarkerStyle
from numpy.typing import ArrayLike

from .._common import validate
from .._common.validate import Edges
from ..network import Network, steady_state
from .style import COLOURS


def draw_network(
    ax: Axes,
    net: Network,
    observed: Edges | None = None,
    *,
    current: ArrayLike | None = None,
    scale: float | None = None,
    labels: Sequence[str] | str | None = None,
    positions: Mapping[Any, tuple[float, float]] | None = None,
) -> None:
    """Draw the states, observed edges in solid blue, hidden ones dashed, and the current.

    Parameters
    ----------
    ax : Axes
    net : Network
    observed : iterable of pairs, optional
        By default, every edge.
    current : array_like, optional
        What the arrows show, in the order of ``net.edges``. By default, the steady current.
    scale : float, optional
        The current that gets the largest arrow; fix it to compare drawings. An arrow's area is
        proportional to its current, down to the smallest legible size. Below a millionth of
        the scale, no arrow is drawn.
    labels : sequence of str, or str, optional
        A text for each edge, or a format such as ``".2f"`` for the size of each current.
    positions : mapping, optional
        ``{state: (x, y)}``. By default a circle, or a grid if the states are pairs of integers.

    Examples
    --------
    >>> import hdlib as hd
    >>> from matplotlib.figure import Figure
    >>> draw_network(Figure().subplots(), hd.models.four_state(), [("A", "B")], labels=".2f")
    """
    J = net.current if current is None else validate.finite_array(current, "current")
    if isinstance(labels, str):
        labels = [format(abs(value), labels) for value in J]
    for name, values in (("current", J), ("labels", labels)):
        if values is not None and np.shape(values) != (len(net.edges),):
            raise ValueError(f"{name} needs one entry for each of the {len(net.edges)} edges")
    points = layout(net, positions)
    steady = steady_state(net)
    seen = set(steady.locate(observed)[0].tolist())
    scale = scale or np.abs(J).max() or 1.0
    shrink = min(1.0, math.sqrt(6 / len(points)))

    paths = [_edge_path(points, i, j) for i, j in zip(steady.tails, steady.heads, strict=True)]
    for e, (path, k, outward) in enumerate(paths):
        colour = COLOURS["observed" if e in seen else "hidden"]
        ax.plot(*path.T, color=colour, lw=2.4 if e in seen else 1.4, ls="-" if e in seen else "--")
        middle, (dx, dy) = path[k], (path[k + 1] - path[k - 1]) * np.sign(J[e])
        if abs(J[e]) > 1e-6 * scale:
            dart = MarkerStyle([(1, 0), (-1, 0.8), (-0.55, 0), (-1, -0.8), (1, 0)])
            size = max(8.5, 18 * shrink * math.sqrt(min(abs(J[e]) / scale, 1.5)))
            arrow = dart.rotated(rad=math.atan2(dy, dx))
            ax.plot(*middle, marker=arrow, ms=size, color=colour, mec="none")
        if labels is not None:
            ax.annotate(
                labels[e],
                middle,
                xytext=9 * outward,
                textcoords="offset points",
                ha=("right", "center", "left")[1 + round(1.4 * outward[0])],
                va=("top", "center", "bottom")[1 + round(1.4 * outward[1])],
                fontsize=9,
                color=colour if e in seen else "#555555",
                parse_math=False,
            )

    for state, (x, y) in zip(net.states, points, strict=True):
        text = state_text(state)
        shape = "circle,pad=0.3" if len(text) < 4 else "round,pad=0.3"
        box = {"boxstyle": shape, "fc": "white", "ec": "#222222", "lw": 1.1}
        size = 10 if len(text) < 3 else 8
        ax.text(x, y, text, ha="center", va="center", size=size, bbox=box, parse_math=False)
    drawn = np.vstack([path for path, _, _ in paths])
    low, high = drawn.min(axis=0), drawn.max(axis=0)
    margin = (high - low).max() * np.array([0.12 if labels is None else 0.2, 0.12])
    ax.set(xlim=(low[0] - margin[0], high[0] + margin[0]), aspect="equal")
    ax.set(ylim=(low[1] - margin[1], high[1] + margin[1]))
    ax.set_axis_off()


def state_text(state: Any) -> str:
    """A state's name in a drawing."""
    return ",".join(map(str, state)) if isinstance(state, tuple) else str(state)


def layout(net: Network, positions: Mapping[Any, tuple[float, float]] | None = None) -> np.ndarray:
    """The place of each state."""
    if positions is not None:
        if missing := [state for state in net.states if state not in positions]:
            raise ValueError(f"positions has no place for the state {missing[0]!r}")
        return np.array([positions[state] for state in net.states], dtype=float)
    if all(isinstance(s, tuple) and list(map(type, s)) == [int, int] for s in net.states):
        return np.array(net.states, dtype=float)
    hub = np.abs(net.incidence).sum(axis=1).argmax()  # goes on top
    angle = 2 * np.pi * (np.arange(len(net.states)) - hub) / len(net.states)
    return np.column_stack([np.sin(angle), np.cos(angle)])


def _edge_path(points: np.ndarray, i: int, j: int) -> tuple[np.ndarray, int, np.ndarray]:
    """Points along an edge, which of them gets the arrow, and the side for the label.

    An edge bends round any state in its way, and then has its arrow off centre, clear of it.
    """
    start, chord = points[i], points[j] - points[i]
    length = np.hypot(*chord)
    normal = np.array([-chord[1], chord[0]]) / length
    side = normal @ (start + chord / 2 - points.mean(axis=0) + 1e-6 * np.array([1.0, 0.5]))
    outward = normal if side > 0 else -normal
    along, across = (points - start) @ chord / length**2, (points - start) @ normal / length
    blocked = ((along > 0.05) & (along < 0.95) & (np.abs(across) < 0.03)).any()
    s = np.linspace(0, 1, 41)[:, None]
    path = start + s * chord + blocked * 0.6 * length * s * (1 - s) * outward
    return path, 12 if blocked else 20, outward
