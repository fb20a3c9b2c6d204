"""The unit outline and the unit mesh from which every body's surface is made."""

from dataclasses import dataclass
from functools import cache, cached_property
from itertools import combinations_with_replacement

import numpy as np

from gravlib._types import Array

_EDGES = 64
_INDEX = np.uint32  # compiled code checks a signed index for counting from the end
_CELLS = 7  # along each edge of the cube


@dataclass(frozen=True, eq=False)
class Mesh:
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
def unit_mesh(is_profile: bool) -> Mesh:
    return _square() if is_profile else _cube()


def _square() -> Mesh:
    angles, first = 2 * np.pi * np.arange(_EDGES) / _EDGES, np.arange(_EDGES, dtype=_INDEX)
    circle = np.array([np.cos(angles), np.sin(angles)])
    return Mesh(circle / np.abs(circle).max(axis=0), np.column_stack([first, np.roll(first, -1)]))


def _cube() -> Mesh:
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
    return Mesh(points, faces.reshape(-1, 4).astype(_INDEX))
