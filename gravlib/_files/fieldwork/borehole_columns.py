"""Which column of a table of boreholes is the position, a depth, the name; and in what unit."""

from dataclasses import replace

import xarray as xr

from gravlib._errors import InputError
from gravlib._files.columns.units import METRES, fold, units_mentioned
from gravlib._files.columns.vocabulary import Label, Roles, label, listing, words_in
from gravlib._files.table import Table

DEPTHS = ("top", "bottom", "end")
# The first role that shares a word with the name wins, so "depth to top" is a top.
_WORDS = {
    "tolerance": "tolerance tol error uncertainty hata",
    "aside": "offset aside",
    "dip": "dip inclination plunge",
    "end": "end eoh td total final",
    "top": "top entry from tavan",
    "bottom": "bottom base exit floor taban",
}
_NAME_WORDS = set(fold("name id no number hole holeid bhid borehole well sondaj kuyu").split())
_HEIGHT_WORDS = {"elevation", "elev", "rl", "masl", "asl", "altitude", "level", "z", "kot"}
PLACES = ("distance", "easting", "northing", "longitude", "latitude")


def count_known(names: list[str]) -> int:
    """How much a line looks like the header."""
    return len({_label(name).role for name in names} - {None})


def borehole_roles(table: Table, survey: xr.Dataset) -> Roles:
    """The columns to use. Of the positions, only the one that suits the survey is kept."""
    labels = [_label(name) for name in table.names or []]
    found: dict[str, list[tuple[int, Label]]] = {}
    for at, it in enumerate(labels):
        found.setdefault(it.role or "", []).append((at, it))
    seen = f" Its columns are {listing(labels)}." if labels else ""
    if not found.keys() & {*DEPTHS}:
        raise InputError(
            "No column holds a depth. Name them top_m and bottom_m, where a hole entered and left "
            f"the body, and end_m, where it stopped.{seen}"
        )
    if "distance" in survey.coords and not found.keys() & {"northing", "distance"}:
        found |= {"distance": found["easting"]} if "easting" in found else {}  # a lone x
    place = _position(set(found), survey, seen)
    others = ["tolerance", "dip", "name", *(["aside"] if place == ["distance"] else [])]
    roles = {}
    for role in filter(found.__contains__, [*place, *DEPTHS, *others]):
        roles[role] = found[role][0]
        if len(found[role]) > 1 and role != "name":
            rivals = listing([it for _, it in found[role]])
            raise InputError(f"Several columns could be the {role}: {rivals}. Keep one of them.")
        if role in DEPTHS and words_in(name := roles[role][1].name) & _HEIGHT_WORDS:
            raise InputError(f"{name!r} is an elevation. Give depths below the ground.")
    return roles


def metres_per_unit(roles: Roles, table: Table, survey: xr.Dataset) -> dict[str, float]:
    """For each length. One with no unit is in metres, unless something hints at another."""
    angles = ("longitude", "latitude", "dip")
    lengths = {role: it for role, (_, it) in roles.items() if role not in ("name", *angles)}
    units = {it.unit for it in lengths.values()} | units_mentioned(table.title) & {"ft", "km"}
    is_doubtful = bool(units - {None, "m"} or survey.attrs.get("lengths_converted"))
    for role, it in lengths.items():
        if it.unit not in METRES and is_doubtful:
            raise InputError(
                f"The unit of {it.name!r} is not clear, as not all the lengths here or in the "
                f"survey are in metres. Put it in the name, as in {role}_m or {role}_ft."
            )
    return {role: METRES[it.unit or "m"] for role, it in lengths.items()}


def _label(name: str) -> Label:
    it, words = label(name), words_in(name)
    role = next((role for role, known in _WORDS.items() if words & {*known.split()}), None)
    if words & {"date", "time", "year"}:
        role = None
    elif it.role in PLACES and "offset" not in words:
        role = None if role == "tolerance" else it.role
    elif {"hole", "depth"} <= words and role is None:
        role = "end"
    elif role is None and words - {"m", "ft"} == {"to"}:
        role = "bottom"
    elif role is None and words and words <= _NAME_WORDS:
        role = "name"
    return replace(it, role=role)


def _position(found: set[str], survey: xr.Dataset, seen: str) -> list[str]:
    """Map coordinates come first: they also say how far a hole is from a profile."""
    choices = [["easting", "northing"]] if "easting" in survey.coords else []
    choices += [["longitude", "latitude"]] if choices and survey.attrs["crs"] else []
    choices += [["distance"]] if "distance" in survey.coords else []
    for choice in choices:
        if found.issuperset(choice):
            return choice
    wanted = ", or ".join(" and ".join(choice) for choice in choices)
    lacks = "easting" in survey.coords and "longitude" in found and not survey.attrs["crs"]
    remedy = " For longitude and latitude, give the survey's --crs." if lacks else ""
    raise InputError(f"No columns place the holes on this survey. Give {wanted}.{remedy}{seen}")
