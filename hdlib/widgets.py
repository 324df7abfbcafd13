"""Figures that are declared once, and move both in a notebook and on a static page."""

import base64
import os
from collections.abc import Callable, Collection, Mapping
from typing import Any

from IPython.display import display

from ._common.validate import Edge, Edges
from ._figures.controls import Checkbox, Control, Select, Slider
from ._figures.frames import static_html
from ._figures.live import live_outputs
from ._figures.panels import DPI, PRINT_DPI, Panel, contact_sheet, png
from ._figures.running.page import VIEWS, running_figure
from .network import Network

__all__ = ["Checkbox", "Select", "Slider", "figure", "watch"]


def figure(
    *panels: Callable[..., Any],
    alt: str,
    caption: str,
    size: tuple[float, float] = (3.6, 3.1),
    **controls: Control,
) -> None:
    """Show one or more panels, with controls if there are any.

    In a notebook the controls are ipywidgets, and the panels are redrawn as they move. If the
    environment variable ``HDLIB_FIGURES`` is ``static``, as it is while the book is built, every
    setting is drawn in advance (at most 400 pictures). Print shows the default setting, and so
    does a notebook that was saved and reopened.

    Parameters
    ----------
    *panels : callable
        Functions ``draw(ax, ...)``. A function's further arguments name the controls that it
        follows; one with ``**keywords`` follows them all. Panels stand side by side, or one
        above the other on a narrow screen.
    alt : str
        What the figure shows, for a reader who cannot see it.
    caption : str
        What to look for, in Markdown.
    size : (float, float)
        The width and height of each panel, in inches.
    **controls : Slider, Checkbox or Select

    Examples
    --------
    >>> def parabola(ax, height):
    ...     ax.plot([-1, 0, 1], [height, 0, height])
    ...     ax.set(ylim=(0, 3))
    >>> figure(parabola, height=Slider("Height", [1, 2, 3]),
    ...        alt="A letter V.", caption="The arms rise.")  # doctest: +ELLIPSIS
    {...}
    """
    if not panels:
        raise ValueError("a figure needs at least one drawing function")
    _check_controls(controls)
    defaults = {name: control.values[control.start] for name, control in controls.items()}
    drawn = [Panel(draw, defaults, size) for draw in panels]
    if idle := [name for name in controls if not any(name in p.controls for p in drawn)]:
        raise ValueError(f"no drawing function takes the control {idle[0]!r}")

    still = _still(drawn, alt)
    if controls and not _static():
        widget, html = live_outputs(drawn, controls, alt)
        display(widget, raw=True)
    else:
        html = static_html(drawn, controls, alt)
    display({"text/html": html} | still, raw=True)
    display({"text/markdown": caption, "text/plain": caption}, raw=True)


def watch(
    network: Network | Callable[..., Network],
    observed: Edges | None,
    *,
    alt: str,
    caption: str,
    show: Collection[str] = VIEWS,
    start_speed: float = 6,
    edge_labels: Mapping[Edge, str] | None = None,
    fuel_edges: Edges = (),
    **controls: Control,
) -> None:
    r"""Show a machine running, with the count of each observed edge and the estimate that it gives.

    The browser draws the jumps by Gillespie's method, so the figure needs no kernel, and each run
    is new. It cuts time into blocks of a length :math:`\tau` that holds about 50 jumps. The net
    counts of one edge in the blocks so far give the estimate

    .. math::
        2\,\text{mean}^2 / (\tau\,\text{variance}) ,

    which tends to ``bounds(network, [edge], window=tau).covariance_term``, drawn as a thin line.
    That value is a lower bound on σ. The estimate is not, and early on it may exceed σ. Print,
    and a page without scripts, show a still of one seeded record.

    Parameters
    ----------
    network : Network, or a function of the controls that returns one
        At most 25 states and 100 edges, with rates per second. Moving a control starts a new
        record. Every setting is computed in advance, and there may be at most 400.
    observed : iterable of pairs
        Each gets its own count, which is positive in the direction named. The charts draw the
        first four.
    alt, caption : str
        As in :func:`figure`.
    show : collection of str
        Any of "network", "counts", "histogram" and "estimate". By default, all four.
    start_speed : {2, 6, 100, 1e4, 1e6}
        The mean number of jumps in a second of the reader's time, until the reader changes it.
    edge_labels : mapping, optional
        ``{edge: name}``, such as ``{(2, 5): "step"}``.
    fuel_edges : iterable of pairs, optional
        The jumps that burn one molecule of fuel. Their net count is drawn too.
    **controls : Slider, Checkbox or Select

    Examples
    --------
    >>> import hdlib as hd
    >>> watch(lambda load: hd.models.kinesin(load), [(2, 5), (2, 3)],
    ...       load=Slider("Load", [0, 4, 7], unit="pN"),
    ...       alt="Kinesin hops.", caption="Raise the load.")  # doctest: +ELLIPSIS
    {...}
    """
    _check_controls(controls)
    labels = {} if edge_labels is None else edge_labels
    html, panels = running_figure(
        network, observed, alt, show, start_speed, labels, fuel_edges, controls
    )
    still = _still(panels, alt)
    display({"text/html": html} | still, raw=True)
    display({"text/markdown": caption, "text/plain": caption}, raw=True)


def _static() -> bool:
    return os.environ.get("HDLIB_FIGURES") == "static"


def _still(panels: list[Panel], alt: str) -> dict[str, str]:
    """The forms of a figure that need no browser. The book's are also printed and projected."""
    sheet = contact_sheet(panels, PRINT_DPI if _static() else DPI)
    return {"image/png": base64.b64encode(png(sheet)).decode(), "text/plain": alt}


def _check_controls(controls: dict[str, Control]) -> None:
    for name, control in controls.items():
        if not isinstance(control, Control):
            raise ValueError(f"{name} is {control!r}; it must be a Slider, Checkbox or Select")
