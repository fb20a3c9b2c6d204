"""The stations that `reduce` returns, or their CSV file, as a survey."""

from dataclasses import replace

import xarray as xr

from gravlib._errors import InputError
from gravlib._files.context import Context
from gravlib._files.table import Table, frame_to_table

_MARKS = {"relative_mgal", "error_mgal"}
_MOST_REDUCED_FIRST = ("complete_bouguer_mgal", "bouguer_mgal", "free_air_mgal", "relative_mgal")


def as_table_if_reduced(content: Table | xr.Dataset, context: Context) -> Table | xr.Dataset:
    """A reduction's stations, with hints that choose its anomaly. Anything else is unchanged."""
    names = set(
        map(str, content.variables) if isinstance(content, xr.Dataset) else content.names or []
    )
    if not names >= _MARKS:
        return content
    if isinstance(content, xr.Dataset):
        attrs = {key: content.attrs[key] for key in ("crs", "synthetic") if key in content.attrs}
        attrs["notes"] = content.attrs.get("warnings", "")
        stations = content.drop_dims(set(content.dims) - {"station"})
        content = replace(frame_to_table(stations.to_dataframe()), attrs=attrs)
    hints = context.hints
    if isinstance(hints.columns, list):
        return content
    if not hints.columns and not names & {"distance", "easting", "longitude"}:
        raise InputError(
            "These reduced stations have no positions. Give `reduce` a table of them (--stations)."
        )
    # Named heights are taken as they are: the reduction has relied on them already.
    columns = {"error": "error_mgal"} | ({"upward": "upward"} if "upward" in names else {})
    columns["value"] = next(name for name in _MOST_REDUCED_FIRST if name in names)
    context.hints = replace(hints, columns=columns | (hints.columns or {}))
    return content
