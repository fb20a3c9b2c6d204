"""How `invert_basin`, `invert_compact` and `invert_prisms` each begin, and label their result."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr

from gravlib._checks import check_degree, check_number
from gravlib._findings import PLACES
from gravlib._numerics import Array
from gravlib.inversion._shared.noise import Whitening, estimate_noise
from gravlib.inversion._shared.scene import Scene
from gravlib.survey import read, stations

FORMAT = 1  # of each one's netCDF file
METRES = {"units": "m"}


@dataclass(frozen=True, eq=False)
class Prepared:
    """A survey's stations, with the regional field's degree and the noise as the user gave them."""

    survey: xr.Dataset
    scene: Scene
    degree: int | None
    noise: float | None

    @classmethod
    def of(
        cls, source: Any, degree: int | None, noise: float | None, *, may_be_exact: bool = False
    ) -> "Prepared":
        survey = read(source)
        check_degree(degree)
        if noise is not None:
            check_number("noise", noise, zero=may_be_exact)
        if degree is None and survey.attrs.get("level_removed"):
            degree = 0  # the level that `read` took off is only roughly the main field's
        return cls(survey, Scene.of(stations(survey)), degree, noise)

    def errors(self, estimate: Callable[[Scene], float] = estimate_noise) -> tuple[Array, str]:
        """Each station's standard deviation, and its origin: argument, survey or estimate."""
        data, count = self.scene.data, self.scene.x.size
        if self.noise is not None:
            return np.full(count, float(self.noise)), "argument"
        if "error" in data and (data.error > 0).all():
            return data.error.values, "survey"
        return np.full(count, estimate(self.scene)), "estimate"

    def whitening(self, errors: Array) -> Whitening:
        return Whitening(self.scene.trend(self.degree), errors)

    def station_coords(self) -> dict[str, tuple]:
        data = self.scene.data
        names = [name for name in (*PLACES, "upward") if name in data.coords]
        return {f"station_{name}": ("station", data[name].values, METRES) for name in names}

    def attrs(self, *more: str) -> dict[str, Any]:
        """The format, the survey's origin, and those of its other attributes that are named."""
        own = self.survey.attrs
        names = [name for name in ("name", "sha256", "crs", *more) if name in own]
        return {"format": FORMAT, **{name: own[name] for name in names}}
