"""Bodies that are given by their surfaces: the unit mesh that each is made from, and its field."""

from dataclasses import dataclass
from functools import cache, cached_property
from itertools import combinations_with_replacement

import numpy as np

from gravlib._compiled import compiled
from gravlib._numerics import Array, Values
from gravlib.inversion._shared.scene import Scene
from gravlib.inversion._targets.shapes.body import Frame, Shape
from gravlib.kernels import facets
from gravlib.kernels import surfaces as kernels

_EDGES = 64
_INDEX = np.uint32  # compiled code checks a signed index for counting from the end
_CELLS = 7  # along each edge of the cube
_F = np.float32


@dataclass(frozen=True, eq=False)
class UnitMesh:
    """Points on a square or a cube, as (axes, vertices), and the faces that join them."""

    box: Array
    faces: Array

    @property
    def ball(self) -> Array:
        return self.box / np.linalg.norm(self.box, axis=0)

    @cached_property
    def ball32(self) -> Array:
        return np.ascontiguousarray(self.ball, np.float32)

    def harmonics(self, highest: int) -> list[Array]:
        """For each degree from 0, its harmonics at the vertices, as rows of mean square 1."""
        ball, count = self.ball, self.box.shape[1]
        degrees = [np.ones((1, count))]
        for degree in range(1, highest + 1):
            products = combinations_with_replacement(range(len(ball)), degree)
            terms = np.array([ball[list(axes)].prod(axis=0) for axes in products])
            lower = np.vstack(degrees)
            directions = np.linalg.svd(terms - terms @ lower.T @ lower / count, False)[2]
            degrees.append(directions[: 2 if len(ball) == 2 else 2 * degree + 1] * np.sqrt(count))
        return degrees


@cache
def unit_mesh(is_profile: bool) -> UnitMesh:
    return _square() if is_profile else _cube()


def _square() -> UnitMesh:
    angles, first = 2 * np.pi * np.arange(_EDGES) / _EDGES, np.arange(_EDGES, dtype=_INDEX)
    circle = np.array([np.cos(angles), np.sin(angles)])
    return UnitMesh(
        circle / np.abs(circle).max(axis=0), np.column_stack([first, np.roll(first, -1)])
    )


def _cube() -> UnitMesh:
    """The cells are spaced by angle, so that they are nearly equal when blown up to a ball."""
    ticks = np.tan(np.linspace(-np.pi / 4, np.pi / 4, _CELLS + 1))
    u, v = np.meshgrid(ticks, ticks, indexing="ij")
    corners = []
    for axis in range(3):
        for side in (1, -1):
            plane = np.roll([np.full(u.shape, side), u, side * v], axis, axis=0)
            quad = [plane[:, :-1, :-1], plane[:, 1:, :-1], plane[:, 1:, 1:], plane[:, :-1, 1:]]
            corners.append(np.stack(quad, axis=-1).reshape(3, -1))
    points, faces = np.unique(np.hstack(corners).round(9) + 0.0, axis=1, return_inverse=True)
    return UnitMesh(points, faces.reshape(-1, 4).astype(_INDEX))


@dataclass(frozen=True, kw_only=True)
class Surface(Shape):
    """Vertices and faces, in metres from `origin` on the ground, with z down."""

    origin: tuple[float, float]
    vertices: Array
    centres: Array
    areas: Array
    volume: Array
    log_weights: Array
    grading: Values = 0.0  # the share by which the contrast has grown at the far end, downward

    def log_prior(self) -> Array:
        return self.log_weights

    @classmethod
    def of(
        cls, vertices: Array, frame: Frame, log_weights: Array, half_length: Array | None
    ) -> "Surface":
        """An outline needs its `half_length` across the profile."""
        centres, areas = facets(vertices, unit_mesh(half_length is not None).faces)
        volume, centre, _ = moments(centres, areas)
        low, high = vertices.min(axis=2), vertices.max(axis=2)
        half = (high - low) / 2
        return cls(
            depth=centre[:, -1:],
            half_width=half[:, :1],
            half_length=half[:, 1:2] if half_length is None else half_length[:, None],
            half_height=half[:, -1:],
            x=frame.x + centre[:, :1],
            y=frame.y + centre[:, 1:2] * (half_length is None),
            ground=frame.ground,
            sag=(low + half - centre)[:, -1:],
            origin=(frame.x, frame.y),
            vertices=vertices,
            centres=centres,
            areas=areas,
            volume=(volume if half_length is None else 2 * half_length * volume)[:, None],
            log_weights=log_weights,
        )

    def responses(self, scene: Scene, lowered: Array | None = None, rise: float = 0.0) -> Array:
        """As (trials, amplitudes, stations). Faces may be `lowered`, and stations `rise`, in m."""
        x, y = scene.x - self.origin[0], scene.y - self.origin[1]
        z = self.ground - scene.upward - rise
        centres = self.centres
        if lowered is not None:
            centres = centres.copy()
            centres[:, -1] += lowered
        slopes = self.grading / (self.half_height + np.abs(self.sag) + 1e-30)
        gradings = np.hstack([self.depth, slopes]).astype(_F)
        if scene.is_profile:
            outlines = (
                np.array([x, z], _F),
                centres,
                self.areas,
                np.ravel(self.half_length).astype(_F),
            )
            if scene.is_magnetic:
                return kernels.outline_magnetic(*outlines)
            return kernels.outline_gravity(*outlines, gradings)[:, None]
        meshes = np.array([x, y, z], _F), centres, self.areas
        if scene.is_magnetic:
            return kernels.surface_magnetic(*meshes, np.array(scene.main_field, _F))
        return kernels.surface_gravity(*meshes, gradings)[:, None]


@compiled
def moments(centres: Array, areas: Array) -> tuple[Array, Array, Array]:
    """Each body's volume, centre of mass and covariance, from the cones under its faces."""
    bodies, axes, count = centres.shape
    volumes, middles = np.empty(bodies), np.empty((bodies, axes))
    covariances = np.empty((bodies, axes, axes))
    arms, cones, levers = np.empty((axes, count), _F), np.empty(count, _F), np.empty(axes)
    for body in range(bodies):
        cones[:] = 0
        for i in range(axes):
            apex = middles[body, i] = _sum(centres[body, i]) / _F(count)
            for at in range(count):
                arms[i, at] = centres[body, i, at] - apex
                cones[at] += arms[i, at] * areas[body, i, at]
        total = _sum(cones) + 1e-30
        volumes[body] = total / axes
        for i in range(axes):
            for j in range(i + 1):
                first = second = _F(0)
                for at in range(count):
                    first += cones[at] * arms[i, at]
                    second += cones[at] * arms[i, at] * arms[j, at]
                levers[i] = first / total * axes / (axes + 1)
                about_apex = second / total * axes / (axes + 2)
                covariances[body, i, j] = covariances[body, j, i] = (
                    about_apex - levers[i] * levers[j]
                )
            middles[body, i] += levers[i]
    return volumes, middles, covariances


@compiled
def _sum(values: Array) -> np.float32:
    total = _F(0)
    for at in range(values.size):
        total += values[at]
    return total
