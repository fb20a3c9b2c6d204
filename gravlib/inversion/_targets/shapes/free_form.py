"""A body of free form: a ball that is roughened, stretched and bent, with a boss and a root.

Its numbers are chosen so that each moves one thing that a survey sees. The centre of mass and the
volume are set last, so roughness changes neither, and the posterior stays nearly Gaussian.
"""

from dataclasses import dataclass, replace
from functools import cache
from operator import attrgetter

import numpy as np
from scipy.special import ndtr, softmax

from gravlib._compiled import compiled
from gravlib._numerics import Array
from gravlib.inversion._shared.scene import Scene
from gravlib.inversion._targets import assumptions as assume
from gravlib.inversion._targets.shapes.body import Body, Frame, Shape, lognormal, point
from gravlib.inversion._targets.shapes.meshes import Surface, moments, unit_mesh
from gravlib.kernels import facets

_F = np.float32


@dataclass(frozen=True)
class FreeForm(Body):
    is_magnetic: bool = False

    def shape(self, normals: Array, frame: Frame) -> Surface:
        """Each row of normals as a surface, in m from the frame's place on the ground."""
        axes = 3 if "y" in self.normals else 2
        named = dict(zip(self.normals, normals.T, strict=True))
        mesh, waves, strains = unit_mesh(axes == 2), _waves(axes), _strains(axes)
        numbers = np.clip(normals[:, -len(waves) - len(strains) :], -6, 6)
        # A rough, angular and tapered ball of about unit radius
        roughness = np.minimum(
            lognormal(named["roughness"], *assume.ROUGHNESS), assume.MOST_ROUGHNESS
        )
        radii = np.exp((roughness[:, None] * numbers[:, len(strains) :]).astype(_F) @ waves)
        strain = np.tensordot(numbers[:, : len(strains)], strains, 1)
        strain[:, -1, -1] -= assume.FLATTENING
        stretches, directions = np.linalg.eigh(strain)
        stretches *= 1 + assume.STRAIN_TAIL * np.minimum(
            np.abs(stretches).max(axis=1, keepdims=True), 2
        )
        radii *= _angular(named, stretches, directions, mesh.ball32)
        rough = radii[:, None] * mesh.ball32
        taper = np.tanh(assume.TAPER * named["taper"]).astype(_F)[:, None]
        rough[:, :-1] *= 1 + (taper * np.tanh(rough[:, -1]))[:, None]
        # The stretch that gives it the axes and the volume of the smooth body
        volume, middle, inertia = moments(*facets(rough, mesh.faces))
        spreads, own = np.linalg.eigh(inertia * (axes + 2))
        spreads, volume = np.maximum(spreads, 1e-3), np.maximum(volume, 1e-3)
        ball_volume = np.pi if axes == 2 else 4 / 3 * np.pi
        lost = np.log(ball_volume * np.sqrt(spreads.prod(axis=1)) / volume)
        stretches += lost[:, None] * softmax(-3 * stretches, axis=1)
        depth = frame.depth(named["depth"])
        radius = depth * lognormal(named["size"], *assume.FREE_SIZE)
        semi_axes = directions * (radius[:, None] * np.exp(stretches))[:, None]
        stretch = semi_axes @ directions.mT @ (own / np.sqrt(spreads)[:, None] @ own.mT)
        # Its bend, its change of contrast, and the place that keeps its centre of mass at the depth
        breadth = np.sum(semi_axes[:, :-1] ** 2, axis=(1, 2))
        curve = (
            assume.BEND * np.sinh(np.clip(named["bend"], -3.5, 3.5)) / np.sqrt(breadth / (axes - 1))
        )
        half_height = np.linalg.norm(semi_axes[:, -1], axis=1)
        grading = np.tanh(assume.GRADING * named.get("grading", 0 * depth))
        lift = grading * np.hypot(half_height, curve * breadth / 2) / (axes + 2)
        place = [frame.leeway * named[a] for a in "xy"[: axes - 1]]
        centre = np.column_stack([*place, depth - lift - curve * breadth / (axes + 2)])
        vertices = _placed(rough, middle, stretch, curve, centre)
        # A root is hardly seen, so the rest of the body does not move to make up for it.
        roots = (assume.ROOT * radius * np.maximum(named["root"], 0)).astype(_F)
        vertices[:, -1] += roots[:, None] * np.maximum(mesh.ball32[-1], 0) ** 3
        # Its roof is planed, may get a boss, and is cut off at the ground.
        roofs = depth - lift - _kept(named, self.is_magnetic and axes == 3) * half_height
        np.maximum(vertices[:, -1], roofs[:, None], out=vertices[:, -1])
        if not self.is_magnetic:
            _raise_boss(vertices, mesh.ball32, _bosses(named, axes), radius)
        log_weights = _log_buried(vertices[:, -1].min(axis=1) / depth, self.is_magnetic)
        np.maximum(vertices[:, -1], 0, out=vertices[:, -1])
        half_width = np.ptp(vertices[:, 0], axis=1) / 2
        half_length = _half_length(named["length"], half_width, radius) if axes == 2 else None
        surface = Surface.of(vertices, frame, log_weights, half_length)
        return replace(surface, grading=grading[:, None])

    def fields(self, shape: Shape, scene: Scene) -> Array:
        assert isinstance(shape, Surface)
        return scene.as_read(lambda rise: shape.responses(scene, rise=rise))


def _kept(named: dict[str, Array], is_magnetic_solid: bool) -> Array:
    """How much of the smooth body's upper half is left under a planed roof."""
    if "planed" in named:
        mean, spread = assume.MAGNETIC_ROOF_KEPT if is_magnetic_solid else assume.ROOF_KEPT
        return np.maximum(mean - spread * named["planed"], 0.2)
    return 0.6 + 0.4 / np.maximum(
        assume.BOSS_ONSET - named["boss"], 1e-3
    )  # only where it has no boss


def _bosses(named: dict[str, Array], axes: int) -> Array:
    height = np.maximum(named["boss"] - assume.BOSS_ONSET, 0) * assume.BOSS_HEIGHT
    place = (assume.BOSS_PLACE * named[f"boss_{axis}"] for axis in "xy"[: axes - 1])
    return np.column_stack([height, lognormal(named["boss_width"], *assume.BOSS_WIDTH), *place])


def _log_buried(cover: Array, is_magnetic: bool) -> Array:
    """A body is seldom just under the ground, or cut by it. The cover is a share of its depth."""
    buried = np.maximum(cover, 0) / (np.abs(cover) + assume.THIN_COVER[is_magnetic])
    return (
        np.log(buried ** (1 + is_magnetic) + assume.OUTCROP[is_magnetic])
        + np.minimum(cover, 0) / 0.2
    )


def _half_length(normal: Array, half_width: Array, radius: Array) -> Array:
    """Across a profile: a third of bodies are about round in plan, and the rest up to endless."""
    bulk = np.maximum(radius / half_width, 1) ** np.clip(normal + 0.5, 0, 1)
    return (
        half_width
        * bulk
        * np.exp(np.interp(normal, assume.FREE_LENGTH[0], np.log(assume.FREE_LENGTH[1])))
    )


def _angular(named: dict[str, Array], stretches: Array, directions: Array, ball: Array) -> Array:
    """Radii that turn a ball towards a drum about its oddest axis, and the drum towards a box."""
    oddness = np.abs(stretches - stretches.mean(axis=1, keepdims=True))
    axes = np.take_along_axis(directions.mT, np.argsort(-oddness)[..., None], axis=1)
    squares = (axes.astype(_F) @ ball) ** 2
    along, around = squares[:, 0], 1 - squares[:, 0]
    if "square" in named:
        square = np.clip(0.6 * named["square"], 0, 1).astype(_F)[:, None]
        around -= square * np.minimum(squares[:, 1], squares[:, 2])
    blunt = (1.2 * ndtr(named["blunt"]) - 0.2).astype(_F)[:, None]
    return 1 + blunt * (1 / np.sqrt(np.maximum(along, around)) - 1)


@cache
def _waves(axes: int) -> Array:
    """Harmonics of the log radius, weaker as they get finer, with a total mean square of 1."""
    degrees = unit_mesh(axes == 2).harmonics(6 if axes == 2 else 4)
    waves = np.vstack([rows / n**1.5 / len(rows) ** 0.5 for n, rows in enumerate(degrees) if n > 2])
    return (waves / np.sqrt(np.mean(np.sum(waves**2, axis=0)))).astype(_F)


@cache
def _strains(axes: int) -> Array:
    """Equally large ways to stretch a body at constant volume, which together favour no dip."""
    if axes == 2:
        return assume.STRAIN[2] * np.array([[[1.0, 0], [0, -1]], [[0, 1], [1, 0]]])
    shears = [np.roll([[0, 1.0, 0], [1, 0, 0], [0, 0, 0]], n, (0, 1)) for n in range(3)]
    return assume.STRAIN[3] * np.array(
        [np.diag([1.0, -1, 0]), np.diag([1, 1, -2]) / np.sqrt(3), *shears]
    )


@compiled
def _placed(rough: Array, middles: Array, stretches: Array, curves: Array, centres: Array) -> Array:
    """Each body stretched about its middle, arched or sagged, and moved to its centre."""
    bodies, axes, count = rough.shape
    vertices = np.zeros_like(rough)
    for body in range(bodies):
        out, curve = vertices[body], _F(curves[body])
        for i in range(axes):
            for j in range(axes):
                factor, middle = _F(stretches[body, i, j]), _F(middles[body, j])
                for at in range(count):
                    out[i, at] += factor * (rough[body, j, at] - middle)
        for i in range(axes):
            centre, bend = _F(centres[body, i]), curve * _F(i < axes - 1)
            for at in range(count):
                out[axes - 1, at] += bend * out[i, at] * out[i, at]
                out[i, at] += centre
    return vertices


@compiled
def _raise_boss(vertices: Array, ball: Array, bosses: Array, radii: Array) -> None:
    """Lift part of the roof towards the ground, which it never reaches.

    A boss has a height in its own widths, then a width and a place in the body's half-widths.
    """
    bodies, axes, count = vertices.shape
    apart = np.empty(count, _F)
    for body in range(bodies):
        if bosses[body, 0] == 0:
            continue
        narrowest, thickness = np.inf, radii[body]
        for i in range(axes - 1):
            row = vertices[body, i]
            low = high = row[0]
            for at in range(count):
                low, high = min(low, row[at]), max(high, row[at])
            half = (high - low) / 2
            place, own = _F(low + half * (1 + bosses[body, 2 + i])), _F(half * bosses[body, 1])
            narrowest, thickness = min(narrowest, half), thickness * radii[body] / half
            for at in range(count):
                square = ((row[at] - place) / own) ** 2
                apart[at] = apart[at] + square if i else square
        height, z = _F(bosses[body, 0] * min(narrowest, thickness)), vertices[body, axes - 1]
        for at in range(count):
            roof = min(max(_F(-2) * ball[axes - 1, at], _F(0)), _F(1))
            bell = _F(1) + _F(0.5) * apart[at]
            lift = height * roof / (bell * bell * bell) / max(z[at], _F(1e-20))
            z[at] /= _F(1) + (lift + _F(0.5) * lift * lift if z[at] > 0 else _F(0))


def free_form(*, is_profile: bool, is_magnetic: bool) -> FreeForm:
    axes = 3 - is_profile
    own = ["length"] if is_profile else ["y", "square"]
    own += [] if is_magnetic else ["grading", "boss", "boss_width", "boss_x", "boss_y"][: axes + 2]
    own += ["planed"] if is_magnetic or not is_profile else []
    counted = [f"strain_{n}" for n in range(len(_strains(axes)))]
    counted += [f"wave_{n}" for n in range(len(_waves(axes)))]
    normals = ("x", "depth", "size", "roughness", "blunt", "bend", "taper", "root", *own, *counted)
    # `shape` and `fields` do the work of the geometry and the responses.
    return FreeForm(
        "free_form",
        normals,
        point,
        lambda _: [],
        attrgetter("volume"),
        nudge=3e-3,
        family="free",
        is_magnetic=is_magnetic,
    )
