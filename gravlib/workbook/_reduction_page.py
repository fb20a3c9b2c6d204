"""reduction.html: each step from a meter's readings to the anomaly, on one page."""

from base64 import b64encode
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd
import xarray as xr
from matplotlib.figure import Figure

from gravlib._files.output.station_table import rows_on
from gravlib._text.templating import page
from gravlib.survey import when
from gravlib.workbook._widgets import png
from gravlib.workbook.figures import _corrections as draw

PAGE = "reduction.html"
_STEPS = {
    "relative_mgal": "Gravity, relative to the base",
    "error_mgal": "Its standard error",
    "latitude_correction_mgal": "Latitude correction",
    "free_air_correction_mgal": "Free-air correction",
    "bouguer_correction_mgal": "Bouguer correction",
    "terrain_correction_mgal": "Terrain correction",
    "free_air_mgal": "Free-air anomaly",
}
_RESULTS = {
    "bouguer_mgal": "Bouguer anomaly",
    "relative_mgal": _STEPS["relative_mgal"],
    "magnetic_nt": "Magnetic anomaly",
}
_SPAN = {"start": "From", "end": "To"}
_CLOSURES = {"station": "Station", **_SPAN, "mgal": "Closure (mGal)"}
_TARES = {**_SPAN, "mgal": "Jump (mGal)", "error_mgal": "Standard error (mGal)"}
_UNUSED = {"occupation_station": "Station", "time": "Time", "residual_mgal": "Residual (mGal)"}


def write_page(table: xr.Dataset, name: str, folder: Path) -> None:
    """The page for a result of `reduce`. `name` is that of the readings' files."""
    is_gravity, rows = table.attrs["field"] == "gravity", rows_on(table, "station")
    result = next(it for it in _RESULTS if it in rows)
    units = "mGal" if is_gravity else "nT"
    pictures: dict[str, Any] = {
        "result": _encoded(draw.at_stations(rows, {result: _RESULTS[result]}, units))
    }
    values: dict[str, Any] = {
        "title": name,
        "table": table,
        "result": _RESULTS[result],
        "pictures": pictures,
    }
    if table.sizes.get("base_reading"):
        pictures["base"] = _encoded(draw.base_record(table))
    if "trial_density" in table.dims:
        pictures["density"] = _encoded(draw.density_trials(table))
    if is_gravity:
        steps = {
            key: it for key, it in (_STEPS | _RESULTS).items() if key in rows and key != result
        }
        steps = {key: it for key, it in steps.items() if rows[key].notna().any()} or {
            result: _RESULTS[result]
        }
        pictures["steps"] = _encoded(draw.at_stations(rows, steps, units))
        values["steps"] = steps.values()
    if "occupation" in table.dims:
        visits = rows_on(table, "occupation")
        visits["repeated"] = visits.occupation_station.duplicated(keep=False)
        meters = visits.groupby("meter", sort=False)
        pictures["drift"] = {meter: _encoded(draw.drift(own)) for meter, own in meters}
        pictures["tide"] = _encoded(draw.tide(visits))
        values["tables"] = {
            "closures": _table(rows_on(table, "closure"), _CLOSURES, "closure_"),
            "tares": _table(rows_on(table, "tare"), _TARES, "tare_"),
            "unused": _table(visits[~visits.used], _UNUSED, ""),
        }
    (folder / PAGE).write_text(page("reduction.html", **values), encoding="utf-8", errors="replace")


def _table(rows: pd.DataFrame, headings: Mapping[str, str], prefix: str) -> pd.DataFrame:
    shown = rows.reindex(columns=[prefix + name for name in headings])
    for name in shown.select_dtypes("datetime"):
        shown[name] = shown[name].map(when)
    return shown.set_axis(list(headings.values()), axis="columns")


def _encoded(figure: Figure) -> str:
    return b64encode(png(figure)).decode()
