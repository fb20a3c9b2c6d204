"""The user's function and priors, checked, as a field for rows of standard normal numbers."""

import inspect
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import ndtr

from gravlib._checks import is_number
from gravlib._errors import InputError
from gravlib._numerics import Array
from gravlib.inversion._shared.scene import Scene

_TAKEN = {"chain", "draw", "station", "predicted", "observed", "regional_field"}  # by the result


@dataclass(frozen=True, eq=False)
class UsersField:
    function: Callable[..., Any]
    quantiles: dict[str, Callable[[Array], Array]]  # of each parameter's prior
    scene: Scene

    @classmethod
    def of(cls, function: Any, priors: Any, scene: Scene) -> "UsersField":
        if not callable(function):
            raise InputError(f"The field must be a function, not {function!r}.")
        if not (isinstance(priors, Mapping) and priors):
            raise InputError("Give the priors as a dictionary, such as {'depth': (5, 50)}.")
        field = cls(function, {name: _quantiles(name, it) for name, it in priors.items()}, scene)
        field._check_arguments()
        return field

    def parameters(self, normals: Array) -> Array:
        """Each standard normal number becomes the value at the same quantile of its prior."""
        columns = zip(self.quantiles.values(), ndtr(normals.T), strict=True)
        return np.column_stack([quantile(shares) for quantile, shares in columns])

    def __call__(self, normals: Array) -> Array:
        """What the instrument would read, as (rows, stations)."""
        rows = self.parameters(normals).tolist()
        return self.scene.as_read(lambda above: self._fields(rows, above))

    def _fields(self, rows: list[list[float]], above: float) -> Array:
        scene = self.scene
        places = np.array([scene.x, *([] if scene.is_profile else [scene.y]), scene.upward + above])
        with np.errstate(all="ignore"):  # what is not finite is reported below
            fields = np.array([self._field(places, row) for row in rows])
        for row, station in np.argwhere(~np.isfinite(fields))[:1]:
            raise InputError(
                f"Your function gave {'NaN' if np.isnan(fields[row, station]) else 'infinity'} "
                f"for {self._words(rows[row])}, at the station at "
                f"{', '.join(f'{at:.10g}' for at in places[:-1, station])} m. "
                "Mend it there, or narrow the priors to where it is defined."
            )
        return fields

    def _field(self, places: Array, row: list[float]) -> Array:
        try:  # with a copy, since a function may well write `distance -= centre`
            given = self.function(*places.copy(), **dict(zip(self.quantiles, row, strict=True)))
        except Exception as error:
            raise InputError(
                f"Your function raised {type(error).__name__} for {self._words(row)}: {error}"
            ) from error
        field = np.array(given, object if isinstance(given, list | tuple) else None)
        if field.shape == places.shape[1:]:
            field = np.array(field.tolist()) if field.dtype == object else field
            if field.dtype.kind in "fiu":
                return field
        found = "None" if given is None else f"shape {field.shape} and type {field.dtype}"
        raise InputError(
            f"Your function returned {found}. It must return one real number for each station, "
            f"in an array of shape {places.shape[1:]}."
        )

    def _words(self, row: list[float]) -> str:
        return ", ".join(f"{name}={it:.6g}" for name, it in zip(self.quantiles, row, strict=True))

    def _check_arguments(self) -> None:
        places = ["distance"] if self.scene.is_profile else ["easting", "northing"]
        try:
            inspect.signature(self.function).bind(*places, "upward", **self.quantiles)
        except ValueError:  # a compiled function may have no signature
            return
        except TypeError as error:
            call = ", ".join([*places, "upward", *(f"{name}=..." for name in self.quantiles)])
            raise InputError(
                f"On this {'profile' if self.scene.is_profile else 'map'} your function is called "
                f"as field({call}), which it does not allow: {error}."
            ) from None


def _quantiles(name: Any, prior: Any) -> Callable[[Array], Array]:
    if not isinstance(name, str) or name in _TAKEN:
        raise InputError(f"A parameter cannot be called {name!r}. Give it another name.")
    if hasattr(prior, "ppf") and hasattr(prior, "dist"):
        if not is_number(prior.ppf(0.5)):
            raise InputError(f"The prior of {name} has no median. Check its arguments.")
        return prior.ppf
    is_pair = np.shape(np.array(prior, object)) == (2,) and all(map(is_number, prior))
    if not (is_pair and prior[0] < prior[1]):
        raise InputError(
            f"The prior of {name} is {prior!r}. Give a range (low, high), with low below high, "
            "or a frozen distribution such as scipy.stats.norm(20, 5)."
        )
    return lambda shares: prior[0] + (prior[1] - prior[0]) * shares
