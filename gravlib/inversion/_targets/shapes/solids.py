"""Drawn bodies as surfaces, and what a hole would meet among them."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from gravlib._checks import is_number
from gravlib._errors import InputError
from gravlib._findings import Hole, Interval
from gravlib._numerics import Array
from gravlib.inversion._shared.scene import Scene
from gravlib.inversion._targets import assumptions as assume
from gravlib.inversion._targets.shapes.body import Body, Frame, Shape
from gravlib.inversion._targets.shapes.meshes import Surface, unit_mesh
from gravlib.kernels import pierce

_FEWEST_HITS = 10  # among the draws, to give the depths of a hit
SCOUTING = 400  # draws that are enough to compare places


@dataclass(frozen=True, eq=False)
class Solids:
    """Equally likely bodies. Their vertices are in m from the frame's place on the ground."""

    vertices: Array
    frame: Frame
    scene: Scene
    has_loose_edges: bool = False  # as free forms under a gravity profile have

    def some(self, count: int) -> "Solids":
        """Evenly spread through the draws, so that each kind of body keeps its share."""
        chosen = np.linspace(0, len(self.vertices) - 1, min(count, len(self.vertices))).astype(int)
        return replace(self, vertices=self.vertices[chosen])

    def ground(self, places: Array) -> Array:
        """The ground at each (x, y), as a height above the frame's."""
        if not np.ptp(self.scene.data.ground.values):
            return np.zeros(len(places))
        return np.array([self.scene.level_at("ground", *at) for at in places]) - self.frame.ground

    def pierce(self, places: Array, headings: Array | None = None) -> tuple[Array, Array]:
        """Metres along holes to their entry and exit, as (bodies, places); inf for a miss."""
        entry, leaving = along_holes(
            self.vertices, self.frame, places, self.ground(places), headings
        )
        missed = np.where(leaving > 0, 0, np.inf)  # the body may be above a valley
        return np.maximum(entry, 0) + missed, leaving + missed

    def hole_at(self, x: float, y: float = 0.0, dip: float = 90, azimuth: float = 0) -> Hole:
        heading = self.scene.heading(dip, azimuth)[None]
        entry, leaving = (depths[:, 0] for depths in self.pierce(np.array([[x, y]]), heading))
        hit = np.isfinite(entry) & np.isfinite(leaving)
        chance = float(hit.mean())
        if self.has_loose_edges:
            chance = float(np.interp(chance, assume.EDGE_SHARES, assume.EDGE_CHANCES))
        hole = Hole(chance, None, None)
        if hit.sum() >= _FEWEST_HITS:
            hole = replace(hole, entry=Interval.of(entry[hit]), exit=Interval.of(leaving[hit]))
        if dip < 90:
            hole = replace(hole, dip=float(dip), azimuth=float(azimuth % 360))
        if not self.scene.is_profile:
            return replace(hole, easting=float(x), northing=float(y))
        if "line_name" in self.scene.data.attrs:
            east, north = (float(self.scene.on_map(x, axis)) for axis in ("easting", "northing"))
            hole = replace(hole, easting=east, northing=north)
        return replace(hole, distance=float(x))

    def hole_named(self, place: tuple[Any, ...], dip: float, azimuth: float) -> Hole:
        """At a place as the user gave it."""
        is_profile, is_place = self.scene.is_profile, all(map(is_number, place))
        if is_place and len(place) == 2 and "line_name" in self.scene.data.attrs:
            return self._hole_beside_line(place[0], place[1], dip, azimuth)
        if not is_place or len(place) != 2 - is_profile:
            wanted = "its distance along the profile" if is_profile else "its easting and northing"
            raise InputError(f"A hole is placed by {wanted}, in metres, not by {place!r}.")
        return self.hole_at(place[0], 0.0 if is_profile else place[1], dip, azimuth)

    def _hole_beside_line(self, east: float, north: float, dip: float, azimuth: float) -> Hole:
        """For one line of a map. Beyond the body's depth to the side, the line knows of no hit."""
        distance, aside = self.scene.from_map(east, north)
        hole = self.hole_at(distance, 0.0, dip, azimuth)
        if aside >= max(float(np.median(self.vertices[:, -1])), self.scene.spacing):
            hole = replace(hole, chance=0.0, entry=None, exit=None)
        return replace(hole, easting=float(east), northing=float(north))

    def prospects(self, places: Array) -> tuple[Array, Array]:
        """At each place, the chance of a hit, and the median depth of entry; NaN with no hits."""
        entry = np.sort(self.some(SCOUTING).pierce(places)[0], axis=0)
        hits = np.isfinite(entry).sum(axis=0)
        middle = entry[hits // 2 % len(entry), np.arange(len(places))]
        return hits / len(entry), np.where(hits > 0, middle, np.nan)

    def bounds(self, share: float) -> Array:
        """(low, high) along x and y, within the survey, that this share of the bodies keep to."""
        plan, origin = self.vertices[:, :-1], np.array([self.frame.x, self.frame.y])
        low, high = np.zeros((2, 2))
        low[: plan.shape[1]] = np.quantile(plan.min(axis=2), 1 - share, axis=0)
        high[: plan.shape[1]] = np.quantile(plan.max(axis=2), share, axis=0)
        corners = (self.scene.nearest_within(*(origin + corner)) for corner in (low, high))
        return np.array(list(corners)).T


def crossings(vertices: Array, frame: Frame, places: Array) -> tuple[Array, Array]:
    """Depths of first entry and exit below the frame's ground, as (bodies, places)."""
    faces = unit_mesh(vertices.shape[1] == 2).faces
    return pierce(vertices, faces, np.ascontiguousarray(places - [frame.x, frame.y], float))


def along_holes(
    vertices: Array, frame: Frame, places: Array, ground: Array, headings: Array | None
) -> tuple[Array, Array]:
    """As `crossings`, in metres along holes that start `ground` above the frame's.

    For an inclined hole the bodies are sheared until it is upright. An outline has no ends.
    """
    entry, leaving = (it + ground for it in crossings(vertices, frame, places))
    for at, (*level, down) in enumerate(() if headings is None else headings):
        if down < 1:
            lean = np.array(level[: vertices.shape[1] - 1]) / down
            sheared = vertices.copy()
            sheared[:, :-1] -= lean[:, None] * (vertices[:, -1:] + ground[at])
            depths = crossings(sheared, frame, places[at : at + 1])
            entry[:, at], leaving[:, at] = ((it[:, 0] + ground[at]) / down for it in depths)
    return entry, leaving


def vertices_of(body: Body, shape: Shape, frame: Frame, is_profile: bool) -> Array:
    """The surfaces of sized shapes, as (bodies, axes, vertices)."""
    if isinstance(shape, Surface):
        return shape.vertices
    axes, far = "xz" if is_profile else "xyz", 2 * frame.deepest
    unit = dict(zip(axes, unit_mesh(is_profile).box, strict=True))
    if rounded := [axis for axis in axes if axis in body.round_along]:
        square = np.array([unit[axis] for axis in rounded])
        shrink = np.abs(square).max(axis=0) / np.maximum(np.linalg.norm(square, axis=0), 1e-9)
        unit |= {axis: unit[axis] * shrink for axis in rounded}
    down = shape.half_height * unit["z"]
    across = shape.half_width * unit["x"]
    across = across + (shape.lean + shape.splay * unit["x"]) * (down + shape.hinge)
    if body.is_step:
        across = across + far * (1 + unit["x"]) * (unit["x"] > -0.999)
    along = (far if body.endless else shape.half_length) * unit.get("y", 0.0)
    cosine, sine = np.cos(shape.strike), np.sin(shape.strike)
    east = shape.x - frame.x + across * cosine + along * sine
    north = shape.y - frame.y + along * cosine - across * sine
    columns = {"x": east, "y": north, "z": np.maximum(shape.depth + down, 0)}
    vertices = np.stack(np.broadcast_arrays(*(columns[axis] for axis in axes)), axis=1)
    if is_profile:  # a step that faces the other way is mirrored, which turns it inside out
        vertices = np.where(np.reshape(cosine, (-1, 1, 1)) < 0, vertices[..., ::-1], vertices)
    return np.ascontiguousarray(vertices, np.float32)
