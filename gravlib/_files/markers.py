"""Numbers such as -999 and 0, which mean "no value" only where they stand far from the rest."""

import numpy as np

from gravlib._types import Array

_NINES = [999, 999.25, 999.9, 999.99, 9999, 9999.9, 9999.99, 99999, 99999.9, 99999.99, 999999]
_MARKERS = np.array([*_NINES, 32767, 32768])
_FAR = 3  # times the range of the other values


def blank_markers(values: Array, name: str, notes: list[str], *, degrees: bool = False) -> Array:
    """The values, with NaN for each marker that cannot be a reading."""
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
            notes.append(f"Assumed that {marker:.8g} in {name!r} marks a missing value.")
        elif gap > 1 and marker:
            notes.append(
                f"Assumed that {marker:.8g} in {name!r} is real, though the other values lie "
                f"between {low:.6g} and {high:.6g}. If it marks a gap, empty those cells."
            )
    return values
