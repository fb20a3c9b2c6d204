"""The survey report's settings, declared once for the flags, `fit`, the panel and the report.

To add one, give it a field here and pass it on in notebook 06, to which a test holds these.
This module loads no NumPy, so that `gravlib --help` is instant.
"""

import math
import re
from collections.abc import Callable
from dataclasses import dataclass, field, fields, replace
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from gravlib.inversion._targets.answer import Answer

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


def parse_contrast(text: str) -> float | list[float]:
    """A contrast as it is typed. ValueError if it is neither a number nor a range."""
    try:
        numbers = [float(part) for part in text.split(",")]
    except ValueError:
        numbers = []
    if len(numbers) not in (1, 2) or not all(map(math.isfinite, numbers)):
        raise ValueError(f"{text!r} is neither a number nor a range such as 1200,1800.")
    if re.fullmatch(r"[-+]?\d,\d{3}", text.strip()):
        raise ValueError(f"{text!r} would be a range. Write one number without the comma.")
    return numbers[0] if len(numbers) == 1 else numbers


def _setting(
    default: Any,
    text: str,
    flag: tuple[Callable[[str], Any], str] | None = None,
    *,
    used_by: str = "interpret",
) -> Any:
    """`flag` is a flag's parser and placeholder. `used_by` is read, interpret or report."""
    metadata = {"help": text, "flag": flag, "used_by": used_by}
    if isinstance(default, dict):
        return field(default_factory=default.copy, metadata=metadata)
    return field(default=default, metadata=metadata)


@dataclass(frozen=True)
class Settings:
    """The parameters of notebook 06. Those that `interpret` uses are its keywords."""

    data: str | None = _setting(None, "The survey file.", used_by="read")
    hints: dict = _setting({}, "How to read it: see HINTS.", used_by="read")
    regional: int | None = _setting(
        None, "Degree of the polynomial regional field.", (int, "DEGREE")
    )
    continuation: float = _setting(0.0, "Metres of upward continuation.")
    profile: list[list[float]] | None = _setting(None, "The ends of a line across a map.")
    contrast: float | list[float] | None = _setting(
        None,
        "Density contrast in kg/m³; negative for a light body.",
        (parse_contrast, "N|LOW,HIGH"),
    )
    body: str = _setting(
        "auto", "auto, or one body: sphere, block, dipole, prism and so on.", (str, "NAME")
    )
    ore_density: float | None = _setting(
        None, "Density of the body itself in kg/m³, for its tonnage.", (float, "N")
    )
    model_3d: bool = _setting(False, "Add a compact 3D model.", used_by="report")
    cell_size: list[float] | None = _setting(None, "Its cells' size in metres.", used_by="report")
    depth: float | None = _setting(None, "Its mesh's depth in metres.", used_by="report")
    seed: int = _setting(0, "Seed of everything random.", (int, "N"))


def used_by(user: str) -> list[str]:
    """The names of the settings that `read`, `interpret` or only the report uses."""
    return [setting.name for setting in fields(Settings) if setting.metadata["used_by"] == user]


def answer_for(settings: Settings) -> "Answer":
    """Read the file and interpret it."""
    from gravlib.survey import read

    survey = read(settings.data, **settings.hints)  # first, so that a bad file is refused at once
    from gravlib.inversion import interpret

    answer = interpret(survey, **{name: getattr(settings, name) for name in used_by("interpret")})
    parameters = answer.provenance["parameters"] | {"hints": settings.hints or None}
    return replace(answer, provenance=answer.provenance | {"parameters": parameters})
