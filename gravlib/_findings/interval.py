"""How an uncertain number is kept and shown."""

from dataclasses import dataclass

import numpy as np

from gravlib._numerics import Array

HALF_WIDTH = 1.645  # of a 90% interval, in standard deviations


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
        return value if low == high else f"{value} ({low} to {high})"

    def rounded(self) -> list[str]:
        """The three numbers, to no more digits than the interval supports."""
        numbers = (self.value, self.low, self.high)
        width, size = self.high - self.low, abs(self.value)
        # An easting that starts with its zone's number passes 1e7, and needs all its digits.
        if size >= 1e8 or 1e7 <= size < 1e3 * width:
            return [f"{number:.2e}".replace("e+0", "e").replace("e+", "e") for number in numbers]
        finest = 0.1 if size >= 100 else 0.01 if size >= 1 else 0.001
        step = max(min(width / 5, size / 10), width / 50, finest)
        digits = int(np.ceil(-np.log10(step)))
        kept = [round(number, digits) for number in numbers]
        return [f"{number:,.{max(digits, 0)}f}" if number else "0" for number in kept]

    def about(self) -> str:
        """For a coordinate in m, whose digits would be tedious three times: ±, unless lopsided."""
        near, far = sorted((self.value - self.low, self.high - self.value))
        is_even = far < max(2 * near, near + 1)
        return f"{self.rounded()[0]} ± {significant(far, 1)}" if is_even else str(self)

    def times(self, factor: float) -> "Interval":
        low, high = sorted((self.low * factor, self.high * factor))
        return Interval(self.value * factor, low, high)


def significant(number: float, digits: int = 2) -> str:
    """A number with no interval, to so many significant digits and with no exponent."""
    return f"{float(f'{number:.{digits}g}'):z,.10f}".rstrip("0").rstrip(".")
