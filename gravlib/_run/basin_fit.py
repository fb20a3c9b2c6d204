"""From the survey report's settings to a basin."""

from typing import Any

import pandas as pd
import xarray as xr

from gravlib._errors import InputError
from gravlib._files.context import noted
from gravlib._files.fieldwork.boreholes import read_boreholes
from gravlib._files.output.exports import jsonable, library_versions
from gravlib._findings import cautions_in
from gravlib._settings import Settings
from gravlib.inversion import Answer, invert_basin
from gravlib.survey import near_line, read

_RECORDED = ("contrast", "body", "fading", "regional", "profile", "hints", "hole_at")
_FOR_BODIES = {
    "continuation": "A basin is fitted to the readings as measured. Set continuation to 0.",
    "ore_density": "A basin has no tonnage of ore. Leave --ore-density out.",
    "at": "A basin has no list of anomalies to choose from. Leave --at out.",
    "model_3d": "The 3D model is of a buried body, not of a basin. Leave model_3d out.",
}
_HOLE_COLUMNS = {"x": "distance_m", "aside": "offset_m"} | {
    name: f"{name}_m" for name in ("top", "bottom", "end", "tolerance")
}


def fit_basin(survey: xr.Dataset, settings: Settings, places: list[list[float]]) -> Answer:
    """`places` are those at which the user asked for the floor."""
    for name, message in _FOR_BODIES.items():
        if getattr(settings, name):
            raise InputError(message)
    if settings.targets != Settings.targets:
        raise InputError("A basin has a floor and no targets. Leave --targets out.")
    chosen = survey if settings.profile is None else read(near_line(survey, settings.profile))
    _check_places(places, chosen)
    parameters = {name: getattr(settings, name) for name in _RECORDED}
    parameters["hints"] = settings.hints or None
    provenance: dict[str, Any] = {"parameters": parameters, "seed": settings.seed}
    holes: str | pd.DataFrame | None = settings.boreholes
    notes = []
    if settings.boreholes is not None:
        logs = read_boreholes(settings.boreholes, chosen, None if chosen is survey else survey)
        parameters["boreholes"] = logs.attrs["name"]
        provenance["boreholes"] = {name: logs.attrs[name] for name in ("name", "sha256")}
        if chosen is not survey:  # the map's holes, less those that are far from the line
            holes = logs.drop(columns="y").rename(columns=_HOLE_COLUMNS) if len(logs) else None
            notes = logs.attrs["notes"] + logs.attrs["warnings"]
    basin = invert_basin(
        chosen,
        settings.contrast,
        holes,
        settings.seed,
        fading=settings.fading,
        regional=settings.regional,
    )
    basin = noted(basin, *notes)
    notes = [it for it in basin.notes.splitlines() if it not in chosen.notes.splitlines()]
    provenance = jsonable({"versions": library_versions(), **provenance})
    return Answer(
        [], cautions_in(basin.attrs), chosen, provenance, notes, basin=basin, places=places
    )


def _check_places(places: list[list[float]], survey: xr.Dataset) -> None:
    axes = ["distance"] if "distance" in survey.coords else ["easting", "northing"]
    for place in places:
        for axis, at in zip(axes, place, strict=True):
            low, high = float(survey[axis].min()), float(survey[axis].max())
            if not low <= at <= high:
                raise InputError(
                    f"A hole at the {axis} {at:,.10g} m lies outside the survey, where the floor "
                    f"is not known. Give --hole-at between {low:,.1f} and {high:,.1f} m."
                )
