"""What a survey cannot see of a target. Its intervals must reach as far as the data allow."""

from dataclasses import replace

import numpy as np

from gravlib._findings import Interval, Target, significant
from gravlib._numerics import Array
from gravlib._text.templating import NOTES, caution
from gravlib.inversion._shared.scene import Scene
from gravlib.inversion._targets import assumptions as assume
from gravlib.inversion._targets.search.several_bodies import Model
from gravlib.kernels import vertical_cylinder_gravity

_FEWEST_IN_A_ROW = 20  # readings, to judge their roughness


def with_unseen(target: Target, left: Model, contrast: float) -> Target:
    """`left` holds what the best fit leaves. The contrast is NaN where it is not known."""
    top, unseen = target.depth_to_top, []
    if top is None or target.is_iron or target.body == "basin":
        return target
    bottom = Interval.of((target.draws.top + 2 * target.draws.half_height).values)
    if bottom.high > assume.UNSEEN_BOTTOM * bottom.low:
        unseen.append(NOTES.unseen_bottom(significant(bottom.low), significant(bottom.high)))
    is_wide = target.width is not None and target.width.value > assume.WIDE_ROOF * top.value > 0
    if is_wide and np.isfinite(contrast):
        top = replace(top, low=min(top.low, _highest_cupola(target, left, contrast, top.value)))
        unseen.append(NOTES.unseen_cupola(top.rounded()[1]))
    return replace(target, estimates=target.estimates | {"depth_to_top": top}, unseen=unseen)


def _highest_cupola(target: Target, left: Model, contrast: float, roof: float) -> float:
    """The least depth of a plug on the roof, as wide as it is tall, that the misfit would hide."""
    scene, problem = left.scene, left.problem()
    x, y = (float(target.draws[axis].median()) for axis in "xy")
    heights = scene.upward - target.draws.ground
    for apex in roof * np.linspace(0, 1, 21)[:-1]:
        faces = heights + apex, heights + roof
        ranges = np.hypot(scene.x - x, scene.y - y)
        field = problem.project(
            vertical_cylinder_gravity(ranges, *faces, (roof - apex) / 2, contrast)
        )
        variance = left.noise.variances[0] * left.noise.inflation(field[: scene.x.size])
        if field @ field < assume.HIDDEN * variance:
            return float(apex)
    return roof


def if_smoothed(target: Target, left: Model) -> Target:
    """Smoothing makes a body look deeper, by up to the length over which it was done."""
    length, depth = (
        _smoothing(left.scene, left.residuals),
        target.depth_to_top or target.depth_to_centre,
    )
    is_exact = np.std(left.residuals) < assume.EXACT * abs(target.peak)
    if is_exact or depth is None or length <= depth.value / 3 or target.body == "basin":
        return target

    def raised(it: Interval | None) -> Interval | None:
        return it and replace(it, low=max(it.low - length, 0.0))

    depths = {name: raised(target.estimates[name]) for name in ("depth_to_top", "depth_to_centre")}
    return replace(
        target,
        estimates=target.estimates | depths,
        hole=target.hole and replace(target.hole, entry=raised(target.hole.entry)),
        warnings=[*target.warnings, caution("smoothed", length=length)],
    )


def _smoothing(scene: Scene, residuals: Array) -> float:
    """The length in m over which gravity was smoothed, judged along a profile or a grid's rows.

    It is 0 where each reading has an error of its own. Magnetometers are too precise to tell by.
    """
    rows = [np.flatnonzero(scene.y == y) for y in np.unique(scene.y)]
    rows = [residuals[at[np.argsort(scene.x[at])]] for at in rows if at.size >= _FEWEST_IN_A_ROW]
    if scene.is_magnetic or not rows:
        return 0.0

    def roughness(step: int) -> float:
        bends = [it[2 * step :] - 2 * it[step:-step] + it[: -2 * step] for it in rows]
        return float(np.median(np.abs(np.concatenate(bends))))

    if roughness(3) <= assume.SMOOTHED * roughness(1):
        return 0.0
    steps = np.concatenate([np.diff(it) for it in rows])
    return float(scene.spacing * np.std(residuals) / np.std(steps))
