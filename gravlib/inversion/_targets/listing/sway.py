"""How far a magnetic survey's strong anomalies stray from one source each.

A walker's pace and the sensor's height vary, so each line sees a sharp anomaly a little shifted.
What that leaves looks like small sources all around a strong one. A survey shows how much of this
to expect, since it happens to every strong anomaly, while real neighbours belong to a few.
"""

import numpy as np

from gravlib.inversion._targets import assumptions as assume
from gravlib.inversion._targets.listing.measures import misfit_of
from gravlib.inversion._targets.listing.pieces import Piece, put_back, take_out
from gravlib.inversion._targets.listing.readings import Readings

_RESOLVED = 0.8  # of the readings' gap, which is about one line's spacing and a third
_NARROWEST = 0.2  # likewise: a shift makes no narrower anomaly, and broader ones only faintly
_FEWEST, _MOST = 3, 30  # strong anomalies from which to judge
_CLEAR = 30  # times the noise, for such an anomaly's height
_USUAL = 0.25  # the quantile of their misfits
_STEADY = 0.01  # of the peak: no real object is a point more closely


def usual_misfit(readings: Readings, pieces: list[Piece]) -> float | None:
    """What one source leaves of a strong anomaly, as a share of its peak. None if there are few."""
    points = [it for it in pieces if not it.is_line and it.height > _CLEAR * readings.noise]
    points.sort(key=lambda it: -it.height)
    x, y = np.reshape([it.place[:2] for it in pieces], (-1, 2)).T
    misfits: list[float] = []
    for piece in points:
        is_near = piece.gap_to(x, y) < assume.SWAY_REACH * breadth_of(readings, piece)
        near = [pieces[at] for at in np.flatnonzero(is_near)]
        if all(other.height <= piece.height for other in near):
            misfits.append(_misfit_alone(readings, piece, [it for it in near if it is not piece]))
        if len(misfits) == _MOST:
            break
    return float(np.quantile(misfits, _USUAL)) if len(misfits) >= _FEWEST else None


def sway_of(readings: Readings, pieces: list[Piece]) -> float:
    """How high a false peak beside a strong anomaly may be, in that anomaly's field there."""
    misfit = usual_misfit(readings, pieces) or 0.0
    return float(np.clip(assume.SWAY_BY_MISFIT * (misfit - _STEADY), 0, assume.MOST_SWAY))


def may_be_sway(readings: Readings, piece: Piece, strong: Piece) -> bool:
    gap = float(strong.gap_to(piece.x, piece.y)) / breadth_of(readings, strong)
    broadness = breadth_of(readings, piece) / breadth_of(readings, strong)
    highest = readings.sway / (1 + gap**2) ** strong.fading / max(broadness, 1) ** 2
    is_low = piece.height < strong.height * min(highest, 1)
    return gap < assume.SWAY_REACH and broadness > _NARROWEST and bool(is_low)


def breadth_of(readings: Readings, piece: Piece) -> float:
    """Its distance, or what the readings can resolve if that is more."""
    return max(piece.distance, _RESOLVED * readings.gap)


def _misfit_alone(readings: Readings, piece: Piece, others: list[Piece]) -> float:
    for other in others:
        put_back(readings, other)
    misfit = misfit_of(readings, piece)
    for other in others:
        take_out(readings, other)
    return np.sqrt(max(misfit**2 - readings.noise**2, 0)) / piece.height
