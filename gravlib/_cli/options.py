"""The flags that several commands share."""

import math
import re
from collections.abc import Callable
from typing import Any

import click

Command = Callable[..., None]


def _contrast(text: str) -> float | list[float]:
    try:
        numbers = [float(part) for part in text.split(",")]
    except ValueError:
        numbers = []
    if len(numbers) not in (1, 2) or not all(map(math.isfinite, numbers)):
        raise ValueError(f"{text!r} is neither a number nor a range such as 1200,1800.")
    if re.fullmatch(r"[-+]?\d,\d{3}", text.strip()):
        raise ValueError(f"{text!r} would be a range. Write one number without the comma.")
    return numbers[0] if len(numbers) == 1 else numbers


# name: (type, placeholder, help). Each name is a keyword of gravlib.read.
HINTS: dict[str, tuple[Any, str, str]] = {
    "value": (str, "COLUMN", "The column that holds the anomaly."),
    "columns": (str, "LIST", "Every column's name in order, or ROLE=COLUMN pairs."),
    "field": (str, "NAME", "gravity or magnetic."),
    "length_unit": (str, "UNIT", "Unit of the coordinates, such as m, km or ft."),
    "value_unit": (str, "UNIT", "Unit of the anomaly, such as mGal, uGal or nT."),
    "crs": (str, "CRS", "Coordinate system, such as EPSG:32640."),
    "clearance": (float, "METRES", "Height of the sensor above the ground."),
    "ground": (str, "METRES|COLUMN", "Elevation of the ground."),
    "inclination": (float, "DEGREES", "Inclination of the Earth's magnetic field."),
    "declination": (float, "DEGREES", "Declination of the Earth's magnetic field."),
    "intensity": (float, "NT", "Strength of the Earth's magnetic field."),
    "encoding": (str, "NAME", "Text encoding of the file, such as cp1254."),
    "decimal": (str, "MARK", "point or comma."),
    "sheet": (str, "NAME", "The sheet of an Excel workbook."),
}

# Each name is a keyword of gravlib.interpret and a parameter of the survey report.
INTERPRETATION: dict[str, tuple[Any, str, str]] = {
    "contrast": (_contrast, "N|LOW,HIGH", "Density contrast in kg/m³; negative for a light body."),
    "body": (str, "NAME", "auto, or one body: sphere, block, dipole, prism and so on."),
    "ore_density": (float, "N", "Density of the body itself in kg/m³, for its tonnage."),
    "regional": (int, "DEGREE", "Degree of the polynomial regional field."),
    "seed": (int, "N", "Seed of everything random."),
}

# The same again with their types, to check a parameter file that is given to `fit`.
FIT_PARAMETERS = """
data: str | None = None
hints: dict = {}
contrast: float | list[float] | None = None
body: str = "auto"
ore_density: float | None = None
regional: int | None = None
seed: int = 0
"""

BATCH: dict[str, tuple[Any, str, str]] = {
    "by_line": (bool, "", "Treat each line of the survey as a profile."),
    "jobs": (click.IntRange(min=1), "N", "Runs at a time, in a batch."),
    "scheduler": (str, "ADDRESS", "Run the batch on this Dask cluster."),
}


def flags(table: dict[str, tuple[Any, str, str]]) -> Callable[[Command], Command]:
    """A decorator that gives a command one option for each row of the table."""

    def decorate(command: Command) -> Command:
        for name, (kind, metavar, text) in reversed(table.items()):
            flag = "--" + name.replace("_", "-")
            form: dict[str, Any] = {"type": kind, "metavar": metavar}
            form = {"is_flag": True, "default": None} if kind is bool else form
            command = click.option(flag, help=text, **form)(command)
        return command

    return decorate


def given(options: dict[str, Any], table: dict[str, Any]) -> dict[str, Any]:
    """The table's options that the user set, so that the library's defaults apply to the rest."""
    return {name: options[name] for name in table if options[name] is not None}
