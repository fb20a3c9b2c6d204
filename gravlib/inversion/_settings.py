"""The survey report's settings, and the one way from them to an answer."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import xarray as xr
from scipy.spatial import KDTree

from gravlib._checks import check_number, check_point
from gravlib._errors import InputError
from gravlib._files.context import noted
from gravlib._types import Array
from gravlib.inversion._targets.answer import Answer
from gravlib.inversion._targets.interpret import FEWEST_STATIONS, interpret
from gravlib.inversion._targets.widened import widened
from gravlib.survey import continue_upward, read, stations

_AHEAD = 1.8  # just under 2, so that a line midway between two rows of a grid keeps every column


@dataclass(frozen=True)
class Settings:
    """The parameters of notebook 06, with the same defaults."""

    data: str
    hints: dict[str, Any] = field(default_factory=dict)
    regional: int | None = None
    continuation: float = 0.0
    profile: list[list[float]] | None = None
    contrast: float | list[float] | None = None
    body: str = "auto"
    ore_density: float | None = None
    model_3d: bool = False
    cell_size: list[float] | None = None
    depth: float | None = None
    seed: int = 0


def answer_for(settings: Settings) -> Answer:
    """Read, continue, cut and interpret. A map is continued whole, before it is cut."""
    survey = read(settings.data, **settings.hints)
    answer = _fitted(continued(survey, settings.continuation), settings)
    if settings.continuation:
        measured = _fitted(survey, settings)
        answer = widened(answer, measured, along_profile="distance" in survey.coords)
    steps = {name: getattr(settings, name) or None for name in ("hints", "continuation", "profile")}
    parameters = answer.provenance["parameters"] | steps
    return replace(answer, provenance=answer.provenance | {"parameters": parameters})


def _fitted(survey: xr.Dataset, settings: Settings) -> Answer:
    if settings.profile is not None:
        survey = near_line(survey, settings.profile)
    how = {name: getattr(settings, name) for name in ("body", "seed", "ore_density", "regional")}
    return interpret(survey, settings.contrast, **how)


def continued(survey: xr.Dataset, height: float) -> xr.Dataset:
    """The survey `height` m higher, over the same ground. At 0 it keeps its stations."""
    check_number("continuation", height, zero=True)
    return continue_upward(survey, height) if height else survey


def near_line(survey: xr.Dataset, profile: list[list[float]]) -> xr.Dataset:
    """A map's stations beside a line, as a profile.

    Samples of an interpolated map would share their errors, and pass for more readings than exist.
    """
    if "distance" in survey.coords:
        raise InputError("The survey is already a profile. Leave the parameter profile out.")
    if len(profile) != 2:
        raise InputError(
            f"profile is {profile!r}. Give its start and its end in metres, as "
            "[[easting, northing], [easting, northing]]."
        )
    start, end = (
        check_point("profile's start", profile[0]),
        check_point("profile's end", profile[1]),
    )
    length = float(np.linalg.norm(end - start))
    if length == 0:
        raise InputError("The profile starts and ends at the same point. Move one of its ends.")
    data = stations(survey)
    points = np.column_stack([data.easting, data.northing]) - start
    east, north = (end - start) / length
    along, aside = points @ [east, north], np.abs(points @ [north, -east])
    reach = _reach(points)
    near = np.flatnonzero((aside <= reach) & (along >= -reach / 2) & (along <= length + reach / 2))
    chosen = _none_abreast(near[np.argsort(aside[near], kind="stable")], along, aside)
    if len(chosen) < FEWEST_STATIONS:
        raise InputError(
            f"Too few stations lie along the profile: {len(chosen)}, and it needs "
            f"{FEWEST_STATIONS}. Lengthen it, or move it onto the stations, which cover "
            f"{_extent(data.easting)} m east and {_extent(data.northing)} m north."
        )
    return noted(
        data.isel(station=chosen).assign_coords(
            distance=("station", along[chosen], {"units": "m"})
        ),
        f"The profile from {start[0]:,.1f} E, {start[1]:,.1f} N to {end[0]:,.1f} E, {end[1]:,.1f} "
        f"N holds the {len(chosen):,} nearest points of the map, at most "
        f"{aside[chosen].max():,.1f} m to the side.",
    )


def _reach(points: Array) -> float:
    """Twice the usual distance from a place in the survey to a station: half the lines' spacing."""
    rng = np.random.default_rng(0)
    first, second = points[rng.integers(len(points), size=(2, 2000))]
    places = first + rng.random((2000, 1)) * (second - first)
    tree = KDTree(points, balanced_tree=False, compact_nodes=False)
    return 2 * float(np.median(tree.query(places)[0]))


def _none_abreast(nearest_first: Array, along: Array, aside: Array) -> list[int]:
    """In order along the line. The farther aside a station is, the wider a gap it must fill."""
    chosen: list[int] = []
    while nearest_first.size:
        chosen.append(int(nearest_first[0]))
        ahead = np.abs(along[nearest_first] - along[chosen[-1]])
        nearest_first = nearest_first[ahead > _AHEAD * aside[nearest_first]]
    return sorted(chosen, key=lambda station: along[station])


def _extent(axis: xr.DataArray) -> str:
    return f"{float(axis.min()):.0f} to {float(axis.max()):.0f}"
