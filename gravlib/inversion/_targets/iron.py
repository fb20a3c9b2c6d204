"""Iron and steel, which are hundreds of times more magnetic than rock, and so much smaller."""

import numpy as np

from gravlib._types import Values
from gravlib.inversion._shared.interval import Interval

DENSITY = 7800.0  # kg/m³
# A·m² for each kg, as a lognormal's median and spread. The Earth's field induces about 0.02 in a
# ball and 0.1 along a rod, and remanence may add several times that.
MOMENT_PER_KG = (0.1, 1.0)
_HEAVIEST = 50_000.0  # kg; whatever would weigh more as iron is geology, such as magnetite ore
_HEAVIEST_PER_METRE = 1000.0  # kg/m, likewise: a large steel main


def mass_if_iron(moment: Interval | None, *, per_metre: bool = False) -> Interval | None:
    """In kg or kg/m, from a moment in A·m² or A·m. None if no buried object weighs so much."""
    median, spread = MOMENT_PER_KG
    if moment is None or not could_be_iron(moment.value, per_metre=per_metre):
        return None
    ratio = np.exp(np.hypot(np.log(moment.high / moment.low) / 2, 1.645 * spread))
    mass = moment.value / median
    return Interval(mass, float(mass / ratio), float(mass * ratio))


def could_be_iron(moment: Values, *, per_metre: bool) -> bool:
    return bool(moment / MOMENT_PER_KG[0] < (_HEAVIEST_PER_METRE if per_metre else _HEAVIEST))
