"""Several bodies under one scene, and what their residuals say about the noise."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import numpy as np
from scipy.linalg import cholesky, solve_triangular
from scipy.linalg.lapack import dtrtri
from scipy.spatial.distance import cdist
from scipy.special import logsumexp, softmax

from gravlib._numerics import Array, Values, orthonormal
from gravlib.inversion._shared.scene import Scene
from gravlib.inversion._targets import assumptions as assume
from gravlib.inversion._targets.search.one_body import FittedBody, Problem, project_onto


@dataclass(frozen=True, eq=False)
class Noise:
    """The noise models that might have left these residuals. The first is independent noise."""

    factors: Sequence[Array]  # Cholesky factors of the correlation matrices
    variances: Array
    probabilities: Array
    score: float  # log likelihood over all the models, less a price for each fitted number

    @classmethod
    def of(cls, scene: Scene, degree: int | None, sources: Sequence[FittedBody]) -> "Noise":
        fitted = [row for s in sources for row in (s.responses(scene), s.slopes(scene))]
        basis = orthonormal((np.vstack([scene.trend(degree), *fitted]) * scene.weights).T)
        count, used = basis.shape
        freedom, floor = max(count - used, 1), Problem(scene, degree).floor
        prior, factors, sharpness = _correlations(scene)
        misfits, volumes, restrictions = np.zeros((3, len(factors)))
        for index, factor in enumerate(factors):
            columns = np.column_stack([basis, scene.values * scene.weights])
            white = solve_triangular(factor, columns, lower=True, check_finite=False)
            diagonal = np.abs(np.diag(np.linalg.qr(white, mode="r")))
            misfits[index] = np.sum(diagonal[used:] ** 2) + floor * sharpness[index]
            volumes[index] = np.log(np.diag(factor)).sum()
            restrictions[index] = np.log(diagonal[:used]).sum()
        common = np.log(prior) - volumes
        price = (used / 2 + len(sources)) * np.log(count) + used / 2
        score = logsumexp(common - count / 2 * np.log(misfits)) - price
        # Restricted likelihood: it allows for the part of the noise that the fit has absorbed.
        probabilities = softmax(common - restrictions - freedom / 2 * np.log(misfits))
        variances = np.maximum(misfits, misfits[0]) / freedom
        return cls(factors, variances, probabilities, float(score))

    @property
    def is_structured(self) -> bool:
        return bool(self.probabilities[0] < assume.STRUCTURED_NOISE)

    def inflation(self, influence: Array) -> float:
        """The variance of `influence @ data`, as a multiple of that for independent noise."""
        spreads = np.array([np.sum((influence @ factor) ** 2) for factor in self.factors])
        expected = self.probabilities @ (self.variances * spreads)
        return max(float(expected / (self.variances[0] * spreads[0] + 1e-300)), 1.0)


def noise_kinds(scene: Scene, apart: Array, scale: Values = 1.0) -> list[tuple[float, Array]]:
    """Independent noise, then rough and smooth noise of several reaches and strengths.

    Each is a prior probability and a correlation matrix, whose shared part `scale` multiplies.
    """
    identity, matrices = np.eye(len(apart)), []
    for reach in np.geomspace(1.5 * scene.spacing, max(scene.span / 6, 3 * scene.spacing), 4):
        rough = np.exp(-apart / reach)
        smooth = (1 + 2 * apart / reach) * rough**2
        for shape, share in ((smooth, 0.3), (smooth, 0.8), (rough, 0.97), (smooth, 0.995)):
            matrices.append(share * shape * scale + (1 - share) * identity)
    return [
        (assume.INDEPENDENT_NOISE, identity),
        *(((1 - assume.INDEPENDENT_NOISE) / len(matrices), m) for m in matrices),
    ]


@lru_cache(maxsize=4)  # two targets are worked on at once
def _correlations(scene: Scene) -> tuple[Array, list[Array], list[float]]:
    """Each kind's prior, its Cholesky factor, and how much it magnifies independent noise."""
    kinds = noise_kinds(scene, cdist(scene.tree.data, scene.tree.data))
    factors = [cholesky(matrix, lower=True, check_finite=False) for _, matrix in kinds]
    sharpness = [np.sum(dtrtri(factor, lower=1)[0] ** 2) / len(factor) for factor in factors]
    return np.array([prior for prior, _ in kinds]), factors, sharpness


def regional_under(scene: Scene, degree: int | None, bodies: Array) -> Array:
    """The regional field that best fits what these bodies' summed field leaves."""
    trend = (scene.trend(degree) * scene.weights).T
    return project_onto(trend, (scene.values - bodies) * scene.weights) / scene.weights


def residuals(scene: Scene, degree: int | None, sources: Sequence[FittedBody]) -> Array:
    bodies = sum((source.field(scene) for source in sources), np.zeros(scene.x.size))
    return scene.values - regional_under(scene, degree, bodies) - bodies


@dataclass(frozen=True, eq=False)
class Model:
    """A regional field and some bodies, with the stations that were set aside as spikes."""

    scene: Scene
    degree: int | None
    sources: tuple[FittedBody, ...] = ()
    spikes: tuple[tuple[float, float], ...] = ()
    doubted: tuple[FittedBody, ...] = ()  # anomalies that noise could have made

    @cached_property
    def noise(self) -> Noise:
        return Noise.of(self.scene, self.degree, self.sources)

    @cached_property
    def residuals(self) -> Array:
        return residuals(self.scene, self.degree, self.sources)

    def problem(self, index: int | None = None) -> Problem:
        """The problem of the source at `index`, or of one more."""
        others = [source for at, source in enumerate(self.sources) if at != index]
        return Problem(self.scene, self.degree, others)

    def with_source(self, index: int, source: FittedBody) -> "Model":
        return replace(self, sources=(*self.sources[:index], source, *self.sources[index + 1 :]))

    def without(self, index: int) -> "Model":
        return replace(self, sources=self.sources[:index] + self.sources[index + 1 :])

    @property
    def weakest(self) -> int:
        """The source that the others could best do without."""
        return min(range(len(self.sources)), key=lambda index: self.problem(index).misfit)

    def settled(self) -> "Model":
        """Refit each source in turn. As the others adjust linearly, two rounds are enough."""
        model = self
        for index in [*range(len(self.sources))] * min(len(self.sources), 2):
            model = model.with_source(index, model.problem(index).refit(model.sources[index]))
        return model
