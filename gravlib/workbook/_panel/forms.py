"""The panel's forms: how the file is read and reduced, what is fitted, and the report's words."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import ipywidgets
import numpy as np
import pandas as pd
import xarray as xr

from gravlib._errors import InputError
from gravlib._files.columns.vocabulary import ROLES
from gravlib._files.context import Context
from gravlib._files.formats import read_file
from gravlib._files.hints import CHOICES, parse_hints
from gravlib._files.parameter_file import read_summary
from gravlib._files.table import Table
from gravlib._settings import (
    BASIN,
    FILE_PARAMETERS,
    HINTS,
    REMOVED,
    SETTINGS,
    Setting,
    Settings,
    parse_amount,
    parse_place,
    plain_digits,
    used_by,
)
from gravlib.inversion import body_names
from gravlib.workbook._panel.controls import (
    AUTOMATIC,
    NO_FILE,
    box,
    chosen,
    menu,
    number,
    offer,
    put,
    set_visible,
    tick,
)
from gravlib.workbook._widgets import choice, labelled, slider, value_of

_USUAL_ROLES = ("distance", "easting", "northing", "upward")
_USUAL_HINTS = ("field", "length_unit", "value_unit")
_PARSING = ("encoding", "decimal", "sheet")
_TRENDS = AUTOMATIC | {"constant": 0, "plane": 1, "quadratic": 2, "cubic": 3}
_AXES = ("easting", "northing")
_CONTRASTS = ("Optional: 1500, or a range: 1200, 1800", "-400, or a range: -500, -300")


class ReadingForm:
    """How the file's columns and units are understood."""

    def __init__(self) -> None:
        self.hints: dict[str, Any] = {name: _control(name, it) for name, it in HINTS.items()}
        self.hints["value"] = menu("Anomaly column", [])
        roles = [*_USUAL_ROLES, *(r for r in ROLES if r not in (*_USUAL_ROLES, "value", "ground"))]
        self.roles = {role: menu(f"{role.capitalize()} column", []) for role in roles}
        self.controls = [*self.hints.values(), *self.roles.values()]
        self.usual_roles = [self.roles[role] for role in _USUAL_ROLES]
        usual = self.usual_roles + [self.hints[name] for name in ("value", *_USUAL_HINTS)]
        others = ipywidgets.VBox([each for each in self.controls if each not in usual])
        title = "More: other columns, heights, main field, coordinates"
        self.view = ipywidgets.VBox([*usual, ipywidgets.Accordion([others], titles=[title])])

    def fill(self, hints: Mapping[str, Any]) -> None:
        columns = parse_hints({"columns": hints.get("columns")}, any_role=True).columns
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

    def list_reduced(self, reduction: xr.Dataset) -> str:
        """The same for a meter's own file, whose survey is one of its reduction's columns."""
        stations = reduction.drop_dims(set(reduction.dims) - {"station"})
        names = {
            str(name): str(name)
            for name, column in stations.data_vars.items()
            if column.attrs.get("units", "").startswith(("nT", "mGal"))
        }
        offer(self.hints["value"], AUTOMATIC | names, self.hints["value"].value)
        rows = stations.isel(station=slice(3)).to_dataframe().to_string(index=False, max_cols=12)
        return f"After reduction:\n{rows}"


class MeterForm:
    """What turns a meter's readings into a survey. Left empty, the file is taken as reduced."""

    def __init__(self) -> None:
        self.fields: dict[str, Any] = {
            name: _control(name, it) for name, it in used_by("reduce").items()
        }
        self.controls = list(self.fields.values())
        title = "If the file is a meter's own readings"
        self.view = ipywidgets.Accordion([ipywidgets.VBox(self.controls)], titles=[title])

    def fill(self, settings: Settings) -> None:
        for name, control in self.fields.items():
            put(control, getattr(settings, name))
        is_used = any(getattr(settings, name) is not None for name in self.fields)
        self.view.selected_index = 0 if is_used else None

    def list_files(self, files: Mapping[str, Path]) -> None:
        options = NO_FILE | {name: str(path) for name, path in files.items()}
        for name in self.fields.keys() & FILE_PARAMETERS:
            offer(self.fields[name], options, self.fields[name].value)

    def values(self) -> dict[str, Any]:
        values = {}
        for name, control in self.fields.items():
            text = str(control.value or "")
            text = plain_digits(text) if SETTINGS[name].parse is float else text
            try:
                values[name] = SETTINGS[name].parse(text) if text.strip() else None
            except ValueError:
                wanted = SETTINGS[name].help
                raise InputError(f"{control.description} cannot be {text!r}. {wanted}") from None
        return values


def _control(name: str, setting: Setting) -> ipywidgets.ValueWidget:
    """A menu of files, a menu of words, or else a box."""
    label = setting.label or name.replace("_", " ").capitalize()
    if name in FILE_PARAMETERS:
        return choice(label, NO_FILE)
    if name in CHOICES:
        return menu(label, CHOICES[name])
    units = {"METRES": "m", "METRES|COLUMN": "m, or a column", "DEGREES": "degrees", "NT": "nT"}
    unit = units.get(setting.placeholder)
    return box(label, setting.help.rstrip(".") + (f", in {unit}" if unit else ""))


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


class FittingForm:
    """A control that does not apply to the survey is hidden, and its value is left out."""

    def __init__(self) -> None:
        self.regional = choice(
            "Regional trend", _TRENDS | {"already removed (for a basin)": REMOVED}
        )
        self.continuation = box("Upward continuation (m)", "0 fits the readings as measured")
        self.use_profile = tick("Fit only a profile across the map")
        self.ends = [
            slider(f"{end} {axis}", 0.0, 1.0, 0.0, unit="m")
            for end in ("Start", "End")
            for axis in _AXES
        ]
        self.contrast = box("Density contrast (kg/m³)", _CONTRASTS[0])
        self.ore_density = box("Ore density (kg/m³)", "Optional: gives the tonnage")
        self.susceptibility = box("Susceptibility (SI)", "Optional: adds sections to the report")
        self.boreholes = choice("Table of boreholes", NO_FILE)
        self.body = choice("Body", {"any": "auto"})
        self.fading = box("Contrast halves at (m)", "Optional: a depth, or a range: 800, 2000")
        self.model_3d = tick("Add a 3D model to the saved report")
        self.targets = box(
            "Anomalies to model", f"The strongest {Settings.targets}; 0 only lists them"
        )
        self.at = box("Or only those at (m)", "Optional: distances, or E, N; E, N")
        self.processing = [self.regional, self.continuation, self.use_profile, *self.ends]
        self.interpretation = [self.contrast, self.ore_density, self.susceptibility, self.boreholes]
        self.interpretation += [self.body, self.targets, self.at, self.fading, self.model_3d]
        named = ("regional", "contrast", "ore_density", "susceptibility", "boreholes", "body")
        self.flags = {name: getattr(self, name) for name in (*named, "fading", "targets", "at")}
        self._start = Settings()
        self._is_gravity = self._is_whole_map = False
        self._region: list[tuple[float, float]] | None = None
        self._ends_wanted: list[list[float]] | None = None

    def fill(self, settings: Settings) -> None:
        self._start, self._region, self._ends_wanted = settings, None, settings.profile
        for name, control in self.flags.items():
            put(control, getattr(settings, name))
        put(self.targets, None if settings.targets == Settings.targets else settings.targets)
        self.name_places(settings.at or [])
        put(self.continuation, settings.continuation or None)
        self.use_profile.value = settings.profile is not None
        self.model_3d.value = bool(settings.model_3d)

    def name_places(self, places: Sequence[float | list[float]]) -> None:
        typed = (", ".join(f"{at:.12g}" for at in np.ravel(place)) for place in places)
        self.at.value = "; ".join(typed)

    def list_files(self, files: Mapping[str, Path]) -> None:
        options = {name: str(path) for name, path in files.items()}
        offer(self.boreholes, NO_FILE | options, self.boreholes.value)

    def suit(self, survey: xr.Dataset) -> None:
        """Offer what applies to this survey."""
        is_map, field = "distance" not in survey.coords, survey.attrs["field"]
        is_cut = is_map and self.use_profile.value
        if is_map:
            self._span_map(survey)
        set_visible(self.use_profile, is_map)
        for control in self.ends:
            set_visible(control, is_cut)
        self._is_gravity, self._is_whole_map = field == "gravity", is_map and not is_cut
        set_visible(self.contrast, self._is_gravity)
        names = body_names(field, is_profile=not self._is_whole_map) + [BASIN] * self._is_gravity
        bodies = {"any": "auto"} | {name.replace("_", " "): name for name in names}
        offer(self.body, bodies, self.body.value if self.body.value in names else "auto")
        self.suit_body()

    def suit_body(self) -> None:
        """Offer what applies to a basin, or what applies to buried bodies."""
        is_basin = self.body.value == BASIN
        set_visible(self.fading, is_basin)
        set_visible(self.targets, not is_basin)
        set_visible(self.at, not is_basin)
        set_visible(self.ore_density, self._is_gravity and not is_basin)
        set_visible(self.susceptibility, not self._is_gravity)
        set_visible(self.model_3d, self._is_whole_map and not is_basin)
        self.contrast.placeholder = _CONTRASTS[is_basin]

    def processing_values(self) -> dict[str, Any]:
        ends = [value_of(control) for control in self.ends]
        return {
            "regional": chosen(self.regional),
            "continuation": number(self.continuation) or 0.0,
            "profile": [ends[:2], ends[2:]] if _applies(self.ends[0]) else None,
        }

    def settings(self) -> Settings:
        """A setting that has no control stays as the form was filled."""
        values: dict[str, Any] = self.processing_values() | {
            "contrast": _amount(self.contrast, "The density contrast"),
            "fading": _amount(self.fading, "The depth at which the contrast halves"),
            "ore_density": number(self.ore_density) if _applies(self.ore_density) else None,
            "boreholes": chosen(self.boreholes),
            "susceptibility": None if self._is_gravity else number(self.susceptibility),
            "body": self.body.value,
            "targets": _count(self.targets),
            "at": _places(self.at),
            "model_3d": _applies(self.model_3d) and self.model_3d.value,
        }
        return replace(self._start, **values)

    def _span_map(self, survey: xr.Dataset) -> None:
        """Let the ends range over the map. At first the line crosses its middle."""
        region = [(float(survey[axis].min()), float(survey[axis].max())) for axis in _AXES]
        if region == self._region:
            return
        (west, east), (south, north) = self._region = region
        digits = -math.floor(math.log10(max(east - west, north - south) / 150))
        middle = (south + north) / 2
        ends = np.round([west, middle, east, middle], digits)
        if [len(end) for end in self._ends_wanted or []] == [2, 2]:
            ends, self._ends_wanted = np.array(self._ends_wanted, float).ravel(), None
        for control, limits, value in zip(self.ends, region * 2, ends, strict=True):
            low, high = np.round(limits, digits)
            with control.hold_trait_notifications():
                control.min, control.max = min(low, value), max(high, value)
                control.step, control.value = 10.0**-digits, value
            control.readout_format = f".{max(digits, 0)}f"


class ReportForm:
    """The user's own words for the head of the report. They stay when another file is opened."""

    def __init__(self, start: Settings) -> None:
        examples = {
            "title": "By default, the survey's name",
            "client": "Whom it is for",
            "author": "Whom it is by",
        }
        self.boxes = {name: box(name.capitalize(), text) for name, text in examples.items()}
        self.summary = ipywidgets.Textarea(
            placeholder="Your own words, for the first page", rows=3, **labelled("Summary", "")
        )
        self.controls = [*self.boxes.values(), self.summary]
        for name, control in self.boxes.items():
            control.value, control.continuous_update = getattr(start, name) or "", True
        self.summary.value = read_summary(start.summary) if start.summary else ""

    def values(self) -> dict[str, Any]:
        """The summary is a file, which is written only when the report is saved."""
        return {name: it.value.strip() or None for name, it in self.boxes.items()} | {
            "summary": None
        }


def _amount(control: ipywidgets.Text, what: str) -> float | list[float] | None:
    """A box's number or range; None if it is empty or hidden."""
    try:
        return parse_amount(control.value) if _applies(control) and control.value.strip() else None
    except ValueError as error:
        raise InputError(f"{what} {error}") from None


def _count(control: ipywidgets.Text) -> int:
    count = number(control) if _applies(control) else None
    if count is not None and (count < 0 or not count.is_integer()):
        raise InputError(f"{control.description} must be a whole number, 0 or more (--targets).")
    return Settings.targets if count is None else int(count)


def _places(control: ipywidgets.Text) -> list[float | list[float]] | None:
    typed = [part for part in control.value.split(";") if part.strip() and _applies(control)]
    try:
        return [parse_place(part) for part in typed] or None
    except ValueError as error:
        raise InputError(f"{error} Put a semicolon between places (--at).") from None


def _applies(control: ipywidgets.DOMWidget) -> bool:
    return control.layout.display != "none"
