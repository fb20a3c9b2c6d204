"""A basin's results.json as tables and sentences."""

from typing import Any

import pandas as pd

from gravlib._findings import PLACES, Interval, significant
from gravlib._text.numbers import likely, place_words

Record = dict[str, Any]

_LABELS = {
    "deepest": "Greatest depth of the floor",
    "deepest_distance": "Its distance along the profile",
    "deepest_easting": "Its easting",
    "deepest_northing": "Its northing",
    "area": "Area of the fill in section",
    "volume": "Volume of the fill",
    "contrast": "Density contrast",
    "fading": "Depth at which the contrast has halved",
}
_UNITS = {"area": "m²", "volume": "m³", "contrast": "kg/m³"}


def _deepest_place(basin: Record) -> str:
    place = [
        Interval(**at).rounded()[0]
        for axis in ("distance", "easting", "northing")
        if (at := basin[f"deepest_{axis}"])
    ]
    return ("{} m along the profile" if len(place) == 1 else "{} E, {} N").format(*place)


def next_hole(results: Record) -> str:
    basin = results["basin"]
    return (
        f"to test the greatest depth, drill near {_deepest_place(basin)}, and plan for up to "
        f"{Interval(**basin['deepest']).rounded()[2]} m of fill. A hole that reaches bedrock also "
        "tests the density contrast, on which every depth here rests. "
        "Check for buried services first."
    )


def summary_of(results: Record) -> str:
    basin, level = results["basin"], results["input"]["depth_from"]
    value, low, high = Interval(**basin["deepest"]).rounded()
    where = _deepest_place(basin)
    name, size = (
        ("area", "In section, the fill covers")
        if basin["area"]
        else ("volume", "The fill takes up")
    )
    amount, unit = _scaled(name, basin[name])
    return (
        f"At its deepest, near {where}, the basin's floor lies {value} m below the {level}, and "
        f"very likely {low} to {high} m. {size} {likely(amount, unit)}."
    )


def _scaled(name: str, bounds: Record) -> tuple[Interval, str]:
    """An estimate and its unit, which is km² or km³ where metres would need too many digits."""
    unit, large = _UNITS.get(name, "m"), {"area": 1e6, "volume": 1e9}.get(name)
    if large and bounds["value"] >= large / 100:
        return Interval(**{end: number / large for end, number in bounds.items()}), f"k{unit}"
    return Interval(**bounds), unit


def totals_table(basin: Record) -> pd.DataFrame:
    cells = {}
    for name, label in _LABELS.items():
        if basin[name]:
            interval, unit = _scaled(name, basin[name])
            is_fixed = interval.low == interval.high
            cells[f"{label} ({unit})"] = f"{interval.value:,.10g}" if is_fixed else str(interval)
    cells["Peak anomaly of the fill (mGal)"] = significant(basin["peak"], 3)
    cells["Misfit, RMS (mGal)"] = significant(basin["rms"])
    return pd.DataFrame({"Basin": cells})


def _place(hole: Record) -> str:
    return place_words([round(hole[axis], 1) for axis in PLACES if axis in hole], "z,.10g")


def _aside(hole: Record) -> str:
    return f", {hole['offset']:,.0f} m off the line" if hole.get("offset", 0) >= 1 else ""


def named_hole(hole: Record) -> str:
    if not hole["floor"]:
        return f"At {_place(hole)} the floor is not known, since no station is near."
    depth = likely(Interval(**hole["floor"]), "m")
    return f"A hole at {_place(hole)} should reach the floor at {depth}."


def _is_tested(hole: Record) -> bool:
    return hole["reached"] and hole["left_out"] is not None


def _is_within(hole: Record) -> bool:
    return hole["left_out"]["low"] <= hole["drilled"] <= hole["left_out"]["high"]


def agreement(holes: list[Record]) -> str:
    text = "The floor was fitted to the boreholes too."
    if tested := list(filter(_is_tested, holes)):
        miss = max(abs(hole["left_out"]["value"] - hole["drilled"]) for hole in tested)
        text += (
            " As a test, each was left out in turn and predicted from the rest of the data. The "
            f"depth drilled lay within the 90% interval for {sum(map(_is_within, tested))} of "
            f"{len(tested)}, and the largest error was {significant(miss)} m."
        )
    return text


def borehole_table(holes: list[Record]) -> pd.DataFrame:
    rows = [
        {
            "Place": _place(hole) + _aside(hole),
            "Floor, drilled (m)": ("" if hole["reached"] else "below ") + f"{hole['drilled']:,.5g}",
            "Predicted without it (m)": str(Interval(**hole["left_out"]))
            if hole["left_out"]
            else "–",
            "Within?": ("yes" if _is_within(hole) else "no") if _is_tested(hole) else "–",
        }
        for hole in holes
    ]
    return pd.DataFrame(rows, index=[hole["name"] for hole in holes])
