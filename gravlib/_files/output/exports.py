"""Results for other programs: results.json, targets and anomalies as tables, a basin's floor."""

import json
import math
import platform
from collections.abc import Callable, Mapping, Sequence
from importlib.metadata import version
from itertools import product
from pathlib import Path, PurePath
from typing import Any

import numpy as np
import pandas as pd

from gravlib._numerics import Array
from gravlib._version import __version__

FORMAT = 1
_LIBRARIES = ("numpy", "scipy", "xarray", "pandas", "verde", "harmonica", "pyproj")
# Without this a GIS would take the coordinates of a survey with no known system for degrees.
_LOCAL = {"type": "name", "properties": {"name": 'LOCAL_CS["Survey",UNIT["metre",1]]'}}
_OF_AN_ANOMALY = ("target", "shape", "doubtful", "line")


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


def write_tables(results: Mapping[str, Any], survey: Any, folder: Path) -> None:
    """The targets and the anomalies as CSV and GeoJSON, from results.json and its survey."""
    targets, anomalies, crs = target_rows(results), anomaly_rows(results), survey.attrs["crs"]
    for name, rows, leading in (
        ("targets", targets, ("file", "target")),
        ("anomalies", anomalies, ("file", "anomaly", *_OF_AN_ANOMALY)),
    ):
        locate_on_map(rows, survey)
        add_degrees(rows, crs)
        flat = [row | {"path": _as_wkt(row["path"])} if "path" in row else row for row in rows]
        write_csv(flat, folder / f"{name}.csv", leading)
        (folder / f"{name}.geojson").write_text(to_json(geojson(rows, crs)), encoding="utf-8")


def _as_wkt(path: list[list[float]] | None) -> str | None:
    return f"LINESTRING ({', '.join(f'{x} {y}' for x, y in path)})" if path else None


def target_rows(results: Mapping[str, Any]) -> list[dict[str, Any]]:
    """The targets of a results.json, flat: an interval is `name`, `name_low` and `name_high`."""
    rows = []
    in_list = {it["target"]: number for number, it in enumerate(results.get("anomalies", []), 1)}
    for number, target in enumerate(results["targets"], 1):
        row = {"file": results["input"]["name"], "target": number, **_hole_columns(target)}
        row["body"] = target["body"]
        weighed = target["body_probabilities"]  # a body with no rivals was assumed, not found
        row["body_probability"] = weighed[target["body"]] if len(weighed) > 1 else None
        row |= _estimate_columns(target, results["input"])
        row |= {"no_hole": target.get("no_hole"), "anomaly": in_list.get(number)}
        rows.append(row | {"warnings": " ".join([*target["warnings"], *results["warnings"]])})
    return rows


def anomaly_rows(results: Mapping[str, Any]) -> list[dict[str, Any]]:
    """The anomalies of a results.json, flat as the targets are, but for a long one's `path`."""
    source, rows = results["input"], []
    for number, anomaly in enumerate(results["anomalies"], 1):
        row = {"file": source["name"], "anomaly": number}
        row |= {name: anomaly[name] for name in _OF_AN_ANOMALY}
        row |= _estimate_columns(anomaly, source) | {"separation": source["separation"]}
        rows.append(row | {"path": anomaly["path"], "warnings": " ".join(anomaly["warnings"])})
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
    if target.get("iron_mass") or target.get("iron_mass_per_metre"):  # it is dug, not drilled
        hole, row["hole_chance"] = {}, None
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
    table = table.reindex(columns=[*leading, *others, *trailing])
    table = table.astype({name: "Int64" for name in ("target", "anomaly") if name in table})
    table.to_csv(path, index=False, encoding="utf-8-sig", errors="replace")


def inert(value: Any) -> Any:
    is_formula = isinstance(value, str) and value.lstrip()[:1] in tuple("=+-@")
    return f"'{value}" if is_formula else value


def write_floor(basin: Any, survey: Any, folder: Path) -> None:
    """floor.nc, with all that `invert_basin` returned, and floor.csv, with one row to a place."""
    from gravlib._files.output.models import write_netcdf

    write_netcdf(basin, folder / "floor.nc")
    names = ["floor", "floor_low", "floor_high", "ground"]
    table = basin.reset_coords()[names].to_dataframe().reset_index().dropna(subset="floor")
    rows = table.assign(floor_elevation=table.ground - table.floor).to_dict("records")
    locate_on_map(rows, survey)
    table = pd.DataFrame(rows).round(3)
    places = [name for name in ("distance", "easting", "northing") if name in table]
    table[[*places, *names, "floor_elevation"]].to_csv(folder / "floor.csv", index=False)


def geojson(rows: Sequence[Mapping[str, Any]], crs: str | None) -> dict[str, Any]:
    """Points and paths in degrees, or in the survey's own metres if its system is unknown."""
    place = _to_degrees(crs) if crs else lambda x, y: (x, y)
    features = []
    for row in rows:
        properties = dict(row)
        geometry: dict[str, Any] | None = None
        if path := properties.pop("path", None):
            geometry = {"type": "LineString", "coordinates": [place(*point) for point in path]}
        elif "easting" in row:
            geometry = {"type": "Point", "coordinates": place(row["easting"], row["northing"])}
        features.append({"type": "Feature", "geometry": geometry, "properties": properties})
    local = {} if crs else {"crs": _LOCAL}
    return {"type": "FeatureCollection", "format": FORMAT, **local, "features": features}


def add_degrees(rows: Sequence[dict[str, Any]], crs: str | None) -> None:
    """Give each place and hole its longitude and latitude on WGS 84, if the system is known."""
    if not crs:
        return
    place = _to_degrees(crs)
    for row, prefix in product(rows, ("", "hole_")):
        if (easting := row.get(f"{prefix}easting")) is not None:
            degrees = place(easting, row[f"{prefix}northing"])
            row[f"{prefix}longitude"], row[f"{prefix}latitude"] = degrees


def _to_degrees(crs: str) -> Callable[[float, float], tuple[float, float]]:
    from pyproj import Transformer

    return Transformer.from_crs(crs, "EPSG:4326", always_xy=True).transform


def locate_on_map(rows: Sequence[dict[str, Any]], survey: Any) -> None:
    """Give the places on a profile an easting and a northing, if its stations have them."""
    if {"distance", "easting"} <= set(survey.coords):
        for row, prefix, name in product(rows, ("", "hole_"), ("easting", "northing")):
            if (at := row.get(f"{prefix}distance")) is not None:
                row[prefix + name] = _along(at, survey.distance.values, survey[name].values)


def _along(at: float, distances: Array, places: Array) -> float:
    """Between the stations, or past an end on the line's own bearing."""
    beyond = at - np.clip(at, distances[0], distances[-1])
    slope = (places[-1] - places[0]) / (distances[-1] - distances[0])
    return float(np.interp(at, distances, places) + beyond * slope)
