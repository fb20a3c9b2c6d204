"""The editor's Python half. The browser sends corners, and draws the curves that come back."""

from pathlib import Path
from typing import Any

import anywidget
import numpy as np
import traitlets
from matplotlib.ticker import MaxNLocator
from numpy.typing import ArrayLike

from gravlib._errors import InputError
from gravlib.inversion import Polygon
from gravlib.workbook.figures._outlines import depth_label, verdict

_SHAPE = 250 / 720  # the section's height over its width, as view.js draws it


def polygon_editor(
    survey: Any,
    contrast: float,
    corners: ArrayLike | None = None,
    *,
    regional: int | None = 1,
    bearing: float | None = None,
) -> "Editor":
    """A section in which to drag the corners of an endless body, under a profile and its field.

    Parameters
    ----------
    survey
        A gravity or magnetic profile from `gravlib.read`. A magnetic one needs the hints
        `inclination`, `declination` and `intensity`; the magnetisation is taken as induced.
    contrast
        Of density in kg/m³, or for a magnetic profile of susceptibility in SI.
    corners
        The first shape, as rows of [distance, depth] in m, in order round its outline. Depths are
        below the profile's highest ground. By default it is a hexagon under the anomaly.
    regional
        The degree, 0 to 3, of a regional field that is fitted to what the body leaves; or None.
    bearing
        Of a magnetic profile without map coordinates, in degrees east of true north.

    Returns
    -------
    editor
        It shows when it ends a cell. Its `polygon` is the body as now drawn, with `corners`,
        `area`, `field`, `predicted`, `misfit`, `noise` and `fits`. The polygon's `fitted()` is what
        the button gives, and `changed(corners, contrast)` is another body under the same profile.

    Examples
    --------
    >>> from gravlib import workbook
    >>> editor = workbook.polygon_editor(workbook.example("synthetic_tunnel.csv"), -2400)
    >>> editor.polygon.fits, editor.polygon.fitted().fits
    (False, True)
    """
    return Editor(Polygon.under(survey, contrast, corners, regional, bearing))


class Editor(anywidget.AnyWidget):
    _esm = Path(__file__).with_name("view.js").read_text(encoding="utf-8")
    _css = Path(__file__).with_name("view.css").read_text(encoding="utf-8")

    corners: Any = traitlets.List().tag(sync=True)
    contrast = traitlets.Float().tag(sync=True)
    frame: Any = traitlets.Dict().tag(sync=True)  # the readings, the ground and the axes
    response: Any = traitlets.Dict().tag(sync=True)  # the curves, and a sentence about them

    def __init__(self, start: Polygon) -> None:
        super().__init__(
            corners=start.corners.tolist(), contrast=start.contrast, frame=_frame(start)
        )
        self._start = start
        self._follow()
        self.observe(self._follow, names=["corners", "contrast"])
        self.on_msg(self._press)

    @property
    def polygon(self) -> Polygon:
        return self._start.changed(self.corners, self.contrast)

    def _follow(self, _change: object = None) -> None:
        try:
            body = self.polygon
        except InputError as error:
            self.response = {"predicted": [], "regional": [], "status": str(error)}
            return
        self.response = {
            "predicted": body.predicted.tolist(),
            "regional": (body.predicted - body.field).tolist(),
            "status": verdict(body),
        }

    def _press(self, _widget: object, button: str, _buffers: object) -> None:
        try:
            body = self.polygon.fitted() if button == "fit" else self._start
            self.corners, self.contrast = body.corners.tolist(), body.contrast
            self.frame = _frame(body)  # the fit may have left the section
            if button == "fit" and not body.fits:
                advice = " The fit got no closer: try another shape or contrast."
                self.response = {**self.response, "status": verdict(body) + advice}
        except InputError:
            self._follow()
        finally:
            self.send("done")


def _frame(body: Polygon) -> dict[str, Any]:
    """The section is true to scale, unless the body lies too deep for that."""
    scene, (along, depths) = body.scene, body.corners.T
    left, right = min(scene.x.min(), along.min()), max(scene.x.max(), along.max())
    margin, reach = 0.02 * (right - left), np.ptp(scene.values) or 1.0
    height = max(_SHAPE * (right - left + 2 * margin), 1.25 * depths.max())
    low, high = scene.values.min() - 0.2 * reach, scene.values.max() + 0.2 * reach
    return {
        "stations": scene.x.tolist(),
        "observed": scene.values.tolist(),
        "ground": body.ground.tolist(),
        "contrast": "Susceptibility (SI)" if scene.is_magnetic else "Contrast (kg/m³)",
        "distance": _axis("Distance (m)", left - margin, right + margin, 8),
        "anomaly": _axis(f"Anomaly ({scene.data.anomaly.units})", high, low, 5),
        "depth": _axis(depth_label(body), -0.04 * height, 0.96 * height, 6),
    }


def _axis(label: str, first: float, last: float, most: int) -> dict[str, Any]:
    """From its left or upper end to the other."""
    low, high = sorted([first, last])
    ticks = MaxNLocator(most, steps=[1, 2, 5, 10]).tick_values(low, high)
    named = [[float(at), f"{at + 0:,.8g}"] for at in ticks if low <= at <= high]
    return {"label": label, "ends": [float(first), float(last)], "ticks": named}
