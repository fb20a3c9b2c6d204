"""Where the bedrock is taken to crop out, which is what parts a basin from the regional field.

Usually that is all round the basin. Over a half-graben it is on one side only, and the field slopes
for the same reason as a regional field does. Both readings are then kept.
"""

from dataclasses import dataclass

import numpy as np

from gravlib._errors import InputError
from gravlib._numerics import Array
from gravlib.inversion._basin.observed import Observed
from gravlib.inversion._basin.prior import RIM, above_rims

_SIDE = 0.25  # of the survey's length
_BROAD_SIDE = 0.16  # of the readings: with so many on one plane, a side may be bare bedrock
_OVERSHOOT = 0.1  # of the anomaly: no reading lies farther beyond the bedrock's level
_STEEPEST = 2  # of the data's range: an anomaly that needs a steeper regional field is refused
_DIFFERENT = 0.15  # of the anomaly: two readings of it that differ by less are one


@dataclass(frozen=True, eq=False)
class Bedrock:
    """The fill's own field, if the rims lie along this `side`: an axis and an end, or anywhere."""

    anomaly: Array
    side: tuple[int, int] | None
    breadth: float  # the share of the readings that are then on bedrock


def on_side(places: Array, side: tuple[int, int] | None, among: Array) -> Array:
    """Which of the places that are `among` the chosen lie along that side."""
    if side is None:
        return among
    along = places[:, side[0]] * side[1]
    return among & (along >= along[among].max() - _SIDE * np.ptp(along[among]))


def bedrocks(readings: Observed, contrast: float, is_drilled: bool) -> list[Bedrock]:
    """Each way in which fill of this contrast could make the field. There is at least one."""
    sign, axes = np.sign(contrast), readings.places.shape[1]
    values, plane = sign * readings.values, readings.trend[: axes + 1]

    def bedrock(side: tuple[int, int] | None) -> Bedrock:
        own = above_rims(values, plane, on_side(readings.places, side, np.ones(values.size, bool)))
        within = max(RIM * min(own.max(), np.ptp(values)), 2 * np.median(readings.errors))
        return Bedrock(sign * own, side, float(np.mean(np.abs(own) < within)))

    def is_possible(it: Bedrock) -> bool:
        own = sign * it.anomaly
        gap = np.ptp(it.anomaly - around.anomaly)
        is_new = gap > _DIFFERENT * own.max() and own.max() > 10 * np.median(readings.errors)
        return bool(is_new and it.breadth >= _BROAD_SIDE and own.min() > -_OVERSHOOT * own.max())

    around = bedrock(None)
    sides = [bedrock((axis, end)) for axis in range(axes) for end in (-1, 1) if len(plane) > 1]
    one_sided = sorted(filter(is_possible, sides), key=lambda it: it.breadth)[-1:]
    wrong = _of_wrong_sign(readings, values, plane)
    if wrong:  # a line down the flank of a high is no bedrock
        one_sided = [it for it in one_sided if np.ptp(it.anomaly) < _STEEPEST * np.ptp(values)]
    if wrong and not one_sided and not (is_drilled and (sign * around.anomaly).max() > 0):
        found, made, fill = ("high", "low", "light") if contrast < 0 else ("low", "high", "dense")
        raise InputError(
            f"The contrast has the wrong sign: {contrast:,.0f} kg/m³ is {fill} fill, which makes a "
            f"gravity {made}, but the survey shows a {found} of {wrong:.3g} mGal. Sediment and ice "
            "are lighter than bedrock, so their contrast is negative. If the survey crosses a "
            "buried ridge, give a borehole that reached the floor. If the regional field is level, "
            "give --regional 0."
        )
    return one_sided if wrong and one_sided else [around, *one_sided]


def _of_wrong_sign(readings: Observed, values: Array, plane: Array) -> float:
    """The anomaly's size, if it lies mainly on the wrong side of the survey's border; else 0."""
    places = readings.places
    inset = np.minimum(places - places.min(axis=0), places.max(axis=0) - places)
    is_border = (inset <= 0.05 * np.ptp(places, axis=0)).any(axis=1)
    rest = values - np.linalg.lstsq(plane.T[is_border], values[is_border])[0] @ plane
    wrong, right = -rest.min(), max(rest.max(), 0)
    is_wrong = wrong > 2.5 * right and (wrong > 5 * np.median(readings.errors) or not right)
    return float(wrong * is_wrong)
