"""A running machine as a piece of HTML that needs no kernel and no other file."""

import inspect
import itertools
import json
import math
from collections.abc import Callable, Collection, Iterator, Mapping
from html import escape
from importlib.resources import files
from typing import Any

from ..._common.validate import Edge, Edges
from ...network import Network
from ..controls import Control
from ..frames import _control_html, still_html
from ..panels import Panel
from .model import describe
from .still import still_views

MAX_SETTINGS = 400
SCRIPTS = ("simulation.js", "drawing.js", "charts.js", "player.js")
SPEEDS = {2: "2", 6: "6", 100: "100", 10**4: "10,000", 10**6: "a million"}
VIEWS = ("network", "counts", "histogram", "estimate")
_TITLES = {
    "counts": "net count",
    "histogram": "number of blocks",
    "estimate": "estimate of the bound (<i>k</i><sub>B</sub>/s)",
}


def running_figure(
    network: Network | Callable[..., Network],
    observed: Edges | None,
    alt: str,
    show: Collection[str],
    speed: float,
    labels: Mapping[Edge, str],
    fuel: Edges,
    controls: dict[str, Control],
) -> tuple[str, list[Panel]]:
    """The HTML, and the panels of the still."""
    if isinstance(show, str) or not show or any(view not in VIEWS for view in show):
        raise ValueError(f"show is {show!r}; it must be a list of some of {', '.join(VIEWS)}")
    if speed not in list(SPEEDS):
        raise ValueError(f"start_speed is {speed!r}; choose from {', '.join(map(str, SPEEDS))}")
    if not isinstance(labels, Mapping):
        raise ValueError("edge_labels must be a dict {(source, target): name}")
    # Every setting reads these again.
    observed = list(observed) if isinstance(observed, Iterator) else observed
    fuel = list(fuel) if isinstance(fuel, Iterator) else fuel
    nets, models = [], []
    for net in _networks(network, controls):
        models.append(describe(net, observed, labels, fuel))
        nets.append(net)
    default = 0
    for control in controls.values():
        default = default * len(control.values) + control.start
    views = still_views(nets[default], models[default])
    panels = [Panel(views[view], {}, (3.6, 2.6)) for view in VIEWS if view in show]

    data = {"texts": [control.texts for control in controls.values()], "models": models}
    payload = json.dumps(data, separators=(",", ":")).replace("<", "\\u003c")
    inputs = "".join(_control_html(name, control) for name, control in controls.items())
    script = "".join(map(source, SCRIPTS))
    html = (
        f'<div class="hd-watch tex2jax_ignore mathjax_ignore"><style>{source("style.css")}</style>'
        f"{markup(alt, show, speed, inputs)}"
        f'<div class="hd-record">{still_html(panels, alt)}</div>'
        f'<script type="application/json">{payload}</script>'
        f"<script>((root) => {{\n{script}playFigure(root);\n"
        "})(document.currentScript.parentElement);</script></div>"
    )
    return html, panels


def _networks(network: Any, controls: dict[str, Control]) -> Iterator[Network]:
    """The network at every setting of the controls, of which the last changes fastest."""
    if not callable(network):
        if controls:
            raise ValueError(
                f"the control {next(iter(controls))!r} would change nothing; "
                "pass a function of the controls that returns a Network"
            )
        yield network
        return
    try:
        inspect.signature(network).bind(**controls)
    except TypeError as error:
        raise ValueError(f"the function's arguments must name the controls: {error}") from None
    if (settings := math.prod(len(c.values) for c in controls.values())) > MAX_SETTINGS:
        raise ValueError(
            f"the controls have {settings:,} settings and the limit is {MAX_SETTINGS}; "
            "use fewer values"
        )
    for values in itertools.product(*(control.values for control in controls.values())):
        yield network(**dict(zip(controls, values, strict=True)))


def source(name: str) -> str:
    """One of this package's scripts, or its style sheet."""
    return files(__package__).joinpath(name).read_text(encoding="utf-8")


def markup(alt: str, show: Collection[str] = VIEWS, speed: float = 6, inputs: str = "") -> str:
    """What a ``Player`` needs inside its ``div.hd-watch``. It is unseen until there is one."""
    speeds = "".join(
        f'<option value="{value}"{" selected" * (value == speed)}>{text} jumps/s</option>'
        for value, text in SPEEDS.items()
    )
    pictures = {"network": '<svg class="hd-net" viewBox="0 0 230 200" aria-hidden="true"></svg>'}
    for view, title in _TITLES.items():
        pictures[view] = (
            f'<div class="hd-title">{title}</div>'
            f'<div data-chart="{view}"><svg aria-hidden="true"></svg></div>'
        )
    views = "".join(
        f'<div data-panel="{view}"{" hidden" * (view not in show)}>{picture}'
        '<div class="hd-readouts"></div></div>'
        for view, picture in pictures.items()
    )
    return (
        f'<div class="hd-running" style="display:none" role="group" aria-label="{escape(alt)}">'
        '<div class="hd-controls"><button type="button" name="play">Play</button>'
        '<button type="button" name="restart">Restart</button>'
        f'<select name="speed" aria-label="Speed" autocomplete="off">{speeds}</select>'
        '<label><input type="checkbox" name="detector" autocomplete="off">'
        f"<span>Only what the detector sees</span></label>{inputs}</div>"
        f'<div class="hd-views">{views}</div></div>'
    )
