"""The sources so far, and what their misfits may add around them.

No real body is a point or a line, and no position is exact, so taking a source out leaves a halo.
Unchecked, the halo is fitted by more sources, and theirs by more again.
"""

import numpy as np

from gravlib._compiled import compiled
from gravlib._numerics import Array
from gravlib.inversion._targets import assumptions as assume
from gravlib.inversion._targets.listing.pieces import Piece

OTHER_SCALE = 3.0  # an anomaly so many times narrower than another is little affected by it
_TOO_CLOSE = 0.5  # in distances, for two sources of like breadth to be told apart
_BY_USUAL_MISFIT, _LEAST_USUAL_HALO = 15.0, 0.05  # likewise, by the survey's usual misfit
_ABOUT_AS_WELL = 0.88  # of its window's variance
_FARTHEST = 6.0  # in distances


class Known:
    def __init__(self, pieces: list[Piece], usual_misfit: float | None = None):
        """A source that fits about as well as is usual owes the rest to its neighbours."""
        self._usual_halo = np.inf if usual_misfit is None else _BY_USUAL_MISFIT * usual_misfit
        self._columns, self._count = np.empty((5, len(pieces) + 1)), 0
        for piece in pieces:
            self.add_piece(piece)

    def add_piece(self, piece: Piece) -> None:
        misfit = np.sqrt(max(1 - piece.explained, 0))
        halo = min(max(assume.HALO_BY_MISFIT * misfit, assume.LEAST_HALO), assume.MOST_HALO)
        if piece.explained > _ABOUT_AS_WELL and not piece.is_line:
            halo = min(halo, max(self._usual_halo, _LEAST_USUAL_HALO))
        self.add(piece.x, piece.y, piece.distance, halo * piece.height, piece.fading)

    def add(self, x: float, y: float, distance: float, halo: float, fading: float = 1.5) -> None:
        if self._count == self._columns.shape[1]:
            self._columns = np.hstack([self._columns, self._columns])
        self._columns[:, self._count] = x, y, distance, halo, fading
        self._count += 1

    def explains(self, x: float, y: float, distance: float, height: float) -> bool:
        """Whether an anomaly may be no more than a halo, or is too close to a source to tell."""
        return height < _halo(self._columns, self._count, x, y, distance, OTHER_SCALE)

    def explains_piece(self, piece: Piece) -> bool:
        scales = OTHER_SCALE if piece.gain > assume.SURE_GAIN else 2 * OTHER_SCALE
        place = piece.x, piece.y, piece.distance
        return piece.height < _halo(self._columns, self._count, *place, scales)


@compiled
def _halo(known: Array, count: int, x: float, y: float, distance: float, scales: float) -> float:
    squares = 0.0
    for at in range(count):
        gap = ((known[0, at] - x) ** 2 + (known[1, at] - y) ** 2) / known[2, at] ** 2
        if gap > _FARTHEST**2:
            continue
        narrowness = distance / known[2, at]
        if 1 / OTHER_SCALE < narrowness < OTHER_SCALE and gap < _TOO_CLOSE**2 * min(narrowness, 1):
            return 1e300
        likeness = min(scales * narrowness, 1.0) ** 2
        squares += (likeness * known[3, at] / (1 + gap) ** known[4, at]) ** 2
    return np.sqrt(squares)
