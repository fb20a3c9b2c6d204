"""The survey report's settings, declared once for the flags, `fit`, the panel and the report.

To add one, give it a field here and pass it on in notebook 06, to which a test holds these.
This module loads no NumPy, so that `gravlib --help` is instant.
"""

import math
import re
from collections.abc import Callable
from dataclasses import dataclass, field, fields, replace
from typing import TYPE_CHECKING, Any

from gravlib._errors import InputError

if TYPE_CHECKING:
    from gravlib.inversion._targets.answer import Answer
    from gravlib.workbook._basin.answer import BasinAnswer

BASIN = "basin"  # the one value of `body` that goes to `invert_basin`, and not to `interpret`
REMOVED = "removed"  # as `regional`: the anomaly is zero on bedrock far from the basin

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
    "declination": (float, "DEGREES", "Declination of that field, from true north."),
    "intensity": (float, "NT", "Strength of the Earth's magnetic field."),
    "date": (str, "DATE", "Date of a magnetic survey, such as 1990-06-01, for the IGRF."),
    "encoding": (str, "NAME", "Text encoding of the file, such as cp1254."),
    "decimal": (str, "MARK", "point or comma."),
    "sheet": (str, "NAME", "The sheet of an Excel workbook."),
}


def parse_amount(text: str) -> float | list[float]:
    """A contrast or a fading as it is typed. ValueError if it is neither a number nor a range."""
    if re.fullmatch(r"[-+]?\d,\d{3}", text.strip()):
        raise ValueError(f"{text!r} would be a range. Write one number without the comma.")
    return _one_or_two(text, "a number nor a range such as 1200,1800")


def parse_regional(text: str) -> int | str:
    """A regional field as it is typed. ValueError if it is neither a degree nor `removed`."""
    if text != REMOVED and not re.fullmatch(r"[-+]?\d+", text.strip()):
        raise ValueError(f"{text!r} is neither a whole number nor {REMOVED}.")
    return text if text == REMOVED else int(text)


def parse_place(text: str) -> float | list[float]:
    """A hole's place as it is typed. ValueError if it is neither one number nor two."""
    return _one_or_two(text, "a distance nor an easting,northing in metres")


def _one_or_two(text: str, wanted: str) -> float | list[float]:
    try:
        numbers = [float(part) for part in text.split(",")]
    except ValueError:
        numbers = []
    if len(numbers) not in (1, 2) or not all(map(math.isfinite, numbers)):
        raise ValueError(f"{text!r} is neither {wanted}.")
    return numbers[0] if len(numbers) == 1 else numbers


def _setting(
    default: Any,
    text: str,
    flag: tuple[Callable[[str], Any], str] | None = None,
    *,
    used_by: str = "interpret",
    repeats: bool = False,
) -> Any:
    """`flag` is a flag's parser and placeholder; one that `repeats` gives a list.

    `used_by` is read, interpret, basin, answer (once the fit is done) or report.
    """
    metadata = {"help": text, "flag": flag, "used_by": used_by, "repeats": repeats}
    if isinstance(default, dict):
        return field(default_factory=default.copy, metadata=metadata)
    return field(default=default, metadata=metadata)


@dataclass(frozen=True)
class Settings:
    """The parameters of notebook 06. Those that `interpret` uses are its keywords."""

    data: str | None = _setting(None, "The survey file.", used_by="read")
    hints: dict = _setting({}, "How to read it: see HINTS.", used_by="read")
    regional: int | str | None = _setting(
        None,
        "Degree of the polynomial regional field; for a basin, also removed.",
        (parse_regional, "DEGREE"),
    )
    continuation: float = _setting(0.0, "Metres of upward continuation.")
    profile: list[list[float]] | None = _setting(None, "The ends of a line across a map.")
    contrast: float | list[float] | None = _setting(
        None,
        "Density contrast in kg/m³; negative for a light body.",
        (parse_amount, "N|LOW,HIGH"),
    )
    body: str = _setting(
        "auto", "auto, basin, or one body: sphere, block, dipole and so on.", (str, "NAME")
    )
    ore_density: float | None = _setting(
        None, "Density of the body itself in kg/m³, for its tonnage.", (float, "N")
    )
    susceptibility: float | None = _setting(
        None,
        "Susceptibility contrast in SI, for a magnetic report's compact sections and model.",
        (float, "SI"),
        used_by="report",
    )
    model_3d: bool = _setting(False, "Add a compact 3D model.", used_by="report")
    cell_size: list[float] | None = _setting(None, "Its cells' size in metres.", used_by="report")
    depth: float | None = _setting(None, "Its mesh's depth in metres.", used_by="report")
    seed: int = _setting(0, "Seed of everything random.", (int, "N"))
    boreholes: str | None = _setting(None, "A table of the holes already drilled.", (str, "FILE"))
    hole_at: list[float | list[float]] | None = _setting(
        None,
        "Say what a hole here would meet, in metres. May be repeated.",
        (parse_place, "DISTANCE|E,N"),
        used_by="answer",
        repeats=True,
    )
    fading: float | list[float] | None = _setting(
        None,
        "For a basin: the depth in metres at which the contrast has halved.",
        (parse_amount, "N|LOW,HIGH"),
        used_by="basin",
    )


def used_by(user: str) -> list[str]:
    """The names of the settings that `read`, `interpret` or only the report uses."""
    return [setting.name for setting in fields(Settings) if setting.metadata["used_by"] == user]


def answer_for(settings: Settings) -> "Answer | BasinAnswer":
    """Read the file and interpret it."""
    from gravlib._files.hints import parse_hints
    from gravlib.survey import read

    parse_hints(settings.hints)  # as keywords, "source" or a number would be a TypeError
    survey = read(settings.data, **settings.hints)  # first, so that a bad file is refused at once
    from gravlib.inversion import interpret
    from gravlib.inversion._targets.answer import with_holes_at

    if settings.susceptibility is not None:
        from gravlib.inversion._shared.contrast import check_susceptibility

        check_susceptibility(settings.susceptibility)
        if survey.attrs["field"] != "magnetic":
            raise InputError("This is a gravity survey. Give --contrast, not --susceptibility.")
    places = _places(settings, "distance" in survey.coords or settings.profile is not None)
    if settings.body == BASIN:
        from gravlib.workbook._basin.fitting import fit_basin

        return fit_basin(survey, settings, places)
    if settings.fading is not None:
        raise InputError("Only a basin's contrast can fade. Give --body basin, or no --fading.")
    if settings.regional == REMOVED:
        raise InputError("Only a basin takes --regional removed. Give --body basin, or a degree.")
    answer = interpret(survey, **{name: getattr(settings, name) for name in used_by("interpret")})
    parameters = answer.provenance["parameters"] | {"hints": settings.hints or None}
    parameters["hole_at"] = settings.hole_at or None
    answer = replace(answer, provenance=answer.provenance | {"parameters": parameters})
    return with_holes_at(answer, places)


def _places(settings: Settings, is_profile: bool) -> list[list[float]]:
    """Each named place once. They are checked before the fit, which may be long."""
    places = []
    for given in settings.hole_at or []:
        place = list(given) if isinstance(given, list | tuple) else [given]
        if len(place) != 2 - is_profile:
            wanted = "On a map, give both: --hole-at EASTING,NORTHING, or [[E, N]] in a file."
            if is_profile:
                wanted = "On a profile, give one distance in metres, with no comma."
            raise InputError(f"A hole cannot be placed at {given!r}. {wanted}")
        places += [] if place in places else [place]
    return places
