"""Iron and steel, which are hundreds of times more magnetic than rock, and so much smaller."""

from dataclasses import dataclass

import numpy as np

from gravlib._numerics import Array
from gravlib.inversion._shared.interval import Interval

DENSITY = 7800.0  # kg/m³
# A·m² for each kg, as a lognormal's median and spread. The Earth's field induces about 0.02 in a
# ball and 0.1 along a rod, and remanence may add several times that.
MOMENT_PER_KG = (0.1, 1.0)
UNKNOWN_DIRECTION = 0.4  # the spread of a moment's logarithm, where its direction is not known
OWN_SIZE = 0.025  # of its distance: by so much an object's shape moves the source that mimics it
_HEAVIEST = 10_000.0  # kg; whatever would weigh more as iron is geology, such as magnetite ore
_HEAVIEST_PER_METRE = 500.0  # kg/m, likewise: a large steel main
_COMMON = 0.03  # of those masses: heavier iron is rarer in proportion
_BULK = (1.5, 0.6)  # an object's radius, in that of solid iron: most are hollow, flat or long
_USUAL_PEAK = 150.0  # nT at 1 m from 1 A·m², or from 1 A·m of a line; it runs from 100 to 200
# The magnetisation, in A/m, that rock of half its depth in radius would need. Basalt and fired
# clay have 1 to 10, and other ground far less.
_SURELY_ROCK, _EVEN_ODDS, _SURELY_IRON = 0.3, 1.0, 10.0
_USUAL_CLEARANCE = 0.5  # m
_BLURRED = 3.0  # m below the sensor: a walker's misplaced lines hide the shape of a nearer body
_ODDS_POWER = 1.5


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
        guess = self.distance - min(self.distance / 2, _USUAL_CLEARANCE)
        return self.moment / self._volume((guess if np.isnan(self.depth) else self.depth) / 2)

    @property
    def is_possible(self) -> bool:
        return could_be_iron(self.moment, per_metre=self.is_pipe) and self.as_rock > _SURELY_ROCK

    @property
    def is_sure(self) -> bool:
        is_blurred = self.sways and self.distance < _BLURRED
        return self.is_possible and self.as_rock > (_EVEN_ODDS if is_blurred else _SURELY_IRON)

    @property
    def log_odds(self) -> float:
        """A priori, against rock of the same shape."""
        heaviest = _HEAVIEST_PER_METRE if self.is_pipe else _HEAVIEST
        rarity = 1 + self.moment / MOMENT_PER_KG[0] / (_COMMON * heaviest)
        odds = (min(self.as_rock, _SURELY_IRON) / _EVEN_ODDS) ** _ODDS_POWER
        return float(np.log(odds / rarity))

    def radius(self, normals: Array) -> Array:
        """In m, for standard normal numbers."""
        volume = self.moment / MOMENT_PER_KG[0] / DENSITY
        solid = (volume / self._volume(1.0)) ** (1 / (3 - self.is_pipe))
        return solid * _BULK[0] * np.exp(_BULK[1] * normals)

    def _volume(self, radius: float) -> float:
        return np.pi * radius**2 if self.is_pipe else 4 / 3 * np.pi * radius**3


def moment_from_peak(peak: float, distance: float, separation: float, *, is_pipe: bool) -> float:
    """Roughly, whatever the directions of the moment and the main field. Lengths are in m."""
    power = 3 - is_pipe
    upper = (distance + separation) ** -power if separation else 0.0
    return abs(peak) / (_USUAL_PEAK * (distance**-power - upper))


def mass_if_iron(moment: Interval | None, *, per_metre: bool = False) -> Interval | None:
    """In kg or kg/m, from a moment in A·m² or A·m. None if no buried object weighs so much."""
    median, spread = MOMENT_PER_KG
    if moment is None or not could_be_iron(moment.value, per_metre=per_metre):
        return None
    ratio = np.exp(np.hypot(np.log(moment.high / moment.low) / 2, 1.645 * spread))
    mass = moment.value / median
    return Interval(mass, float(mass / ratio), float(mass * ratio))


def could_be_iron(moment: float, *, per_metre: bool) -> bool:
    return bool(moment / MOMENT_PER_KG[0] < (_HEAVIEST_PER_METRE if per_metre else _HEAVIEST))
