"""A basin with its survey and settings, and how it is stored in results.json."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import xarray as xr

from gravlib._files.output.exports import jsonable, library_versions
from gravlib.inversion._targets.results.answer import Answer, Target
from gravlib.workbook._basin.wording import ESTIMATES, as_html, as_text

_BOUNDS = {"value": "", "low": "_low", "high": "_high"}


@dataclass(frozen=True, eq=False)
class BasinAnswer:
    """It stands where an answer of `interpret` would, and has no targets."""

    basin: xr.Dataset = field(repr=False)  # from `invert_basin`
    survey: xr.Dataset = field(repr=False)
    provenance: dict[str, Any] = field(repr=False)
    places: list[list[float]]  # at which the user asked for the floor
    targets: list[Target] = field(default_factory=list)
    reduction: xr.Dataset | None = field(default=None, repr=False)

    def to_dict(self) -> dict[str, Any]:
        """The content of results.json."""
        warnings, notes = (self.basin.attrs[name].splitlines() for name in ("warnings", "notes"))
        notes = [note for note in notes if note not in self.survey.attrs["notes"].splitlines()]
        provenance = {"versions": library_versions(), **self.provenance}
        shared = Answer([], warnings, self.survey, provenance, notes).to_dict()
        return jsonable(shared | {"boreholes": self._boreholes(), "basin": self._record()})

    def __str__(self) -> str:
        return as_text(self.to_dict())

    def _repr_html_(self) -> str:
        return as_html(self.to_dict())

    @property
    def _axes(self) -> list[str]:
        return sorted(map(str, self.basin.floor.dims))

    def _record(self) -> dict[str, Any]:
        basin = self.basin
        own = (basin.predicted - basin.regional).values
        return {
            **{name: _estimate(basin[name]) if name in basin else None for name in ESTIMATES},
            "holes_at": [self._floor_at(place) for place in self.places],
            "peak": own.flat[np.nanargmax(np.abs(own))],
            "rms": basin.attrs["rms"],
        }

    def _floor_at(self, place: list[float]) -> dict[str, Any]:
        at = dict(zip(self._axes, place, strict=True))
        band = self.basin[[f"floor{end}" for end in _BOUNDS.values()]]
        # A station at the survey's edge may lie half a cell beyond the last node.
        within = {axis: np.clip(x, *band[axis].values[[0, -1]]) for axis, x in at.items()}
        return at | {"floor": _band(band.interp(within), "floor")}

    def _boreholes(self) -> list[dict[str, Any]]:
        holes = (self.basin.isel(hole=at) for at in range(self.basin.sizes.get("hole", 0)))
        return [
            {
                "name": hole.hole_name.item(),
                **{axis: hole[f"hole_{axis}"].item() for axis in self._axes},
                **({"offset": hole.hole_aside.item()} if "distance" in self._axes else {}),
                "drilled": hole.drilled.item(),
                "reached": hole.reached.item(),
                "tolerance": hole.tolerance.item(),
                "left_out": _band(hole, "left_out"),
            }
            for hole in holes
        ]


def _estimate(values: xr.DataArray) -> dict[str, float] | None:
    return _known({bound: values.sel(bound=bound).item() for bound in _BOUNDS})


def _band(point: xr.Dataset, name: str) -> dict[str, float] | None:
    return _known({bound: point[name + end].item() for bound, end in _BOUNDS.items()})


def _known(interval: dict[str, float]) -> dict[str, float] | None:
    return interval if np.isfinite(list(interval.values())).all() else None
