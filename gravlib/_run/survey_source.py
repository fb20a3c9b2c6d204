"""The survey that the report's settings name: a file as it is, or a meter's readings reduced."""

import hashlib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import xarray as xr

from gravlib._errors import InputError, readable
from gravlib._files.context import noted
from gravlib._files.fieldwork.magnetometers import is_own_log
from gravlib._files.hints import parse_hints
from gravlib._files.parameter_file import named_files, without_folders
from gravlib._findings import as_attrs, cautions_in
from gravlib._settings import Settings, flag_of, used_by
from gravlib.survey import read, reduce

_OF_THE_READINGS = ("date", "crs")  # the hints that `reduce` takes too
_OF_THE_FILE = ("columns", "length_unit", "value_unit", "encoding", "decimal", "sheet")


def reduction_options(settings: Settings) -> dict[str, Any]:
    """The settings that ask for a reduction. A magnetometer's own file needs none."""
    return {name: it for name in used_by("reduce") if (it := getattr(settings, name)) is not None}


def survey_for(settings: Settings) -> tuple[xr.Dataset, xr.Dataset | None]:
    """The survey, and the reduction that gave it, if there was one."""
    hints = settings.hints
    parse_hints(hints)  # as keywords, "source" or a number would be a TypeError
    unusable = [name for name in _OF_THE_FILE if hints.get(name) is not None]
    if not (options := reduction_options(settings)):
        try:
            return read(settings.data, **hints), None
        except InputError:
            # Such a file does not say what its positions are in, so that hint still applies.
            if unusable not in ([], ["length_unit"]) or not is_own_log(settings.data):
                raise
    elif unusable:
        raise InputError(
            f"{flag_of(unusable[0])} is for a survey that is already reduced, and not "
            "for a meter's readings. Leave it out."
        )
    shared = {name: hints[name] for name in _OF_THE_READINGS if hints.get(name) is not None}
    table = reduce(settings.data, **options, **shared)
    name = readable(Path(str(settings.data)).name)
    later = {key: it for key, it in hints.items() if key != "crs"}
    try:
        survey = read(table, **later)
    except InputError as error:
        raise InputError(f"{name} was reduced, but its stations are no survey. {error}") from None
    if "separation" in survey.attrs:  # both sensors see the same variation
        kept = [it for it in cautions_in(table.attrs) if it.code != "no_diurnal"]
        table = table.assign_attrs(as_attrs(kept))
    survey = survey.assign_attrs(name=name, sha256=_sha256(str(settings.data)))
    notes = [*_origins(options), *table.attrs["notes"].splitlines()]
    return noted(survey, *(it for it in notes if it not in survey.notes.splitlines())), table


def _origins(options: Mapping[str, Any]) -> list[str]:
    names = without_folders(options)
    files = named_files(options).items()
    return [f"Reduced with {names[key]}, SHA-256 {_sha256(path)}." for key, path in files]


def _sha256(path: str) -> str:
    with Path(path).expanduser().open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
