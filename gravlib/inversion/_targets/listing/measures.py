"""What can be measured of a fitted piece: its strength, and how it stands among the readings."""

import numpy as np

from gravlib._numerics import Array, robust_deviation
from gravlib.inversion._targets.listing.algebra import about_plane
from gravlib.inversion._targets.listing.pieces import FEWEST, FEWEST_ON_PEAK, WINDOW, Piece
from gravlib.inversion._targets.listing.readings import Readings
from gravlib.inversion._targets.shapes.iron import could_be_iron, moment_from_peak
from gravlib.kernels import G
from gravlib.kernels import simple_sources as sources

_SURROUNDINGS, _FEWEST_AROUND = (4.5, 8.0), 40  # in distances, around a point and a line
_MOST_AROUND = 400
_OVERSHOOT = 2.0  # times the range of the values, which a slope or a neighbour may lessen
_OFF, _FLANK = 5.0, 0.01  # a reading on an anomaly departs so far: in the noise, and in the peak
_SHOWING = 0.5  # of a piece's own detail


def strength_of(piece: Piece, separation: float) -> float:
    """Its mass in kg or its moment in A·m², for each metre if it is a line. NaN for a sheet."""
    size = float(np.linalg.norm(piece.amplitudes))
    match piece.kind:
        case sources.POINT_MASS:
            return piece.amplitudes[0] / G
        case sources.LINE_MASS:
            return piece.amplitudes[0] / (2 * G)
        case sources.DIPOLE:
            return size
        case sources.PIPE:
            return size / 180  # 200 nT·m/A, less what lies along the strike
        case sources.DIPOLE_ON_PROFILE:
            return moment_from_peak(piece.peak, piece.distance, separation, is_pipe=False)
    return np.nan


def is_object(piece: Piece, separation: float) -> bool:
    """Whether it is magnetic, and small enough to be something made and not geology."""
    is_magnetic = piece.kind not in (sources.POINT_MASS, sources.LINE_MASS)
    return is_magnetic and could_be_iron(strength_of(piece, separation), per_metre=piece.is_line)


def is_inside(readings: Readings, piece: Piece) -> bool:
    """Whether it lies under the survey, and is not as broad as the whole."""
    near, _ = readings.around(piece.x, piece.y, max(0.6 * piece.distance, readings.gap / 2))
    return near.size > 0 and piece.distance < readings.span / 3


def is_bounded(readings: Readings, piece: Piece) -> bool:
    """Whether its field keeps within the survey's own range there, at every reading.

    A window is pooled, and a source can hide a great peak between its cells. Taken out, that would
    call for a greater source still.
    """
    radius, fewest = max(WINDOW * piece.distance, readings.gap), FEWEST[readings.is_profile]
    near, _ = readings.around(piece.x, piece.y, radius, fewest)
    field = piece.field(readings.buckets.points, near, readings.sensor)
    return bool(np.ptp(field) < _OVERSHOOT * np.ptp(readings.values[near]))


def standing(readings: Readings, piece: Piece) -> float:
    """A piece's peak over the robust scatter of its surroundings, each about a plane.

    The piece must still be in the readings. An anomaly that is alone barely raises that scatter,
    while one of many bumps is no higher than a few times it.
    """
    radius = _SURROUNDINGS[piece.is_line] * piece.distance
    near = _some(readings.around(piece.x, piece.y, radius, _FEWEST_AROUND)[0])
    points = readings.buckets.points
    scatter = robust_deviation(about_plane(points, near, readings.left[near]))
    return piece.height / max(scatter, readings.noise / 2)


def misfit_of(readings: Readings, piece: Piece) -> float:
    """The RMS, about a plane, that a piece which is taken out leaves on its own anomaly."""
    fewest = FEWEST[readings.is_profile]
    near = _some(readings.around(piece.x, piece.y, 2 * piece.distance, fewest)[0])
    return float(np.std(about_plane(readings.buckets.points, near, readings.left[near])))


def clutter_around(readings: Readings, piece: Piece) -> float:
    """The RMS, about a plane, of everything in the survey around a piece but its own field."""
    points = readings.buckets.points
    near = _some(readings.around(piece.x, piece.y, WINDOW * piece.distance, FEWEST[True])[0])
    rest = readings.values[near] - piece.field(points, near, readings.sensor)
    return float(np.std(about_plane(points, near, rest)))


def is_one_reading(readings: Readings, piece: Piece) -> bool:
    """Whether a narrow piece, which is still in the readings, could be a bad reading or two."""
    fewest = FEWEST[readings.is_profile]
    near = readings.around(piece.x, piece.y, piece.distance, fewest)[0]
    departures = np.abs(readings.left[near] - np.median(readings.left[near]))
    is_off = departures > max(_OFF * readings.noise, _FLANK * piece.height)
    return bool(piece.is_too_near and is_off.sum() < 2 * FEWEST_ON_PEAK)


def shows_in_data(readings: Readings, piece: Piece) -> bool:
    """Whether the survey's own values are as sharp there as the piece's field.

    If not, it only cancels an error that other pieces made.
    """
    points, fewest = readings.buckets.points, FEWEST[readings.is_profile]
    near = _some(readings.around(piece.x, piece.y, 2 * piece.distance, fewest)[0])
    x, y = (points[:2, near] - piece.place[:2, None]) / piece.distance
    curves = np.column_stack([np.ones(near.size), x, y, x * x, x * y, y * y])
    both = np.column_stack([readings.values[near], piece.field(points, near, readings.sensor)])
    measured, own = np.std(both - curves @ np.linalg.lstsq(curves, both)[0], axis=0)
    return bool(measured > _SHOWING * own)


def _some(near: Array) -> Array:
    return near[:: near.size // _MOST_AROUND | 1].copy()
