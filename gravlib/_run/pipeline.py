"""From the settings to an answer: read the file, reduce it if it is a meter's, and interpret it."""

from dataclasses import replace
from typing import Any

import xarray as xr

from gravlib._errors import InputError
from gravlib._files.parameter_file import read_summary, without_folders
from gravlib._files.to_survey.from_reduction import INHERITED
from gravlib._findings import Caution, as_attrs, cautions_in, checked_course
from gravlib._run.basin_fit import fit_basin
from gravlib._run.survey_source import reduction_options, survey_for, with_hinted_boreholes
from gravlib._settings import BASIN, REMOVED, Settings, used_by
from gravlib.inversion import Answer, check_susceptibility, interpret


def answer_for(settings: Settings) -> Answer:
    """The same for `gravlib fit`, the panel and the report."""
    if settings.summary:  # the files come first, so that a bad one is refused at once
        read_summary(settings.summary)
    survey, table = survey_for(settings)
    answer = _interpreted(survey, with_hinted_boreholes(settings))
    if table is not None:
        answer = _with_parameters(answer, without_folders(reduction_options(settings)))
    # A tare that was taken out is a correction like any other, and stays in the survey's notes.
    inherited = [it for it in cautions_in(survey.attrs, INHERITED) if it.code != "tare"]
    return _with_warnings(replace(answer, reduction=table), inherited)


def _interpreted(survey: xr.Dataset, settings: Settings) -> Answer:
    if settings.susceptibility is not None:
        check_susceptibility(settings.susceptibility)
        if survey.attrs["field"] != "magnetic":
            raise InputError("This is a gravity survey. Give --contrast, not --susceptibility.")
    holes = _named_holes(settings, "distance" in survey.coords or settings.profile is not None)
    if settings.body == BASIN:
        if any(course["dip"] < 90 for _, course in holes):
            raise InputError("A basin's floor is given below a place. Give --hole-at no dip.")
        return fit_basin(survey, settings, [place for place, _ in holes])
    if settings.fading is not None:
        raise InputError("Only a basin's contrast can fade. Give --body basin, or no --fading.")
    if settings.regional == REMOVED:
        raise InputError("Only a basin takes --regional removed. Give --body basin, or a degree.")
    answer = interpret(survey, **{name: getattr(settings, name) for name in used_by("interpret")})
    targets = [
        replace(
            it, holes_at=[it.hole_at(*place, **course) for place, course in holes if it.can_drill]
        )
        for it in answer.targets
    ]
    recorded = {"hints": settings.hints or None, "hole_at": settings.hole_at or None}
    return _with_parameters(replace(answer, targets=targets), recorded)


def _with_parameters(answer: Answer, more: dict[str, Any]) -> Answer:
    parameters = answer.provenance["parameters"] | more
    return replace(answer, provenance=answer.provenance | {"parameters": parameters})


def _with_warnings(answer: Answer, earlier: list[Caution]) -> Answer:
    warnings = [*earlier, *answer.warnings]
    basin = None if answer.basin is None else answer.basin.assign_attrs(as_attrs(warnings))
    return replace(answer, warnings=warnings, basin=basin)


def _named_holes(
    settings: Settings, is_profile: bool
) -> list[tuple[list[float], dict[str, float]]]:
    """Each hole once, as its place and its course. They are checked before the long fit."""
    holes, axes = [], 2 - is_profile
    for given in settings.hole_at or []:
        numbers = list(given) if isinstance(given, list | tuple) else [given]
        if len(numbers) not in (axes, axes + 2):
            wanted = "On a map, give both: --hole-at EASTING,NORTHING, or [[E, N]] in a file."
            if is_profile:
                wanted = "On a profile, give one distance in metres, with no comma."
            inclined = "An inclined hole has its dip and its azimuth after that."
            raise InputError(f"A hole cannot be placed at {given!r}. {wanted} {inclined}")
        dip, azimuth = checked_course(*numbers[axes:] or (90, None))
        hole = numbers[:axes], {"dip": dip, "azimuth": azimuth}
        holes += [] if hole in holes else [hole]
    return holes
