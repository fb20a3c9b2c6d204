"""Lets a function of one set of parameters stand where the solvers want one of a batch."""

from collections.abc import Callable
from typing import Any

import numpy as np

from gravlib._errors import InputError
from gravlib._numerics import Array

_STEP = 1e-7  # of a parameter's size, for central differences: small enough even for a UTM easting
_WRONG_FORM = (ValueError, TypeError, IndexError)  # how a function fails on the other form


class Batched:
    """A function of rows. The first call shows whether the user's takes them, or one at a time.

    `shape` is that of the result for one row, and `role` names the function in a message.
    """

    def __init__(self, function: Callable[[Array], Any], shape: tuple[int, ...], role: str):
        self._function, self._shape, self._role = function, shape, role
        self._chosen: Callable[[Array], Array] | None = None

    def __call__(self, rows: Array) -> Array:
        if self._chosen:
            return self._chosen(rows)
        outcomes: list[Any] = []
        for form in (self._at_once, self._in_turn):
            try:
                outcomes.append(form(rows))
            except _WRONG_FORM as error:
                outcomes.append(error)
            if getattr(outcomes[-1], "shape", None) == (len(rows), *self._shape):
                self._chosen = form
                return outcomes[-1]
        if len(rows) == 1 and getattr(outcomes[0], "shape", None) == self._shape:
            self._chosen = self._first_row  # it takes a batch, and gives only the one result
            return outcomes[0][None]
        raise self._refusal(*outcomes)

    def _at_once(self, rows: Array) -> Array:
        return np.asarray(self._function(rows), float)

    def _in_turn(self, rows: Array) -> Array:
        return np.array([self._function(row) for row in rows.copy()], float)

    def _first_row(self, rows: Array) -> Array:
        return np.vstack([self._at_once(row[None]) for row in rows])

    def _refusal(self, at_once: Any, in_turn: Any) -> Exception:
        if isinstance(at_once, InputError) and str(at_once) == str(in_turn):
            return at_once
        plain, batched = (
            f"raised {type(it).__name__} ({it})"
            if isinstance(it, Exception)
            else f"gave shape {it.shape[skip:]}"
            for it, skip in ((in_turn, 1), (at_once, 0))
        )
        wanted = f"an array of shape {self._shape}" if self._shape else "one number"
        error = InputError(
            f"The {self._role} must give {wanted} for an array of parameters, but it {plain}. "
            f"Given a batch of them as rows, it {batched}."
        )
        error.__cause__ = in_turn if isinstance(in_turn, Exception) else None
        return error


def by_differences(forward: Callable[[Array], Array], start: Array) -> Callable[[Array], Array]:
    """The Jacobian of a batched function. `start` gives a size to a parameter that nears 0."""
    least = np.abs(start).max(axis=0)
    least[least == 0] = 1.0

    def jacobian(rows: Array) -> Array:
        steps = _STEP * np.maximum(np.abs(rows), least)
        columns = [
            (forward(rows + steps * axis) - forward(rows - steps * axis))
            / (2 * steps @ axis)[:, None]
            for axis in np.eye(rows.shape[1])
        ]
        return np.stack(columns, axis=-1)

    return jacobian
