"""The gravity of upright columns that are cut into layers, for a contrast of 1 kg/m³."""

import numpy as np

from gravlib._compiled import compiled
from gravlib._numerics import Array
from gravlib.kernels._point_and_line import G

_FAR = 4.0  # widths, beyond which a column acts as a line of mass
_TINY = 1e-12


@compiled
def layer_gravity(stations: Array, sides: Array, tops: Array, levels: Array) -> Array:
    """Each layer's field at each station in mGal, as (columns, layers, stations).

    `stations` has rows of (x, y, upward, clearance). `sides` has rows of (west, east, south, north)
    or, for endless columns under a profile, of (west, east). `tops` holds the columns' elevations,
    and `levels` the depths below each at which its layers begin and end.

    A column's top is flat where the ground slopes. So that no station is buried by that, each
    stands at its own clearance above the column that it is on.
    """
    fields = np.empty((len(sides), levels.shape[1] - 1, len(stations)), np.float32)
    is_endless = sides.shape[1] == 2
    for column in range(len(sides)):
        for station in range(len(stations)):
            x, y, upward, clearance = stations[station]
            west, east = sides[column, 0] - x, sides[column, 1] - x
            south, north = sides[column, -2] - y, sides[column, -1] - y
            is_on = west <= 0 <= east and (is_endless or south <= 0 <= north)
            height = clearance if is_on else upward - tops[column]
            above = 0.0
            for level in range(levels.shape[1]):
                down = levels[column, level] + height
                if is_endless:
                    below = _edge(east, down) - _edge(west, down)
                else:
                    below = _rectangle(west, east, south, north, down)
                if level:
                    fields[column, level - 1, station] = G * (below - above)
                above = below
    return fields


@compiled
def _edge(x: float, z: float) -> float:
    """The integral of 2 z / r² over x and z."""
    return x * np.log(x * x + z * z + _TINY) + 2 * abs(z) * np.arctan2(x, abs(z))


@compiled
def _rectangle(west: float, east: float, south: float, north: float, z: float) -> float:
    """The integral of z / r³ over the rectangle, and over z."""
    width, length = east - west, north - south
    squared = ((west + east) ** 2 + (south + north) ** 2) / 4
    if squared > (_FAR * max(width, length)) ** 2:
        return -width * length / np.sqrt(squared + z * z)
    eastern = _corner(east, north, z) - _corner(east, south, z)
    return eastern - _corner(west, north, z) + _corner(west, south, z)


@compiled
def _corner(x: float, y: float, z: float) -> float:
    r = np.sqrt(x * x + y * y + z * z)
    # The usual log(y + r) loses all its digits for a distant edge.
    logs = x * np.arcsinh(y / np.sqrt(x * x + z * z + _TINY))
    logs += y * np.arcsinh(x / np.sqrt(y * y + z * z + _TINY))
    return abs(z) * np.arctan2(x * y, abs(z) * r) - logs
