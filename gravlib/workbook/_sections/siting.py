"""Where a proposed hole is on the ground, for whoever has to peg it out."""

from typing import Any

import numpy as np

from gravlib._files.output.exports import add_degrees, locate_on_map
from gravlib._findings import PLACES
from gravlib._text.client_words import Site
from gravlib._text.numbers import length_words, place_words
from gravlib.inversion import Answer
from gravlib.survey import stations

_COMPASS = (
    "north",
    "north-east",
    "east",
    "south-east",
    "south",
    "south-west",
    "west",
    "north-west",
)
_AT_THE_PEG = 0.05  # m


def site_of(answer: Answer, number: int) -> Site | None:
    """Of a target's hole. None if it has none."""
    if not answer.targets or (hole := answer.targets[number - 1].advised_hole) is None:
        return None
    place = {f"hole_{axis}": it for axis in PLACES if (it := getattr(hole, axis)) is not None}
    locate_on_map([place], answer.survey)
    add_degrees([place], answer.survey.attrs["crs"])
    on_map = degrees = ""
    if hole.easting is None and "hole_easting" in place:
        on_map = place_words([place["hole_easting"], place["hole_northing"]], "z,.1f")
    if "hole_latitude" in place:
        degrees = f"latitude {place['hole_latitude']:.6f}, longitude {place['hole_longitude']:.6f}"
    return Site(on_map, degrees, _from_nearest_station(answer, place))


def _from_nearest_station(answer: Answer, place: dict[str, Any]) -> str:
    data = stations(answer.survey)
    axes = ["easting", "northing"] if "hole_easting" in place else ["distance"]
    offsets = np.column_stack([place[f"hole_{axis}"] - data[axis].values for axis in axes])
    at = int(np.linalg.norm(offsets, axis=1).argmin())
    nearest, gap = data.isel(station=at), float(np.linalg.norm(offsets[at]))
    shown = ["distance"] if "distance" in data.coords else axes
    name = f"the station at {place_words([nearest[axis].item() for axis in shown], 'z,.1f')}"
    if "station_name" in data.coords and nearest.station_name.item():
        name = f"station {nearest.station_name.item()}"
    if gap < _AT_THE_PEG:
        return f"which is at {name}"
    way = "beyond" if offsets[at, 0] > 0 else "short of"
    if len(axes) == 2:
        way = _COMPASS[round(np.degrees(np.arctan2(*offsets[at])) / 45) % 8] + " of"
    return f"which is {length_words(round(gap, 1))} {way} {name}"
