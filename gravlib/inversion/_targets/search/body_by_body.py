"""Find the anomalies in a scene, adding one body at a time."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np
from scipy.special import betainc

from gravlib._numerics import Array, robust_deviation
from gravlib.inversion._shared.scene import Scene
from gravlib.inversion._targets import assumptions as assume
from gravlib.inversion._targets.search.one_body import FittedBody, Problem
from gravlib.inversion._targets.search.several_bodies import Model
from gravlib.inversion._targets.shapes.body import Body, Shape

MAX_TARGETS = 8
_RESHAPING = 40  # the most score that other shapes are expected to win back


@dataclass(frozen=True)
class Search:
    """`point` is scanned for anomalies, and `bodies` compete for each."""

    point: Body
    bodies: Sequence[Body]
    surveyed: int  # stations in the whole survey, any of which might have raised a false alarm
    free_form: Body | None = None  # too slow to compete at every step, it is tried at the end

    @property
    def names(self) -> list[str]:
        return [body.name for body in (*self.bodies, self.free_form) if body]

    def run(self, scene: Scene, degree: int | None) -> Model:
        """The best-supported model.

        Adding bodies one at a time can start badly: the trough between two highs looks like a low.
        So where the result is in doubt, it must beat one that was reached from the other side.
        """
        model = self._pruned(self._grown(scene, degree))
        signs = {np.sign(source.amplitudes[0]) for source in model.sources}
        if not signs or not (model.noise.is_structured or len(signs) > 1):
            return model
        rival = self._thinned_from_points(replace(model, sources=()))
        if rival is None:
            return model
        margin = assume.CLEARLY_BETTER * np.sign(len(rival.sources) - len(model.sources))
        return rival if rival.noise.score > model.noise.score + margin else model

    def _pruned(self, model: Model) -> Model:
        """Drop bodies that only made up for the early mistakes of others."""
        while len(model.sources) > 1:
            index = model.weakest
            problem, fewer = model.problem(index), model.without(index).settled()
            is_noise = (
                self._chance(problem, problem.refit(model.sources[index])) > assume.FALSE_ALARM
            )
            if not is_noise and fewer.noise.score < model.noise.score - _RESHAPING:
                break
            shaped = self._with_best_shapes(fewer, range(len(fewer.sources)))
            fewer = shaped if _are_distinct(shaped) else fewer
            if not is_noise and fewer.noise.score < model.noise.score - assume.CLEARLY_BETTER:
                break
            model = fewer
        return model

    def _thinned_from_points(self, model: Model) -> Model | None:
        """Explain everything with point sources, then thin them out until each is a body."""
        while len(model.sources) < min(7, model.scene.x.size // 7):
            # Until the last anomaly is fitted the others count as noise, so the test is lenient.
            found = self._scan(model.problem(), (), false_alarm=0.5)
            if found is None or not model.scene.holds(*found[0].position):
                break
            model = model.with_source(len(model.sources), found[0]).settled()
        while len(model.sources) > 1:
            if _are_distinct(model):
                model = self._with_best_shapes(model, range(len(model.sources)))
                if _are_distinct(model):
                    return self._pruned(model)
            model = model.without(model.weakest).settled()
        return None

    def _grown(self, scene: Scene, degree: int | None) -> Model:
        """Grow while anything stands above the noise, then keep the best-supported model.

        Growth assumes independent noise, since anomalies not yet fitted look like correlated
        noise. The choice does not, so that misfit and geological clutter do not become targets.
        """
        model, grown = Model(scene, degree), list[tuple[FittedBody, ...]]()
        while True:
            found = self._scan(model.problem(), model.sources)
            spike = _spike(model, rival=found[1] if found else 0.0)
            if spike is not None and len(model.spikes) < scene.x.size / 6:
                place = (model.scene.x[spike], model.scene.y[spike])
                model = replace(
                    model, scene=model.scene.without(spike), spikes=(*model.spikes, place)
                ).settled()
                continue
            room = model.scene.x.size >= 8 * len(model.sources) + 1
            more = found and room and len(model.sources) < MAX_TARGETS
            larger = self._grow(model, found[0]) if found and more else None
            if larger is None:
                break
            grown.append(model.sources)
            model = larger
        smaller = [replace(model, sources=sources) for sources in grown[1:]]
        if not smaller:
            return model
        model = max([*smaller, model], key=lambda option: option.noise.score)
        # The first bodies were chosen before their neighbours were known.
        shaped = self._with_best_shapes(model, range(len(model.sources)))
        return shaped if _are_distinct(shaped) else model.settled()

    def candidates(self, problem: Problem, source: FittedBody) -> list[FittedBody]:
        """Every body's best fit to the anomaly that `source` explains."""
        start = (*source.position, source.breadth(problem.scene))
        return [
            problem.refit(source) if body is source.body else problem.place(body, *start)
            for body in self.bodies
        ]

    def _scan(
        self, problem: Problem, avoid: Sequence[FittedBody], false_alarm: float = assume.FALSE_ALARM
    ) -> tuple[FittedBody, float] | None:
        """The point source that explains most, and how much, if noise alone would not."""
        scene = problem.scene
        x, y, depth, ground = _trial_points(scene)
        allowed = np.ones(x.size, bool)
        for source in avoid:
            allowed &= _is_clear_of(source, scene, x, y, depth)
        x, y, depth, ground = (values[allowed, None] for values in (x, y, depth, ground))
        if not x.size:
            return None
        trials = (Shape(depth[c] - ground[c], x=x[c], y=y[c]) for c in problem.chunks(x.size))
        misfits = [problem.misfits(problem.solve(self.point, shape)[1]) for shape in trials]
        best = np.argmin(np.concatenate(misfits))
        source = problem.place(self.point, x[best, 0], y[best, 0], depth[best, 0])
        if self._chance(problem, source) > false_alarm:
            return None
        leeway = assume.PLACE_LEEWAY * max(source.breadth(scene), scene.spacing)
        return problem.refit(source, leeway), problem.misfit - source.misfit

    def _chance(self, problem: Problem, source: FittedBody) -> float:
        """Roughly, that noise alone would give so good a source somewhere in the survey."""
        count, left = source.amplitudes.size, min(source.misfit / problem.misfit, 1)
        here = betainc(max(problem.freedom - count - 1, 1) / 2, count / 2, left)
        return float(here * 2 * count * self.surveyed)

    def _grow(self, model: Model, found: FittedBody) -> Model | None:
        count = len(model.sources)
        options = [self._with_best_shapes(model.with_source(count, found), [count])]
        if count:
            options += self._split(model, found)
        distinct = [option for option in options if _are_distinct(option)]
        return min(distinct, key=lambda m: np.linalg.norm(m.residuals), default=None)

    def _split(self, model: Model, found: FittedBody) -> list[Model]:
        """One wide body may be standing in for two: shrink it to a point and look again."""
        gaps = [np.hypot(*np.subtract(s.position, found.position)) for s in model.sources]
        index, count = int(np.argmin(gaps)), len(model.sources)
        first = self._scan(model.problem(index), ())
        if first is None:
            return []
        model = model.with_source(index, first[0])
        second = self._scan(model.problem(), ())
        if second is None:
            return []
        model = model.with_source(count, second[0]).settled()
        return [self._with_best_shapes(model, [index, count])] if _are_distinct(model) else []

    def _with_best_shapes(self, model: Model, indices: Sequence[int]) -> Model:
        """Give these sources the body that suits each best."""
        for index in indices:
            problem = model.problem(index)
            fits = self.candidates(problem, model.sources[index])
            model = model.with_source(index, max(fits, key=problem.evidence))
        return model.settled() if len(model.sources) > 1 else model


def _trial_points(scene: Scene) -> tuple[Array, ...]:
    """Points under the stations, at depths that double, about half their depth apart."""
    points, depth = list[list[Array]](), 0.8 * scene.spacing
    while depth < scene.span / 1.5 or not points:
        cells = np.round(scene.tree.data / (0.5 * depth))
        under = np.unique(cells, axis=0, return_index=True)[1]
        ground = scene.data.ground.values[under]
        points.append([scene.x[under], scene.y[under], np.full(under.size, depth), ground])
        depth *= 1.8
    return tuple(np.hstack(points))


def _is_clear_of(source: FittedBody, scene: Scene, x: Array, y: Array, breadth: Array) -> Array:
    """Whether anomalies of these breadths at these places can be told from the source's own."""
    return ~source.covers(scene, x, y) | (breadth < source.breadth(scene) / 5)


def _are_distinct(model: Model) -> bool:
    scene = model.scene
    peaks = [np.abs(source.field(scene)).max() for source in model.sources]
    for pair in combinations(model.sources, 2):
        narrow, broad = sorted(pair, key=lambda source: source.breadth(scene))
        x, y, breadth = np.array([*narrow.position, narrow.breadth(scene)])
        if not _is_clear_of(broad, scene, x, y, breadth):
            return False
    if len(peaks) == 1:
        return True
    # Bodies off the survey, or far larger than the data, cancel each other and mean nothing.
    is_inside = all(scene.holds(*source.position) for source in model.sources)
    is_modest = max(peaks) < assume.MODEST_BODIES * np.ptp(scene.values)
    return is_inside and is_modest and min(peaks) >= assume.FAINTEST_BODY * max(peaks)


def _spike(model: Model, rival: float) -> int | None:
    """A station far off the fit while its neighbours are not, unless a body explains more.

    `rival` is the sum of squares that the best further body would explain.
    """
    scene = model.scene
    residuals = model.residuals * scene.weights
    worst = int(np.argmax(np.abs(residuals)))
    neighbours = scene.tree.query(scene.tree.data[worst], k=3 if scene.is_profile else 5)[1][1:]
    off_fit = abs(residuals[worst])
    off_neighbours = abs(residuals[worst] - np.median(residuals[neighbours]))
    least_scatter = np.sqrt(model.problem().floor / residuals.size)
    scatter = max(robust_deviation(residuals - np.median(residuals)), least_scatter)

    is_far = min(off_fit, off_neighbours) > assume.OUTLIER * scatter
    is_alone = off_neighbours > assume.OUTLIER_ALONE * off_fit
    beats_rival = off_fit**2 > assume.OUTLIER_ALONE * rival
    return worst if is_far and is_alone and beats_rival and residuals.size > 12 else None
