"""Bodies given by their surfaces, many at a time: their fields, and where a hole meets them.

`vertices` is (bodies, axes, vertices), in single precision and near the origin. With the axes
(x, down) a body is an outline, and each row of `faces` holds an edge's two ends. With (x, y, down)
it is a closed mesh, and each row holds a quadrilateral's corners. Faces are ordered to point out.

By Gauss's theorem a field is a sum over the faces, each taken at its centre. That is good to a few
parts in a thousand while the faces are several times smaller than their depth.
"""

import numpy as np
from numba import njit

from gravlib._compiled import compiled, compiled_exactly
from gravlib._numerics import Array
from gravlib.kernels._point_and_line import G

_F = np.float32
# A station on a face would get an infinite term. These least squared distances, as shares of a
# face's squared length or its area, give the right sum there instead.
_NEAREST_EDGE, _NEAREST_FACE = _F(1 / 39.5), _F(1 / 15.2)
_NEAREST_POLE = _F(0.2)  # likewise, so that a face just under a station makes no spike
_THINNEST = 1e-5  # of the depth: rounding
_MOST_CROSSINGS = 32  # a line through a vertex crosses every face that meets there


@compiled
def facets(vertices: Array, faces: Array) -> tuple[Array, Array]:
    """The faces' centres and outward vector areas, each as (bodies, axes, faces)."""
    count, axes, _ = vertices.shape
    centres = np.empty((count, axes, len(faces)), _F)
    areas = np.empty_like(centres)
    for body in range(count):
        x, y, z = vertices[body, 0], vertices[body, 1], vertices[body, -1]
        for face in range(len(faces)):
            a, b = faces[face, 0], faces[face, 1]
            if axes == 2:
                centres[body, 0, face] = _F(0.5) * (x[a] + x[b])
                centres[body, 1, face] = _F(0.5) * (z[a] + z[b])
                areas[body, 0, face], areas[body, 1, face] = z[b] - z[a], x[a] - x[b]
                continue
            c, d = faces[face, 2], faces[face, 3]
            centres[body, 0, face] = _F(0.25) * (x[a] + x[b] + x[c] + x[d])
            centres[body, 1, face] = _F(0.25) * (y[a] + y[b] + y[c] + y[d])
            centres[body, 2, face] = _F(0.25) * (z[a] + z[b] + z[c] + z[d])
            ux, uy, uz = x[c] - x[a], y[c] - y[a], z[c] - z[a]
            vx, vy, vz = x[d] - x[b], y[d] - y[b], z[d] - z[b]
            areas[body, 0, face] = _F(0.5) * (uy * vz - uz * vy)
            areas[body, 1, face] = _F(0.5) * (uz * vx - ux * vz)
            areas[body, 2, face] = _F(0.5) * (ux * vy - uy * vx)
    return centres, areas


@compiled
def outline_gravity(
    stations: Array, centres: Array, areas: Array, half_lengths: Array, gradings: Array
) -> Array:
    """mGal, as (bodies, stations), on the mid-line of outlines of finite strike.

    A row of `gradings` is a depth z₀ and a slope k, for a contrast of ρ = 1 + k (z − z₀). For a
    half-length L, and a vector d of length r from the station, with a = asinh(L / r):
    g = −G ∮ (2 a ρ n_z − k (a + L / (L + √(L² + r²))) d·n) dl.
    """
    field = np.empty((len(centres), stations.shape[1]))
    for body in range(len(centres)):
        x, z, half = centres[body, 0], centres[body, 1], half_lengths[body]
        side, flat, slope = areas[body, 0], areas[body, 1], gradings[body, 1]
        nearest = _NEAREST_EDGE * (side * side + flat * flat) + _F(1e-20)
        charges = flat * (_F(1) + slope * (z - gradings[body, 0]))
        for station in range(stations.shape[1]):
            at_x, at_z, total = stations[0, station], stations[1, station], _F(0)
            for face in range(x.size):
                dx, dz = x[face] - at_x, z[face] - at_z
                squared = max(dx * dx + dz * dz, nearest[face])
                far = half + np.sqrt(half * half + squared)
                twice_asinh = _log_ratio(far * far, squared)
                within = (dx * side[face] + dz * flat[face]) * (_F(0.5) * twice_asinh + half / far)
                total += charges[face] * twice_asinh - slope * within
            field[body, station] = -G * total
    return field


@compiled
def surface_gravity(stations: Array, centres: Array, areas: Array, gradings: Array) -> Array:
    """mGal, as (bodies, stations), of closed meshes: g = −G ∮ (ρ n_z − k d·n / 2) / r dS.

    The contrast ρ, its slope k and the vector d are as in `outline_gravity`.
    """
    field = np.empty((len(centres), stations.shape[1]))
    total = np.empty(stations.shape[1], _F)
    at_x, at_y, at_z = stations[0], stations[1], stations[2]
    for body in range(len(centres)):
        total[:] = 0
        slope = gradings[body, 1]
        for face in range(centres.shape[2]):
            x, y, z = centres[body, 0, face], centres[body, 1, face], centres[body, 2, face]
            east, north, flat = areas[body, 0, face], areas[body, 1, face], areas[body, 2, face]
            nearest = _NEAREST_FACE * np.sqrt(east * east + north * north + flat * flat) + _F(1e-20)
            charge = flat * (_F(1) + slope * (z - gradings[body, 0]))
            for station in range(total.size):
                dx, dy, dz = x - at_x[station], y - at_y[station], z - at_z[station]
                within = _F(0.5) * slope * (dx * east + dy * north + dz * flat)
                squared = max(dx * dx + dy * dy + dz * dz, nearest)
                total[station] += (charge - within) / np.sqrt(squared)
        for station in range(total.size):
            field[body, station] = -G * total[station]
    return field


@compiled
def outline_magnetic(stations: Array, centres: Array, areas: Array, half_lengths: Array) -> Array:
    """nT at 1 A/m, as (bodies, 3, stations): (zz − xx) / 2, xz and (zz + xx) / √12.

    Here ij is the field along i of a magnetisation along j. The last is zero for an endless body.
    """
    fields = np.empty((len(centres), 3, stations.shape[1]))
    for body in range(len(centres)):
        x, z, half = centres[body, 0], centres[body, 1], half_lengths[body]
        side, flat = areas[body, 0], areas[body, 1]
        nearest = _NEAREST_POLE * (side * side + flat * flat) + _F(1e-20)
        for station in range(stations.shape[1]):
            at_x, at_z, xx, xz, zz = stations[0, station], stations[1, station], _F(0), _F(0), _F(0)
            for face in range(x.size):
                dx, dz = x[face] - at_x, z[face] - at_z
                squared = max(dx * dx + dz * dz, nearest[face])
                scale = _F(-200) * half / (squared * np.sqrt(half * half + squared))
                xx += scale * dx * side[face]
                zz += scale * dz * flat[face]
                xz += scale * (dx * flat[face] + dz * side[face])
            fields[body, 0, station], fields[body, 1, station] = (zz - xx) / 2, xz / 2
            fields[body, 2, station] = (zz + xx) / np.sqrt(12)
    return fields


@compiled
def surface_magnetic(stations: Array, centres: Array, areas: Array, direction: Array) -> Array:
    """nT along `direction`, as (bodies, 3, stations), of 1 A/m along each axis.

    Each face carries a pole, the magnetisation's flux through it.
    """
    fields = np.empty((len(centres), 3, stations.shape[1]))
    at_x, at_y, at_z = stations[0].copy(), stations[1].copy(), stations[2].copy()
    by_x, by_y, by_z = np.empty_like(at_x), np.empty_like(at_x), np.empty_like(at_x)
    fx, fy, fz = _F(-100) * direction
    for body in range(len(centres)):
        by_x[:] = by_y[:] = by_z[:] = 0
        for face in range(centres.shape[2]):
            x, y, z = centres[body, 0, face], centres[body, 1, face], centres[body, 2, face]
            east, north, flat = areas[body, 0, face], areas[body, 1, face], areas[body, 2, face]
            nearest = _NEAREST_POLE * np.sqrt(east * east + north * north + flat * flat) + _F(1e-12)
            for station in range(at_x.size):
                dx, dy, dz = x - at_x[station], y - at_y[station], z - at_z[station]
                squared = max(dx * dx + dy * dy + dz * dz, nearest)
                pole = (fx * dx + fy * dy + fz * dz) / (squared * np.sqrt(squared))
                by_x[station] += pole * east
                by_y[station] += pole * north
                by_z[station] += pole * flat
        for station in range(at_x.size):
            fields[body, 0, station], fields[body, 1, station] = by_x[station], by_y[station]
            fields[body, 2, station] = by_z[station]
    return fields


@njit(inline="always", fastmath=True, error_model="numpy")
def _log_ratio(above: np.float32, below: np.float32) -> np.float32:
    """ln(above / below) from the numbers' bits. The library's logarithm cannot be vectorised."""
    upper, lower = _F(above).view(np.int32), _F(below).view(np.int32)
    a = np.int32(upper & 0x7FFFFF | 0x3F800000).view(_F)
    b = np.int32(lower & 0x7FFFFF | 0x3F800000).view(_F)
    s = (a - b) / (a + b)
    t = s * s
    series = _F(2) + t * (_F(2 / 3) + t * (_F(2 / 5) + t * (_F(2 / 7) + t * _F(0.245))))
    return _F(np.int32((upper >> 23) - (lower >> 23))) * _F(0.6931472) + s * series


@compiled_exactly
def pierce(vertices: Array, faces: Array, places: Array) -> tuple[Array, Array]:
    """Where vertical lines first enter and first leave, as (bodies, places); infinite for a miss.

    `places` is (places, 2); an outline ignores their second column.
    """
    entry = np.full((len(vertices), len(places)), np.inf)
    leaving = entry.copy()
    for body in range(len(vertices)):
        depths, counts = _crossings(vertices[body], faces, places)
        for at in range(len(places)):
            if counts[at, 0] == 0:
                continue
            # Planing can leave a lip of no thickness, or a sliver inside out. Neither is rock.
            ins, outs = depths[at, 0, : counts[at, 0]], depths[at, 1, : counts[at, 1]]
            first, last = ins.min(), np.inf
            for depth in outs:
                if first < depth - _THINNEST * abs(depth):
                    last = min(last, depth)
            for depth in ins:
                if depth < last - _THINNEST * abs(last):
                    first = max(first, depth)
            if last < np.inf:
                entry[body, at], leaving[body, at] = first, last
    return entry, leaving


@compiled_exactly
def _crossings(vertices: Array, faces: Array, places: Array) -> tuple[Array, Array]:
    """Depths at which each line goes in and comes out, as (places, 2, some), and how many."""
    depths, counts = (
        np.empty((len(places), 2, _MOST_CROSSINGS)),
        np.zeros((len(places), 2), np.intp),
    )
    x, y, z = vertices[0], vertices[1], vertices[-1]
    for face in range(len(faces)):
        for part in range(faces.shape[1] // 2):  # a quadrilateral is two triangles
            a, b, c = faces[face, 0], faces[face, 1 + part], faces[face, faces.shape[1] - 2 + part]
            west, east = min(x[a], x[b], x[c]), max(x[a], x[b], x[c])
            for at in range(len(places)):
                if not west <= places[at, 0] <= east:
                    continue
                dx, dy = places[at, 0] - x[a], places[at, 1] - y[a]
                if faces.shape[1] == 2:
                    downward = x[a] - x[b]
                    u, v = -dx / downward, 0.0
                else:
                    downward = (x[b] - x[a]) * (y[c] - y[a]) - (x[c] - x[a]) * (y[b] - y[a])
                    u = (dx * (y[c] - y[a]) - dy * (x[c] - x[a])) / downward
                    v = (dy * (x[b] - x[a]) - dx * (y[b] - y[a])) / downward
                way = int(downward > 0)
                is_within = u >= -1e-6 and v >= -1e-6 and u + v <= 1 + 1e-6
                if is_within and counts[at, way] < _MOST_CROSSINGS:
                    depths[at, way, counts[at, way]] = z[a] + u * (z[b] - z[a]) + v * (z[c] - z[a])
                    counts[at, way] += 1
    return depths, counts
