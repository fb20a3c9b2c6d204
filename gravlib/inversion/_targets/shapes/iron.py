"""Iron and steel, which are hundreds of times more magnetic than rock, and so much smaller."""

from dataclasses import dataclass

import numpy as np

from gravlib._findings import HALF_WIDTH, Interval
from gravlib._numerics import Array
from gravlib.inversion._targets import assumptions as assume

_USUAL_PEAK = 150.0  # nT at 1 m from 1 A·m², or from 1 A·m of a line; it runs from 100 to 200


@dataclass(frozen=True)
class Iron:
    """An object, or a pipe, that would give a fitted point or line source's anomaly."""

    moment: float  # in A·m², or for a pipe in A·m
    depth: float  # below the ground; NaN if the sensor's height is not known
    distance: float  # below the sensor
    is_pipe: bool
    sways: bool = False  # the survey's lines are misplaced: see listing/sway.py

    @property
    def as_rock(self) -> float:
        """The magnetisation that it would need as rock, in A/m."""
        guess = self.distance - min(self.distance / 2, assume.USUAL_CLEARANCE)
        return self.moment / self._volume((guess if np.isnan(self.depth) else self.depth) / 2)

    @property
    def is_possible(self) -> bool:
        return (
            could_be_iron(self.moment, per_metre=self.is_pipe) and self.as_rock > assume.SURELY_ROCK
        )

    @property
    def is_sure(self) -> bool:
        is_blurred = self.sways and self.distance < assume.BLURRED_WITHIN
        return self.is_possible and self.as_rock > (
            assume.EVEN_ODDS_OF_IRON if is_blurred else assume.SURELY_IRON
        )

    @property
    def log_odds(self) -> float:
        """A priori, against rock of the same shape."""
        heaviest = assume.HEAVIEST_PIPE if self.is_pipe else assume.HEAVIEST_IRON
        rarity = 1 + self.moment / assume.MOMENT_PER_KG[0] / (assume.COMMON_IRON * heaviest)
        odds = (
            min(self.as_rock, assume.SURELY_IRON) / assume.EVEN_ODDS_OF_IRON
        ) ** assume.IRON_ODDS_POWER
        return float(np.log(odds / rarity))

    def radius(self, normals: Array) -> Array:
        """In m, for standard normal numbers."""
        volume = self.moment / assume.MOMENT_PER_KG[0] / assume.IRON_DENSITY
        solid = (volume / self._volume(1.0)) ** (1 / (3 - self.is_pipe))
        return solid * assume.IRON_BULK[0] * np.exp(assume.IRON_BULK[1] * normals)

    def _volume(self, radius: float) -> float:
        return np.pi * radius**2 if self.is_pipe else 4 / 3 * np.pi * radius**3


def moment_from_peak(peak: float, distance: float, separation: float, *, is_pipe: bool) -> float:
    """Roughly, whatever the directions of the moment and the main field. Lengths are in m."""
    power = 3 - is_pipe
    upper = (distance + separation) ** -power if separation else 0.0
    return abs(peak) / (_USUAL_PEAK * (distance**-power - upper))


def mass_if_iron(moment: Interval | None, *, per_metre: bool = False) -> Interval | None:
    """In kg or kg/m, from a moment in A·m² or A·m. None if no buried object weighs so much."""
    median, spread = assume.MOMENT_PER_KG
    if moment is None or not could_be_iron(moment.value, per_metre=per_metre):
        return None
    ratio = np.exp(np.hypot(np.log(moment.high / moment.low) / 2, HALF_WIDTH * spread))
    mass = moment.value / median
    return Interval(mass, float(mass / ratio), float(mass * ratio))


def could_be_iron(moment: float, *, per_metre: bool) -> bool:
    return bool(
        moment / assume.MOMENT_PER_KG[0]
        < (assume.HEAVIEST_PIPE if per_metre else assume.HEAVIEST_IRON)
    )
