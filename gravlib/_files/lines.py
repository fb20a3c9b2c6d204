"""A survey whose lines are kept apart, even where they cross or overlap."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from gravlib._errors import InputError
from gravlib._files.formats import parse
from gravlib._files.formats.file import load
from gravlib._files.from_table import from_table, line_names
from gravlib._files.hints import Hints, parse_hints
from gravlib._files.provenance import declares_synthetic, noted
from gravlib._files.quantities import Clues
from gravlib._files.read import INDUCING_FIELD, complete, read, with_stated
from gravlib._files.roles import assign_roles
from gravlib._files.table import Table

_NO_LINES = (
    "No line names were found. --by-line needs a column called line, or Geosoft's Line headers. "
    "Name another column with --columns line=NAME, or leave --by-line out."
)


def read_lines(path: Path, hints: dict[str, Any]) -> tuple[xr.Dataset, dict[str, Any]]:
    """The stations, each with its `line`, and the hints for `read` to apply to each line."""
    try:
        survey, remaining = _whole_survey(path, parse_hints(hints))
        if survey is None:
            survey = read(path, **hints)
        if "line" not in survey.coords or not any(survey.line.values):
            raise InputError(_NO_LINES)
    except InputError as error:
        raise InputError(f"{path.name}: {str(error).removeprefix(f'{path.name}: ')}") from None
    return survey, remaining


def _whole_survey(path: Path, hints: Hints) -> tuple[xr.Dataset | None, dict[str, Any]]:
    """A table's stations and the hints still to apply; None if the file is not a table.

    Columns, units and projection are settled once for the file, as `read` does. But `read` goes on
    to average the stations that two lines share, and refuses lines over the same distances.
    """
    notes: list[str] = []
    data, sha256 = load(path)
    table = parse(data, hints, notes)
    if not isinstance(table, Table):
        return None, {}
    hints = with_stated(hints, table)
    names, numbered = _numbered(table, hints)
    survey = from_table(numbered, hints, Clues(table.title, path.name), notes)
    survey = complete(survey, table.attrs, hints, notes)
    survey = survey.assign_coords(line=("station", names[survey.line.values.astype(int)]))
    survey.attrs["synthetic"] |= declares_synthetic(table.title, path.name)
    later = ["clearance", *INDUCING_FIELD]
    later += ["ground"] if isinstance(hints.ground, float) else []
    survey = noted(survey.assign_attrs(name=path.name, sha256=sha256), *notes)
    return survey, {name: getattr(hints, name) for name in later}


def _numbered(table: Table, hints: Hints) -> tuple[np.ndarray, Table]:
    """Each row's line, and the table with row numbers in their place, so that no lines overlap."""
    rows = np.arange(len(table.cells))
    if column := assign_roles(table, hints, []).get("line"):
        cells = table.cells.copy()
        cells.isetitem(column[0], rows)
        return line_names(table.cells.iloc[:, column[0]]), replace(table, cells=cells)
    if table.lines is None:
        raise InputError(_NO_LINES)
    return np.asarray(table.lines), replace(table, lines=rows)
