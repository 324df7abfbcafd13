"""A figure with a kernel behind it: ipywidgets that redraw the panels."""

import json
from html import escape
from importlib.resources import files
from typing import Any

import ipywidgets

from .controls import Checkbox, Control, Slider
from .frames import descriptions, still_html
from .panels import Panel, quick_png

# In JupyterLab, a widget whose kernel is gone is an output with bare text, "model not found".
_HIDE_DEAD_WIDGET = (
    ".jp-OutputArea-child:has(+ .jp-OutputArea-child .hd-still)"
    " > .jp-OutputArea-output:not(:has(*)) {display: none}"
)
_FAILED = (
    "<p><b>The figure could not be redrawn:</b> {}</p><p>A later cell may have changed a name that "
    "it uses. To restore the names, select this cell, choose Run → Run All Above Selected Cell, "
    "and then run this cell.</p>"
)
# ipywidgets gives this class to a widget whose kernel has stopped.
_STOPPED = (
    "<style>.hd-stopped {display: none} .jupyter-widgets-disconnected .hd-stopped {display: block}"
    '</style><p class="hd-stopped"><b>The kernel has stopped or restarted, so these controls do '
    "nothing.</b> To get them back, choose Run → Run All Cells.</p>"
)


def live_outputs(
    panels: list[Panel], controls: dict[str, Control], alt: str
) -> tuple[dict[str, Any], str]:
    """The output that shows the widget, and the HTML of a still to display right after it.

    A saved notebook keeps the still but not the widget. So the widget hides the still for as
    long as it lives.
    """
    widget = live_widget(panels, controls)
    name = f"hd-still-{widget.model_id}"
    # JupyterLab may show a saved copy in another tab of the same page, where the still must stay.
    own = f".{name}:not(.jp-OutputArea *), .jp-OutputArea:has(.widget-vbox) .{name}"
    hidden = f"<style>{own} {{display: none}}</style>{_names_html(descriptions(panels, alt))}"
    cover = ipywidgets.HTML(hidden, layout={"display": "none"})
    widget.children[0].children += (cover,)
    widget.children = (ipywidgets.HTML(_STOPPED), *widget.children)
    view = {"version_major": 2, "version_minor": 0, "model_id": widget.model_id}
    still = (
        f'<div class="hd-still {name}"><style>{_HIDE_DEAD_WIDGET}</style>{still_html(panels, alt)}'
        "<p><i>To get this figure's controls, choose Run → Run All Cells.</i></p></div>"
    )
    return {"application/vnd.jupyter.widget-view+json": view, "text/plain": ""}, still


def _names_html(alts: list[str]) -> str:
    """ipywidgets can give a picture no alt text and a slider no name, so a script does both.

    A widget's ``<script>`` is never run, but the handler of a picture that loads is.
    """
    script = files(__package__).joinpath("names.js").read_text(encoding="utf-8")
    empty = "data:image/svg+xml,%3Csvg xmlns='http://www.w3.org/2000/svg'/%3E"
    return (
        f'<img alt="" src="{empty}" data-alts="{escape(json.dumps(alts))}" '
        f'onload="{escape(script)}">'
    )


def live_widget(panels: list[Panel], controls: dict[str, Control]) -> ipywidgets.VBox:
    """A column of three: the controls, the panels, and a line for errors."""
    controls = {name: control.in_kernel() for name, control in controls.items()}
    inputs = {name: _input(control) for name, control in controls.items()}
    images = [
        ipywidgets.Image(
            value=quick_png(panel.default),
            layout={"width": f"{panel.size[0] * 105:.0f}px", "max_width": "100%"},
        )
        for panel in panels
    ]
    problem = ipywidgets.HTML()

    def redraw(change: Any) -> None:
        values = {name: controls[name].values[int(inputs[name].value)] for name in inputs}
        # After an error any panel may be out of date.
        stale, problem.value = bool(problem.value), ""
        try:
            for panel, image in zip(panels, images, strict=True):
                if stale or any(inputs[name] is change.owner for name in panel.controls):
                    image.value = quick_png(panel.picture(values))
        except Exception as error:  # Jupyter would otherwise bury it in the log console
            problem.value = _FAILED.format(escape(repr(error)))

    for widget in inputs.values():
        widget.observe(redraw, "value")
    rows = [
        ipywidgets.Box(row, layout={"flex_flow": "row wrap"})
        for row in ([*inputs.values()], images)
    ]
    return ipywidgets.VBox([*rows, problem])


def _input(control: Control) -> Any:
    """A widget whose value is the position in the control's list."""
    common: dict[str, Any] = {
        "description": control.label,
        "style": {"description_width": "initial"},
    }
    if isinstance(control, Checkbox):
        ticked = bool(control.start)
        # The margin keeps the next box further from this label than its own box is.
        layout = {"width": "auto", "margin": "2px 2.5em 2px 2px"}
        return ipywidgets.Checkbox(ticked, indent=False, layout=layout, **common)
    options = [(text, k) for k, text in enumerate(control.texts)]
    common |= {"options": options, "value": control.start, "layout": {"width": "26em"}}
    if isinstance(control, Slider):
        return ipywidgets.SelectionSlider(continuous_update=False, **common)
    return ipywidgets.Dropdown(**common)
