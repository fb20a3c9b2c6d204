"""The form that says how a file is to be read: the hints of `gravlib.read`."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import ipywidgets
import pandas as pd
import xarray as xr

from gravlib._cli.options import HINTS
from gravlib._errors import InputError
from gravlib._files.columns import ROLES
from gravlib._files.context import Context
from gravlib._files.formats import read_file
from gravlib._files.hints import parse_hints
from gravlib._files.table import Table
from gravlib._files.units import METRES, VALUE_UNITS
from gravlib.workbook._panel.fields import AUTOMATIC, box, menu, offer, put

_MENUS = {
    "field": ("gravity", "magnetic"),
    "length_unit": METRES,
    "value_unit": VALUE_UNITS,
    "decimal": ("point", "comma"),
}
_USUAL_ROLES = ("distance", "easting", "northing", "upward")
_USUAL_HINTS = ("field", "length_unit", "value_unit")
_PARSING = ("encoding", "decimal", "sheet")


class ReadingForm:
    """Each control is named after its flag, since that is what the reader's messages ask for."""

    def __init__(self) -> None:
        self.hints: dict[str, Any] = {name: _control(name) for name in HINTS}
        self.hints["value"] = menu("Anomaly column (--value)", [])
        roles = [*_USUAL_ROLES, *(r for r in ROLES if r not in (*_USUAL_ROLES, "value", "ground"))]
        self.roles = {role: menu(f"{role.capitalize()} column", []) for role in roles}
        self.controls = [*self.hints.values(), *self.roles.values()]
        usual = [self.roles[role] for role in _USUAL_ROLES]
        usual += [self.hints[name] for name in ("value", *_USUAL_HINTS)]
        others = ipywidgets.VBox([each for each in self.controls if each not in usual])
        title = "More: other columns, flying height, the Earth's field, coordinate system, encoding"
        self.view = ipywidgets.VBox([*usual, ipywidgets.Accordion([others], titles=[title])])

    def fill(self, hints: Mapping[str, Any]) -> None:
        columns = parse_hints({"columns": hints.get("columns")}).columns
        pairs = dict(columns) if isinstance(columns, dict) else {}
        if pairs.keys() <= self.roles.keys() and pairs:
            columns = None
        elif pairs:  # with a role that has no menu, such as easting_km
            columns, pairs = [f"{role}={name}" for role, name in pairs.items()], {}
        for role, control in self.roles.items():
            put(control, pairs.get(role))
        for name, control in self.hints.items():
            put(control, columns if name == "columns" else hints.get(name))

    def values(self) -> dict[str, Any]:
        hints = {name: it.value for name, it in self.hints.items() if it.value not in (None, "")}
        if pairs := {role: it.value for role, it in self.roles.items() if it.value}:
            if "columns" in hints:
                raise InputError(
                    "The columns are given both in their menus and in the box Columns, under More. "
                    "Empty the box, or set the menus to automatic."
                )
            hints["columns"] = pairs
        return hints

    def list_columns(self, path: Path) -> str:
        """Put the file's columns in the menus, and return its first rows as text."""
        names, rows = _columns(path, {name: self.hints[name].value for name in _PARSING})
        # The reader takes a column's number where its name is missing or used twice.
        columns = {
            f"{at}: {name}" if name else f"column {at}": (
                name if name and names.count(name) == 1 else str(at)
            )
            for at, name in enumerate(names, 1)
        }
        for control in (self.hints["value"], *self.roles.values()):
            offer(control, AUTOMATIC | columns, control.value)
        return rows


def _control(name: str) -> ipywidgets.ValueWidget:
    words = "CRS" if name == "crs" else name.replace("_", " ").capitalize()
    label = f"{words} (--{name.replace('_', '-')})"
    _, placeholder, meaning = HINTS[name]
    if name in _MENUS:
        return menu(label, _MENUS[name])
    unit = {"METRES": "m", "METRES|COLUMN": "m, or a column", "DEGREES": "degrees", "NT": "nT"}
    example = meaning.rstrip(".") + (f", in {unit[placeholder]}" if placeholder in unit else "")
    return box(label, example)


def _columns(path: Path, hints: dict[str, Any]) -> tuple[list[str], str]:
    try:
        content = read_file(path, Context(parse_hints(hints)))
    except InputError:  # `read` is about to say why
        return [], ""
    if not isinstance(content, Table):
        return list(map(str, content.data_vars)) if isinstance(content, xr.Dataset) else [], ""
    names = content.names or [""] * content.cells.shape[1]
    headers = [name or f"column {at}" for at, name in enumerate(names, 1)]
    rows = pd.DataFrame(content.cells.head(3).astype(str).to_numpy(), columns=headers)
    return names, rows.to_string(index=False, max_cols=12, max_colwidth=24)
