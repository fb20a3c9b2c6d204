"""Fit one point or line source to the readings around it, under noise that may be shared.

Whatever else is in the ground makes neighbouring readings err together. Each window therefore
tries several kinds of noise, from independent to very smooth, and is fitted by generalised least
squares under the likeliest. So geology widens the interval, and barely moves the source.

A `place` is a source's x, y and elevation in m, and its strike in radians.
"""

import numpy as np

from gravlib._compiled import compiled
from gravlib._numerics import Array
from gravlib.inversion._targets.listing.algebra import coefficients, factor, products, whiten
from gravlib.kernels import LINE_MASS, Sensor, responses, slopes

# The variance of each kind's smooth and rough shared parts, against that of its independent part
_NOISES = np.array([[0.0, 0.0], [1.0, 0.0], [0.0, 10.0], [30.0, 1.0], [3000.0, 1.0]])
PLAIN_NOISES = 3  # the first so many
_FIRST_NOISE = 2  # before the source fits, its own misfit would choose the smoothest
_SHARED_PRICE = 3.0  # in χ², so that independent noise wins a tie
_MAP_CELL, _PROFILE_CELL = 0.24, 0.06  # on the warped window; they make about 70 and 40 cells
_LEEWAY = np.array([1.0, 1.0, 0.7, 1.0])  # the prior on a place, in distances and radians
_LONGEST_STEP, _SETTLED = 0.4, 0.004  # likewise
_MOST_STEPS = 12
_RIDGE = 1e-6  # holds back an amplitude that the readings cannot see
NEAREST = 0.25  # in distances: on rough ground no reading is taken to be nearer the source's level

# The rows of a window's design
_TREND, _UNITS, _SLOPES, _DATA = 0, 3, 6, 10


@compiled
def pooled(points: Array, values: Array, near: Array, x: float, y: float, scale: float) -> Array:
    """Means in cells that grow away from a place: rows of x, y, z, value and count."""
    is_profile = True
    for at in near:
        is_profile &= points[1, at] == 0
    side = _PROFILE_CELL if is_profile else _MAP_CELL
    half = int(1.5 / side) + 1
    slots, sums, count = np.full((2 * half + 1, 2 * half + 1), -1), np.zeros((5, 200)), 0
    for at in near:
        east, north = (points[0, at] - x) / scale, (points[1, at] - y) / scale
        root = np.sqrt(1 + np.sqrt(east * east + north * north))
        cell = side * root * np.sqrt(root)
        column, row = int(east / cell + half + 0.5), int(north / cell + half + 0.5)
        if slots[row, column] < 0:
            slots[row, column] = count
            count += 1
        slot = slots[row, column]
        for axis in range(3):
            sums[axis, slot] += points[axis, at]
        sums[3, slot] += values[at]
        sums[4, slot] += 1
    cells = np.empty((5, count))
    for slot in range(count):
        for row in range(5):
            cells[row, slot] = sums[row, slot] / (sums[4, slot] if row < 4 else 1)
    return cells


@compiled
def noise_factors(cells: Array, reach: float) -> Array:
    """The Cholesky factor of each kind's covariance.

    The smooth part is the field of random sources that lie `reach` below the sensor.
    """
    count = cells.shape[1]
    factors, usual = np.empty((len(_NOISES), count, count)), cells[4].sum() / count
    for row in range(count):
        for column in range(row + 1):
            east, north = cells[0, row] - cells[0, column], cells[1, row] - cells[1, column]
            apart = np.sqrt(east * east + north * north) / reach
            rough = 1 / (1 + apart / 2)
            spread = 1 + apart * apart / 4
            smooth = 1 / (spread * np.sqrt(spread))
            own = usual / cells[4, row] if row == column else 0.0
            for kind in range(len(_NOISES)):
                shared = _NOISES[kind, 0] * smooth + _NOISES[kind, 1] * rough
                factors[kind, row, column] = own + shared
    for kind in range(len(_NOISES)):
        factor(factors[kind])
    return factors


@compiled
def fitted(
    kind: int,
    start: Array,
    distance: float,
    highest: float,
    cells: Array,
    factors: Array,
    sensor: Sensor,
) -> tuple[Array, Array, Array, float, float]:
    """The source's place, its amplitudes, the place's standard errors, and two scores.

    The scores are twice the log likelihood of the window with the source, and without it. The
    source starts `distance` below the sensor, and may not rise above the elevation `highest`.
    """
    design = np.zeros((_DATA + 1, cells.shape[1]))
    for at in range(cells.shape[1]):
        design[_TREND, at], design[_DATA, at] = 1.0, cells[3, at]
        for axis in range(2):
            design[_TREND + 1 + axis, at] = (cells[axis, at] - start[axis]) / distance
    whitened = np.empty((len(factors), _DATA + 1, cells.shape[1]))
    for noise in range(len(factors)):
        _whiten_rows(factors[noise], design, whitened[noise], _TREND, _UNITS)
        _whiten_rows(factors[noise], design, whitened[noise], _DATA, _DATA + 1)
    place, noise = start.copy(), _FIRST_NOISE
    for _ in range(2):
        amplitudes, errors = _descend(
            kind, place, start, distance, highest, cells, sensor, factors[noise], whitened[noise]
        )
        _fill(kind, place, amplitudes, distance, cells, sensor, design)
        with_source, without, used = -1e300, -1e300, noise
        for each in range(len(factors)):
            _whiten_rows(factors[each], design, whitened[each], _UNITS, _SLOPES)
            scores = _scores(factors[each], whitened[each], _SHARED_PRICE * (each > 0))
            without = max(without, scores[1])
            if scores[0] > with_source:
                with_source, noise = scores[0], each
        if noise == used:
            break
    return place, amplitudes, errors, with_source, without


@compiled
def _descend(
    kind: int,
    place: Array,
    start: Array,
    distance: float,
    highest: float,
    cells: Array,
    sensor: Sensor,
    lower: Array,
    whitened: Array,
) -> tuple[Array, Array]:
    """Move `place` by Gauss-Newton steps, halving any that fit worse. Amplitudes are solved for."""
    count, design = cells.shape[1], np.zeros_like(whitened)
    amplitudes, step, least = np.zeros(3), np.zeros(4), 1e300
    best, errors, longest, shortening = place.copy(), np.zeros(4), 0.0, 1.0
    for _ in range(_MOST_STEPS):
        _fill(kind, place, amplitudes, distance, cells, sensor, design)
        _whiten_rows(lower, design, whitened, _UNITS, _SLOPES)
        linear = _factored(whitened, _SLOPES, 0.0)
        if linear[-1, -1] < least:
            least, amplitudes = linear[-1, -1], coefficients(linear)[_UNITS:]
            best = place.copy()
            _fill(kind, place, amplitudes, distance, cells, sensor, design)
            _whiten_rows(lower, design, whitened, _SLOPES, _DATA)
            variance = least**2 / max(count - _DATA + 2, 2)
            joint = _factored(whitened, _DATA, variance)
            step, errors = coefficients(joint)[_SLOPES:], _errors(joint, variance)
            longest = max(abs(step[0]), abs(step[1]), abs(step[2]), abs(step[3]))
            shortening = min(_LONGEST_STEP / (longest + 1e-300), 1.0)
        else:
            shortening /= 3
        if shortening * longest < _SETTLED:
            break
        for axis in range(4):
            place[axis] = best[axis] + shortening * step[axis] * (distance if axis < 3 else 1.0)
        place[2] = min(max(place[2], start[2] - 2 * distance), highest)
    for axis in range(4):
        place[axis] = best[axis]
        errors[axis] *= distance if axis < 3 else 1.0
    return amplitudes, errors


@compiled
def _fill(
    kind: int,
    place: Array,
    amplitudes: Array,
    distance: float,
    cells: Array,
    sensor: Sensor,
    design: Array,
) -> None:
    """The unit responses, and the derivatives by the place, with lengths in distances."""
    sizes = amplitudes[0], amplitudes[1], amplitudes[2]
    for at in range(cells.shape[1]):
        east, north = cells[0, at] - place[0], cells[1, at] - place[1]
        height = max(cells[2, at] - place[2], NEAREST * distance)
        units = responses(kind, east, north, height, place[3], sensor)
        rates = slopes(kind, east, north, height, place[3], sensor, sizes)
        for axis in range(3):
            design[_UNITS + axis, at] = units[axis]
            design[_SLOPES + axis, at] = -distance * rates[axis]
        # Turning the source clockwise is turning the station the other way.
        design[_SLOPES + 3, at] = (kind >= LINE_MASS) * (rates[1] * east - rates[0] * north)


@compiled
def _whiten_rows(lower: Array, design: Array, whitened: Array, first: int, end: int) -> None:
    for row in range(first, end):
        for at in range(design.shape[1]):
            whitened[row, at] = design[row, at]
        whiten(lower, whitened[row])


@compiled
def _factored(whitened: Array, terms: int, variance: float) -> Array:
    """The factored products of the first `terms` rows and the data, with their priors."""
    rows = np.empty((terms + 1, whitened.shape[1]))
    for row in range(terms + 1):
        for at in range(rows.shape[1]):
            rows[row, at] = whitened[row if row < terms else _DATA, at]
    normal, seen = products(rows), 0.0
    for row in range(terms):
        if row < _UNITS:
            normal[row, row] += _RIDGE * normal[0, 0]
        elif row < _SLOPES:
            seen += normal[row, row]
        else:
            normal[row, row] += variance / _LEEWAY[row - _SLOPES] ** 2
    for row in range(_UNITS, _SLOPES):
        normal[row, row] += _RIDGE * seen
    factor(normal)
    return normal


@compiled
def _errors(joint: Array, variance: float) -> Array:
    errors = np.zeros(4)
    for axis in range(4):
        unit = np.zeros(_DATA)
        unit[_SLOPES + axis] = 1.0
        whiten(joint, unit)
        for value in unit:
            errors[axis] += variance * value * value
        errors[axis] = np.sqrt(errors[axis])
    return errors


@compiled
def _scores(lower: Array, whitened: Array, price: float) -> tuple[float, float]:
    """Twice the restricted log likelihood, with the source and without it."""
    linear, count = _factored(whitened, _SLOPES, 0.0), whitened.shape[1]
    volume, explained = 0.0, 0.0
    for at in range(count):
        volume += 2 * np.log(lower[at, at])
    for row in range(_UNITS):
        if linear[row, row] ** 2 > 2 * _RIDGE * linear[0, 0] ** 2:  # a line has no slope across it
            volume += 2 * np.log(linear[row, row])
        explained += linear[-1, _UNITS + row] ** 2
    misfit, freedom = linear[-1, -1] ** 2, count - _UNITS
    common = -volume - price
    return common - freedom * np.log(misfit), common - freedom * np.log(misfit + explained)
