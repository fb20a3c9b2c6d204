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
    import xarray as xr

    from gravlib.inversion._targets.results.answer import Answer
    from gravlib.workbook._basin.answer import BasinAnswer

BASIN = "basin"  # the one value of `body` that goes to `invert_basin`, and not to `interpret`
REMOVED = "removed"  # as `regional`: the anomaly is zero on bedrock far from the basin
REDUCTION_WARNINGS = "reduction_warnings"  # an attribute of a line cut from reduced readings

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
    "separation": (float, "METRES", "Distance between the sensors of a vertical gradiometer."),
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


def _number_or_text(text: str) -> float | str:
    return float(text) if re.fullmatch(r"\d*\.?\d+", text.strip()) else text


def _yes_or_no(text: str) -> bool:
    if (word := text.strip().lower()) not in ("yes", "no", "true", "false"):
        raise ValueError(f"{text!r} is neither yes nor no.")
    return word in ("yes", "true")


# As HINTS, for the keywords of gravlib.reduce.
REDUCTION: dict[str, tuple[Any, str, str]] = {
    "stations": (str, "FILE", "The stations' names, positions and heights."),
    "base": (str, "NAME[=MGAL]", "The base station, and perhaps its absolute gravity."),
    "density": (float, "N", "The rock's density in kg/m³; 2670 unless given."),
    "dem": (str, "FILE", "An elevation model, for the terrain correction."),
    "diurnal": (str, "FILE", "The record of a base magnetometer."),
    "dial": (_number_or_text, "FILE|N", "The meter's dial table, or its mGal per division."),
    "calibration": (_number_or_text, "N|METER=N", "A factor for the readings."),
    "tide": (str, "NAME", "The tide to apply: auto, longman, meter or none."),
    "utc_offset": (float, "HOURS", "The hours by which the clock was ahead of UTC."),
    "drift": (int, "DEGREE", "The degree of each loop's drift, 0 to 5."),
    "tares": (_yes_or_no, "yes|no", "Whether to look for tares and blunders."),
    "date": (str, "YYYY-MM-DD", "The first day, where the file leaves it in doubt."),
    "crs": HINTS["crs"],
}


def _setting(
    default: Any,
    text: str,
    flag: tuple[Callable[[str], Any], str] | None = None,
    *,
    used_by: str = "interpret",
    repeats: bool = False,
) -> Any:
    """`flag` is a flag's parser and placeholder; one that `repeats` gives a list.

    `used_by` is read, reduce, interpret, basin, answer (once the fit is done) or report.
    """
    metadata = {"help": text, "flag": flag, "used_by": used_by, "repeats": repeats}
    if isinstance(default, dict):
        return field(default_factory=default.copy, metadata=metadata)
    return field(default=default, metadata=metadata)


def _for_reduce(name: str) -> Any:
    kind, placeholder, text = REDUCTION[name]
    return _setting(
        None,
        f"To reduce a meter's readings: {text[0].lower()}{text[1:]}",
        (kind, placeholder),
        used_by="reduce",
    )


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
    stations: str | None = _for_reduce("stations")
    density: float | None = _for_reduce("density")
    dem: str | None = _for_reduce("dem")
    diurnal: str | None = _for_reduce("diurnal")
    base: str | None = _for_reduce("base")
    dial: float | str | None = _for_reduce("dial")
    calibration: float | str | None = _for_reduce("calibration")
    tide: str | None = _for_reduce("tide")
    utc_offset: float | None = _for_reduce("utc_offset")
    drift: int | None = _for_reduce("drift")
    tares: bool | None = _for_reduce("tares")
    title: str | None = _setting(None, "The report's title.", (str, "TEXT"), used_by="report")
    client: str | None = _setting(None, "Whom the report is for.", (str, "TEXT"), used_by="report")
    author: str | None = _setting(None, "Whom the report is by.", (str, "TEXT"), used_by="report")
    summary: str | None = _setting(
        None,
        "Your own summary, in plain text, for its first page.",
        (str, "FILE"),
        used_by="report",
    )
    targets: int = _setting(
        8, "How many of the strongest anomalies get a full model; 8 unless given.", (int, "N")
    )
    at: list[float | list[float]] | None = _setting(
        None,
        "Model the anomaly here, in metres, and no others. May be repeated.",
        (parse_place, "DISTANCE|E,N"),
        repeats=True,
    )


def used_by(user: str) -> list[str]:
    """The names of the settings that `read`, `interpret` or only the report uses."""
    return [setting.name for setting in fields(Settings) if setting.metadata["used_by"] == user]


def answer_for(settings: Settings) -> "Answer | BasinAnswer":
    """Read the file, reduce it if it is a meter's, and interpret it."""
    from gravlib._files.report_summary import read_summary
    from gravlib.workbook._reduction.reading import survey_for, with_reduction, with_warnings

    # The files come first, so that a bad one is refused at once.
    if settings.summary:
        read_summary(settings.summary)
    survey, table = survey_for(settings)
    answer = with_warnings(_interpreted(survey, settings), survey.attrs.get(REDUCTION_WARNINGS, ""))
    return answer if table is None else with_reduction(answer, table, settings)


def _interpreted(survey: "xr.Dataset", settings: Settings) -> "Answer | BasinAnswer":
    from gravlib.inversion import interpret
    from gravlib.inversion._targets.results.answer import with_holes_at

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
