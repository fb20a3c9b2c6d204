"""The stations that `reduce` returns, or their CSV file, as a survey."""

import json
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import xarray as xr

from gravlib._errors import InputError
from gravlib._files.context import Context
from gravlib._files.formats.side_cars import beside, load_partner
from gravlib._files.table import Table, frame_to_table
from gravlib._findings import as_attrs, cautions_in

RECORD, RECORD_FORMAT = ".reduction.json", 1  # the file beside stations.csv
INHERITED = "reduction_"  # before the name of each fact that a survey keeps of its reduction
_FACTS = {"instrument": str, "dates": str, "repeatability": float, "density": float}
_FACTS |= {"corrections": str, "warnings": str, "warning_codes": str}
_CORRECTIONS = {  # by the variable that holds each
    "tide_mgal": "the tide",
    "drift_mgal": "the meter's drift",
    "latitude_correction_mgal": "latitude",
    "free_air_correction_mgal": "height (free air)",
    "bouguer_correction_mgal": "the rock under each station (Bouguer)",
    "terrain_correction_mgal": "terrain",
    "diurnal_nt": "the field's change with time, from a base station",
}
_MARKS = {"relative_mgal", "error_mgal"}
_MOST_REDUCED_FIRST = ("complete_bouguer_mgal", "bouguer_mgal", "free_air_mgal", "relative_mgal")


def record_of(reduction: xr.Dataset) -> dict[str, Any]:
    """What goes beside stations.csv. With no heights, the density was never used."""
    unused = () if "bouguer_mgal" in reduction else ("density",)
    facts = {it: reduction.attrs[it] for it in _FACTS if it in reduction.attrs and it not in unused}
    made = [
        words for name, words in _CORRECTIONS.items() if name in reduction and reduction[name].any()
    ]
    facts |= {"corrections": "; ".join(made)} if made else {}
    return {"format": RECORD_FORMAT, "synthetic": bool(reduction.attrs.get("synthetic")), **facts}


def record_beside(path: Path, context: Context) -> dict[str, Any]:
    """Empty if there is none, as for the stations of older releases."""
    if (partner := beside(path, RECORD)) is None:
        return {}
    try:
        record = json.loads(load_partner(partner, context))
        if record["format"] == RECORD_FORMAT:
            facts = {name: kind(record[name]) for name, kind in _FACTS.items() if name in record}
            return facts | {"synthetic": bool(record.get("synthetic"))}
    except (ValueError, TypeError, KeyError, RecursionError):
        pass
    raise InputError(
        f"{partner.name} is not a record that this gravlib can read. Upgrade gravlib, reduce the "
        "readings again, or delete that file."
    )


def inherit(record: Mapping[str, Any], context: Context) -> None:
    """Keep a reduction's facts for the survey."""
    warnings = cautions_in(record)
    if context.hints.separation is not None:  # both sensors see the same variation
        warnings = [it for it in warnings if it.code != "no_diurnal"]
    facts = {INHERITED + name: record[name] for name in _FACTS if record.get(name)}
    context.reduction = facts | as_attrs(warnings, INHERITED)
    context.notes += warnings
    if context.hints.crs is None and context.hints.length_unit is None:
        context.hints = replace(context.hints, length_unit="m")  # `reduce` has settled that


def as_table_if_reduced(content: Table | xr.Dataset, context: Context) -> Table | xr.Dataset:
    """A reduction's stations, with hints that choose its anomaly. Anything else is unchanged."""
    names = set(
        map(str, content.variables) if isinstance(content, xr.Dataset) else content.names or []
    )
    if not names >= _MARKS:
        return content
    if isinstance(content, xr.Dataset):
        attrs = {key: content.attrs[key] for key in ("crs", "synthetic") if key in content.attrs}
        stations = content.drop_dims(set(content.dims) - {"station"})
        content = replace(frame_to_table(stations.to_dataframe()), attrs=attrs)
    hints = context.hints
    if isinstance(hints.columns, list):
        return content
    if not hints.columns and not names & {"distance", "easting", "longitude"}:
        raise InputError(
            "These stations have no positions. Reduce them with a table of stations (--stations)."
        )
    # Named heights are taken as they are: the reduction has relied on them already.
    columns = {"error": "error_mgal"} | ({"upward": "upward"} if "upward" in names else {})
    columns["value"] = next(name for name in _MOST_REDUCED_FIRST if name in names)
    context.hints = replace(hints, columns=columns | (hints.columns or {}))
    return content
