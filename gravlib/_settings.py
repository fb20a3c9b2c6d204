"""Every setting, declared once. The flags, the panel's forms and parameter files are made from it.

A new field of `Settings` must also be a parameter of notebook 06, to which a test holds them.
This module loads no NumPy, so that `gravlib --help` is instant.
"""

import math
import re
from collections.abc import Callable
from dataclasses import dataclass, field, fields
from functools import partial
from typing import Any

BASIN = "basin"  # the one value of `body` that goes to `invert_basin`, and not to `interpret`
REMOVED = "removed"  # as `regional`: the anomaly is zero on bedrock far from the basin


@dataclass(frozen=True)
class Setting:
    """How a setting is asked for. One with no `placeholder` has no flag."""

    help: str
    placeholder: str = ""
    parse: Callable[[str], Any] = str
    used_by: str = "interpret"  # or read, reduce, basin, answer (once the fit is done) or report
    limits: tuple[float, float, str] | None = None  # the least, the most, and their unit
    repeats: bool = False  # the flag may be given several times, and gives a list
    label: str = ""  # for the panel, where the name will not do


def _setting(*how: Any, default: Any = None, **more: Any) -> Any:
    metadata = {"setting": Setting(*how, **more)}
    if isinstance(default, dict):
        return field(default_factory=dict, metadata=metadata)
    return field(default=default, metadata=metadata)


_reducing = partial(_setting, used_by="reduce")
_reporting = partial(_setting, used_by="report")


def parse_amount(text: str) -> float | list[float]:
    """A contrast or a fading as it is typed. ValueError if it is neither a number nor a range."""
    return _numbers(
        plain_digits(text).replace(" to ", ","), "a number nor a range such as 1200,1800"
    )


def plain_digits(text: str) -> str:
    """Without the minus sign and the thousands' comma of a report. 500,900 stays two numbers."""
    return re.sub(r"(?<![\d.,])(\d(?=,\d{3}\b)|\d+(?=,0\d\d\b)),", r"\1", text).replace("−", "-")


def parse_regional(text: str) -> int | str:
    """A regional field as it is typed. ValueError if it is neither a degree nor `removed`."""
    if text != REMOVED and not re.fullmatch(r"[-+]?\d+", text.strip()):
        raise ValueError(f"{text!r} is neither a whole number nor {REMOVED}.")
    return text if text == REMOVED else int(text)


def parse_place(text: str) -> float | list[float]:
    """A place as it is typed. ValueError if it is neither one number nor two."""
    return _numbers(text, "a distance nor an easting,northing in metres")


def _parse_hole(text: str) -> float | list[float]:
    return _numbers(text, "a distance nor an easting,northing in metres, with any dip,azimuth", 4)


def _numbers(text: str, wanted: str, most: int = 2) -> float | list[float]:
    try:
        numbers = [float(part) for part in text.split(",")]
    except ValueError:
        numbers = []
    if not 1 <= len(numbers) <= most or not all(map(math.isfinite, numbers)):
        raise ValueError(f"{text!r} is neither {wanted}.")
    return numbers[0] if len(numbers) == 1 else numbers


def _number_or_text(text: str) -> float | str:
    return float(text) if re.fullmatch(r"\d*\.?\d+", text.strip()) else text


def _yes_or_no(text: str) -> bool:
    if (word := text.strip().lower()) not in ("yes", "no", "true", "false"):
        raise ValueError(f"{text!r} is neither yes nor no.")
    return word in ("yes", "true")


@dataclass(frozen=True)
class Hints:
    """What the user says about a file. Each is a keyword of `gravlib.read`."""

    value: str | None = _setting("The column that holds the anomaly.", "COLUMN")
    columns: list[str] | dict[str, str] | None = _setting(
        "Every column's name in order, or ROLE=COLUMN pairs.", "LIST"
    )
    field: str | None = _setting("gravity or magnetic.", "NAME")
    length_unit: str | None = _setting("Unit of the coordinates, such as m, km or ft.", "UNIT")
    value_unit: str | None = _setting("Unit of the anomaly, such as mGal, uGal or nT.", "UNIT")
    crs: Any = _setting("Coordinate system, such as EPSG:32640.", "CRS", label="CRS")
    clearance: float | None = _setting(
        "Height of the sensor above the ground.", "METRES", float, limits=(0, 1e6, "metres")
    )
    ground: float | str | None = _setting("Elevation of the ground.", "METRES|COLUMN")
    separation: float | None = _setting(
        "Distance between the sensors of a vertical gradiometer.",
        "METRES",
        float,
        limits=(0.01, 30, "metres"),  # a larger number is more likely in centimetres
    )
    inclination: float | None = _setting(
        "Inclination of the Earth's magnetic field.", "DEGREES", float, limits=(-90, 90, "degrees")
    )
    declination: float | None = _setting(
        "Declination of that field, from true north.",
        "DEGREES",
        float,
        limits=(-360, 360, "degrees"),
    )
    intensity: float | None = _setting(
        "Strength of the Earth's magnetic field.", "NT", float, limits=(1e3, 1e5, "nT")
    )
    date: str | None = _setting(
        "Date of a magnetic survey, such as 1990-06-01, for the IGRF.", "DATE"
    )
    encoding: str | None = _setting("Text encoding of the file, such as cp1254.", "NAME")
    decimal: str | None = _setting("point or comma.", "MARK")
    sheet: str | None = _setting("The sheet of an Excel workbook.", "NAME")


@dataclass(frozen=True)
class Settings:
    """The parameters of notebook 06. Those that `interpret` or `reduce` uses are its keywords."""

    data: str | None = _setting("The survey file.", "FILE", used_by="read")
    hints: dict = _setting("How to read it: see `Hints`.", default={}, used_by="read")
    regional: int | str | None = _setting(
        "Degree of the polynomial regional field; for a basin, also removed.",
        "DEGREE",
        parse_regional,
    )
    continuation: float = _setting("Metres of upward continuation.", default=0.0)
    profile: list[list[float]] | None = _setting("The ends of a line across a map.")
    contrast: float | list[float] | None = _setting(
        "Density contrast in kg/m³; negative for a light body.", "N|LOW,HIGH", parse_amount
    )
    body: str = _setting(
        "auto, basin, or one body: sphere, block, dipole and so on.", "NAME", default="auto"
    )
    ore_density: float | None = _setting(
        "Density of the body itself in kg/m³, for its tonnage.", "N", float
    )
    susceptibility: float | None = _reporting(
        "Susceptibility contrast in SI, for a magnetic report's compact sections and model.",
        "SI",
        float,
    )
    model_3d: bool = _reporting("Add a compact 3D model.", default=False)
    cell_size: list[float] | None = _reporting("Its cells' size in metres.")
    depth: float | None = _reporting("Its mesh's depth in metres.")
    seed: int = _setting("Seed of everything random.", "N", int, default=0)
    boreholes: str | None = _setting("A table of the holes already drilled.", "FILE")
    hole_at: list[float | list[float]] | None = _setting(
        "Say what a hole here would meet, in metres. For an inclined one, add ,DIP,AZIMUTH. "
        "May be repeated.",
        "DISTANCE|E,N",
        _parse_hole,
        used_by="answer",
        repeats=True,
    )
    fading: float | list[float] | None = _setting(
        "For a basin: the depth in metres at which the contrast has halved.",
        "N|LOW,HIGH",
        parse_amount,
        used_by="basin",
    )
    stations: str | None = _reducing("The stations' names, positions and heights.", "FILE")
    density: float | None = _reducing("The rock's density in kg/m³; 2670 unless given.", "N", float)
    dem: str | None = _reducing(
        "An elevation model, for the terrain correction.", "FILE", label="Elevation model"
    )
    diurnal: str | None = _reducing(
        "The record of a base magnetometer.", "FILE", label="Base record"
    )
    base: str | None = _reducing(
        "The base station, and perhaps its absolute gravity.", "NAME[=MGAL]"
    )
    dial: float | str | None = _reducing(
        "The meter's dial table, or its mGal per division.", "FILE|N", _number_or_text
    )
    calibration: float | str | None = _reducing(
        "A factor for the readings.", "N|METER=N", _number_or_text
    )
    tide: str | None = _reducing("The tide to apply: auto, longman, meter or none.", "NAME")
    utc_offset: float | None = _reducing(
        "The hours by which the clock was ahead of UTC.", "HOURS", float, label="UTC offset"
    )
    drift: int | None = _reducing("The degree of each loop's drift, 0 to 5.", "DEGREE", int)
    tares: bool | None = _reducing("Whether to look for tares and blunders.", "yes|no", _yes_or_no)
    title: str | None = _reporting("The report's title.", "TEXT")
    client: str | None = _reporting("Whom the report is for.", "TEXT")
    author: str | None = _reporting("Whom the report is by.", "TEXT")
    summary: str | None = _reporting("Your own summary, in plain text, for its first page.", "FILE")
    targets: int = _setting(
        "How many of the strongest anomalies get a full model; 8 unless given.", "N", int, default=8
    )
    at: list[float | list[float]] | None = _setting(
        "Model the anomaly here, in metres, and no others. May be repeated.",
        "DISTANCE|E,N",
        parse_place,
        repeats=True,
    )


HINTS: dict[str, Setting] = {it.name: it.metadata["setting"] for it in fields(Hints)}
SETTINGS: dict[str, Setting] = {it.name: it.metadata["setting"] for it in fields(Settings)}
# The hints that say how a table is written, whatever its kind
TABLE_HINTS = ("columns", "length_unit", "value_unit", "encoding", "decimal", "sheet")
FILE_PARAMETERS = tuple(name for name, it in SETTINGS.items() if "FILE" in it.placeholder)


def used_by(user: str) -> dict[str, Setting]:
    """The settings that one step uses, such as `reduce`, `interpret` or only the `report`."""
    return {name: setting for name, setting in SETTINGS.items() if setting.used_by == user}


def flag_of(name: str) -> str:
    return "--" + name.replace("_", "-")
