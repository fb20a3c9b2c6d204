"""Results for other programs: results.json, the targets as CSV and GeoJSON, a basin's floor."""

import json
import math
import platform
from collections.abc import Mapping, Sequence
from importlib.metadata import version
from itertools import product
from pathlib import Path, PurePath
from typing import Any

import numpy as np
import pandas as pd

from gravlib._types import Array
from gravlib._version import __version__

FORMAT = 1
_LIBRARIES = ("numpy", "scipy", "xarray", "pandas", "verde", "harmonica", "pyproj")
# Without this a GIS would take the coordinates of a survey with no known system for degrees.
_LOCAL = {"type": "name", "properties": {"name": 'LOCAL_CS["Survey",UNIT["metre",1]]'}}


def results_json(results: Mapping[str, Any], parameters: Mapping[str, Any], **origin: str) -> str:
    """The text of results.json: `results` with its format version and provenance."""
    own = results.get("provenance", {})
    provenance = {
        "seed": parameters.get("seed"),
        **own,
        **origin,
        "versions": {**library_versions(), **own.get("versions", {})},
        "parameters": {**own.get("parameters", {}), **parameters},
    }
    return to_json({"format": FORMAT, **results, "provenance": provenance})


def library_versions() -> dict[str, str]:
    libraries = {name: version(name) for name in _LIBRARIES}
    return {"gravlib": __version__, "python": platform.python_version(), **libraries}


def to_json(value: Any) -> str:
    """Strict JSON, in which NaN and infinity are null."""
    return json.dumps(jsonable(value), indent=2, allow_nan=False) + "\n"


def jsonable(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {jsonable(key): jsonable(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [jsonable(item) for item in value]
    if hasattr(value, "columns"):  # a DataFrame
        return jsonable(value.to_dict("records"))
    if hasattr(value, "to_numpy"):
        return jsonable(value.to_numpy())
    if hasattr(value, "tolist"):
        return jsonable(value.tolist())
    if isinstance(value, float) and not math.isfinite(value):
        return None
    return str(value) if isinstance(value, PurePath) else value


def write_targets(results: Mapping[str, Any], survey: Any, folder: Path) -> None:
    """targets.csv and targets.geojson, from the content of results.json and its survey."""
    rows = target_rows(results)
    locate_on_map(rows, survey)
    write_csv(rows, folder / "targets.csv")
    features = geojson(rows, survey.attrs["crs"])
    (folder / "targets.geojson").write_text(to_json(features), encoding="utf-8")


def target_rows(results: Mapping[str, Any]) -> list[dict[str, Any]]:
    """The targets of a results.json, flat: an interval is `name`, `name_low` and `name_high`."""
    rows = []
    for number, target in enumerate(results["targets"], 1):
        row = {"file": results["input"]["name"], "target": number, **_hole_columns(target)}
        row["body"] = target["body"]
        weighed = target["body_probabilities"]  # a body with no rivals was assumed, not found
        row["body_probability"] = weighed[target["body"]] if len(weighed) > 1 else None
        row |= _estimate_columns(target, results["input"])
        row["no_hole"] = target.get("no_hole")
        rows.append(row | {"warnings": " ".join([*target["warnings"], *results["warnings"]])})
    return rows


def basin_row(results: Mapping[str, Any]) -> dict[str, Any]:
    """The basin of a results.json, flat as a target is."""
    return {"body": "basin", **_estimate_columns(results["basin"], results["input"])}


def _estimate_columns(record: Mapping[str, Any], source: Mapping[str, Any]) -> dict[str, Any]:
    row = {}
    for name, interval in record.items():
        if isinstance(interval, dict) and "value" in interval:
            row[name] = interval["value"]
            row |= {f"{name}_{end}": interval[end] for end in ("low", "high")}
    row |= {name: record[name] for name in ("peak", "rms")}
    return row | {name: source[name] for name in ("units", "depth_from", "crs")}


def _hole_columns(target: Mapping[str, Any]) -> dict[str, Any]:
    """The same for every target, so that they lead a batch's table too; None where unknown."""
    hole = target.get("hole") or {}
    row = {f"hole_{name}": hole.get(name) for name in ("distance", "easting", "northing", "chance")}
    row["hole_advised"] = target.get("hole_advised")
    for name in ("entry", "exit"):
        depth = hole.get(name) or {}
        row[f"hole_{name}"] = depth.get("value")
        row |= {f"hole_{name}_{end}": depth.get(end) for end in ("low", "high")}
    return row


def write_csv(
    rows: Sequence[Mapping[str, Any]],
    path: Path,
    leading: Sequence[str] = ("file", "target"),
    trailing: Sequence[str] = ("warnings",),
) -> None:
    """Text that a spreadsheet would run as a formula gets a leading apostrophe."""
    table = pd.DataFrame([{name: inert(value) for name, value in row.items()} for row in rows])
    others = table.columns.drop([*leading, *trailing], errors="ignore")
    table = table.reindex(columns=[*leading, *others, *trailing]).astype({"target": "Int64"})
    table.to_csv(path, index=False, encoding="utf-8-sig", errors="replace")


def inert(value: Any) -> Any:
    is_formula = isinstance(value, str) and value.lstrip()[:1] in tuple("=+-@")
    return f"'{value}" if is_formula else value


def write_floor(basin: Any, survey: Any, folder: Path) -> None:
    """floor.nc, with all that `invert_basin` returned, and floor.csv, with one row to a place."""
    from gravlib._files.write import write_netcdf

    write_netcdf(basin, folder / "floor.nc")
    names = ["floor", "floor_low", "floor_high", "ground"]
    table = basin.reset_coords()[names].to_dataframe().reset_index().dropna(subset="floor")
    rows = table.assign(floor_elevation=table.ground - table.floor).to_dict("records")
    locate_on_map(rows, survey)
    table = pd.DataFrame(rows).round(3)
    places = [name for name in ("distance", "easting", "northing") if name in table]
    table[[*places, *names, "floor_elevation"]].to_csv(folder / "floor.csv", index=False)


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
        if place and row.get("hole_easting") is not None:
            longitude, latitude = place(row["hole_easting"], row["hole_northing"])
            row = {**row, "hole_longitude": longitude, "hole_latitude": latitude}
        features.append({"type": "Feature", "geometry": geometry, "properties": row})
    local = {} if crs else {"crs": _LOCAL}
    return {"type": "FeatureCollection", "format": FORMAT, **local, "features": features}


def locate_on_map(rows: Sequence[dict[str, Any]], survey: Any) -> None:
    """Give a profile's targets and holes an easting and a northing, if its stations have them."""
    if {"distance", "easting"} <= set(survey.coords):
        for row, prefix, name in product(rows, ("", "hole_"), ("easting", "northing")):
            if (at := row.get(f"{prefix}distance")) is not None:
                row[prefix + name] = _along(at, survey.distance.values, survey[name].values)


def _along(at: float, distances: Array, places: Array) -> float:
    """Between the stations, or past an end on the line's own bearing."""
    beyond = at - np.clip(at, distances[0], distances[-1])
    slope = (places[-1] - places[0]) / (distances[-1] - distances[0])
    return float(np.interp(at, distances, places) + beyond * slope)
