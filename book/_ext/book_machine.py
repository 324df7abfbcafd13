"""Sphinx extension: the page for a reader's own machine, its presets, and the links that load them.

A preset's key is a label on that page. On the site, a ``{ref}`` to it loads the machine. In the
notebooks and in print it is an ordinary link to the page.
"""

from functools import cache
from pathlib import Path
from typing import Any

from docutils import nodes
from jinja2 import Template
from sphinx.application import Sphinx

PAGE = "book/machine"
# In the page's source. Notebooks and print show nothing there.
PLACES = {"machine": '<div id="hd-machine"></div>', "running": '<div id="hd-running"></div>'}
CONTROLS = Path(__file__).with_name("machine.html")
# They are not modules, which cannot load from file://. None runs until the page calls it.
SCRIPTS = Path(__file__).parents[1] / "_static" / "machine"


def link(net: Any, observed: list[tuple[Any, Any]]) -> str:
    """What follows the # in the address of a machine."""
    rates, edges = net.rates, []
    for i, j in net.edges:
        fields = [f"{rates[jump]:.12g}".replace("e+", "e") for jump in ((i, j), (j, i))]
        fields += ["observed"] * ((i, j) in observed or (j, i) in observed)
        edges.append(f"{i}-{j}={','.join(fields)}")
    return "&".join(edges)


def _wheel(w: dict[Any, float]) -> dict[Any, float]:
    """Chapter 4's four-state network, in which D is a driven wheel of three states."""
    rates = {edge: rate for edge, rate in w.items() if "D" not in edge}
    for here, onward in [("D1", "D2"), ("D2", "D3"), ("D3", "D1")]:
        rates[here, onward], rates[onward, here] = 100.0, 10.0
        for state in "AC":
            rates[state, here], rates[here, state] = w[state, "D"] / 3, w["D", state]
    return rates


@cache
def presets() -> dict[str, tuple[str, str]]:
    """From each preset's label to its name in the menu and its link."""
    import hdlib as hd  # only once book_execution has put this checkout on the path

    ring, models = hd.models.ring(), hd.models
    sticky = hd.Network.from_steady_state(
        {1: 0.8, 2: 0.1, 3: 0.1}, dict.fromkeys(ring.edges, 1 / 3), dict.fromkeys(ring.edges, 1)
    )
    wheel = hd.Network(_wheel(models.four_state().rates))
    stalled = models.kinesin(models.kinesin_stall_force())
    machines: dict[str, tuple[str, hd.Network, list[tuple[Any, Any]]]] = {
        "ring": ("The ring (chapter 1)", ring, [(1, 2)]),
        "four-state": ("Four states (chapter 4)", models.four_state(), [("A", "B"), ("B", "C")]),
        "wheel": ("The hidden wheel (chapter 4)", wheel, [("A", "B"), ("A", "C")]),
        "sticky": ("The sticky ring (chapter 5)", sticky, [(1, 2)]),
        "driven": ("Four states, driven hard (chapter 6)", models.four_state(3), [("D", "A")]),
        "kinesin": ("Kinesin walking (chapter 8)", models.kinesin(), [(2, 5)]),
        "stall": ("Kinesin at stall (chapter 8)", stalled, [(2, 5), (2, 3)]),
    }
    return {f"machine-{k}": (name, link(net, seen)) for k, (name, net, seen) in machines.items()}


def plans() -> list[dict[str, Any]]:
    """How the book draws the machines that the page would draw otherwise. See ``places.js``."""
    import hdlib as hd
    from hdlib._figures.network import layout

    motor, wheel = hd.models.kinesin(), hd.Network(_wheel(hd.models.four_state().rates))
    inside = {"D1": (-1.3, 0.5), "D2": (-0.867, -0.25), "D3": (-1.733, -0.25)}
    return [
        {
            "places": dict(zip(motor.states, layout(motor).round(4).tolist(), strict=True)),
            "edges": [([str(i), str(j)], "step" * ((i, j) == (2, 5))) for i, j in motor.edges],
            "enclosed": [],
        },
        {
            "places": {"A": (0, 1), "B": (0.9, 0), "C": (0, -1), **inside},
            "edges": [(edge, "") for edge in wheel.edges],
            "enclosed": list(inside),
        },
    ]


def load_presets(app: Sphinx, tree: nodes.document, page: str) -> None:
    """Put the machine in the place of its label, in each link to a preset."""
    for node in tree.findall(nodes.reference) if app.builder.format == "html" else ():
        address, _, label = node.get("refuri", "").partition("#")
        label = node.get("refid", label)
        if label.startswith("machine-") and label in presets():
            node.attributes.pop("refid", None)
            node["refuri"] = f"{address}#{presets()[label][1]}"


def copy_player(app: Sphinx) -> None:
    """The page draws and runs its machine with the scripts of ``hdlib.widgets.watch``."""
    if app.builder.format != "html":
        return
    from hdlib._figures.running import page as player

    folder = Path(app.outdir) / "_static" / "running"
    folder.mkdir(parents=True, exist_ok=True)
    for name in (*player.SCRIPTS, "style.css"):
        (folder / name).write_text(player.source(name), "utf-8")


def add_machine(app: Sphinx, page: str, template: str, context: dict[str, Any], tree: Any) -> None:
    if page != PAGE:
        return
    from hdlib._figures import bounds
    from hdlib._figures.running import page as player
    from hdlib.plotting import COLOURS

    colours = COLOURS | {"unmeasured": bounds.UNMEASURED, "gain": bounds.GAIN}
    form = Template(CONTROLS.read_text("utf-8"), autoescape=True)
    controls = form.render(presets=presets().values(), plans=plans(), colours=colours)
    running = player.markup("Your machine, running", show=["network", "counts", "estimate"])
    running = f'<div id="hd-running" class="hd-watch">{running}</div>'
    body = context["body"].replace(PLACES["machine"], controls)
    context["body"] = body.replace(PLACES["running"], f"{running}<script>watching.start()</script>")
    for sheet in ("running/style.css", "machine/machine.css"):
        app.add_css_file(sheet)
    # Not deferred: the machine must have its full height before the text below it is laid out.
    for script in player.SCRIPTS:
        app.add_js_file(f"running/{script}")
    for path in sorted(SCRIPTS.glob("*.js")):
        app.add_js_file(f"machine/{path.name}")


def note_sources(app: Sphinx, page: str, source: list[str]) -> None:
    """A page that links to a preset must be written again if the presets or the controls change."""
    if "<machine-" in source[0]:
        for path in (__file__, str(CONTROLS)):
            app.env.note_dependency(path)


def setup(app: Sphinx) -> dict[str, Any]:
    app.connect("builder-inited", copy_player)
    app.connect("doctree-resolved", load_presets)
    app.connect("source-read", note_sources)
    app.connect("html-page-context", add_machine)
    return {"parallel_read_safe": True}
