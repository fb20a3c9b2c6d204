"""A basin's results.json as tables and sentences, in plain text and in HTML."""

from typing import Any, TypeAlias

import pandas as pd

from gravlib.inversion._shared.interval import Interval, significant
from gravlib.workbook._markup import bullets, tag

Record = dict[str, Any]
# A paragraph, a table, or a mark and its list
Part: TypeAlias = str | pd.DataFrame | tuple[str, list[str]]

ESTIMATES = {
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


def as_text(results: Record) -> str:
    text = ""
    for part in _parts(results):
        if isinstance(part, tuple):
            text += "".join(f"\n  {part[0]} {item}" for item in part[1])
        else:
            text += "\n\n" + (part if isinstance(part, str) else part.to_string())
    return text.lstrip("\n")


def as_html(results: Record) -> str:
    return f'<div class="tex2jax_ignore mathjax_ignore">{html_of(_parts(results))}</div>'


def html_of(parts: list[Part]) -> str:
    html = ""
    for part in parts:
        if isinstance(part, pd.DataFrame):
            html += part.to_html(border=0)
        else:
            html += tag("p", part) if isinstance(part, str) else bullets(part[1])
    return html


def _parts(results: Record) -> list[Part]:
    parts: list[Part] = [summary_of(results)]
    if results["warnings"]:
        parts += ["Reasons for doubt:", ("!", results["warnings"])]
    return parts + details(results)


def details(results: Record) -> list[Part]:
    basin, level = results["basin"], results["input"]["depth_from"]
    parts: list[Part] = [
        _table(basin),
        f"Brackets hold 90% intervals. Depths are below the {level}.",
    ]
    if basin["holes_at"]:
        parts += ["At the places that you named:", ("-", list(map(_named, basin["holes_at"])))]
    if holes := results["boreholes"]:
        parts += [_agreement(holes), _borehole_table(holes)]
    if results["notes"]:
        parts += ["Notes:", ("-", results["notes"])]
    return parts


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
        "tests the density contrast, on which every depth here rests."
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
        f"very likely {low} to {high} m. {size} {_likely(amount, unit)}. That holds only if the "
        "anomaly comes from a basin, as was asked for, whose fill has the contrast shown."
    )


def _scaled(name: str, bounds: Record) -> tuple[Interval, str]:
    """An estimate and its unit, which is km² or km³ where metres would need too many digits."""
    unit, large = _UNITS.get(name, "m"), {"area": 1e6, "volume": 1e9}.get(name)
    if large and bounds["value"] >= large / 100:
        return Interval(**{end: number / large for end, number in bounds.items()}), f"k{unit}"
    return Interval(**bounds), unit


def _likely(interval: Interval, unit: str) -> str:
    value, low, high = interval.rounded()
    return f"{value} {unit} (very likely {low} to {high} {unit})"


def _table(basin: Record) -> pd.DataFrame:
    cells = {}
    for name, label in ESTIMATES.items():
        if basin[name]:
            interval, unit = _scaled(name, basin[name])
            is_fixed = interval.low == interval.high
            cells[f"{label} ({unit})"] = f"{interval.value:,.10g}" if is_fixed else str(interval)
    cells["Peak anomaly of the fill (mGal)"] = significant(basin["peak"], 3)
    cells["Misfit, RMS (mGal)"] = significant(basin["rms"])
    return pd.DataFrame({"Basin": cells})


def _place(hole: Record) -> str:
    axes = [name for name in ("distance", "easting", "northing") if name in hole]
    numbers = [f"{round(hole[axis], 1):z,.10g}" for axis in axes]
    return ("{} m" if len(numbers) == 1 else "{} E, {} N").format(*numbers)


def _aside(hole: Record) -> str:
    return f", {hole['offset']:,.0f} m off the line" if hole.get("offset", 0) >= 1 else ""


def _named(hole: Record) -> str:
    if not hole["floor"]:
        return f"At {_place(hole)} the floor is not known, since no station is near."
    depth = _likely(Interval(**hole["floor"]), "m")
    return f"A hole at {_place(hole)} should reach the floor at {depth}."


def _is_tested(hole: Record) -> bool:
    return hole["reached"] and hole["left_out"] is not None


def _is_within(hole: Record) -> bool:
    return hole["left_out"]["low"] <= hole["drilled"] <= hole["left_out"]["high"]


def _agreement(holes: list[Record]) -> str:
    text = "The floor was fitted to the boreholes too."
    if tested := list(filter(_is_tested, holes)):
        miss = max(abs(hole["left_out"]["value"] - hole["drilled"]) for hole in tested)
        text += (
            " As a test, each was left out in turn and predicted from the rest of the data. The "
            f"depth drilled lay within the 90% interval for {sum(map(_is_within, tested))} of "
            f"{len(tested)}, and the largest error was {significant(miss)} m."
        )
    return text


def _borehole_table(holes: list[Record]) -> pd.DataFrame:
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
