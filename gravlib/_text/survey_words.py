"""How a survey file was understood, for `gravlib info` and the panel."""

from typing import Any

import xarray as xr

_COORDINATES = ("distance", "easting", "northing", "upward", "ground")
_MAGNETIC = {"inclination": "degrees", "declination": "degrees", "intensity": "nT"}
_MAGNETIC |= {"convergence": "degrees", "separation": "m"}


def describe(survey: xr.Dataset) -> dict[str, Any]:
    """The survey's geometry, counts, ranges and notes."""
    is_grid = "station" not in survey.dims
    names = [name for name in (*_COORDINATES, "anomaly", "error") if name in survey.variables]
    return {
        "format": 1,
        **{key: survey.attrs[key] for key in ("name", "sha256", "field")},
        "geometry": "grid" if is_grid else "profile" if "distance" in survey.coords else "map",
        "stations": int(survey.anomaly.count()),
        "shape": dict(survey.anomaly.sizes),
        "lines": len(set(survey.line.values)) if "line" in survey.coords else None,
        "units": survey.anomaly.attrs["units"],
        "crs": survey.attrs["crs"] or None,
        "depth_from": survey.attrs["depth_from"],
        **{key: survey.attrs[key] for key in _MAGNETIC if key in survey.attrs},
        "ranges": {name: [float(survey[name].min()), float(survey[name].max())] for name in names},
        "notes": survey.attrs["notes"].splitlines(),
    }


def description_text(info: dict[str, Any]) -> str:
    """The result of `describe`, laid out for a terminal."""
    rows = {name: _range(name, limits, info["units"]) for name, limits in info["ranges"].items()}
    rows |= {name: f"{info[name]:g} {unit}" for name, unit in _MAGNETIC.items() if name in info}
    rows |= {"crs": info["crs"] or "unknown", "depths": f"down from the {info['depth_from']}"}
    kind = "magnetic gradiometer" if "separation" in info else info["field"]
    lines = [f"{info['name']}: {kind} {_geometry(info)}"]
    lines += [f"  {name:<13}{text}" for name, text in rows.items()]
    if info["notes"]:
        lines += ["Notes", *(f"  - {note}" for note in info["notes"])]
    return "\n".join(map(_printable, lines))


def _printable(line: str) -> str:
    """A name must not steer the terminal. The zero-width joiners belong to Persian spelling."""
    return "".join(c if c.isprintable() or c in "\u200c\u200d" else repr(c)[1:-1] for c in line)


def _geometry(info: dict[str, Any]) -> str:
    if info["geometry"] == "grid":
        rows, columns = info["shape"]["northing"], info["shape"]["easting"]
        blank = rows * columns - info["stations"]
        return f"grid of {rows} rows by {columns} columns, {blank:,} nodes blank"
    lines = f" on {info['lines']} lines" if (info["lines"] or 0) > 1 else ""
    return f"{info['geometry']} of {info['stations']:,} stations{lines}"


def _range(name: str, limits: list[float], units: str) -> str:
    low, high = limits
    form, unit = (",.1f", "m") if name in _COORDINATES else (".6g", units)
    return f"{low:{form}} {unit}" if low == high else f"{low:{form}} to {high:{form}} {unit}"
