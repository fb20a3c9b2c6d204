"""Checks of the arguments that users give."""

from collections.abc import Sequence
from numbers import Integral, Real
from typing import Any

import numpy as np

from gravlib._errors import InputError
from gravlib._numerics import Array


def is_number(value: Any) -> bool:
    """Whether this is one finite number. True and False are not."""
    return (
        isinstance(value, Real) and not isinstance(value, bool) and bool(np.isfinite(float(value)))
    )


def check_number(name: str, value: Any, *, zero: bool = False) -> float:
    """A finite, positive number as a float. `zero` allows 0 too."""
    if is_number(value) and (value > 0 or (zero and value == 0)):
        return float(value)
    least = "of 0 or more" if zero else "above 0"
    raise InputError(f"The {name} must be a number {least}, not {value!r}.")


def check_whole(name: str, value: Any, low: int = 0, high: int | None = None) -> int:
    """A whole number from `low` to `high`, or with no upper limit, as an int."""
    is_whole = isinstance(value, Integral) and not isinstance(value, bool)
    if is_whole and low <= int(value) and (high is None or int(value) <= high):
        return int(value)
    limits = f", {low} or more" if high is None else f" from {low} to {high}"
    raise InputError(f"The {name} must be a whole number{limits}, not {value!r}.")


def check_between(
    name: str, value: Any, low: float, high: float = np.inf, *, but: float | None = None
) -> None:
    """A number from `low` to `high`. `but` names an end that is not itself allowed."""
    if not (isinstance(value, Real) and low <= float(value) <= high and value != but):
        limits = f"of {low:g} or more" if high == np.inf else f"from {low:g} to {high:g}"
        limits += "" if but is None else f" other than {but:g}"
        raise InputError(f"The {name} must be a number {limits}, not {value!r}.")


def check_array(name: str, values: Any, form: str = "an array of numbers") -> Array:
    """Finite numbers of any shape, as floats. `form` says in words what is wanted."""
    try:
        array = np.asarray(values, float)
    except (TypeError, ValueError):
        raise InputError(f"The {name} must be {form}.") from None
    if not np.isfinite(array).all():
        place = np.argwhere(~np.isfinite(array))[0].tolist()
        fault = f"There is NaN or infinity at {place}." if place else f"{values!r} is not."
        raise InputError(f"The {name} must be {form}, and finite. {fault}")
    return array


def check_choice(name: str, value: Any, choices: Sequence[str]) -> None:
    """One of a few words."""
    if value not in choices:
        raise InputError(f"There is no {name} {value!r}. Choose from {', '.join(choices)}.")


def check_point(name: str, value: Any) -> Array:
    """An (easting, northing) pair in metres, as an array."""
    if np.shape(np.array(value, object)) == (2,) and all(map(is_number, value)):
        return np.array(value, float)
    raise InputError(f"The {name} must be (easting, northing) in metres, not {value!r}.")


def check_degree(regional: Any) -> None:
    """The degree of a regional field that is fitted with a model. None lets the data choose."""
    if regional is not None:
        check_whole("regional field's degree", regional, 0, 3)
