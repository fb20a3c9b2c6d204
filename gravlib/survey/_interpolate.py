"""Values between scattered stations. Arrays only: points are rows of coordinates in m."""

import warnings

import numpy as np
from scipy.interpolate import CloughTocher2DInterpolator, LinearNDInterpolator
from scipy.spatial import Delaunay, KDTree

from gravlib._numerics import Array, robust_deviation
from gravlib.survey._trend import fit_trend

MOST_SPLINE_POINTS = 2000  # The spline's cost grows with the cube of this.
MOST_SPLINE_PAIRS = 2e8  # Points times nodes
DAMPINGS = np.logspace(-9, 1, 21)


def block_means(points: Array, values: Array, size: float) -> tuple[Array, Array]:
    """Mean position and mean of each column of values, in blocks of a size in m.

    Verde's BlockReduce calls a function for each block, which is too slow for a large survey.
    """
    cells = np.round((points - points.min(axis=0)) / size).astype(np.int64)
    labels = np.ravel_multi_index(tuple(cells.T), tuple(cells.max(axis=0) + 1))
    _, block, counts = np.unique(labels, return_inverse=True, return_counts=True)
    means = np.column_stack([np.bincount(block, v) / counts for v in (*points.T, *values.T)])
    return means[:, : points.shape[1]], means[:, points.shape[1] :]


def station_noise(points: Array, values: Array) -> float:
    """How far stations typically stray from a quadratic through their neighbours, as a deviation.

    It counts detail too fine for the stations to resolve as noise. 0 if there are too few to say.
    """
    dimensions = points.shape[1]
    neighbours = 6 * dimensions
    if len(points) <= neighbours:
        return 0.0
    sample = np.arange(0, len(points), 1 + len(points) // 2000)
    distance, near = KDTree(points).query(points[sample], k=range(2, neighbours + 2))
    offsets = (points[near] - points[sample, None]) / distance[:, -1:, None]
    first, second = np.triu_indices(dimensions)
    terms = [np.ones((*near.shape, 1)), offsets, offsets[..., first] * offsets[..., second]]
    weights = np.linalg.pinv(np.concatenate(terms, axis=-1), rcond=1e-6)[:, 0]
    strays = (weights * (values[near] - values[sample, None])).sum(axis=1)
    return robust_deviation(strays / np.sqrt(1 + (weights**2).sum(axis=1)))


def smooth_surface(mesh: Delaunay, values: Array, nodes: Array) -> tuple[Array, str]:
    """The field at the nodes, and the name of the method. Cubics give NaN outside the mesh."""
    plane = fit_trend(mesh.points, values, 1)
    residual = values - plane(mesh.points)
    if len(values) <= MOST_SPLINE_POINTS and len(values) * len(nodes) <= MOST_SPLINE_PAIRS:
        return plane(nodes) + _spline(mesh.points, residual, nodes), "a damped biharmonic spline"
    surface = _cubic(mesh, residual, nodes)
    return plane(nodes) + surface, "piecewise cubics"


def linear_surface(mesh: Delaunay, values: Array, nodes: Array) -> Array:
    """Never overshoots, which suits heights. NaN outside the mesh."""
    return LinearNDInterpolator(mesh, values)(nodes)


def _spline(points: Array, values: Array, nodes: Array) -> Array:
    import verde as vd
    from scipy.linalg import LinAlgWarning

    # Verde's Green's function depends on the unit of length, so make the survey the unit.
    size = np.ptp(points, axis=0).max()
    stations = tuple(np.ascontiguousarray(points.T / size))
    spline = vd.Spline()
    spline.damping = _best_damping(spline.jacobian(stations, stations), values)
    with warnings.catch_warnings():
        # The forces are ill determined at the least damping, but the surface they make is not.
        warnings.simplefilter("ignore", LinAlgWarning)
        spline.fit(stations, values)
    return spline.predict(tuple(np.ascontiguousarray(nodes.T / size)))


def _best_damping(jacobian: Array, values: Array) -> float:
    """A damping that suits the noise, by generalised cross-validation.

    One eigendecomposition scores every damping, where Verde's SplineCV would refit for each.
    """
    scaled = jacobian / jacobian.std(axis=0)  # As Verde does before it damps
    strengths, patterns = np.linalg.eigh(scaled @ scaled.T)
    left_out = DAMPINGS[:, None] / (np.maximum(strengths, 0) + DAMPINGS[:, None])
    scores = ((left_out * (values @ patterns)) ** 2).sum(axis=1) / left_out.sum(axis=1) ** 2
    # The quiet background outvotes the anomalies, and its best damping would flatten their peaks.
    return float(max(DAMPINGS[scores.argmin()] / 100, DAMPINGS[0]))


def _cubic(mesh: Delaunay, values: Array, nodes: Array) -> Array:
    surface = CloughTocher2DInterpolator(mesh, values)(nodes)
    # Noise at two close stations looks like a steep slope; keep it from making a false peak.
    corners = values[mesh.simplices[mesh.find_simplex(nodes)]]
    low, high = corners.min(axis=1), corners.max(axis=1)
    return np.clip(surface, low - (high - low) / 4, high + (high - low) / 4)
