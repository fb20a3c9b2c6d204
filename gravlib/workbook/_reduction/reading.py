"""The survey that the report's settings name: a file as it is, or a meter's readings reduced."""

import hashlib
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import xarray as xr

from gravlib._errors import InputError, readable
from gravlib._files.context import noted
from gravlib._files.hints import parse_hints
from gravlib._files.parameter_file import named_files, without_folders
from gravlib.survey import read
from gravlib.workbook._settings import Settings, used_by

if TYPE_CHECKING:
    from gravlib.inversion._targets.results.answer import Answer
    from gravlib.workbook._basin.answer import BasinAnswer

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
            from gravlib._files.fieldwork.magnetometers import is_own_log

            # Such a file does not say what its positions are in, so that hint still applies.
            if unusable not in ([], ["length_unit"]) or not is_own_log(settings.data):
                raise
    elif unusable:
        raise InputError(
            f"--{unusable[0].replace('_', '-')} is for a survey that is already reduced, and not "
            "for a meter's readings. Leave it out."
        )
    from gravlib.survey import reduce
    from gravlib.survey._reduction.magnetic import NO_DIURNAL

    shared = {name: hints[name] for name in _OF_THE_READINGS if hints.get(name) is not None}
    table = reduce(settings.data, **options, **shared)
    name = readable(Path(str(settings.data)).name)
    later = {key: it for key, it in hints.items() if key != "crs"}
    try:
        survey = read(table, **later)
    except InputError as error:
        raise InputError(f"{name} was reduced, but its stations are no survey. {error}") from None
    if "separation" in survey.attrs:  # both sensors see the same variation
        warnings = [it for it in table.attrs["warnings"].splitlines() if it != NO_DIURNAL]
        table = table.assign_attrs(warnings="\n".join(warnings))
    survey = survey.assign_attrs(name=name, sha256=_sha256(str(settings.data)))
    notes = [*_origins(options), *table.attrs["notes"].splitlines()]
    return noted(survey, *(it for it in notes if it not in survey.notes.splitlines())), table


def with_reduction(
    answer: "Answer | BasinAnswer", table: xr.Dataset, settings: Settings
) -> "Answer | BasinAnswer":
    """The answer with the reduction's settings, and with its warnings before its own."""
    parameters = answer.provenance["parameters"] | without_folders(reduction_options(settings))
    provenance = answer.provenance | {"parameters": parameters}
    answer = replace(answer, provenance=provenance, reduction=table)
    return with_warnings(answer, table.attrs["warnings"])


def with_warnings(answer: "Answer | BasinAnswer", text: str) -> "Answer | BasinAnswer":
    """The answer with these warnings, one to a line, before its own."""
    from gravlib.workbook._basin.answer import BasinAnswer

    warnings = str(text).splitlines()
    if isinstance(answer, BasinAnswer):
        lines = "\n".join([*warnings, *answer.basin.attrs["warnings"].splitlines()])
        return replace(answer, basin=answer.basin.assign_attrs(warnings=lines))
    return replace(answer, warnings=[*warnings, *answer.warnings])


def _origins(options: Mapping[str, Any]) -> list[str]:
    names = without_folders(options)
    files = named_files(options).items()
    return [f"Reduced with {names[key]}, SHA-256 {_sha256(path)}." for key, path in files]


def _sha256(path: str) -> str:
    with Path(path).expanduser().open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
