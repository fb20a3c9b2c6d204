"""A table as a file holds it, its cells as numbers, and the ways of writing "no value"."""

import re
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from gravlib._errors import InputError
from gravlib._numerics import Array

MISSING_WORDS = frozenset(
    ["", "*", "**", "-", "--", "?", ".", "nan", "-nan", "na", "n/a", "#n/a", "null", "none", "nd"]
    + ["inf", "-inf", "infinity", "-infinity", "#div/0!", "#value!", "#ref!", "#num!", "#name?"]
)
# 99, 99.9, 99.99 and so on, to any width
NINES = np.array(
    [float(f"{'9' * a}.{'9' * b}") for a in range(2, 16) for b in range(min(9, 16 - a))]
)
_DUMMIES = -np.append(
    NINES[NINES >= 9999], NINES[(NINES >= 9999) & (NINES < 1e7)].astype("float32")
)
_DUMMIES = _DUMMIES[(_DUMMIES % 10 != 0)]  # in single precision, -9999.9999 is a plain -10000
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
    low = values <= -9999
    values[low] = np.where(np.isin(values[low], _DUMMIES), np.nan, values[low])
    values[np.abs(values) > 9e29] = np.nan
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
    is_gap = rest.str.lower().isin(MISSING_WORDS) | rest.str.fullmatch(r"\*+|-+")  # of any width
    unreadable[odd] &= ~is_gap.to_numpy(bool)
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


def names_in(cells: pd.Series) -> Array:
    """Each row's name as it is spelled, so that 10.1 is not 10.10. Empty where it has none."""
    codes, found = pd.factorize(cells)
    names = [re.sub(r"^(\*+|-9{3,}(\.[09]*)?)$", "", str(name).strip()) for name in found]
    # One blank row turns a column of whole numbers into floats, here or in the file's writer.
    if cells.dtype.kind == "f" or all(name.endswith(".0") for name in names if name[:1].isdigit()):
        names = [name.removesuffix(".0") for name in names]
    return np.array([name[:40] for name in names] + [""])[codes]
