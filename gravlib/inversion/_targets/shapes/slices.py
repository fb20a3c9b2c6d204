"""Drawn bodies as a vertical plane cuts them."""

from dataclasses import dataclass

import numpy as np

from gravlib._numerics import Array
from gravlib.inversion._targets.shapes.meshes import unit_mesh
from gravlib.inversion._targets.shapes.solids import Solids


@dataclass(frozen=True)
class Line:
    """A line on the ground through (x, y), with a bearing in degrees. By default, a profile."""

    x: float = 0.0
    y: float = 0.0
    bearing: float = 90.0

    def places(self, along: Array) -> Array:
        """The (x, y) of points at these distances along it."""
        angle = np.radians(self.bearing)
        return np.outer(along, [np.sin(angle), np.cos(angle)]) + [self.x, self.y]

    def offsets(self, x: Array, y: Array) -> tuple[Array, Array]:
        """How far points lie along the line, and to its left."""
        east, north, angle = x - self.x, y - self.y, np.radians(self.bearing)
        sine, cosine = np.sin(angle), np.cos(angle)
        return east * sine + north * cosine, north * sine - east * cosine


def outlines(solids: Solids, line: Line) -> list[Array]:
    """Each body's outline, as (segments, ends, 2): along the line, and below the frame's ground.

    A body that the plane misses has no segments.
    """
    vertices, frame = solids.vertices.astype(float), solids.frame
    faces = unit_mesh(solids.scene.is_profile).faces
    if solids.scene.is_profile:
        return list((vertices.mT + [frame.x - line.x, 0])[:, faces])
    along, aside = line.offsets(vertices[:, 0] + frame.x, vertices[:, 1] + frame.y)
    triangles = np.vstack([faces[:, [0, 1, 2]], faces[:, [0, 2, 3]]])
    edges = np.stack([triangles, np.roll(triangles, 1, axis=1)], axis=-1).reshape(-1, 2)
    points = np.stack([along, vertices[:, 2]], axis=-1)
    return [_cut(*body, edges) for body in zip(points, aside, strict=True)]


def _cut(points: Array, aside: Array, edges: Array) -> Array:
    """A triangle that is cut has one edge going left and one going right: a segment's two ends."""
    is_left = aside[edges] > 0
    going_left, going_right = (edges[is_left[:, to] & ~is_left[:, 1 - to]] for to in (1, 0))
    start, end = np.stack([going_right[:, ::-1], going_left], axis=1).transpose(2, 0, 1)
    share = (aside[start] / (aside[start] - aside[end]))[..., None]
    return points[start] + share * (points[end] - points[start])


def chance_inside(bodies: list[Array], along: Array, depths: Array) -> Array:
    """The share of these outlines that hold each point, as (depths, along). `depths` ascend."""
    total = np.zeros((depths.size, along.size))
    for segments in bodies:
        (x0, z0), (x1, z1) = segments.transpose(1, 2, 0)
        at, column = np.nonzero((x0[:, None] <= along) != (x1[:, None] <= along))
        crossed = z0[at] + (along[column] - x0[at]) / (x1 - x0)[at] * (z1 - z0)[at]
        crossings = np.zeros((depths.size + 1, along.size), np.int8)
        inward = np.where(x1 > x0, 1, -1)[at]  # an outline runs forward along its roof
        np.add.at(crossings, (np.searchsorted(depths, crossed), column), inward)
        total += crossings[:-1].cumsum(axis=0, dtype=np.int8) > 0
    return total / len(bodies)
