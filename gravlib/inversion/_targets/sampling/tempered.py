"""One candidate body against the data of one target: its posterior, and a sample of it.

Here every body has a size of its own and the contrast or magnetisation as its amplitude, so that a
borehole can be set against it. docs/intervals.md gives the priors.
"""

from dataclasses import dataclass, replace

import numpy as np

from gravlib._numerics import Array
from gravlib.inversion._shared.contrast import Contrast
from gravlib.inversion._shared.scene import Scene
from gravlib.inversion._targets.sampling.drilled import Drilled
from gravlib.inversion._targets.sampling.likelihood import ModalLikelihood
from gravlib.inversion._targets.search.one_body import differences
from gravlib.inversion._targets.search.windows import is_window
from gravlib.inversion._targets.shapes.body import Body, Frame, Shape, fullness
from gravlib.inversion._targets.shapes.iron import Iron
from gravlib.inversion._targets.shapes.solids import vertices_of
from gravlib.solvers import Chains, Density, Effort, marquardt, settle, temper

# The effort, the number of fits and their steps, for a body of up to so many numbers, or of more
_SIZES = (10, 16, 28)
_EFFORTS = (
    (Effort(chains=64, steps=3, settling=(8, 10, 30)), 16, 30),
    (Effort(chains=64, steps=4, settling=(15, 25, 60)), 32, 30),
    (Effort(chains=128, steps=3, settling=(20, 30, 80)), 96, 30),
    (Effort(chains=128, steps=5, settling=(20, 30, 90)), 64, 30),
)
_DRILLED = Effort(chains=128, steps=18, settling=(25, 40, 110))
# In a window they blunt the ridge, so the costliest bodies reach it, and cross it, sooner.
_UNDER_SHARED_ERRORS = (Effort(chains=128, steps=3, settling=(15, 20, 55)), 64, 10)
_ROUGHLY = 7  # χ² of signal for each number, at which tempering hands over to the fits
_STUCK = 8.0  # in log likelihood


@dataclass(frozen=True, eq=False)
class Trial:
    """One candidate body against the data of one target."""

    body: Body
    frame: Frame
    likelihood: ModalLikelihood
    drilled: Drilled | None = None
    contrast: Contrast | None = None  # the user's; the likelihood may have a prior in its place
    iron: Iron | None = None  # gives a round body iron's size

    @property
    def size(self) -> int:
        """A round body has one more number, for its radius."""
        return len(self.body.normals) + bool(self.body.radius_power)

    def shape(self, normals: Array) -> Shape:
        shape = self.body.shape(normals[:, : len(self.body.normals)], self.frame)
        if self.body.least_width:
            return replace(shape, half_width=self.body.least_width * shape.top)
        if not self.body.radius_power:
            return shape
        size = normals[:, -1:]
        radius = self.iron.radius(size) if self.iron else shape.depth * fullness(size)
        length = shape.half_length if np.any(shape.half_length) else radius
        if self.iron:  # whose length is in radii
            length = radius * shape.half_length
        return replace(shape, half_width=radius, half_length=length, half_height=radius)

    def fields(self, shape: Shape, scene: Scene) -> Array:
        """At unit contrast or magnetisation, as (trials, amplitudes, stations)."""
        sizes = np.reshape(shape.half_width**self.body.radius_power, (-1, 1, 1))
        return self.body.fields(shape, scene) * sizes

    def vertices(self, shape: Shape) -> Array:
        return vertices_of(self.body, shape, self.frame, self.likelihood.scene.is_profile)

    def density(self, likelihood: ModalLikelihood) -> Density:
        def unguarded(normals: Array) -> tuple[Array, Array]:
            shape = self.shape(normals)
            fits = likelihood(self.fields(shape, likelihood.scene))
            if self.drilled:
                fits += self.drilled.log_likelihood(self.vertices(shape))
            if not self.iron:  # whose odds are given when the evidence is weighed
                fits += self.body.log_odds(shape, self.contrast)
            return np.broadcast_to(shape.log_prior(), fits.shape), fits

        def of(normals: Array) -> tuple[Array, Array]:
            # A body from the prior's far tails may be degenerate. It must not spoil the others.
            weights, fits = unguarded(normals)
            is_sound = np.isfinite(weights + fits)
            return np.where(is_sound, weights, 0), np.where(is_sound, fits, -1e12)

        return of

    def sample(self, rng: np.random.Generator) -> Chains:
        """Temper until the bodies look about right, fit each to shaken data, and then walk.

        Tempering alone falls behind on a long ridge, and ends too narrow. The fits land all along
        the ridge. But they know nothing of boreholes, so with those tempering must go all the way.
        """
        guide, density = self.density(self.likelihood.guide()), self.density(self.likelihood)
        if self.drilled:
            return settle(density, temper(guide, self.size, _DRILLED, rng), _DRILLED, rng)
        effort, count, steps = _EFFORTS[int(np.searchsorted(_SIZES, self.size))]
        if self.size > _SIZES[-1] and self.likelihood.kind and is_window(self.likelihood.scene):
            effort, count, steps = _UNDER_SHARED_ERRORS
        power = min(_ROUGHLY * self.size / self.likelihood.signal, 1.0)
        rough = temper(guide, self.size, effort, rng, power)[-count:]
        sample = settle(density, self._starts(rough, effort, steps, rng), effort, rng)
        if sample.is_steady or self.body.family == "ideal":
            return sample
        return settle(density, sample.points.reshape(-1, self.size), effort, rng)

    def _starts(self, points: Array, effort: Effort, steps: int, rng: np.random.Generator) -> Array:
        """Fits to data and priors shaken by their errors (Oliver, He and Reynolds 1996).

        They come last, after a cloud around them that shows the ridge's thickness.
        """

        def terms(normals: Array) -> Array:
            shape = self.shape(np.clip(normals, -8, 8))
            left = self.likelihood.residuals(self.fields(shape, self.likelihood.scene))
            weights = np.broadcast_to(shape.log_prior(), len(left))
            return np.column_stack([normals, left, np.sqrt(np.maximum(-2 * weights, 0))])

        aims, slopes = rng.normal(size=terms(points).shape), differences(terms, self.body)
        aims[:, -1] = 0  # a weight on the prior is not shaken
        fitted = marquardt(
            terms, slopes, aims, points, scaling="identity", max_iterations=steps, tolerance=3e-3
        ).parameters
        fits = sum(self.density(self.likelihood)(np.clip(fitted, -8, 8)))
        fitted = fitted[fits >= np.nanquantile(fits, 0.85) - _STUCK - self.size / 4]
        jacobians = slopes(fitted)
        strengths, axes = np.linalg.eigh(jacobians.mT @ jacobians)
        jitter = rng.normal(0, 0.7, (len(fitted), 1500 // len(fitted), self.size))
        cloud = fitted[:, None] + jitter / np.sqrt(np.maximum(strengths, 1))[:, None] @ axes.mT
        return np.vstack([*cloud, np.resize(fitted, (effort.chains, self.size))])
