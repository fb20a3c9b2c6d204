"""How loops are compiled by Numba."""

from collections.abc import Callable
from functools import partial
from typing import Any

from numba import njit


def _compile(function: Callable[..., Any], *, fastmath: bool) -> Any:
    options: dict[str, Any] = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
    try:
        return njit(function, cache=True, fastmath=fastmath, **options)
    except RuntimeError:  # neither the package's folder nor the user's home can hold a cache
        return njit(function, fastmath=fastmath, **options)


compiled = partial(_compile, fastmath=True)
compiled_exactly = partial(_compile, fastmath=False)  # keeps infinities, NaN and the order of sums
