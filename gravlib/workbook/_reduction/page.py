"""reduction.html: each step from a meter's readings to the anomaly, on one page."""

from base64 import b64encode
from collections.abc import Iterator, Mapping
from html import escape
from pathlib import Path

import pandas as pd
import xarray as xr
from matplotlib.figure import Figure

from gravlib._files.output.station_table import rows_on
from gravlib.survey._reduction.occupations import when
from gravlib.workbook._markup import bullets, page, tag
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
    is_gravity = table.attrs["field"] == "gravity"
    rows, units = rows_on(table, "station"), "mGal" if is_gravity else "nT"
    summary = f"{len(rows):,} {'stations' if is_gravity else 'readings'}."
    if table.attrs.get("synthetic"):
        summary += " These data are synthetic: they were computed, not measured."
    parts = [tag("h1", f"From the meter to the anomaly: {name}"), tag("p", summary)]
    if warnings := table.attrs["warnings"].splitlines():
        parts += [tag("h2", "Warnings"), f"<blockquote>{bullets(warnings)}</blockquote>"]
    result = next(it for it in _RESULTS if it in rows)
    parts += [tag("h2", "The result")]
    parts += [_image(draw.at_stations(rows, {result: _RESULTS[result]}, units), _RESULTS[result])]
    parts += [*_in_time(table), *_in_place(table, result)] if is_gravity else _magnetic(table)
    parts += [tag("h2", "What was done, assumed and rejected")]
    parts += [bullets(table.attrs["notes"].splitlines())]
    text = page(name, "\n".join(parts), "")
    (folder / PAGE).write_text(text, encoding="utf-8", errors="replace")


def _in_time(table: xr.Dataset) -> Iterator[str]:
    visits = rows_on(table, "occupation")
    visits["repeated"] = visits.occupation_station.duplicated(keep=False)
    yield tag("h2", "Tide")
    yield tag(
        "p",
        "The Moon and the Sun change gravity through the day. If the meter's own correction is far "
        "from the computed one, check the clock, the time zone and the sign of the longitude.",
    )
    yield _image(draw.tide(visits), "The tide correction against time")
    yield tag("h2", "Drift and residuals")
    yield tag(
        "p",
        "Each point is an occupation, one visit to a station, less the tide and that station's "
        "gravity. A residual is its distance from the fitted line. Only stations that were read "
        "more than once can leave the line, so only they test it.",
    )
    for meter, own in visits.groupby("meter", sort=False):
        yield tag("h3", str(meter)) if visits.meter.nunique() > 1 else ""
        yield _image(draw.drift(own), "The drift and the residuals against time")
    yield tag("h2", "Loop closures")
    yield tag("p", "The change between two visits to a base, after the tide and before the drift.")
    yield _table(rows_on(table, "closure"), _CLOSURES, "closure_", "No loop was closed.")
    yield tag("h2", "Tares")
    yield tag("p", "A tare is a sudden, lasting jump in the readings, as after a knock.")
    yield _table(rows_on(table, "tare"), _TARES, "tare_", "None was taken off.")
    yield tag("h2", "Occupations left out")
    yield _table(visits[~visits.used], _UNUSED, "", "None.")
    yield tag("p", "Single readings that were rejected are listed at the end, with the reason.")


def _in_place(table: xr.Dataset, result: str) -> Iterator[str]:
    rows = rows_on(table, "station")
    titles = {name: title for name, title in (_STEPS | _RESULTS).items() if name in rows}
    del titles[result]
    yield tag("h2", "Each correction")
    yield tag("p", "The corrections are added to the gravity to give the anomalies.")
    yield _image(draw.at_stations(rows, titles, "mGal"), "; ".join(titles.values()))
    if "trial_density" in table.dims:
        yield tag("h2", "Density")
        yield tag(
            "p",
            "With too low a density the anomaly follows the hills, and with too high a one it "
            "mirrors them. The curve crosses zero at the ground's density, unless what is buried "
            "follows the hills too.",
        )
        yield _image(draw.density_trials(table), "The anomaly's correlation with height")


def _magnetic(table: xr.Dataset) -> Iterator[str]:
    yield tag("h2", "The field's change with time")
    if not table.sizes.get("base_reading"):
        yield tag("p", "There is no record of a base, so nothing was taken off for it.")
        return
    yield tag("p", "What the base recorded, and what was taken off each reading for it.")
    yield _image(draw.base_record(table), "The base's record against time")


def _table(rows: pd.DataFrame, headings: Mapping[str, str], prefix: str, if_empty: str) -> str:
    if rows.empty:
        return tag("p", if_empty)
    shown = pd.DataFrame({title: rows[prefix + name] for name, title in headings.items()})
    for name in shown.select_dtypes("datetime"):
        shown[name] = shown[name].map(when)
    html = shown.to_html(index=False, border=0, na_rep="", float_format="{:.3f}".format)
    return f'<div class="table">{html}</div>'


def _image(figure: Figure, words: str) -> str:
    source = f"data:image/png;base64,{b64encode(png(figure)).decode()}"
    return f'<figure><img alt="{escape(words)}" src="{source}"></figure>'
