"""Readings that are not there: numbers written for "no value", and rows flagged as invalid."""

import re

import numpy as np
import pandas as pd

from gravlib._files.columns.vocabulary import words_in
from gravlib._files.context import Context
from gravlib._files.table import NINES, Table
from gravlib._numerics import Array

_POSITIONS = ("distance", "easting", "northing", "longitude", "latitude")
# These are typed one by one, so that 0 and 99 are as likely as any other number.
_TYPED = ("instrument_height", "top", "bottom", "end", "tolerance", "aside", "dip")
_SIZES = [
    *NINES,
    999.25,
    *(2**bits - less for bits in (15, 16, 31, 32) for less in (0, 1)),
    *(10.0**power for power in range(5, 30)),
    *(int(digit * width) for digit in "12345678" for width in range(4, 10)),
]
# In single precision 99.9999999 is a plain 100, which marks nothing.
_MARKERS = frozenset([0, *_SIZES, *np.array(_SIZES, "float32").tolist()]) - {100}
_FAR, _VERY_FAR = 3, 100  # times the range of the other values

_NULL = r"(?:null|no[ _-]?data|missing|dumm(?:y|ies)|blank(?:ing|ed)?|fill|undefined|absent|nan)s?"
_NUMBER = r"[+-]?\d+(?:\.\d*)?(?:e[+-]?\d+)?"
_LINK = (
    r"(?:values?|data|readings?|markers?|codes?|flags?|is|are|as|by|with|to|set|given|shown"
    r"|written|(?:mark|cod|flagg|denot|indicat|represent|record)ed)"
)
_DECLARATIONS = [
    # A number with a word after it is a count, as in "missing: 3 stations".
    rf"(?<![a-z])(?<!of ){_NULL}(?:[ _]*{_LINK})*[ \t:=,;\"'(]+({_NUMBER})"
    r"(?![\d/:%-]|\.\d| *(?!in |for |nt|mgal)[a-z])",
    rf"(?<![\w.])({_NUMBER}) *(?:=|:|is|for|means|marks|denotes|indicates|represents) *"
    rf"(?:an? )?(?:{_NULL}|no value|no reading)(?![a-z]| *[=:])",
]

_SAYS_GOOD = {"valid", "validity", "ok", "good", "use", "usable", "accept", "accepted", "keep"}
_SAYS_GOOD |= {"active", "used"}
_SAYS_GOOD |= {"include", "included", "pass", "passed", "lock", "locked", "geçerli", "معتبر"}
_SAYS_BAD = {"invalid", "bad", "reject", "rejected", "exclude", "excluded", "outlier", "spike"}
_SAYS_BAD |= {"ignore", "omit", "discard", "deleted", "fail", "failed", "void", "dropout"}
_SAYS_NEITHER = {"flag", "flags", "qc", "qa", "qf", "quality", "status"}
_OF_A_READING = {"is", "not", "data", "reading", "row", "point", "sample", "signal", "sensor"}
_OF_A_READING |= {"mag", "grav", "gravity", "gps", "gnss", "fix", "position", "value"}
_YES, _NO = {"1", "true", "t", "yes", "y", "x"}, {"0", "false", "f", "no", "n"}


def without_markers(
    values: Array, name: str, role: str, table: Table, context: Context, remarks: str = ""
) -> Array:
    """A column's values, with NaN for the markers that the table declares or that are evident."""
    declared = declared_markers(f"{table.title}\n{remarks}\n{name}", table.decimal)
    return blank_markers(
        _blank_declared(values, declared, name, context, role), name, context, role
    )


def blank_markers(values: Array, name: str, context: Context, role: str = "value") -> Array:
    """The values, with NaN for each number that marks a gap, such as -999 or a far-off 0."""
    finite = values[np.isfinite(values)]
    markers = _far_markers(finite, name, role, context)
    if role not in (*_POSITIONS, *_TYPED):
        markers += _repeated_markers(finite[~np.isin(finite, markers)] if markers else finite, role)
    for marker in markers:
        context.note(f"Assumed that {marker:.12g} in {name!r} marks a missing value.")
    return np.where(np.isin(values, markers), np.nan, values) if markers else values


def _far_markers(values: Array, name: str, role: str, context: Context) -> list[float]:
    """The numbers at either end of the range that are spelled like markers, and stand apart."""
    others, suspects = values, []
    while len(others) and (ends := [v for v in (others.min(), others.max()) if abs(v) in _MARKERS]):
        others = others[others != ends[0]]
        suspects.append(ends[0])
    if not len(others):
        return [it for it in suspects if it < -99]
    low, high = others.min(), others.max()
    markers = []
    for it in suspects:
        gap = max(low - it, it - high)
        if gap < abs(it) / 10 or (it >= -99 and len(others) < 4):
            continue
        if (it == 0 and not _zero_may_mark(values, others, role)) or (
            role in _TYPED and abs(it) < 100
        ):
            continue
        if gap > _FAR * (high - low) and (high > low or abs(it) > 99):
            markers.append(it)
        elif gap > high - low > 0 and it:
            context.note(
                f"Assumed that {it:.12g} in {name!r} is real, though the other values lie "
                f"between {low:.6g} and {high:.6g}. If it marks a gap, empty those cells."
            )
    return markers


def _zero_may_mark(values: Array, others: Array, role: str) -> bool:
    """Among small numbers, 0 is as likely the base station or the origin."""
    least = 1 if role in ("longitude", "latitude") else 100
    is_common = (values == 0).sum() > len(others)
    return role != "distance" and not is_common and np.abs(others).min() >= least


def _repeated_markers(values: Array, role: str) -> list[float]:
    """Numbers that come again exactly, where no measurement would."""
    if len(values) < 6:
        return []
    low, high = values.min(), values.max()
    markers = []
    for it in sorted(-size for size in {*_SIZES} if size > 99 and low <= -size <= high):
        count = (values == it).sum()
        is_pit = role == "upward" and it == low and len(values) > 100  # as ground never has
        if (count > 1 or is_pit) and 2 * count > (np.abs(values - it) < -it / 100).sum():
            markers.append(it)
    some = values[:: len(values) // 1000 + 1]  # their range rules out most ends at little cost
    span = np.ptp(inner) if len(inner := some[(some > low) & (some < high)]) else 0
    for it in {low, high} - {0, *markers}:
        if it % 1 or high - low <= _VERY_FAR * span:
            continue
        others = values[values != it]
        is_far = len(others) >= 4 and 0 < _VERY_FAR * np.ptp(others) < np.abs(others - it).min()
        if is_far and len(others) < len(values) - 1 and high - low > abs(it) / 10:
            markers.append(it)
    return markers


def declared_markers(prose: str, decimal: str) -> set[float]:
    """The markers that words such as "NULL = -1" or "0 means no data" declare."""
    if decimal == "comma":
        prose = re.sub(r"(?<=\d),(?=\d)", ".", prose)
    prose = prose.lower()
    return {float(found) for pattern in _DECLARATIONS for found in re.findall(pattern, prose)}


def _blank_declared(
    values: Array, markers: set[float], name: str, context: Context, role: str
) -> Array:
    """The values, with NaN for the declared markers. A position among the others is a position."""
    for marker in sorted(markers):
        marked = (values == marker) | (values == float(np.float32(np.clip(marker, -1e38, 1e38))))
        others = values[~marked & np.isfinite(values)]
        is_placed = role in _POSITIONS and len(others)
        if marked.any() and not (is_placed and np.abs(others - marker).min() <= np.ptp(others)):
            values = np.where(marked, np.nan, values)
            context.note(f"The file says that {marker:.12g} marks a missing value, as in {name!r}.")
    return values


def flagged_rows(
    table: Table, used: dict[int, str], anomaly: Array, context: Context
) -> dict[str, Array]:
    """For each column that is a flag, the rows that it marks invalid. `used` names the others."""
    known = _SAYS_GOOD | _SAYS_BAD | _SAYS_NEITHER
    company = _OF_A_READING.union(*map(words_in, used.values()))
    digits = set(re.findall(r"\d+", " ".join(used.values())))  # Mag2Valid is not about Mag1
    has_value, flagged = np.isfinite(anomaly), {}
    for at, name in enumerate(table.names or []):
        words = words_in(name)
        if at in used or not words & known or words - known - company:
            continue
        if digits and not set(re.findall(r"\d+", name)) <= digits:
            continue
        rows = has_value & _invalid(table.cells.iloc[:, at], name, anomaly, context)
        if rows.sum() < has_value.sum():
            flagged[name] = rows
        elif rows.any():
            context.note(f"Assumed that {name!r} is not in use, as it marks every row invalid.")
    return flagged


def _invalid(cells: pd.Series, name: str, anomaly: Array, context: Context) -> Array:
    codes, found = pd.factorize(cells)
    if len(found) > 12:
        return np.zeros(len(cells), bool)  # a measure of quality, and no flag
    states = [re.sub(r"[.,]0+$", "", str(state).strip().lower()) for state in found] + [""]
    words, bad = words_in(name), _SAYS_BAD
    if words & (_SAYS_GOOD | _SAYS_BAD):
        bad = bad | (_NO if bool(words & _SAYS_BAD) == ("not" in words) else _YES)
    rows = np.array([state in bad for state in states])[codes]
    if rows.any() or {*states} <= {"", *_SAYS_GOOD} or bad is not _SAYS_BAD:
        return rows
    return _marked_apart(codes, name, anomaly, context)


def _marked_apart(codes: Array, name: str, anomaly: Array, context: Context) -> Array:
    """A bare code does not say which state is bad. A rare one whose readings are all wild is."""
    has_value = np.isfinite(anomaly)
    is_usual = codes == np.bincount(codes[has_value] + 1, minlength=1).argmax() - 1
    rare, usual = has_value & ~is_usual, anomaly[has_value & is_usual]
    if not rare.any():
        return rare
    wild = np.maximum(usual.min() - anomaly, anomaly - usual.max()) > _FAR * np.ptp(usual)
    rows = rare & ~np.isin(codes, np.unique(codes[rare & ~wild]))
    if kept := (rare & ~rows).sum():
        context.note(
            f"Assumed that the {kept:,} rows with an unusual {name!r} are good. If they are not, "
            "delete them."
        )
    return rows
