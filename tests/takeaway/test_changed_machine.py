"""A figure follows a machine whose rate a reader has raised, and holds still as a slider moves."""

import ast
import inspect
from pathlib import Path

import numpy as np
import pytest
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

import hdlib as hd
from book._ext.takeaway.blocks import parse

CHAPTERS = Path(__file__).parents[2] / "book" / "chapters"
# The last figure to look at, its chapter, the machine's name, and the jump whose rate is raised.
CASES = [
    ("fig-currents-traffic", 1, "net", ("C", "D")),
    ("fig-metric-bottleneck", 3, "slow", (2, 3)),
    ("fig-metric-weights", 3, "net", ("C", "D")),
    ("fig-completion-parabola", 4, "net", ("A", "C")),
    ("fig-completion-plane", 4, "net", ("C", "D")),
    ("fig-screening-sticky", 5, "sticky", (1, 2)),
    ("fig-hybrid-corner", 6, "ring", (1, 2)),
    ("fig-trajectories-memory", 7, "net", ("A", "B")),
    ("fig-window-curve", 9, "pausing", (3, "P")),
]


def cells(chapter, label):
    """The notebook's cells as far as that figure. A closing figure needs no other."""
    (path,) = CHAPTERS.glob(f"{chapter:02}-*.md")
    found = []
    for block in parse(path.read_text("utf-8"), path.name):
        if block.kind == "code-cell" and "remove-cell" not in block.options.get("tags", ""):
            found.append(block.text)
            if block.options.get("name") == label:
                return found[-1:] if "closing_figure" in block.text else found
    raise LookupError(label)


def view(draw, setting):
    """A panel's limits, and the points of its lines and bars as shares of those limits."""
    ax, names = Figure().subplots(), inspect.getfullargspec(draw)
    draw(ax, **{key: value for key, value in setting.items() if names.varkw or key in names.args})
    limits = (*ax.get_xlim(), *ax.get_ylim())
    marks = [line.get_xydata() for line in ax.lines if line.get_transform() == ax.transData]
    marks += [bar.get_bbox().get_points() for bar in ax.patches if isinstance(bar, Rectangle)]
    to_axes = ax.transData + ax.transAxes.inverted()
    return limits, [to_axes.transform(points) for points in marks if len(points) and ax.axison]


def panels(case, factor):
    """Run the cells with that rate multiplied. Gives the name and the marks of each panel."""
    label, chapter, name, jump = case
    views = []

    def raised(net):
        return hd.Network(net.rates | {jump: factor * net.rates[jump]}, states=net.states)

    def figure(*drawings, alt, caption, size=None, **controls):
        default = {key: control.values[control.start] for key, control in controls.items()}
        last = {key: control.values[-1] for key, control in controls.items()}
        for draw in drawings:
            limits, marks = view(draw, default)
            views.append((draw.__name__, marks))
            assert not controls or view(draw, last)[0] == limits, f"{draw.__name__}'s axes move"

    tree = ast.parse("\n".join(cells(chapter, label)))
    assignments = [node for node in ast.walk(tree) if isinstance(node, ast.Assign)]
    machine = next(node for node in assignments if ast.unparse(node.targets[0]) == name)
    machine.value = ast.Call(ast.Name("raised", ast.Load()), [machine.value], [])
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("hdlib.widgets.figure", figure)
        patch.setattr("__main__.HDLIB_CHECKS", "report", raising=False)
        exec(ast.unparse(tree), {"np": np, "hd": hd, "raised": raised})
    return views


def shown(marks):
    """The least share of any mark that is in view, and the extent of all that is."""
    inside = [(np.abs(points - 0.5) < 0.501).all(axis=1) for points in marks]
    seen = np.vstack([points[keep] for points, keep in zip(marks, inside, strict=True)])
    extent = np.ptp(seen, axis=0).max() if len(seen) else 0
    return np.array([min(keep.mean() for keep in inside), extent])


@pytest.mark.parametrize("case", CASES, ids=lambda case: f"{case[0]}-{case[3]}")
def test_a_figure_follows_a_raised_rate(case):
    changed = False
    for (name, old), (_, new) in zip(panels(case, 1), panels(case, 20), strict=True):
        if old:
            assert all(shown(new) >= shown(old) * [0.9, 0.5]), f"{name} has lost what it showed"
            changed |= not np.array_equal(np.vstack(old), np.vstack(new))
    assert changed, "no panel draws the changed machine"
