"""Checks of the arguments that the inversions share."""

import numpy as np

from gravlib._errors import InputError


def check_number(what: str, given: object, *, zero: bool = False) -> float:
    """A finite, positive number as a float. `zero` allows 0 too."""
    if not isinstance(given, bool) and isinstance(given, int | float | np.number):
        value = float(given)
        if 0 < value < np.inf or (zero and value == 0):
            return value
    least = "of 0 or more" if zero else "above 0"
    raise InputError(f"The {what} must be a number {least}, not {given!r}.")


def check_degree(regional: object) -> None:
    is_whole = isinstance(regional, int | np.integer) and not isinstance(regional, bool)
    if regional is not None and not (is_whole and regional in (0, 1, 2, 3)):
        raise InputError(f"The regional field's degree must be 0, 1, 2 or 3, not {regional!r}.")
