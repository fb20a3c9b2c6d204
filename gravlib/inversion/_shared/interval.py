"""How an uncertain number is kept and shown."""

from dataclasses import dataclass

import numpy as np

from gravlib._types import Array


@dataclass(frozen=True)
class Interval:
    """A median, between the bounds of a 90% interval."""

    value: float
    low: float
    high: float

    @classmethod
    def of(cls, draws: Array) -> "Interval":
        return cls(*map(float, np.nanquantile(draws, [0.5, 0.05, 0.95])))

    def __str__(self) -> str:
        value, low, high = self.rounded()
        return f"{value} ({low} to {high})"

    def rounded(self) -> list[str]:
        """The three numbers, to no more digits than the interval supports."""
        numbers = (self.value, self.low, self.high)
        width, size = self.high - self.low, abs(self.value)
        # An easting that starts with its zone's number passes 1e7, and needs all its digits.
        if size >= 1e8 or 1e7 <= size < 1e3 * width:
            return [f"{number:.2e}".replace("e+0", "e").replace("e+", "e") for number in numbers]
        step = max(min(width / 8, size / 10), width / 100, 1e-3)
        digits = int(np.ceil(-np.log10(step)))
        return [f"{round(number, digits) + 0:,.{max(digits, 0)}f}" for number in numbers]


def percent(probability: float) -> str:
    """Never 100% or 0%: the true body may be none of those tried."""
    if probability < 0.01:
        return "under 1%"
    return "over 99%" if probability > 0.99 else f"{probability:.0%}"
