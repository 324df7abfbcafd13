"""One panel of a figure: a drawing function turned into pictures."""

import inspect
import io
from collections.abc import Callable, Mapping
from typing import Any

import matplotlib
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image

from .style import STYLE

WIDEST = 112  # CSS pixels to an inch of a panel, on the site
DPI = 2 * WIDEST
PRINT_DPI = 3 * WIDEST  # for paper and for a projector


class Panel:
    """A function ``draw(ax, ...)``, whose other arguments name the controls that it follows."""

    def __init__(
        self, draw: Callable[..., Any], defaults: Mapping[str, Any], size: tuple[float, float]
    ) -> None:
        self.draw, self.size = draw, size
        parameters = list(inspect.signature(draw).parameters.values())[1:]
        everything = any(p.kind is p.VAR_KEYWORD for p in parameters)
        self.controls = [n for n in defaults if everything or n in [p.name for p in parameters]]
        for p in parameters:
            if p.name not in defaults and p.default is p.empty and p.kind is not p.VAR_KEYWORD:
                raise ValueError(
                    f"a drawing function takes {p.name!r}, but no control has that name"
                )
        self._boxes: list[Any] = []
        self._style = STYLE
        # One canvas serves every picture, because it remembers the text that it has typeset.
        self._canvas = FigureCanvasAgg()
        self.default = self.picture(defaults)
        self._first = self._canvas.figure
        self._first.set_layout_engine("none")
        self._boxes = [ax.get_position(original=True) for ax in self._first.axes]
        if all(ax.title.get_position()[1] == 1 for ax in self._first.axes):
            self._style = STYLE | {"axes.titley": 1.0}  # finding that again is a sixth of the work

    def picture(self, values: Mapping[str, Any]) -> Image.Image:
        """Draw the panel. The first picture fixes the layout, so that axes hold still."""
        with matplotlib.rc_context(self._style):
            fig = Figure(self.size, dpi=DPI, layout=None if self._boxes else "constrained")
            self._canvas.figure = fig
            fig.set_canvas(self._canvas)
            self.draw(fig.add_subplot(), **{name: values[name] for name in self.controls})
            for ax, box in zip(fig.axes, self._boxes, strict=False):
                ax.set_position(box)
            return self._pixels()

    def default_at(self, dpi: int) -> Image.Image:
        """The default picture at another resolution, without calling the function again."""
        if dpi == DPI:
            return self.default
        self._canvas.figure = self._first
        self._first.set_dpi(dpi)
        with matplotlib.rc_context(STYLE):
            return self._pixels()

    def _pixels(self) -> Image.Image:
        self._canvas.draw()
        size = self._canvas.get_width_height()
        return Image.frombytes("RGB", size, self._canvas.buffer_rgba(), "raw", "RGBX")


def png(picture: Image.Image) -> bytes:
    """The picture as a PNG file."""
    buffer = io.BytesIO()
    picture.save(buffer, "png", compress_level=3, dpi=picture.info.get("dpi", (DPI, DPI)))
    return buffer.getvalue()


def with_palette(picture: Image.Image, colours: int) -> Image.Image:
    """The picture in so many colours. The method is quick, and keeps a rare colour."""
    few = picture.quantize(colours, Image.Quantize.FASTOCTREE)
    # It averages white with the faintest greys.
    few.putpalette([255 if level > 251 else level for level in few.getpalette() or []])
    return few


def quick_png(picture: Image.Image) -> bytes:
    """A PNG file of 256 colours, which takes half the time to make and is a third of the size."""
    return png(with_palette(picture, 256))


def webp(picture: Image.Image) -> bytes:
    """The picture as a small WebP file: 32 levels a channel, then lossless compression."""
    buffer = io.BytesIO()
    levels = [round(round(value * 31 / 255) * 255 / 31) for value in range(256)]
    picture.point(levels * 3).save(buffer, "webp", lossless=True, method=1, quality=0)
    return buffer.getvalue()


def contact_sheet(panels: list[Panel], dpi: int = DPI) -> Image.Image:
    """The default pictures, two to a row, for print."""
    pictures = [panel.default_at(dpi) for panel in panels]
    width, height = pictures[0].size
    columns = 2 if len(panels) > 1 and panels[0].size[0] < 5 else 1
    sheet = Image.new("RGB", (columns * width, -(-len(panels) // columns) * height), "white")
    sheet.info["dpi"] = dpi, dpi
    for k, picture in enumerate(pictures):
        centred = width // 2 * (columns - 1) if k == len(panels) - 1 and k % 2 == 0 else 0
        sheet.paste(picture, (k % columns * width + centred, k // columns * height))
    return sheet
