"""A figure as a picture that turns a click into a place on the ground."""

import io
import math
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any

import anywidget
import numpy as np
import traitlets
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

Locate = Callable[[float, float], Iterable[float]]  # from the axes' x and y to a place


class Clickable(anywidget.AnyWidget):
    """`on_place` gets the place of a click within `axes`, rounded to about a pixel.

    With no `locate`, it gets the axes' own x and y, unrounded.
    """

    _esm = Path(__file__).with_name("clickable.js").read_text(encoding="utf-8")

    png = traitlets.Bytes().tag(sync=True)
    purpose = traitlets.Unicode().tag(sync=True)  # of a click, for those who cannot see it
    mark: Any = traitlets.List().tag(sync=True)  # the last click, or nothing

    def __init__(
        self,
        figure: Figure,
        axes: Sequence[Axes],
        locate: Locate | None,
        on_place: Callable[[list[float]], None],
        purpose: str = "try a hole",
    ) -> None:
        FigureCanvasAgg(figure)
        figure.draw_without_rendering()
        figure.set_layout_engine("none")  # so that the axes stay where they are now
        inches, image = figure.get_tightbbox().padded(0.05), io.BytesIO()
        figure.savefig(image, format="png", bbox_inches=inches)
        super().__init__(png=image.getvalue(), purpose=purpose, layout={"flex": "none"})
        self._frame = inches.transformed(figure.dpi_scale_trans)
        self._axes, self._locate, self._on_place = axes, locate, on_place
        self.on_msg(lambda _widget, shares, _buffers: self.click(*shares))

    def click(self, across: float, down: float) -> None:
        """At these shares of the picture's width and height, from its top left corner."""
        frame = self._frame
        pixel = (frame.x0 + across * frame.width, frame.y1 - down * frame.height)
        for ax in self._axes:
            if ax.axison and ax.bbox.contains(*pixel):
                digits = -math.floor(math.log10(np.ptp(ax.get_xlim()) / ax.bbox.width))
                x, y = ax.transData.inverted().transform(pixel)
                place = (
                    [round(float(at), digits) for at in self._locate(x, y)] if self._locate else []
                )
                self._on_place(place or [float(x), float(y)])
                self.mark = [across, down]
                return
