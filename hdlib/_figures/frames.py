"""A figure without a kernel: every frame drawn in advance, switched by native controls."""

import base64
import itertools
import json
import math
from html import escape
from importlib.resources import files

from PIL.Image import Image

from .controls import Checkbox, Control, Slider
from .panels import WIDEST, Panel, webp

MAX_FRAMES = 400


def static_html(panels: list[Panel], controls: dict[str, Control], alt: str) -> str:
    """The figure as a piece of HTML that needs no other file."""
    total = sum(math.prod(len(controls[n].values) for n in panel.controls) for panel in panels)
    if total > MAX_FRAMES:
        raise ValueError(
            f"the figure needs {total:,} frames and the limit is {MAX_FRAMES}; use fewer values"
        )
    defaults, data = [], []
    for panel in panels:
        own = [controls[name] for name in panel.controls]
        start = tuple(control.start for control in own)
        frames = {}
        for setting in itertools.product(*(range(len(control.values)) for control in own)):
            values = {
                n: controls[n].values[k] for n, k in zip(panel.controls, setting, strict=True)
            }
            picture = panel.default if setting == start else panel.picture(values)
            frames[setting] = _address(picture)
        defaults.append(frames[start])
        data.append({"controls": panel.controls, "frames": list(frames.values())})

    parts = [_panels_html(panels, defaults, alt)]
    if controls:
        inputs = "".join(_control_html(name, control) for name, control in controls.items())
        texts = {name: control.texts for name, control in controls.items()}
        payload = json.dumps({"texts": texts, "panels": data}).replace("<", "\\u003c")
        script = files(__package__).joinpath("frames.js").read_text(encoding="utf-8")
        parts.insert(0, f'<div class="hd-controls">{inputs}</div>')
        parts.append(f'<script type="application/json">{payload}</script><script>{script}</script>')
    return f'<div class="hd-figure tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'


def still_html(panels: list[Panel], alt: str) -> str:
    """The panels at their default setting, with no controls."""
    return _panels_html(panels, [_address(panel.default) for panel in panels], alt)


def descriptions(panels: list[Panel], alt: str) -> list[str]:
    """The alt text of each panel."""
    return [alt, *(f"Panel {k} of the figure just described." for k in range(2, len(panels) + 1))]


def _address(picture: Image) -> str:
    return "data:image/webp;base64," + base64.b64encode(webp(picture)).decode()


def _panels_html(panels: list[Panel], addresses: list[str], alt: str) -> str:
    images = []
    for panel, address, text in zip(panels, addresses, descriptions(panels, alt), strict=True):
        width, height = panel.default.size
        images.append(
            f'<img src="{address}" alt="{escape(text)}" width="{width}" height="{height}" '
            f'style="flex:1 1 {panel.size[0] * 80:.0f}px;min-width:0;height:auto;'
            f'max-width:min(100%,{panel.size[0] * WIDEST:.0f}px)">'
        )
    return (
        '<div class="hd-panels" style="display:flex;flex-wrap:wrap;justify-content:center;'
        f'align-items:center">{"".join(images)}</div>'
    )


def _control_html(name: str, control: Control) -> str:
    """A labelled input, disabled until the script that serves it has run."""
    label = f"<span>{escape(control.label)}</span>"
    common = f'data-control="{escape(name)}" autocomplete="off" disabled'
    if isinstance(control, Slider):
        return (
            f'<label class="hd-slider">{label}<input type="range" {common} min="0" '
            f'max="{len(control.values) - 1}" value="{control.start}">'
            f'<span class="hd-value" aria-hidden="true">{escape(control.texts[control.start])}'
            "</span></label>"
        )
    if isinstance(control, Checkbox):
        return f'<label><input type="checkbox" {common}{" checked" * control.start}>{label}</label>'
    options = "".join(
        f"<option{' selected' * (k == control.start)}>{escape(text)}</option>"
        for k, text in enumerate(control.texts)
    )
    return f"<label>{label}<select {common}>{options}</select></label>"
