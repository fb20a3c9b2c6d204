"""Positions that are not written as plain numbers: minutes, hemispheres, chainages and no fix."""

from dataclasses import replace

import numpy as np
import pandas as pd

from gravlib._errors import InputError
from gravlib._files.columns import evidence
from gravlib._files.columns.roles import column_labels
from gravlib._files.columns.vocabulary import Label, Roles, words_in
from gravlib._files.context import Context
from gravlib._files.table import Table, numbers
from gravlib._numerics import Array

_HEMISPHERE_WORDS = ("hem", "lat", "lon", "ns", "ew", "sign", "ref", "col")
_SIDES = {
    "latitude": {"N": 1, "NORTH": 1, "S": -1, "SOUTH": -1},
    "longitude": {"E": 1, "EAST": 1, "W": -1, "WEST": -1},
}
_NUMBER = r"\d+(?:\.\d*)?"
_ANGLE = (
    rf"^(?P<before>[NSEW])?\s*(?P<sign>[-+−])?(?P<degrees>{_NUMBER})"
    rf"(?:(?:\s*[°º˚d:_-]\s*|\s+)(?P<minutes>{_NUMBER})"
    rf"(?:(?:\s*['′’m:_-]\s*|\s+)(?P<seconds>{_NUMBER})s?)?)?"
    r"""[\s°º˚'′’"″”]*(?P<after>[NSEWnsew])?$"""
)
_ON_A_GRID = rf"^{_NUMBER} ?[NSEW]$"  # as 100E and 50S
_CHAINAGE = (
    r"^[A-Za-z]{0,3}[ .]*(?P<sign>-)?(?P<whole>\d+) ?\+ ?(?P<rest>(?P<digits>\d{2,3})(?:\.\d*)?)"
    r" ?(?P<side>[NSEW])?$"
)


def with_plain_positions(
    table: Table, context: Context, labels: list[Label] | None = None
) -> Table:
    """The table with each position as one signed number, and its other columns empty."""
    labels = labels or column_labels(table, context.hints)
    plain: dict[int, Array] = {}
    for at, it in enumerate(labels):
        if it.role in _SIDES and _is_written(table, at, _ANGLE):
            plain[at] = _angles(table, at, it, context)
        elif it.role in ("distance", "station", "easting", "northing") and _is_written(
            table, at, _CHAINAGE
        ):
            plain[at] = _chainages(table, at, it, context)
        elif it.role in ("distance", "easting", "northing") and _is_written(table, at, _ON_A_GRID):
            text = _text(table.cells.iloc[:, at]).str.replace(
                r"^([\d.]+) ?[SW]$", r"-\1", regex=True
            )
            plain[at] = _floats(text.str.rstrip("NE "))
            _refuse_unread(table, at, it, plain[at], "100E")
    table = _with_columns(table, plain)
    joined = _joined(table, labels, context)
    table = _with_columns(table, joined)
    return _with_columns(table, _unpacked(table, labels, context)) if plain or joined else table


def _with_columns(table: Table, columns: dict[int, Array]) -> Table:
    if not columns:
        return table
    cells = table.cells.copy(deep=False)
    for at, values in columns.items():
        cells.isetitem(at, values)
    return replace(table, cells=cells)


def _text(cells: pd.Series) -> pd.Series:
    return cells.astype("string").fillna("").str.strip().str.replace(",", ".")


def _is_written(table: Table, at: int, pattern: str) -> bool:
    """Whether some cells are in this notation, and most of the others are plain numbers."""
    cells = table.cells.iloc[:, at]
    if cells.dtype.kind in "iuf":
        return False
    text = _text(cells.dropna().iloc[:: len(cells) // 500 + 1])
    plain, written = text.str.fullmatch(rf"[-+]?{_NUMBER}"), text.str.match(pattern)
    return bool((written & ~plain).any() and (written | plain).mean() > 0.5)


def _floats(text: pd.Series) -> Array:
    return pd.to_numeric(text, errors="coerce").to_numpy("float64", na_value=np.nan, copy=True)


def _refuse_unread(table: Table, at: int, it: Label, values: Array, example: str) -> None:
    text = _text(table.cells.iloc[:, at])
    if (bad := np.isnan(values) & text.str.match(r"[NSEW\s+-]*\d").to_numpy(bool)).any():
        raise InputError(
            f"{table.row_word.capitalize()} {text.index[bad][0]} has {text[bad].iloc[0][:40]!r} in "
            f"{it.name!r}. Write it like {example}, or leave the cell empty."
        )


def _angles(table: Table, at: int, it: Label, context: Context) -> Array:
    parts = _text(table.cells.iloc[:, at]).str.extract(_ANGLE)
    degrees = _floats(parts.degrees)
    minutes, seconds = (np.nan_to_num(_floats(parts[name])) for name in ("minutes", "seconds"))
    letters = parts.before.fillna(parts.after).fillna("").str.upper()
    sides = _floats(letters.map(_SIDES[str(it.role)] | {"": 1}))
    sides[parts.sign.isin(["-", "−"]).to_numpy(bool)] = -1
    values = sides * (degrees + minutes / 60 + seconds / 3600)
    values[(minutes > 60) | (seconds > 60) | ((degrees % 1 > 0) & (minutes > 0))] = np.nan
    _refuse_unread(table, at, it, values, "50°33'07\"N" if it.role == "latitude" else "15°00'30\"E")
    context.note(f"Converted {it.name!r} to signed decimal degrees.")
    return values


def _unpacked(table: Table, labels: list[Label], context: Context) -> dict[int, Array]:
    """A GPS receiver writes 50° 33.116' as 5033.116, with a letter for the hemisphere."""
    starts = _first_of_each(table, labels)
    if len(starts) < 2:
        return {}
    signed = [numbers(table.cells.iloc[:, at], table.decimal)[0] for at in starts.values()]
    sizes = np.nan_to_num(np.abs(signed))
    too_large = (sizes.T > [90, 360]).any(axis=1).sum() > sizes.any(axis=0).sum() / 2
    if not too_large or (sizes % 100 >= 60).any():
        return {}
    context.note("Assumed that degrees and minutes are run together, as in 5033.116 for 50° 33'.")
    degrees = np.sign(signed) * (sizes // 100 + sizes % 100 / 60)
    return dict(zip(starts.values(), degrees, strict=True))


def _first_of_each(table: Table, labels: list[Label]) -> dict[str, int]:
    """The first column of numbers that is a latitude, and the first that is a longitude."""
    starts: dict[str, int] = {}
    for role in _SIDES:
        for at, it in enumerate(labels):
            if it.role == role and len(evidence.sample(table, at)):
                starts.setdefault(role, at)
    return starts


def _chainages(table: Table, at: int, it: Label, context: Context) -> Array:
    text = _text(table.cells.iloc[:, at])
    parts = text.str.extract(_CHAINAGE)
    if len(widths := parts.digits.str.len().dropna().unique()) > 1:
        raise InputError(
            f"{it.name!r} mixes chainages such as 1+50 and 1+050. Write them all in one way."
        )
    values = _floats(parts.whole) * 10.0 ** widths[0] + _floats(parts.rest)
    values[(parts.sign.notna() | parts.side.isin(["S", "W"])).to_numpy(bool)] *= -1
    if it.unit == "km" and widths[0] == 3:
        values /= 1000
    values = np.where(np.isnan(values), _floats(text), values)
    if it.role != "station":
        _refuse_unread(table, at, it, values, "1+50")
    last = int(parts.whole.notna().to_numpy().nonzero()[0][-1])
    context.note(f"Read {it.name!r} as chainages: {text.iloc[last]} is {values[last]:g}.")
    return values


def _joined(table: Table, labels: list[Label], context: Context) -> dict[int, Array]:
    """Degrees that are spread over several columns."""
    parts = {role: _parts(table, labels, at) for role, at in _first_of_each(table, labels).items()}
    if len(parts) < 2:
        return {}
    if min(map(len, parts.values())) == 1:  # whole degrees beside some other column
        parts = {role: found[:1] for role, found in parts.items()}
    sides = {role: _hemisphere_column(table, labels, role, parts[role]) for role in parts}
    if all(len(parts[role]) == 1 and sides[role] is None for role in parts):
        return {}
    columns: dict[int, Array] = {}
    empty = np.full(len(table.cells), np.nan)
    for role, found in parts.items():
        first, *finer = (numbers(table.cells.iloc[:, at], table.decimal)[0] for at in found)
        values = _summed(first, finer)
        if (side := sides[role]) is not None:
            signs = _signs(table.cells.iloc[:, side], role)
            values = np.where(signs < 0, -np.abs(values), values + 0 * signs)
            found = [*found, side]
        columns |= dict.fromkeys(found, empty) | {found[0]: values}
        if len(found) > 1:
            names = ", ".join(repr(labels[at].name) for at in found)
            context.note(f"Combined {names} into the {role}.")
    return columns


def _summed(degrees: Array, finer: list[Array]) -> Array:
    if not finer:
        return degrees
    negative = np.signbit(degrees) | ((degrees == 0) & np.any(np.less(finer, 0), axis=0))
    if (degrees < 0).any() and not (degrees > 0).any():
        negative[:] = True  # a spreadsheet drops the sign of -0
    size = sum(np.abs(part) / 60**n for n, part in enumerate([degrees, *finer]))
    return np.where(negative, -1, 1) * size


def _parts(table: Table, labels: list[Label], start: int) -> list[int]:
    """The columns of degrees, minutes and seconds: each is whole if the next divides it."""
    found, role = [start], labels[start].role
    while len(found) < 3 and not np.any(evidence.sample(table, found[-1]) % 1):
        later = range(found[-1] + 1, len(labels))
        beside = [at for at in later[:1] if labels[at].role is None]
        named = [at for at in later if labels[at].role == role]
        sixtieths = (
            at
            for at in (*named, *beside)
            if len(values := evidence.sample(table, at)) and np.abs(values).max() <= 60
        )
        if (at := next(sixtieths, None)) is None:
            break
        found.append(at)
    return found


def _signs(cells: pd.Series, role: str) -> Array:
    codes, letters = pd.factorize(cells)
    signs = [_SIDES[role].get(str(letter).strip().upper(), np.nan) for letter in letters]
    return np.array([*signs, np.nan])[codes]


def _hemisphere_column(
    table: Table, labels: list[Label], role: str, parts: list[int]
) -> int | None:
    """The nearest column of N and S, or of E and W, unless it is the direction of walking."""
    for at in sorted(range(len(labels)), key=lambda at: abs(at - parts[-1] - 0.5)):
        cells = table.cells.iloc[:, at]
        if cells.dtype.kind in "iuf" or words_in(labels[at].name) & {"heading", "line", "bearing"}:
            continue
        signs = _signs(cells.dropna().iloc[:: len(cells) // 5000 + 1], role)
        if not signs.size or np.isfinite(signs).mean() < 0.8:
            continue
        degrees = np.abs(evidence.sample(table, parts[0]))
        can_cross = min(degrees.min(), abs(180 - degrees.max())) <= max(np.ptp(degrees), 1)
        # An S in a column that is named for something else may as well mean "satellite".
        words = words_in(labels[at].name)
        is_named = labels[at].role == role or any(
            len(w) < 2 or w.startswith(_HEMISPHERE_WORDS) for w in words
        )
        is_beside = parts[0] - 1 <= at <= parts[-1] + 1 and not words & {"type", "fix", "mode"}
        if (is_named or is_beside) and (can_cross or np.nanmin(signs) == np.nanmax(signs)):
            return at
    return None


def without_lost_fixes(table: Table, roles: Roles, context: Context) -> Table:
    """The table with gaps for 0, 0, which a receiver logs until it has found its satellites."""
    pair = ("longitude", "latitude") if "longitude" in roles else ("easting", "northing")
    if pair[0] not in roles:
        return table
    places = [roles[role][0] for role in pair]
    first = table.cells.iloc[:, places[0]]
    if first.dtype.kind in "iuf" and not (first == 0).any():
        return table
    x, y = (numbers(table.cells.iloc[:, at], table.decimal)[0] for at in places)
    lost = (x == 0) & (y == 0)
    rest = ~lost & np.isfinite(x + y)
    if not lost.any() or not rest.any():
        return table
    gap, extent = np.hypot(x[rest], y[rest]).min(), max(np.ptp(x[rest]), np.ptp(y[rest]))
    if gap <= (extent / 2 if "longitude" in roles else max(3 * extent, 1000)):
        return table  # the survey's own origin
    context.note(f"Assumed that the position 0, 0 means no GPS fix, in {lost.sum():,} rows.")
    cells = table.cells.copy(deep=False)
    for at in places:
        cells.isetitem(at, cells.iloc[:, at].mask(lost))
    return replace(table, cells=cells)
