"""Point and line sources with their derivatives, compiled, for fitting thousands of anomalies.

A source is seen from a station that lies `east` and `north` of it and `height` above it, in m.
`sensor` holds the main field's unit vector (east, north, down), and then the separation of a
vertical gradiometer, which is 0 for one sensor. Each kind has up to three amplitudes, in which its
field is linear. The formulas are those of Blakely (1995), chapters 3 and 4.
"""

import numpy as np

from gravlib._compiled import compiled

POINT_MASS = 0  # height / r³
DIPOLE = 1  # nT for 1 A·m² along each of east, north and down
DIPOLE_ON_PROFILE = 2  # three curves whose sums hold any dipole's, whatever the directions
LINE_MASS = 3  # the real part of i / w, where w = offset across the strike + i × height
SHEET = 4  # both parts of i / w: the top edge of a thin magnetic sheet
PIPE = 5  # both parts of (i / w)²: a line of dipoles

Three = tuple[float, float, float]
Sensor = tuple[float, float, float, float]


@compiled
def responses(
    kind: int, east: float, north: float, height: float, strike: float, sensor: Sensor
) -> Three:
    """What the instrument reads for each unit amplitude. `strike` is in radians from north."""
    first, second, third = _at_one_sensor(kind, east, north, height, strike, sensor)
    if sensor[3] == 0:
        return first, second, third
    upper = _at_one_sensor(kind, east, north, height + sensor[3], strike, sensor)
    return first - upper[0], second - upper[1], third - upper[2]


@compiled
def slopes(
    kind: int,
    east: float,
    north: float,
    height: float,
    strike: float,
    sensor: Sensor,
    amplitudes: Three,
) -> Three:
    """The reading's derivatives by `east`, `north` and `height`."""
    lower = _slopes_at_one_sensor(kind, east, north, height, strike, sensor, amplitudes)
    if sensor[3] == 0:
        return lower
    upper = _slopes_at_one_sensor(kind, east, north, height + sensor[3], strike, sensor, amplitudes)
    return lower[0] - upper[0], lower[1] - upper[1], lower[2] - upper[2]


@compiled
def _at_one_sensor(
    kind: int, east: float, north: float, height: float, strike: float, sensor: Sensor
) -> Three:
    if kind >= LINE_MASS:
        across = east * np.cos(strike) - north * np.sin(strike)
        curve = 1j / complex(across, height)
        if kind == PIPE:
            curve *= curve
        return curve.real, 0.0 if kind == LINE_MASS else curve.imag, 0.0
    inverse_square = 1 / (east * east + north * north + height * height)
    inverse_cube = inverse_square * np.sqrt(inverse_square)
    if kind == POINT_MASS:
        return height * inverse_cube, 0.0, 0.0
    if kind == DIPOLE_ON_PROFILE:
        fifth = inverse_cube * inverse_square
        return (height * height - east * east) * fifth, 2 * east * height * fifth, inverse_cube
    along = 3 * (sensor[0] * east + sensor[1] * north - sensor[2] * height) * inverse_square
    scale = 100 * inverse_cube  # μ₀/4π, in nT
    return (
        scale * (along * east - sensor[0]),
        scale * (along * north - sensor[1]),
        scale * (-along * height - sensor[2]),
    )


@compiled
def _slopes_at_one_sensor(
    kind: int,
    east: float,
    north: float,
    height: float,
    strike: float,
    sensor: Sensor,
    amplitudes: Three,
) -> Three:
    a, b, c = amplitudes
    if kind >= LINE_MASS:
        cosine, sine = np.cos(strike), np.sin(strike)
        curve = 1j / complex(east * cosine - north * sine, height)
        by_w = complex(a, -b) * (2j * curve * curve * curve if kind == PIPE else 1j * curve * curve)
        return by_w.real * cosine, -by_w.real * sine, -by_w.imag
    inverse_square = 1 / (east * east + north * north + height * height)
    inverse_cube = inverse_square * np.sqrt(inverse_square)
    fifth = inverse_cube * inverse_square
    if kind == POINT_MASS:
        radial = -3 * a * height * fifth
        return radial * east, radial * north, radial * height + a * inverse_cube
    if kind == DIPOLE_ON_PROFILE:
        quadratic = a * (height * height - east * east) + 2 * b * east * height
        radial = -5 * quadratic * inverse_square - 3 * c
        by_east = radial * east + 2 * (b * height - a * east)
        by_height = radial * height + 2 * (a * height + b * east)
        return by_east * fifth, 0.0, by_height * fifth
    field_along = sensor[0] * east + sensor[1] * north - sensor[2] * height
    moment_along = a * east + b * north - c * height
    aligned = a * sensor[0] + b * sensor[1] + c * sensor[2]
    radial = aligned - 5 * field_along * moment_along * inverse_square
    return (
        300 * fifth * (radial * east + sensor[0] * moment_along + a * field_along),
        300 * fifth * (radial * north + sensor[1] * moment_along + b * field_along),
        300 * fifth * (radial * height - sensor[2] * moment_along - c * field_along),
    )
