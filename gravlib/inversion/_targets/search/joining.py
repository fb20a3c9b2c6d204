"""Go over the bodies that the search found: join those that are one, and drop those that are noise.

The search knows only ideal shapes, and needs several of them to fit one irregular body.
"""

from dataclasses import replace
from itertools import combinations

import numpy as np

from gravlib.inversion._shared.scene import Scene
from gravlib.inversion._targets import assumptions as assume
from gravlib.inversion._targets.search.one_body import FittedBody
from gravlib.inversion._targets.search.several_bodies import Model, regional_under
from gravlib.inversion._targets.shapes.body import Body

_WORSE = 2.0  # in RMS: a joined fit that is so much worse has only lost its way
_MOST_GROUPS = 4  # each costs a fit


def joined(model: Model, free_form: Body) -> Model:
    """Let one free form stand for any group of sources that it explains as well as they do."""
    for group, touch in _groups(model):
        if fewer := _as_one(
            model, group, free_form, assume.ONE_BODY if touch else assume.ONE_BODY / 2
        ):
            return joined(fewer, free_form)
    # Real magnetic residuals always have structure, and each of these fits takes seconds.
    is_worth_it = model.noise.is_structured and not model.scene.is_magnetic
    for index, source in enumerate(model.sources):
        if source.body is not free_form and is_worth_it:
            model = _as_one(model, (index,), free_form, 0) or model
    return model


def _groups(model: Model) -> list[tuple[tuple[int, ...], bool]]:
    """Sources that may be one body, and whether they touch. Larger groups come first.

    A faint source need not touch a strong one to be no more than the misfit of its shape.
    """
    scene, sources = model.scene, model.sources
    peaks = [np.ptp(source.field(scene)) for source in sources]
    touching, faint = [], []
    for (i, first), (j, second) in combinations(enumerate(sources), 2):
        gap = _gap(scene, first, second)
        if gap < assume.TOUCHING_BODIES or first.body.is_step and second.body.is_step:
            touching.append((i, j))
        elif (
            min(peaks[i], peaks[j]) < assume.FAINT_NEIGHBOUR * max(peaks[i], peaks[j])
            and gap < 3 * assume.TOUCHING_BODIES
        ):
            faint.append((i, j))
    around = [{at for pair in touching if i in pair for at in pair} for i in range(len(sources))]
    groups = [tuple(sorted(group)) for group in sorted(around, key=len, reverse=True) if group]
    groups = list(dict.fromkeys([*groups, *touching, *faint]))
    return [(group, group not in faint) for group in groups[:_MOST_GROUPS]]


def _as_one(model: Model, group: tuple[int, ...], free_form: Body, odds: float) -> Model | None:
    """The model with a free form in place of a group, if with these log odds that is likelier."""
    scene, members = model.scene, [model.sources[index] for index in group]
    rest = replace(model, sources=tuple(s for s in model.sources if s not in members))
    # Start under the middle of the stronger sign of the group's anomaly.
    field = np.sum([source.field(scene) for source in members], axis=0)
    if scene.is_magnetic:
        field = np.abs(field - np.median(field))
    elif any(source.body.is_step for source in members):
        field = field - regional_under(replace(scene, values=field), 1, 0 * field)
        field = field - np.median(field[np.argsort(scene.x)[[0, -1]]])
    weights = np.maximum(field / field[np.argmax(np.abs(field))] - 0.3, 0)
    x, y = np.average(scene.tree.data, 0, weights)
    breadth = np.sqrt(np.average((scene.x - x) ** 2 + (scene.y - y) ** 2, weights=weights))
    whole = rest.problem().place(free_form, x, y, 1.5 * max(breadth, scene.spacing))
    others, at = rest.sources, group[0]
    trial = replace(model, sources=(*others[:at], whole, *others[at:]))
    is_modest = np.abs(whole.field(scene)).max() < assume.MODEST_JOINED * np.ptp(scene.values)
    # Shared errors can excuse any misfit, so the score alone will not do.
    is_close = np.std(trial.residuals) < _WORSE * np.std(model.residuals) + 0.01 * np.ptp(field)
    is_likelier = trial.noise.score + odds > model.noise.score
    return trial if is_modest and is_close and is_likelier else None


def without_noise(model: Model) -> Model:
    """Drop the sources that errors shared between stations could have made."""
    while model.sources:
        index = min(range(len(model.sources)), key=lambda at: standing(model, at))
        fewer = model.without(index).settled()
        clear = standing(model, index)
        is_needed = (
            clear > assume.CLEAR_BODY
            or model.noise.score > fewer.noise.score + assume.CLEARLY_BETTER
        )
        if is_needed and (clear > assume.BEYOND_DOUBT or not _only_trims(model, index)):
            break
        model = replace(fewer, doubted=(*model.doubted, model.sources[index]))
    return model


def _only_trims(model: Model, index: int) -> bool:
    """Whether a source cancels a little of a strong one's flank, as a misfit of shape would."""
    scene, source = model.scene, model.sources[index]
    return not scene.is_magnetic and any(
        other.amplitudes[0] * source.amplitudes[0] < 0
        and np.ptp(source.field(scene)) < assume.FAINT_NEIGHBOUR * np.ptp(other.field(scene))
        and _gap(scene, source, other) < assume.TOUCHING_BODIES
        for other in model.sources
    )


def _gap(scene: Scene, first: FittedBody, second: FittedBody) -> float:
    apart = np.hypot(*np.subtract(first.position, second.position))
    return float(apart / (first.extent(scene) + second.extent(scene)))


def standing(model: Model, index: int) -> float:
    """A source's anomaly, less what the regional field could take up, over the residuals' RMS."""
    scene = model.scene
    own = replace(model, sources=()).problem().project(model.sources[index].field(scene))
    return float(np.ptp(own) / (np.std(model.residuals * scene.weights) + 1e-300))


def facing(source: FittedBody, sign: float) -> FittedBody:
    """A step with a contrast of this sign: the same fault, with the slab on its other side."""
    if not source.body.is_step or source.amplitudes.size > 1 or source.amplitudes[0] * sign > 0:
        return source
    flips = np.where(np.isin(source.body.normals, ["lean"]), -1, 1)
    return replace(
        source,
        frame=replace(source.frame, strike=source.frame.strike + np.pi),
        normals=source.normals * flips,
        amplitudes=-source.amplitudes,
        precision=source.precision * np.outer(flips, flips),
    )
