"""What a column's numbers say about it, whatever its name. Places are complex: east + i north."""

import numpy as np

from gravlib._files.table import Table, numbers
from gravlib._numerics import Array

_ROWS = 600  # enough to judge by, and few enough to compare each with every other
FEWEST = 12  # rows that can tell against a name


def sample(table: Table, at: int) -> Array:
    """Some of a column's numbers; none if it is mostly text."""
    cells = table.cells.iloc[:, at].dropna()
    values, unreadable = numbers(cells.iloc[:: len(cells) // 5000 + 1], table.decimal)
    finite = values[np.isfinite(values)]
    return finite if len(finite) >= unreadable.sum() else finite[:0]


def rows_of(table: Table, *columns: int) -> Array:
    """The same few complete rows of each column, in the file's order."""
    cells = table.cells.iloc[:: len(table.cells) // (10 * _ROWS) + 1]
    values = np.array([numbers(cells.iloc[:, at], table.decimal)[0] for at in columns])
    values = values[:, np.isfinite(values).all(axis=0)]
    return values[:, :: values.shape[1] // _ROWS + 1]


def is_serial(table: Table, at: int) -> bool:
    """Whether the column numbers the rows. A northing that steps by 1 m would come round again."""
    values, _ = numbers(table.cells.iloc[:, at], table.decimal)
    return len(values) > 3 and np.array_equal(values, np.arange(1, len(values) + 1))


def is_flag(values: Array) -> bool:
    """Whether the numbers are a few small codes."""
    codes = np.unique(values)
    return len(values) >= FEWEST and len(codes) <= 3 and bool(np.isin(codes, range(-1, 10)).all())


def is_constant(values: Array) -> bool:
    return len(values) > 2 and not np.ptp(values)


def changes(values: Array) -> Array:
    """The differences between rows that are paired at random."""
    return np.diff(np.random.default_rng(0).permutation(values))


def is_track(places: Array) -> bool:
    """Whether each row is near the one before, as when stations are listed as they were read."""
    return bool(np.median(np.abs(np.diff(places))) < 0.5 * np.median(np.abs(changes(places))))


def is_coherent(places: Array, values: Array) -> bool:
    """Whether neighbours have like values, as in any field that is more than noise."""
    gaps = np.abs(places[:, None] - places)
    nearest = np.where(gaps > 0, gaps, np.inf).argmin(axis=1)
    return bool(np.abs(values - values[nearest]).mean() < 0.75 * np.abs(changes(values)).mean())


def is_drift(values: Array, degree: int) -> bool:
    """Whether the values only drift from row to row, as a clock or a base station does."""
    rows = np.arange(len(values))
    left = values - np.polynomial.Legendre.fit(rows, values, degree)(rows)
    return bool(left.std() <= 0.25 * values.std())


def correlation(first: Array, second: Array) -> float:
    """Pearson's, and 0 if either is constant."""
    return float(np.corrcoef(first, second)[0, 1]) if np.ptp(first) and np.ptp(second) else 0.0


def likeness(places: Array, metres: Array) -> tuple[float, float]:
    """The scale that turns one set of places into another, and the typical misfit in metres.

    Either may be shifted, turned or mirrored. Medians keep a mistyped row from counting.
    """
    own, true = changes(places), changes(metres)
    if not (moved := own != 0).any():
        return 0.0, np.inf
    fits = []
    for steps in (own[moved], own[moved].conj()):
        ratios = true[moved] / steps
        factor = np.median(ratios.real) + 1j * np.median(ratios.imag)
        fits.append((float(abs(factor)), float(np.median(np.abs(true[moved] - factor * steps)))))
    return min(fits, key=lambda fit: fit[1])
