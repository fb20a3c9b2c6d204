"""The survey that the report's settings name: a file as it is, or a meter's readings reduced."""

import hashlib
import os
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import xarray as xr

from gravlib._errors import InputError, readable
from gravlib._files.context import noted
from gravlib._files.fieldwork.boreholes import HintedPath, is_of_a_hole
from gravlib._files.fieldwork.magnetometers import is_own_log
from gravlib._files.hints import parse_hints
from gravlib._files.parameter_file import named_files, without_folders
from gravlib._files.paths import users_path
from gravlib._files.to_survey.from_reduction import INHERITED
from gravlib._findings import as_attrs, cautions_in
from gravlib._settings import TABLE_HINTS, Hints, Settings, used_by
from gravlib.survey import read, reduce


def reduction_options(settings: Settings) -> dict[str, Any]:
    """The settings that ask for a reduction. A magnetometer's own file needs none."""
    return {name: it for name in used_by("reduce") if (it := getattr(settings, name)) is not None}


def survey_for(settings: Settings) -> tuple[xr.Dataset, xr.Dataset | None]:
    """The survey, and the reduction that gave it, if there was one."""
    hints = _shared_out(settings)[0]
    if not (options := reduction_options(settings)):
        try:
            return read(settings.data, **hints), None
        except InputError:
            if not is_own_log(settings.data):
                raise
    shared = {name: it for name, it in hints.items() if name in ("date", "crs", *TABLE_HINTS)}
    table = reduce(settings.data, **options, **shared)
    name = readable(Path(str(settings.data)).name)
    later = {key: it for key, it in hints.items() if key == "date" or key not in shared}
    try:
        survey = read(table, **later)
    except InputError as error:
        raise InputError(f"{name} was reduced, but its stations are no survey. {error}") from None
    table = table.assign_attrs(as_attrs(cautions_in(survey.attrs, INHERITED)))
    survey = survey.assign_attrs(name=name, sha256=_sha256(str(settings.data)))
    notes = [*_origins(options), *table.attrs["notes"].splitlines()]
    return noted(survey, *(it for it in notes if it not in survey.notes.splitlines())), table


def with_hinted_boreholes(settings: Settings) -> Settings:
    """The settings, with the hints travelling beside the path of the boreholes."""
    if not isinstance(settings.boreholes, str | os.PathLike):
        return settings
    path: Any = HintedPath(os.fspath(settings.boreholes), _shared_out(settings)[1])
    return replace(settings, boreholes=path)


def _shared_out(settings: Settings) -> tuple[dict[str, Any], Hints]:
    """The hints for the survey's files, and those for its boreholes."""
    # As keywords, "source" or a number would be a TypeError.
    hints, own = parse_hints(settings.hints, any_role=True), dict(settings.hints)
    pairs = hints.columns if isinstance(hints.columns, dict) else {}
    if settings.boreholes is not None and pairs:
        own["columns"] = {role: it for role, it in pairs.items() if not is_of_a_hole(role)} or None
    named = {role: it for role, it in pairs.items() if is_of_a_hole(role) or not it.isdecimal()}
    return own, Hints(
        columns=named, encoding=hints.encoding, decimal=hints.decimal, sheet=hints.sheet
    )


def _origins(options: Mapping[str, Any]) -> list[str]:
    names = without_folders(options)
    files = named_files(options).items()
    return [f"Reduced with {names[key]}, SHA-256 {_sha256(path)}." for key, path in files]


def _sha256(path: str) -> str:
    with users_path(path).open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
