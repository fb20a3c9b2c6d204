"""What a survey rules out: the smallest compact body that it would have found, at each depth.

A point source is tried at many places. To be found it must stand above the noise, once the local
slope is allowed for, and above the lumps in the ground.
"""

import numpy as np
import xarray as xr
from scipy.spatial import KDTree

from gravlib._numerics import Array, orthonormal
from gravlib.inversion._shared.contrast import Contrast
from gravlib.inversion._shared.scene import Scene
from gravlib.inversion._targets import assumptions as assume
from gravlib.inversion._targets.listing.lines_or_map import Listing
from gravlib.inversion._targets.search.several_bodies import Model
from gravlib.kernels import dipole_responses, sphere_gravity, unit_vector

_PLACES = 30
_HARDER = 0.8  # the share of the places at which the limit must hold; luck does the rest
_IN_WINDOW = 24, 600  # stations
_NEAREST = 1.5  # in steps between readings: a nearer body is not told from a bad reading
_DEEPEST = 1 / 6  # of the survey's length: a deeper one is not told from the regional field
_USUAL_INCLINATION = 60.0  # for a profile that gives none
# A·m² for each kg, which nine iron objects in ten exceed
_WEAK_IRON = float(assume.MOMENT_PER_KG[0] * np.exp(-1.28 * assume.MOMENT_PER_KG[1]))


def detection_limits(
    data: xr.Dataset, listing: Listing, whole: Model | None, contrast: Contrast | None
) -> list[dict[str, float]]:
    """A row for each depth: the `excess_mass` in kg or the `moment` in A·m², and any `radius`.

    A moment that iron could have also has that `iron_mass`, in kg.
    """
    scene, noise = Scene.of(data), listing.noise
    left, least = scene.values, assume.FOUND_BY_LIST
    if whole and whole.scene.x.size + len(whole.spikes) == scene.x.size:
        scene, left, least = whole.scene, whole.residuals, assume.FOUND_BY_SEARCH
        noise = noise if whole.noise.is_structured else float(np.sqrt(whole.noise.variances[0]))
    readings, rows = listing.readings[0], []
    step = max(readings.step, readings.gap / 3)  # on a map, that of the lines counts too
    for depth in _depths(_NEAREST * step - readings.clearance, _DEEPEST * scene.span):
        size = _smallest(scene, left, noise, least, depth, step)
        row = {"depth_to_centre": depth, "moment" if scene.is_magnetic else "excess_mass": size}
        if contrast:
            row["radius"] = float(np.cbrt(3 * size / (4 * np.pi * abs(contrast.median))))
        if scene.is_magnetic and size < assume.HEAVIEST_IRON * _WEAK_IRON:
            row["iron_mass"] = size / _WEAK_IRON
        rows.append(row)
    return rows


def _depths(least: float, most: float) -> list[float]:
    """Round numbers between these, and at least one."""
    least = max(least, most / 300)
    powers = range(int(np.floor(np.log10(least))), int(np.floor(np.log10(max(most, least)))) + 2)
    depths = [float(f"{digit}e{power}") for power in powers for digit in (1, 2, 3, 5)]
    deep_enough = [it for it in depths if it >= least]
    return [it for it in deep_enough if it <= most] or deep_enough[:1]


def _smallest(
    scene: Scene, left: Array, noise: float, least: float, depth: float, step: float
) -> float:
    """`left` has the values that no body explains, and `least` is the square root of a χ²."""
    rng, ground = np.random.default_rng(0), scene.data.ground.values
    distance = depth + float(np.median(scene.upward - ground))
    radius, axes = assume.WINDOW_RADIUS * distance, 2 - scene.is_profile
    expected = scene.x.size * min(2 * radius / scene.span, 1) ** axes
    chosen = np.arange(scene.x.size)
    if expected > _IN_WINDOW[1]:
        chosen = rng.choice(chosen, int(chosen.size * _IN_WINDOW[1] / expected), replace=False)
    places = np.column_stack([scene.x, scene.y])[chosen, :axes]
    tree = KDTree(places, balanced_tree=False)
    insets = np.minimum(places - places.min(axis=0), places.max(axis=0) - places).min(axis=1)
    inner = np.flatnonzero(insets >= min(distance, np.median(insets)))
    over_noise, ranges, scatters = [], [], []
    for at in rng.choice(inner, _PLACES):
        centre = places[at] + rng.uniform(-0.5, 0.5, axes) * step
        count = max(tree.query_ball_point(centre, radius, return_length=True), _IN_WINDOW[0])
        near = tree.query(centre, min(count, len(places)))[1]
        offsets, used = places[near] - centre, chosen[near]
        plane = orthonormal(np.column_stack([np.ones(near.size), offsets / radius]))
        field = _unit_field(scene, offsets, scene.upward[used] - ground[chosen[at]] + depth, rng)
        field, rest = (it - plane @ (plane.T @ it) for it in (field, left[used]))
        over_noise.append(noise / np.linalg.norm(field) * np.sqrt(chosen.size / scene.x.size))
        ranges.append(np.ptp(field))
        scatters.append(np.std(rest))
    lumps = np.sqrt(max(np.median(scatters) ** 2 - noise**2, 0))
    by_noise = least * np.array(over_noise)
    by_ground = assume.FOUND_OVER_GROUND * lumps / np.array(ranges)
    return float(np.quantile(np.maximum(by_noise, by_ground), _HARDER))


def _unit_field(scene: Scene, offsets: Array, below: Array, rng: np.random.Generator) -> Array:
    """Of 1 kg, or of 1 A·m² along the main field. A profile may cross that at any angle."""
    if not scene.is_magnetic:
        return sphere_gravity(np.linalg.norm(offsets, axis=1), below, 1.0, 3 / (4 * np.pi))
    if scene.is_profile:
        inclination = scene.data.attrs.get("inclination", _USUAL_INCLINATION)
        main, north = unit_vector(inclination, rng.uniform(0, 360)), 0 * below
    else:
        main, north = scene.main_field, offsets[:, 1]
    return scene.as_read(
        lambda rise: np.array(main) @ dipole_responses((offsets[:, 0], north), below + rise, main)
    )
