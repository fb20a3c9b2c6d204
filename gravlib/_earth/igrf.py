"""The Earth's main field, from the International Geomagnetic Reference Field."""

from datetime import datetime

import numpy as np
from numpy.typing import ArrayLike

from gravlib._errors import InputError
from gravlib._numerics import Array

FIRST, LAST = datetime(1900, 1, 1), datetime(2030, 1, 1)  # the span of IGRF-14
_AT_ONCE = 5000  # places; each takes 15 kB while it is computed


def igrf(longitude: ArrayLike, latitude: ArrayLike, height: ArrayLike, date: datetime) -> Array:
    """The main field in nT, along a first axis of east, true north and up.

    Places are geodetic degrees and metres, as numbers or as arrays that broadcast together.
    """
    import ppigrf

    if not FIRST <= date <= LAST:
        raise InputError(
            f"The IGRF runs from {FIRST.year} to {LAST.year}, and the date is {date:%Y-%m-%d}. "
            "Give the survey's date, as in --date 1990-06-01."
        )
    # At a pole itself there is no north.
    places = np.array(np.broadcast_arrays(longitude, np.clip(latitude, -89.999, 89.999), height))
    parts = np.array_split(places.reshape(3, -1), places[0].size // _AT_ONCE + 1, axis=1)
    field = [np.vstack(ppigrf.igrf(x, y, metres / 1000, date)) for x, y, metres in parts]
    return np.hstack(field).reshape(places.shape)
