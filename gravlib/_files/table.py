"""A table as a file holds it, its cells as numbers, and the ways of writing "no value"."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from gravlib._errors import InputError
from gravlib._files.context import Context
from gravlib._types import Array

MISSING_WORDS = frozenset(
    ["", "*", "**", "-", "--", "?", ".", "nan", "-nan", "na", "n/a", "#n/a", "null", "none", "nd"]
    + ["inf", "-inf", "infinity", "-infinity", "#div/0!", "#value!", "#ref!", "#num!", "#name?"]
)
_DUMMIES = (-9999, -9999.9, -9999.99, -99999, -99999.9, -99999.99, -999999, -9999999)
GROUPED_BY_COMMAS = r"[+-]?[1-9]\d{0,2}(?:,\d{3})+(?:\.\d*)?"
GROUPED_BY_POINTS = r"[+-]?[1-9]\d{0,2}(?:\.\d{3})+(?:,\d*)?"
_NINES = [999, 999.25, 999.9, 999.99, 9999, 9999.9, 9999.99, 99999, 99999.9, 99999.99, 999999]
_MARKERS = np.array([*_NINES, 32767, 32768])
_FAR = 3  # times the range of the other values


@dataclass
class Table:
    """Cells that are not yet understood. Every reader of tabular data returns one."""

    cells: pd.DataFrame  # columns 0, 1, ...; the index is the line of the file, or the row
    names: list[str] | None  # None if there is no header
    decimal: str = "point"
    title: str = ""  # whatever stands above the header
    row_word: str = "line"
    attrs: dict[str, Any] = field(default_factory=dict)  # what the format says: crs, inclination...
    lines: Array | None = None  # each row's survey line, if the file gives it outside the cells


def blank_dummies(values: Array) -> Array:
    """A float64 copy, with NaN for the numbers that programs write for "no value"."""
    values = np.array(values, dtype="float64")
    values[
        np.isin(values, [*_DUMMIES, *np.array(_DUMMIES, "float32")]) | (np.abs(values) > 9e29)
    ] = np.nan
    return values


def numbers(cells: pd.Series, decimal: str) -> tuple[Array, Array]:
    """A column as float64 with NaN for gaps, and a mask of the cells that hold other text."""
    if cells.dtype.kind in "iuf":
        return blank_dummies(cells.to_numpy("float64", na_value=np.nan)), np.zeros(len(cells), bool)
    text = cells.astype("string").fillna("")
    plain = text if decimal == "point" else text.where(~text.str.contains(".", regex=False), "x")
    values = _floats(plain)
    # Only cells that are not plain numbers take the slow road.
    odd = np.isnan(values)
    rest = text[odd].str.strip()
    values[odd] = _floats(_standard_spelling(rest, decimal))
    unreadable = np.isnan(values)
    unreadable[odd] &= ~rest.str.lower().isin(MISSING_WORDS).to_numpy(bool)
    return blank_dummies(values), unreadable


def _floats(text: pd.Series) -> Array:
    return pd.to_numeric(text, errors="coerce").to_numpy("float64", na_value=np.nan, copy=True)


def _standard_spelling(text: pd.Series, decimal: str) -> pd.Series:
    text = text.str.replace(r"(?<=\d)[ '’](?=\d{3}(?!\d))|^'", "", regex=True)
    text = text.str.replace(r"(?<=\d)[dD](?=[+-]?\d+$)", "e", regex=True)  # Fortran
    if decimal == "point":
        return text.mask(text.str.fullmatch(GROUPED_BY_COMMAS), text.str.replace(",", ""))
    dotted = text[text.str.contains(r"\d\.\d")]
    if dotted.str.fullmatch(GROUPED_BY_POINTS).all():
        if len(dotted) and not dotted.str.contains(r",|\..*\.").any():
            raise InputError(
                f"Line {dotted.index[0]} has {dotted.iloc[0]!r} in a file with decimal commas, so "
                "the point may mark decimals or thousands. Save it without thousands separators "
                "and with one decimal mark."
            )
        text = text.str.replace(".", "", regex=False)
    return text.str.replace(",", ".")


def frame_to_table(frame: pd.DataFrame) -> Table:
    """A DataFrame as a table. A named index counts as a column."""
    if named := [name for name in frame.index.names if name and name not in frame.columns]:
        frame = frame.reset_index(named)
    unnamed = all(isinstance(name, int | np.integer) for name in frame.columns)
    names = None if unnamed else [str(name) for name in frame.columns]
    cells = frame.set_axis(range(frame.shape[1]), axis=1).set_axis(range(1, len(frame) + 1))
    return Table(cells, names, row_word="row")


def blank_markers(values: Array, name: str, context: Context, *, degrees: bool = False) -> Array:
    """The values, with NaN for each marker, such as -999 or 0, that stands far from the rest."""
    sizes = np.abs(values)
    suspect = np.isin(sizes, [0, *_MARKERS, *_MARKERS.astype("float32")])
    others = values[~suspect & np.isfinite(values)]
    if not suspect.any() or len(others) < max(suspect.sum(), 4) or not np.ptp(others):
        return values
    low, high = others.min(), others.max()
    for marker in np.unique(values[suspect]):
        if marker == 0 and np.abs(others).min() < (1 if degrees else 100):
            continue  # as likely the base station, or the origin
        gap = max(low - marker, marker - high) / (high - low)
        if gap > _FAR:
            values = np.where(values == marker, np.nan, values)
            context.note(f"Assumed that {marker:.8g} in {name!r} marks a missing value.")
        elif gap > 1 and marker:
            context.note(
                f"Assumed that {marker:.8g} in {name!r} is real, though the other values lie "
                f"between {low:.6g} and {high:.6g}. If it marks a gap, empty those cells."
            )
    return values
