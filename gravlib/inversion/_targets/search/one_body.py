"""Fit one body, while the regional field and its neighbours adjust with it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy.special import ndtri

from gravlib._numerics import Array, Values, orthonormal
from gravlib.inversion._shared.scene import Scene
from gravlib.inversion._targets import assumptions as assume
from gravlib.inversion._targets.shapes.body import Body, Frame, Shape
from gravlib.solvers import marquardt

_FEW_NORMALS = 8
_BATCH = 256  # trial bodies at once; more would outgrow the cache
_VALUES_PER_CHUNK = 12_000  # keeps the kernels' temporaries in the processor's cache


@dataclass(frozen=True, eq=False)
class FittedBody:
    """A body at its most probable place."""

    body: Body
    frame: Frame
    normals: Array
    amplitudes: Array
    precision: Array  # of the normals, linearised
    misfit: float
    converged: bool

    @cached_property
    def shape(self) -> Shape:
        columns = self.body.shape(self.normals[None], self.frame).columns()
        return Shape(**{name: np.asarray(value).item() for name, value in columns.items()})

    @property
    def position(self) -> tuple[float, float]:
        return float(self.shape.x), float(self.shape.y)

    def field(self, scene: Scene) -> Array:
        return self.amplitudes @ self.responses(scene)

    def responses(self, scene: Scene) -> Array:
        return self.body.fields(self.body.shape(self.normals[None], self.frame), scene)[0]

    def slopes(self, scene: Scene) -> Array:
        """The field's derivatives as rows: by each normal, or of many, by what the data fix."""
        trials = self.body.shape(_neighbours(self.normals, self.body), self.frame)
        fields = self.amplitudes @ self.body.fields(trials, scene)
        slopes = (fields[1:] - fields[0]) / self.body.nudge
        if self.normals.size <= _FEW_NORMALS:
            return slopes
        strengths, directions = np.linalg.eigh(self.precision)
        return directions.T[strengths > 2] @ slopes

    def breadth(self, scene: Scene) -> float:
        """Roughly the half-width of the anomaly; for a tall body its top sets that."""
        shape = self.shape
        height = scene.level_at("upward", *self.position) - shape.ground
        breadth = height + min(shape.depth, 2 * shape.top + shape.half_width)
        return float(max(breadth, self.frame.shallowest))  # rough ground can dip below a body

    def extent(self, scene: Scene) -> float:
        """Roughly how far from its centre the anomaly has detail."""
        width, length = self.shape.half_width, self.shape.half_length
        return self.breadth(scene) + float(
            width if scene.is_profile or self.body.endless else min(width, length)
        )

    def beside(self, x: Values, y: Values) -> Any:
        """How far a place is outside the body in plan."""
        shape = self.shape
        across, along = shape.offsets(x, y)
        if self.body.is_step:
            return np.maximum(-across, 0)
        return np.hypot(
            np.maximum(np.abs(across) - shape.half_width, 0),
            np.maximum(np.abs(along) - shape.half_length, 0) * (not self.body.endless),
        )

    def covers(self, scene: Scene, x: Values, y: Values) -> Any:
        """Whether an anomaly at this place would be too close to tell from this source's own."""
        breadth, (across, along) = self.breadth(scene), self.shape.offsets(x, y)
        if self.body.is_step:
            return np.abs(across) < breadth
        if self.body.endless and not scene.is_profile:  # a real dyke wanders from a straight line
            return self.beside(x, y) < breadth + 0.1 * np.abs(along)
        return (np.hypot(across, along) < breadth) | (self.beside(x, y) < breadth / 2)


class Problem:
    """The data that are left for one body to explain.

    The trend and the neighbours' amplitudes are projected out. So are small changes in the
    neighbours' geometry, held back by their priors: their uncertainty then reaches this body's.
    """

    def __init__(self, scene: Scene, degree: int | None, neighbours: Sequence[FittedBody] = ()):
        self.scene, self.degree, self.neighbours = scene, degree, neighbours
        free = np.vstack([scene.trend(degree), *(n.responses(scene) for n in neighbours)])
        held = np.vstack([free[:0], *(n.slopes(scene) for n in neighbours)])
        self.freedom = max(scene.x.size - len(free) - 2 * len(neighbours), 2)
        noise = np.sqrt(min((n.misfit for n in neighbours), default=0) / self.freedom)
        ridge = np.hstack([np.zeros((len(held), len(free))), noise * np.eye(len(held))])
        self._basis = orthonormal(np.vstack([(np.vstack([free, held]) * scene.weights).T, ridge]))
        self.data = self.project(scene.values)
        own = scene.values - scene.values.mean()
        anomaly = np.ptp(own - project_onto(scene.trend(degree).T, own))
        # The second term is rounding error, all that is left of data that are exactly a trend.
        floor = assume.NOISE_FLOOR * anomaly + 1e-9 * np.abs(scene.values).max() + 1e-100
        self.floor = self.freedom * floor**2
        self.misfit = float(self.data @ self.data + self.floor)

    def project(self, fields: Array) -> Array:
        count = self.scene.x.size
        weighted = fields.reshape(-1, count) * self.scene.weights
        projected = -(weighted @ self._basis[:count]) @ self._basis.T
        projected[:, :count] += weighted
        return projected.reshape(*fields.shape[:-1], -1)

    def solve(self, body: Body, shape: Shape) -> tuple[Array, Array, Array]:
        """For each trial: the best amplitudes, the residuals, and the amplitudes' normal matrix."""
        return self.regress(body.fields(shape, self.scene))

    def regress(self, fields: Array) -> tuple[Array, Array, Array]:
        fields = self.project(fields)
        along = (fields @ self.data)[..., None]
        if fields.shape[1] == 1:
            normal = np.einsum("tas,tas->t", fields, fields)[:, None, None] + 1e-300
            amplitudes = (along / normal)[..., 0]
        else:
            normal = fields @ fields.mT
            ridge = 1e-12 * np.trace(normal, axis1=1, axis2=2) + 1e-300
            normal = normal + ridge[:, None, None] * np.eye(fields.shape[1])
            amplitudes = np.linalg.solve(normal, along)[..., 0]
        return amplitudes, self.data - np.einsum("ta,tas->ts", amplitudes, fields), normal

    def wobble(self, count: int, rng: np.random.Generator) -> Array:
        """Random changes in what was projected out, as unit noise would cause."""
        return rng.normal(size=(count, self._basis.shape[1])) @ self._basis.T

    def misfits(self, residuals: Array) -> Array:
        return np.einsum("ts,ts->t", residuals, residuals) + self.floor

    def chunks(self, count: int) -> list[slice]:
        size = max(_VALUES_PER_CHUNK // self.scene.x.size, 1)
        return [slice(first, first + size) for first in range(0, count, size)]

    def evidence(self, source: FittedBody) -> float:
        """Laplace's approximation to the log evidence, to choose among bodies while searching."""
        signal = max(self.misfit / source.misfit - 1, 0) * self.freedom
        occam = source.normals @ source.normals + np.linalg.slogdet(source.precision)[1]
        occam += source.amplitudes.size * np.log1p(signal)
        return float(-(self.freedom * np.log(source.misfit) + occam) / 2)

    def fit(self, body: Body, frame: Frame, starts: Array, iterations: int = 30) -> FittedBody:
        """Minimise freedom × ln(misfit) + |normals|², from the best of several starts."""

        def residuals(normals: Array) -> Array:
            return self.solve(body, body.shape(normals, frame))[1]

        def terms(normals: Array) -> Array:
            # Their sum of squares is exp(objective / freedom), and so has the same minimum.
            squares = np.einsum("tn,tn->t", normals, normals)
            left = residuals(normals)
            prior = np.expm1(np.minimum(squares / self.freedom, 200)) * self.misfits(left)
            scale = np.sqrt(prior / np.maximum(squares, 1e-300))
            return np.hstack([left, normals * scale[:, None]])

        zeros = np.zeros(self.data.size + starts.shape[1])
        slopes = differences(terms, body)
        fit = marquardt(terms, slopes, zeros, starts, max_iterations=iterations, tolerance=1e-4)
        best = np.argmin(fit.misfit)
        normals = fit.parameters[best]
        amplitudes, left, _ = self.solve(body, body.shape(_neighbours(normals, body), frame))
        misfit = float(self.misfits(left)[0])
        change = (left[1:] - left[0]) / body.nudge
        precision = change @ change.T * self.freedom / misfit + np.eye(normals.size)
        return FittedBody(
            body, frame, normals, amplitudes[0], precision, misfit, fit.converged[best]
        )

    def refit(self, source: FittedBody, leeway: float | None = None) -> FittedBody:
        """Fit again, with the prior and the ground moved to where the body has gone."""
        strike = float(source.shape.strike)
        frame = Frame.at(self.scene, *source.position, leeway or source.frame.leeway, strike)
        start = np.where(np.isin(source.body.normals, ["x", "y", "strike"]), 0, source.normals)
        return self.fit(source.body, frame, start[None], iterations=60)

    def place(self, body: Body, x: float, y: float, depth: float) -> FittedBody:
        """Fit a body to the anomaly that a point source at this place and depth resembles."""
        frame = Frame.at(self.scene, x, y, leeway=assume.PLACE_LEEWAY * depth)
        share = np.log(depth / frame.shallowest) / np.log(frame.deepest / frame.shallowest)
        count = 1 if set(body.normals) <= {"x", "y", "depth"} else 30 * len(body.normals)
        trials = np.random.default_rng(0).normal(size=(count, len(body.normals)))
        trials[0] = 0
        trials[:, np.isin(body.normals, ["x", "y"])] = 0
        trials[:, 1] = ndtri(np.clip(share - 0.15 * np.abs(trials[:, 1]), 0.02, 0.98))
        left = (self.solve(body, body.shape(trials[c], frame))[1] for c in self.chunks(count))
        order = np.argsort(np.concatenate([self.misfits(residuals) for residuals in left]))
        rough = self.fit(
            body, frame, trials[order[: 3 if trials.shape[1] <= _FEW_NORMALS else 6]], iterations=12
        )
        return self.refit(rough)


def project_onto(columns: Array, values: Array) -> Array:
    basis = orthonormal(columns)
    return basis @ (basis.T @ values)


def differences(function: Callable[[Array], Array], body: Body) -> Callable[[Array], Array]:
    """The Jacobian of a function of the normals, from batches of small steps."""

    def jacobian(normals: Array) -> Array:
        trials = _neighbours(normals, body)
        rows = trials.reshape(-1, normals.shape[1])
        batches = np.array_split(rows, len(rows) // _BATCH + 1)
        values = np.concatenate([function(it) for it in batches]).reshape(*trials.shape[:2], -1)
        return (values[:, 1:] - values[:, :1]).mT / body.nudge

    return jacobian


def _neighbours(normals: Array, body: Body) -> Array:
    """Each point followed by a small step along each axis."""
    count = normals.shape[-1]
    return normals[..., None, :] + body.nudge * np.eye(count + 1, count, -1)
