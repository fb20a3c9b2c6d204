"""A table as a file holds it, and its cells as numbers."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from gravlib._errors import InputError
from gravlib._types import Array

MISSING_WORDS = frozenset(
    ["", "*", "**", "-", "--", "?", ".", "nan", "-nan", "na", "n/a", "#n/a", "null", "none", "nd"]
    + ["inf", "-inf", "infinity", "-infinity", "#div/0!", "#value!", "#ref!", "#num!", "#name?"]
)
_DUMMIES = (-9999, -9999.9, -9999.99, -99999, -99999.9, -99999.99, -999999, -9999999)
GROUPED_BY_COMMAS = r"[+-]?[1-9]\d{0,2}(?:,\d{3})+(?:\.\d*)?"
GROUPED_BY_POINTS = r"[+-]?[1-9]\d{0,2}(?:\.\d{3})+(?:,\d*)?"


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
