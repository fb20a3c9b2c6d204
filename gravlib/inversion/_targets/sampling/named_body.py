"""The posterior of one target: of each body's geometry, and of the bodies themselves.

The regional field, the noise level and the amplitudes integrate out in closed form; the geometry
is sampled. docs/intervals.md gives the equations.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import log_expit, softmax

from gravlib._numerics import Array
from gravlib.inversion._shared.contrast import Contrast
from gravlib.inversion._shared.scene import Scene
from gravlib.inversion._targets import assumptions as assume
from gravlib.inversion._targets.search.one_body import FittedBody, Problem, differences
from gravlib.inversion._targets.search.several_bodies import Noise
from gravlib.inversion._targets.shapes.body import Body, Shape
from gravlib.inversion._targets.shapes.solids import Solids, vertices_of
from gravlib.solvers import Sample, importance_sample, marquardt, resample

DRAWS = 4000
SOLIDS_EVERY = 4
_SCOUTS = 16
_GEOMETRIES = 600  # distinct ones among a body's draws; each costs a forward model
_PREDICTED_EVERY = 16


@dataclass(frozen=True, eq=False)
class Likelihood:
    """How well any body explains one target, measured against the best fit of all."""

    problem: Problem
    best_misfit: float
    inflation: float  # of the variance, for noise that is shared between stations
    contrast: Contrast | None

    @property
    def variance(self) -> float:
        return self.inflation * self.best_misfit / self.problem.freedom

    def log_density(self, source: FittedBody, normals: Array) -> Array:
        """Likelihood times prior, for trial geometries of this source's body."""
        chunks = self.problem.chunks(len(normals))
        values = np.concatenate([self._log_likelihood(source, normals[c]) for c in chunks])
        return values - (np.sum(normals**2, axis=1) + normals.shape[1] * np.log(2 * np.pi)) / 2

    def scout(self, source: FittedBody, rng: np.random.Generator) -> tuple[Array, Array]:
        """Local Gaussians strung along the posterior's ridge, by fitting to perturbed priors."""
        body, size = source.body, source.normals.size
        if size <= 3 and body.radius_power:
            return source.normals[None], self.inflation * np.linalg.inv(source.precision)[None]

        def terms(normals: Array) -> Array:
            amplitudes, left, _ = self.problem.solve(body, body.shape(normals, source.frame))
            parts = [normals, left / np.sqrt(self.variance)]
            if self.contrast and not body.radius_power:
                ratio = np.log(np.abs(amplitudes / self.contrast.median) + 1e-300)
                parts.append(ratio / self._contrast_spread(self._signal(self.best_misfit)))
            return np.hstack(parts)

        aims = np.zeros((_SCOUTS, terms(source.normals[None]).size))
        aims[1:, :size] = rng.normal(size=(_SCOUTS - 1, size))
        slopes = differences(terms, body)
        fit = marquardt(terms, slopes, aims, source.normals, max_iterations=12, tolerance=1e-3)
        jacobians = slopes(fit.parameters)
        # Shortened along the ridge, which curves away from any one straight Gaussian.
        return fit.parameters, np.linalg.inv(jacobians.mT @ jacobians + np.eye(size))

    def _signal(self, misfits: Array | float) -> Array:
        """The squared ratio of an amplitude to its standard error."""
        return np.maximum(self.problem.misfit - misfits, 0) / self.variance

    def _contrast_spread(self, signal: Array) -> Array:
        assert self.contrast
        return np.sqrt(self.contrast.spread**2 + 1 / (1 + signal))

    def _log_likelihood(self, source: FittedBody, normals: Array) -> Array:
        shape = source.body.shape(normals, source.frame)
        amplitudes, left, normal = self.problem.solve(source.body, shape)
        misfits = self.problem.misfits(left)
        excess = (misfits / self.best_misfit - 1) / self.inflation
        signal = self._signal(misfits)
        # The price of the amplitudes, whose size is flat in its logarithm and direction uniform.
        price = np.log1p(signal)
        if (count := amplitudes.shape[1]) > 1:
            sizes = np.sum(amplitudes**2, axis=1)[:, None, None] / self.variance
            price = np.linalg.slogdet(np.eye(count) + sizes * normal)[1]
        fit = -(self.problem.freedom * np.log1p(excess) + price) / 2
        if not self.problem.scene.is_magnetic:  # a dense body and a light one are not one target
            fit = np.where(amplitudes[:, 0] * source.amplitudes[0] > 0, fit, -np.inf)
        return fit + self._amplitude_prior(source.body, shape, amplitudes[:, 0], signal)

    def _amplitude_prior(self, body: Body, shape: Shape, amplitude: Array, signal: Array) -> Array:
        """The log density of ln(amplitude): flat, unless a contrast ties it to the body's size."""
        if self.contrast is None:
            return np.zeros(amplitude.size)
        ratio = np.log(np.abs(amplitude / self.contrast.median) + 1e-300)
        if not body.radius_power:
            spread = self._contrast_spread(signal)
            return -((ratio / spread) ** 2) / 2 - np.log(spread)
        log_radius = ratio / body.radius_power - np.log(np.ravel(shape.depth))  # in depths
        # A radius past the depth is penalised, not forbidden: the contrast may be wrong.
        buried = np.logaddexp(log_expit(-30 * log_radius), np.log(assume.ROUND_OUTCROP))
        median, width = assume.NAMED_RADIUS
        departure = (log_radius - np.log(median)) / width
        return buried - departure**2 / 2 - np.log(width * body.radius_power)


@dataclass(frozen=True, eq=False)
class Posterior:
    """Equally likely bodies: one to a row of `draws`, and some of them as `solids`."""

    probabilities: dict[str, float]
    bodies: dict[str, Body]  # those that were sampled, by their names
    draws: pd.DataFrame
    solids: Solids
    own: Array  # the anomaly of the likeliest body's best fit
    predicted: Array  # the data that some of the draws give, with the regional field refitted
    converged: bool

    @property
    def sign(self) -> float:
        return float(np.sign(self.draws.amplitude.median()))

    @property
    def is_iron(self) -> bool:
        """Whether that is likelier than rock."""
        return "iron_moment" in self.draws and bool(self.draws.iron_moment.notna().mean() >= 0.5)

    @property
    def body(self) -> str:
        return max(self.probabilities, key=self.probabilities.__getitem__)

    @property
    def kind(self) -> Body:
        return self.bodies[self.body]


def likelihood_of(
    problem: Problem, sources: Sequence[FittedBody], noise: Noise, contrast: Contrast | None
) -> Likelihood:
    best = max(sources, key=problem.evidence)
    inflation = noise.inflation(_influence_on_depth(problem, best))
    return Likelihood(problem, min(source.misfit for source in sources), inflation, contrast)


def sample_posterior(
    likelihood: Likelihood, sources: Sequence[FittedBody], rng: np.random.Generator
) -> Posterior:
    """Sample each body, and weigh the bodies by their evidence. All are equally likely a priori."""
    problem, named = likelihood.problem, {source.body.name: source for source in sources}
    samples = {
        source.body.name: sample_body(likelihood, source, rng)
        for source in contenders(likelihood, sources)
    }
    shares = softmax([sample.log_evidence for sample in samples.values()])
    counts = np.bincount(resample(shares, DRAWS, rng), minlength=len(samples))
    drawn = [
        (named[name], *_draw(likelihood, named[name], sample, count, rng))
        for (name, sample), count in zip(samples.items(), counts, strict=True)
        if count
    ]
    likeliest = list(samples)[np.argmax(shares)]
    frame, scene = named[likeliest].frame, problem.scene
    surfaces = [
        vertices_of(source.body, _shapes(table[::SOLIDS_EVERY]), frame, scene.is_profile)
        for source, table, _ in drawn
    ]
    return Posterior(
        dict.fromkeys(named, 0.0) | dict(zip(samples, map(float, shares), strict=True)),
        {name: source.body for name, source in named.items()},
        pd.concat([table for _, table, _ in drawn], ignore_index=True),
        Solids(np.concatenate(surfaces), frame, scene),
        named[likeliest].field(scene),
        np.vstack([predicted for _, _, predicted in drawn]),
        converged=samples[likeliest].effective_size >= 40,
    )


def contenders(likelihood: Likelihood, sources: Sequence[FittedBody]) -> list[FittedBody]:
    """The best fits that are not hopelessly behind the leader."""
    evidences = np.array([likelihood.problem.evidence(source) for source in sources])
    behind = (evidences.max() - evidences) / likelihood.inflation
    return [source for source, gap in zip(sources, behind, strict=True) if gap < assume.HOPELESS]


def _shapes(table: pd.DataFrame) -> Shape:
    return Shape(**{name: table[[name]].to_numpy() for name in Shape(0.0).columns()})  # type: ignore[arg-type]


def sample_body(likelihood: Likelihood, source: FittedBody, rng: np.random.Generator) -> Sample:
    means, covariances = likelihood.scout(source, rng)
    return importance_sample(lambda u: likelihood.log_density(source, u), means, covariances, rng)


def _influence_on_depth(problem: Problem, source: FittedBody) -> Array:
    """How much each station's error moves the fitted depth."""

    def terms(normals: Array) -> Array:
        shape = source.body.shape(normals, source.frame)
        return np.hstack([np.log(shape.depth), problem.solve(source.body, shape)[1]])

    slopes = differences(terms, source.body)(source.normals[None])[0]
    return (slopes[1:] @ np.linalg.solve(source.precision, slopes[0]))[: problem.scene.x.size]


def _draw(
    likelihood: Likelihood, source: FittedBody, sample: Sample, count: int, rng: np.random.Generator
) -> tuple[pd.DataFrame, Array]:
    """`count` bodies with their amplitudes, and the predicted data of some of them."""
    problem, body, scene = likelihood.problem, source.body, likelihood.problem.scene
    normals, best, left, normal = _geometries(problem, source, sample, count, rng)
    scatter = np.linalg.cholesky(np.linalg.inv(normal) * likelihood.variance)
    change = np.einsum("nij,nj->ni", scatter, rng.standard_t(problem.freedom, best.shape))
    table = tabulated(body, body.shape(normals, source.frame), best + change, scene)
    table = _sized(table, body, likelihood.contrast, rng)

    some = slice(None, None, _PREDICTED_EVERY)
    units = problem.project(body.fields(body.shape(normals[some], source.frame), scene))
    left = left[some] - np.einsum("na,nas->ns", change[some], units)
    left += problem.wobble(len(left), rng) * np.sqrt(likelihood.variance)
    return table, scene.values - left[:, : scene.x.size] / scene.weights


def _geometries(
    problem: Problem, source: FittedBody, sample: Sample, count: int, rng: np.random.Generator
) -> list[Array]:
    """Normals drawn from the sample, and what `Problem.solve` gives for each."""
    points = sample.points[resample(sample.weights, min(count, _GEOMETRIES), rng)]
    shapes = (source.body.shape(points[c], source.frame) for c in problem.chunks(len(points)))
    solved = zip(*(problem.solve(source.body, shape) for shape in shapes), strict=True)
    repeated = np.arange(count) * len(points) // count
    return [values[repeated] for values in (points, *map(np.concatenate, solved))]


def tabulated(body: Body, shape: Shape, amplitudes: Array, scene: Scene) -> pd.DataFrame:
    columns = {**shape.columns(), "volume": body.volume(shape), "amplitude": amplitudes[:, :1]}
    rows = (len(amplitudes), 1)
    table = pd.DataFrame({name: np.broadcast_to(v, rows)[:, 0] for name, v in columns.items()})
    table = table.assign(body=body.name, endless=body.endless, is_step=body.is_step)
    table = table.assign(has_radius=body.has_radius, is_sized=not body.radius_power)
    is_vector = amplitudes.shape[1] == 3 and not scene.is_profile
    return _with_direction(table, amplitudes) if is_vector else table


def _with_direction(table: pd.DataFrame, vectors: Array) -> pd.DataFrame:
    """On a magnetic map the amplitudes are the components of one vector."""
    size = np.linalg.norm(vectors, axis=1)
    east, north, down = vectors.T / size
    return table.assign(amplitude=size, east=east, north=north, down=down)


def _sized(
    table: pd.DataFrame, body: Body, contrast: Contrast | None, rng: np.random.Generator
) -> pd.DataFrame:
    """Add the moment and the contrast, and a round body's radius, which only a contrast gives."""
    table = table.assign(moment=table.amplitude * table.volume, contrast=np.nan)
    if contrast:
        expected = contrast.median * np.exp(rng.normal(0, contrast.spread, len(table)))
        table["contrast"] = expected if body.radius_power else table.amplitude
    if body.radius_power:
        radius = np.abs(table.amplitude / table.contrast) ** (1 / body.radius_power)
        table["half_width"] = table["half_height"] = radius
        if not table.half_length.any():
            table["half_length"] = radius
    return table.assign(half_length=np.nan) if body.endless else table
