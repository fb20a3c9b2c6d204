"""The fill's contrast, and the gravity of fill down to a floor."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from gravlib._checks import check_number
from gravlib._errors import InputError
from gravlib._findings import HALF_WIDTH
from gravlib._numerics import Array, Values
from gravlib.inversion._basin.mesh import Columns
from gravlib.inversion._shared.contrast import Contrast
from gravlib.kernels import G

SLAB = 2 * np.pi * G  # mGal for each metre and kg/m³
_DEEPEST = 16  # of the first guess at the depth: where the layers end
_LAYERS = {1: 36, 2: 18}
_AT_ONCE = 500  # stations


@dataclass(frozen=True)
class Fill:
    """Lognormal priors on the contrast at the ground, and on the depth at which it has halved."""

    contrast: Contrast
    fading: float = np.inf
    fading_spread: float = 0.0

    @classmethod
    def of(cls, contrast: Contrast, fading: float | Sequence[float] | None) -> "Fill":
        if fading is None:
            return cls(contrast)
        ends = [check_number("fading depth", end) for end in np.ravel(np.array(fading, object))]
        if len(ends) not in (1, 2):
            raise InputError(
                f"The fading depth {fading!r} is neither one number nor a range. Give the depth in "
                "m at which the contrast has halved: for example, 1500 or 1000,2500."
            )
        spread = abs(np.log(ends[-1] / ends[0])) / (2 * HALF_WIDTH)
        return cls(contrast, float(np.sqrt(ends[0] * ends[-1])), float(spread))

    def contrasts(self, scores: Values) -> Array:
        return self.contrast.median * np.exp(self.contrast.spread * scores)

    def fadings(self, scores: Values) -> Array:
        return self.fading * np.exp(self.fading_spread * scores)

    def slab(self, anomaly: Values) -> Array:
        """The thickness of an endless slab with this anomaly, or a large one if there is none."""
        uniform = np.asarray(anomaly) / (SLAB * self.contrast.median)
        if np.isinf(self.fading):
            return uniform
        reach = self.fading / np.log(2)
        return -reach * np.log1p(-np.minimum(uniform / reach, 0.9))


class LayerFields:
    """The field of every layer of every column, kept so that a floor's is one matrix product.

    The first layer goes on above the ground, as fill of the opposite sign, and the last below its
    base. That keeps the field smooth in the floor, which the fit needs.
    """

    def __init__(self, columns: Columns, stations: Array, depth: float):
        growth = np.linspace(0, np.log1p(_DEEPEST / 0.2), _LAYERS[len(columns.axes)] + 1)
        self.levels = 0.2 * depth * np.expm1(growth)
        self._thickness = np.diff(self.levels)
        self._middles = self.levels[:-1] + self._thickness / 2
        self._fields = columns.gravity(stations, self.levels)
        self._least, self._most = np.zeros(growth.size - 1), np.ones(growth.size - 1)
        self._least[0], self._most[-1] = -np.inf, np.inf

    def gravity(self, floors: Array, fadings: Array) -> Array:
        """For floors as rows, and a contrast of 1 kg/m³ at the ground."""
        shares = (floors[:, :, None] - self.levels[:-1]) / self._thickness
        np.clip(shares, self._least, self._most, out=shares)
        shares *= 0.5 ** (self._middles / fadings[:, None, None])
        table = self._fields.reshape(-1, self._fields.shape[-1])
        return shares.reshape(len(floors), -1).astype(np.float32) @ table

    def jacobian(self, floor: Array, fading: float) -> Array:
        """As (stations, columns). It is blended between layers, since steps would stall a fit."""
        place = np.interp(floor, self._middles, np.arange(self._middles.size))
        upper = np.minimum(place.astype(int), self._middles.size - 2)
        share, column = place - upper, np.arange(floor.size)
        per_metre = 0.5 ** (self._middles / fading) / self._thickness
        above = self._fields[column, upper].T * (per_metre[upper] * (1 - share))
        return above + self._fields[column, upper + 1].T * (per_metre[upper + 1] * share)


def gravity_of(columns: Columns, stations: Array, floor: Array, fading: float) -> Array:
    """The field of one floor at any number of stations, for 1 kg/m³ at the ground."""
    levels = floor[:, None] * np.linspace(0, 1, 2 if np.isinf(fading) else 9)
    shares = 0.5 ** ((levels[:, 1:] + levels[:, :-1]) / (2 * fading))
    parts = np.array_split(stations, len(stations) // _AT_ONCE + 1)
    return np.concatenate([np.tensordot(shares, columns.gravity(p, levels)) for p in parts])
