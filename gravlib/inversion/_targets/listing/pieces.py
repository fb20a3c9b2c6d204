"""A piece of the survey's field: one point source, or one stretch of a line source."""

from dataclasses import dataclass

import numpy as np

from gravlib._compiled import compiled
from gravlib._numerics import Array
from gravlib.inversion._targets import assumptions as assume
from gravlib.inversion._targets.listing import source_fit
from gravlib.inversion._targets.listing.algebra import about_plane
from gravlib.inversion._targets.listing.readings import Readings
from gravlib.kernels import LINE_MASS, Sensor, responses

WINDOW = 3.5  # a window's radius, in distances from the sensor to the source
FEWEST = (24, 14)  # readings in a window: on a map, and on a profile
_ABOVE_GROUND = 0.4  # of the clearance: a source may rise so near the sensor, as that may be wrong
FEWEST_ON_PEAK = 3  # readings above a fifth of the peak, likewise
_CROSSED = 0.7  # in distances
_UNSEEN = 0.05  # of the noise: beyond where it falls to this, a field is not worth taking out
_FARTHEST = 30  # in distances, likewise
_STRIP = 12  # in distances: how far to each side of a line source its field is taken out


@dataclass(frozen=True, eq=False)
class Piece:
    """A source as it was fitted. Lengths are in m, and fields in the survey's unit."""

    kind: int
    place: Array  # x, y, elevation and strike
    amplitudes: Array
    errors: Array  # standard errors of the place
    distance: float  # below the sensor
    clearance: float  # of the sensor there
    peak: float  # at the readings, with its sign
    score: float  # twice the log likelihood of its window
    gain: float  # by how much that beats noise alone
    signal: float  # its own χ², against the noise from one reading to the next
    explained: float  # its share of the window's variance about a plane
    swing: float  # from its lowest to its highest about that plane, as far as the readings bear out
    is_too_near: bool  # it would have risen higher than the readings can follow
    stretch: float = 0.0  # on a map, a line source fades out over this length either way
    onward: int = 0  # or it runs on beyond the survey: 1 along its strike, -1 the other way

    @property
    def x(self) -> float:
        return self.place[0]

    @property
    def y(self) -> float:
        return self.place[1]

    @property
    def is_line(self) -> bool:
        return self.kind >= LINE_MASS

    @property
    def is_above_ground(self) -> bool:
        return self.distance < assume.IN_THE_AIR * self.clearance

    @property
    def height(self) -> float:
        """The size of its peak, less any part that only cancels the regional field."""
        return min(abs(self.peak), self.swing)

    @property
    def fading(self) -> float:
        """The power of the squared range by which its field falls."""
        return 1.0 if self.is_line else 1.5

    def gap_to(self, x: Array | float, y: Array | float) -> Array:
        return np.hypot(x - self.x, y - self.y)

    def envelope(self, x: Array | float, y: Array | float) -> Array:
        """About the most that its field could be at a place."""
        spread = 1 + (self.gap_to(x, y) / self.distance) ** 2
        return abs(self.peak) / spread**self.fading

    def field(self, points: Array, near: Array, sensor: Sensor) -> Array:
        arguments = self.kind, self.place, self.amplitudes, self.distance
        return _field(*arguments, self.stretch, self.onward, points, near, sensor)

    def reach(self, noise: float) -> float:
        """How far its field matters."""
        if self.is_line:
            strip = _STRIP * self.distance * np.hypot(1, self.onward)
            return strip + self.stretch if self.stretch else 200 * self.distance
        fading = np.cbrt(abs(self.peak) / (_UNSEEN * noise))
        return self.distance * min(max(fading, 2 * WINDOW), _FARTHEST)


def take_out(readings: Readings, piece: Piece, sign: float = 1.0) -> None:
    near, _ = readings.around(piece.x, piece.y, piece.reach(readings.noise))
    readings.left[near] -= sign * piece.field(readings.buckets.points, near, readings.sensor)


def put_back(readings: Readings, piece: Piece) -> None:
    take_out(readings, piece, -1.0)


class Window:
    """The pooled readings around a place, for a source about `distance` below the sensor.

    A source that was fitted there before, and is still taken out, is given as `own`. It is added
    back after the pooling, which then blurs only its misfit.
    """

    def __init__(
        self, readings: Readings, x: float, y: float, distance: float, own: Piece | None = None
    ):
        points, fewest = readings.buckets.points, FEWEST[readings.is_profile]
        near, radius = readings.around(x, y, max(WINDOW * distance, readings.gap), fewest)
        self.cells = source_fit.pooled(points, readings.left, near, x, y, radius / WINDOW)
        self._every = np.arange(self.cells.shape[1])
        if own:
            self.cells[3] += own.field(self.cells, self._every, readings.sensor)
        self._relief = about_plane(self.cells, self._every, self.cells[3].copy())
        self.factors = source_fit.noise_factors(self.cells, radius / WINDOW)
        self.readings, self.x, self.y, self.distance = readings, x, y, distance
        self.level, self.clearance = _levels(points, readings.heights, near, x, y, distance)

    def fit(self, kind: int, strike: float = 0.0, *, plainly: bool = False) -> Piece:
        """`plainly` leaves out the smoothest noises, under which a fit may follow mere detail."""
        readings, cells = self.readings, self.cells
        highest = self.level - max(
            assume.NEAREST_SOURCE * readings.step, _ABOVE_GROUND * self.clearance
        )
        start = np.array([self.x, self.y, min(self.level - self.distance, highest), strike])
        factors = self.factors[: source_fit.PLAIN_NOISES] if plainly else self.factors
        place, amplitudes, errors, score, without = source_fit.fitted(
            kind, start, self.distance, highest, cells, factors, readings.sensor
        )
        distance = self.level - place[2]
        field = _field(
            kind, place, amplitudes, distance, 0.0, 0, cells, self._every, readings.sensor
        )
        at_peak = np.abs(field).argmax()
        own = about_plane(cells, self._every, field.copy())
        left = self._relief - own
        support = cells[4] @ (np.abs(field) > abs(field[at_peak]) / 5)
        if kind >= LINE_MASS and not readings.is_profile:
            support *= _is_crossed(cells, np.abs(field) > abs(field[at_peak]) / 5, place, distance)
        price = assume.AMPLITUDE_PRICE * np.count_nonzero(amplitudes)
        return Piece(
            kind=kind,
            place=place,
            amplitudes=amplitudes,
            errors=errors,
            distance=distance,
            clearance=self.clearance,
            peak=field[at_peak],
            score=score - price,
            gain=score - without,
            signal=cells[4] @ field**2 / readings.noise**2,
            explained=1 - left @ left / (self._relief @ self._relief + 1e-300),
            swing=min(np.ptp(own), np.ptp(self._relief)),
            is_too_near=bool(place[2] >= highest or support < FEWEST_ON_PEAK),
        )

    def best(self, kinds: tuple[int, ...], *, plainly: bool = False) -> list[Piece]:
        """The kinds that fit about as well as any, the likeliest first."""
        fits = sorted((self.fit(kind, plainly=plainly) for kind in kinds), key=lambda it: -it.score)
        return [piece for piece in fits if piece.score >= fits[0].score - assume.RIVAL_SOURCE]

    @property
    def peak(self) -> tuple[float, float, float]:
        """The x and y of the largest departure from a plane near its middle, and that departure."""
        ranges = np.hypot(self.cells[0] - self.x, self.cells[1] - self.y) / self.distance
        at = np.argmax(np.abs(self._relief) / (1 + ranges**2))
        return self.cells[0, at], self.cells[1, at], float(self._relief[at])

    def grain(self) -> tuple[float, float]:
        """The strike along which the values are most alike, and how clearly so, from 0 to 1."""
        alike = _likeness(self.cells, self._relief, self.distance)
        return float(np.angle(alike) / 2), abs(alike)


def _is_crossed(cells: Array, on_peak: Array, place: Array, distance: float) -> bool:
    """Whether readings run across a line source. A ridge along one line of them is a stripe."""
    across = cells[0, on_peak] * np.cos(place[3]) - cells[1, on_peak] * np.sin(place[3])
    return bool(np.ptp(across) > _CROSSED * distance) if across.size else False


@compiled
def _field(
    kind: int,
    place: Array,
    amplitudes: Array,
    distance: float,
    stretch: float,
    onward: int,
    points: Array,
    near: Array,
    sensor: Sensor,
) -> Array:
    field, sine, cosine = np.zeros(near.size), np.sin(place[3]), np.cos(place[3])
    for slot, at in enumerate(near):
        east, north = points[0, at] - place[0], points[1, at] - place[1]
        share = 1.0
        if stretch:  # neighbouring stretches sum to the whole, with no kink to pass for an anomaly
            across = abs(east * cosine - north * sine) / (_STRIP * distance)
            along = east * sine + north * cosine
            length = _fading(abs(along) / stretch)
            length = (
                _fading(2 * onward * along / (_STRIP * distance) - 1)
                if onward * along > 0
                else length
            )
            share = length * _fading(2 * across - 1)
        if share > 0:
            height = max(points[2, at] - place[2], source_fit.NEAREST * distance)
            a, b, c = responses(kind, east, north, height, place[3], sensor)
            field[slot] = share * (a * amplitudes[0] + b * amplitudes[1] + c * amplitudes[2])
    return field


@compiled
def _likeness(cells: Array, values: Array, distance: float) -> complex:
    """The correlation of values about two distances apart, summed by twice the pairs' bearings."""
    alike, total = 0j, 1e-300
    for first in range(values.size):
        for second in range(first):
            apart = complex(cells[1, first] - cells[1, second], cells[0, first] - cells[0, second])
            squared = apart.real**2 + apart.imag**2
            if 1 < squared / distance**2 < 9:
                alike += values[first] * values[second] * apart * apart / squared
                total += abs(values[first] * values[second])
    return alike / total


@compiled
def _fading(way: float) -> float:
    """Smoothly from 1 at 0 to 0 at 1."""
    way = min(max(way, 0.0), 1.0)
    return 1 - way * way * (3 - 2 * way)


@compiled
def _levels(
    points: Array, heights: Array, near: Array, x: float, y: float, distance: float
) -> tuple[float, float]:
    """The sensor's elevation and its height above the ground at a place."""
    elevation, height, total = 0.0, 0.0, 0.0
    for at in near:
        squared = (points[0, at] - x) ** 2 + (points[1, at] - y) ** 2
        weight = 1 / (squared / distance**2 + 0.05) ** 2
        elevation += weight * points[2, at]
        height += weight * heights[at]
        total += weight
    return elevation / total, height / total
