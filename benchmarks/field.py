"""The strongest target of each real survey in $GRAVLIB_FIELD_DATA/field, beside what is known."""

import os
import sys
from pathlib import Path
from typing import NamedTuple

from measure import print_table

import gravlib


class Site(NamedTuple):
    file: str
    known: str
    hints: dict | None = None  # for `read`
    settings: dict | None = None  # for `interpret`
    drilled_at: float | None = None  # a real borehole's distance, of which `interpret` is not told


TUNNEL = "Roof at 12.5 m, centre at 16.25 m, floor at 20 m"
BAR = "Buried at 0.30 m, give or take 0.1 m"
BAR_HINTS = {"inclination": 70, "clearance": 1.9}
SITES = {
    "Březno, as a tunnel": Site("brezno_p1.csv", TUNNEL, settings={"body": "horizontal_cylinder"}),
    "Březno": Site("brezno_p1.csv", TUNNEL),
    "Weardale": Site(
        "bott_residual_bouguer.xg",
        "The Rookhope borehole, at 21,789 m, met granite at 390 m",
        {"length_unit": "km"},
        {"contrast": -150},
        drilled_at=21_789,
    ),
    "Steam tunnel": Site(
        "steam_tunnel.csv",
        "Roof at 0.27 to 0.30 m, centre at 1.27 m, 1.37 m wide; an older tunnel lies below",
        settings={"contrast": -2000},
    ),
    "Osborne": Site(
        "osborne_mine_crop.csv",
        "Ironstone under 25 to 40 m of cover",
        {"inclination": -52.98, "declination": 6.51, "clearance": 80},
    ),
    "Steel bar, Monday 2018": Site("rebar_2018_monday.csv", BAR, BAR_HINTS),
    "Steel bar, Tuesday 2018": Site("rebar_2018_tuesday.csv", BAR, BAR_HINTS),
    "Steel bar": Site("Lab1_monday_TA.csv", "Depth not recorded"),
    "Laguna del Maule": Site("LdM_grav_obs.grv", "A magma reservoir, not drilled"),
    "Hartoušov": Site("hartousov.txt", "A faulted basin"),
    "Clear Lake": Site("groundGrav_Combined_zEllipsoid_Full.csv", "Nothing", {"value": "ISO"}),
}
SIZES = {"Top (m)": "depth_to_top", "Centre (m)": "depth_to_centre", "Width (m)": "width"}
HEADER = ["Survey", "Known", "Place (m)", *SIZES, "Hole (m)", "Warnings"]


def position(thing) -> list:
    """A target's or a hole's, along a profile or on a map."""
    places = (getattr(thing, name, None) for name in ("distance", "easting", "northing"))
    return [at for at in places if at is not None]


def describe(hole) -> str:
    if hole is None:
        return "–"
    place = "; ".join(f"{at:,.1f}" for at in position(hole))
    depths = f", in at {hole.entry}, out at {hole.exit}" if hole.entry else ""
    return f"At {place}: {hole.chance:.0%} chance{depths}"


def cells(site: Site, folder: Path) -> list[str]:
    survey = gravlib.read(folder / site.file, **(site.hints or {}))
    answer = gravlib.interpret(survey, **(site.settings or {}))
    if not answer.targets:
        return ["No target", "–", "–", "–", "–", shorten(answer.warnings)]
    target = answer.targets[0]
    holes = describe(target.hole)
    if site.drilled_at is not None:
        holes += f". Where it was drilled: {describe(target.hole_at(site.drilled_at))}"
    depths = (str(getattr(target, name) or "–") for name in SIZES.values())
    warnings = shorten([*answer.warnings, *target.warnings])
    return ["; ".join(map(str, position(target))), *depths, holes, warnings]


def shorten(warnings) -> str:
    return "; ".join(" ".join(warning.split()[:6]) + "…" for warning in warnings)


if __name__ == "__main__":
    if "GRAVLIB_FIELD_DATA" not in os.environ:
        sys.exit("The real surveys are not ours to distribute: set GRAVLIB_FIELD_DATA to fit them.")
    folder = Path(os.environ["GRAVLIB_FIELD_DATA"]) / "field"
    rows = ([name, site.known, *cells(site, folder)] for name, site in SITES.items())
    print_table("Real surveys", HEADER, rows)
