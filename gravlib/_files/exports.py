"""Targets as CSV and GeoJSON, for a spreadsheet or a GIS."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from gravlib._types import Array

_FORMAT = 1
# Without this a GIS would take the coordinates of a survey with no known system for degrees.
_LOCAL = {"type": "name", "properties": {"name": 'LOCAL_CS["Survey",UNIT["metre",1]]'}}


def target_rows(results: Mapping[str, Any]) -> list[dict[str, Any]]:
    """The targets of a results.json, flat: an interval is `name`, `name_low` and `name_high`."""
    rows = []
    for number, target in enumerate(results["targets"], 1):
        row = {"file": results["input"]["name"], "target": number, "body": target["body"]}
        weighed = target["body_probabilities"]  # a body with no rivals was assumed, not found
        row["body_probability"] = weighed[target["body"]] if len(weighed) > 1 else None
        for name, interval in target.items():
            if isinstance(interval, dict) and "value" in interval:
                row[name] = interval["value"]
                row |= {f"{name}_{end}": interval[end] for end in ("low", "high")}
        row |= {name: target[name] for name in ("peak", "rms")}
        row |= {name: results["input"][name] for name in ("units", "depth_from", "crs")}
        rows.append(row | {"warnings": " ".join([*target["warnings"], *results["warnings"]])})
    return rows


def write_csv(
    rows: Sequence[Mapping[str, Any]],
    path: Path,
    leading: Sequence[str] = ("file", "target"),
    trailing: Sequence[str] = ("warnings",),
) -> None:
    """Text that a spreadsheet would run as a formula gets a leading apostrophe."""
    table = pd.DataFrame([{name: _inert(value) for name, value in row.items()} for row in rows])
    others = table.columns.drop([*leading, *trailing], errors="ignore")
    table = table.reindex(columns=[*leading, *others, *trailing]).astype({"target": "Int64"})
    table.to_csv(path, index=False, encoding="utf-8-sig", errors="replace")


def _inert(value: Any) -> Any:
    is_formula = isinstance(value, str) and value.lstrip()[:1] in tuple("=+-@")
    return f"'{value}" if is_formula else value


def geojson(rows: Sequence[Mapping[str, Any]], crs: str | None) -> dict[str, Any]:
    """Points in longitude and latitude, or in the survey's own metres if its system is unknown."""
    from pyproj import Transformer

    place = Transformer.from_crs(crs, "EPSG:4326", always_xy=True).transform if crs else None
    features = []
    for row in rows:
        geometry = None
        if "easting" in row:
            point = row["easting"], row["northing"]
            geometry = {"type": "Point", "coordinates": place(*point) if place else point}
        features.append({"type": "Feature", "geometry": geometry, "properties": row})
    local = {} if crs else {"crs": _LOCAL}
    return {"type": "FeatureCollection", "format": _FORMAT, **local, "features": features}


def locate_on_map(rows: Sequence[dict[str, Any]], survey: Any) -> None:
    """Give a profile's targets an easting and a northing, if its stations have them."""
    if {"distance", "easting"} <= set(survey.coords):
        for row in rows:
            for name in ("easting", "northing"):
                row[name] = _along(row["distance"], survey.distance.values, survey[name].values)


def _along(at: float, distances: Array, places: Array) -> float:
    """Between the stations, or past an end on the line's own bearing."""
    beyond = at - np.clip(at, distances[0], distances[-1])
    slope = (places[-1] - places[0]) / (distances[-1] - distances[0])
    return float(np.interp(at, distances, places) + beyond * slope)
