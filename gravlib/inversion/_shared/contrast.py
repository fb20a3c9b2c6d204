"""The contrast of density or susceptibility that the user expects."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from gravlib._checks import is_number
from gravlib._errors import InputError
from gravlib._findings import HALF_WIDTH

_LEAST_SPREAD = 0.05  # no contrast is known better than this, as a standard deviation
MOST_SUSCEPTIBLE = 20.0  # SI; massive magnetite
DEMAGNETISING = 0.1  # SI; above this a body's own field matters


@dataclass(frozen=True)
class Contrast:
    """A lognormal prior on the size of the contrast, in kg/m³, with a known sign."""

    median: float
    spread: float

    @classmethod
    def of(cls, given: float | Sequence[float]) -> "Contrast":
        """From one number, or from a range that is taken to hold the contrast 9 times in 10."""
        ends = [check_density(end) for end in np.ravel(np.array(given, object))]
        if len(ends) not in (1, 2) or ends[0] * ends[-1] < 0:
            raise InputError(
                f"The contrast {given!r} is neither one number nor a range of one sign. "
                "Give, for example, 1500 or 1200,1800."
            )
        spread = abs(np.log(ends[-1] / ends[0])) / (2 * HALF_WIDTH)
        median = np.sign(ends[0]) * np.sqrt(ends[0] * ends[-1])
        return cls(float(median), max(float(spread), _LEAST_SPREAD))


def check_density(given: object, what: str = "contrast") -> float:
    """A density or contrast as a float, refused if it cannot be in kg/m³."""
    if isinstance(given, bool) or not isinstance(given, int | float | np.number):
        raise InputError(f"The {what} must be a number in kg/m³, not {given!r}.")
    value = float(given)
    if not 0 < abs(value) <= 25_000:
        raise InputError(
            f"A {what} of {value:g} kg/m³ is not possible. Give one that is not zero and is "
            "within 25,000 kg/m³."
        )
    if abs(value) < 10:
        raise InputError(
            f"A {what} of {value:g} kg/m³ is far too small to be measured. Did you mean "
            f"{value:g} g/cm³? Then give {1000 * value:g}."
        )
    return value


def check_susceptibility(given: Any, what: str = "susceptibility") -> float:
    """A contrast of susceptibility as a float, refused if it cannot be in SI."""
    if not is_number(given) or not 0 < abs(given) <= MOST_SUSCEPTIBLE:
        raise InputError(
            f"The {what} must be a number in plain SI units, such as 0.05, that is not zero and is "
            f"within {MOST_SUSCEPTIBLE:g}. {given!r} is not. Multiply a meter's reading by its "
            "scale, and a cgs value by 4π."
        )
    return float(given)


def check_ore_density(given: object, contrast: float) -> None:
    if check_density(given, "density of ore") <= max(contrast, 0):
        raise InputError(
            f"The ore density, {given:g} kg/m³, must exceed its contrast with the host."
        )
