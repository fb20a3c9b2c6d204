"""Checks of what users hand to a network."""

from collections.abc import Sequence
from numbers import Integral

import numpy as np
from numpy.typing import ArrayLike

from gravlib._errors import InputError
from gravlib._types import Array


def finite(name: str, values: ArrayLike) -> Array:
    try:
        array = np.asarray(values, float)
    except (TypeError, ValueError):
        raise InputError(f"The {name} must be an array of numbers.") from None
    if not np.isfinite(array).all():
        place = np.argwhere(~np.isfinite(array))[0].tolist()
        raise InputError(f"The {name} hold NaN or infinity at {place}. Remove or fill it.")
    return array


def examples(inputs: ArrayLike, targets: ArrayLike) -> tuple[Array, Array]:
    x, y = finite("inputs", inputs), finite("targets", targets)
    if x.ndim != 2 or y.ndim != 2 or len(x) != len(y) or not (x.size and y.size):
        raise InputError(
            f"The inputs have the shape {x.shape} and the targets {y.shape}. Give both as tables "
            "with one row for each example."
        )
    return x, y


def one_of(name: str, value: str, choices: Sequence[str]) -> None:
    if value not in choices:
        raise InputError(f"There is no {name} {value!r}. Choose from {', '.join(choices)}.")


def counts(**values: int | None) -> None:
    for name, value in values.items():
        if value is not None and not (isinstance(value, Integral) and value >= 1):
            raise InputError(f"`{name}` is {value!r}. Give a whole number of at least 1.")
