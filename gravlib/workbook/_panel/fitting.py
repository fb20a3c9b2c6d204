"""The forms that say what is fitted: the processing, the profile and the body."""

import math
from typing import Any

import ipywidgets
import numpy as np
import xarray as xr

from gravlib._cli.options import _contrast
from gravlib._errors import InputError
from gravlib.inversion._settings import Settings
from gravlib.inversion._targets.interpret import _BODIES
from gravlib.workbook._panel.fields import box, number, offer, put, set_visible, tick
from gravlib.workbook._widgets import _value, choice, slider

_TRENDS = {"automatic": None, "constant": 0, "plane": 1, "quadratic": 2, "cubic": 3}
_AXES = ("easting", "northing")


class FittingForm:
    """A control that does not apply to the survey is hidden, and its value is left out."""

    def __init__(self) -> None:
        self.regional = choice("Regional trend", _TRENDS)
        self.continuation = box("Upward continuation (m)", "0 fits the readings as measured")
        self.use_profile = tick("Fit only a profile across the map")
        self.ends = [
            slider(f"{end} {axis}", 0.0, 1.0, 0.0, unit="m")
            for end in ("Start", "End")
            for axis in _AXES
        ]
        self.contrast = box("Density contrast (kg/m³)", "Optional: 1500, or a range: 1200, 1800")
        self.ore_density = box("Ore density (kg/m³)", "Optional: gives the tonnage")
        self.body = choice("Body", {"any": "auto"})
        self.model_3d = tick("Add a 3D model to the saved report")
        self.processing = [self.regional, self.continuation, self.use_profile, *self.ends]
        self.interpretation = [self.contrast, self.ore_density, self.body, self.model_3d]
        self._start = Settings("")
        self._region: list[tuple[float, float]] | None = None
        self._ends_wanted: list[list[float]] | None = None

    def fill(self, settings: Settings) -> None:
        self._start, self._region, self._ends_wanted = settings, None, settings.profile
        for name in ("regional", "contrast", "ore_density", "body"):
            put(getattr(self, name), getattr(settings, name))
        put(self.continuation, settings.continuation or None)
        self.use_profile.value = settings.profile is not None
        self.model_3d.value = bool(settings.model_3d)

    def suit(self, survey: xr.Dataset) -> None:
        """Offer what applies to this survey."""
        is_map, field = "distance" not in survey.coords, survey.attrs["field"]
        is_cut = is_map and self.use_profile.value
        if is_map:
            self._span_map(survey)
        set_visible(self.use_profile, is_map)
        for control in self.ends:
            set_visible(control, is_cut)
        for control in (self.contrast, self.ore_density):
            set_visible(control, field == "gravity")
        set_visible(self.model_3d, field == "gravity" and is_map and not is_cut)
        names = [body.name for body in _BODIES[field][is_cut or not is_map]]
        bodies = {"any": "auto"} | {name.replace("_", " "): name for name in names}
        offer(self.body, bodies, self.body.value if self.body.value in names else "auto")

    def processing_values(self) -> dict[str, Any]:
        ends = [_value(control) for control in self.ends]
        return {
            "regional": self.regional.value,
            "continuation": number(self.continuation) or 0.0,
            "profile": [ends[:2], ends[2:]] if _applies(self.ends[0]) else None,
        }

    def values(self) -> dict[str, Any]:
        is_gravity = _applies(self.contrast)
        return self.processing_values() | {
            "contrast": self._contrast() if is_gravity else None,
            "ore_density": number(self.ore_density) if is_gravity else None,
            "body": self.body.value,
            "model_3d": _applies(self.model_3d) and self.model_3d.value,
            **{name: getattr(self._start, name) for name in ("cell_size", "depth", "seed")},
        }

    def _contrast(self) -> float | list[float] | None:
        try:
            return _contrast(self.contrast.value) if self.contrast.value.strip() else None
        except ValueError as error:
            raise InputError(f"The density contrast {error}") from None

    def _span_map(self, survey: xr.Dataset) -> None:
        """Let the ends range over the map. At first the line crosses its middle."""
        region = [(float(survey[axis].min()), float(survey[axis].max())) for axis in _AXES]
        if region == self._region:
            return
        (west, east), (south, north) = self._region = region
        digits = -math.floor(math.log10(max(east - west, north - south) / 150))
        middle = (south + north) / 2
        ends = np.round([west, middle, east, middle], digits)
        if [len(end) for end in self._ends_wanted or []] == [2, 2]:
            ends, self._ends_wanted = np.array(self._ends_wanted, float).ravel(), None
        for control, limits, value in zip(self.ends, region * 2, ends, strict=True):
            low, high = np.round(limits, digits)
            with control.hold_trait_notifications():
                control.min, control.max = min(low, value), max(high, value)
                control.step, control.value = 10.0**-digits, value
            control.readout_format = f".{max(digits, 0)}f"


def _applies(control: ipywidgets.DOMWidget) -> bool:
    return control.layout.display != "none"
