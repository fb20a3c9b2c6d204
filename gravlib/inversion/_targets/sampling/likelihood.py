"""How well a field explains one target, under every kind of noise at once.

The regional field and the neighbours are projected out. What is left is turned into modes, from
smooth to rough, so that each kind of noise is a variance for each mode. The kind of noise, its
level and the body's contrast are then summed over in closed form.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.linalg import null_space
from scipy.spatial.distance import cdist

from gravlib._numerics import Array, Values, orthonormal
from gravlib.inversion._shared.contrast import Contrast
from gravlib.inversion._shared.scene import Scene
from gravlib.inversion._targets import assumptions as assume
from gravlib.inversion._targets.search.one_body import FittedBody, Problem
from gravlib.inversion._targets.search.several_bodies import noise_kinds, regional_under
from gravlib.inversion._targets.search.windows import is_window, pooled

_ON_PROFILE, _ON_MAP, _ON_MAGNETIC_MAP = 96, 256, 160  # the most stations; any more are pooled
_IN_WINDOW = 128  # likewise, around one anomaly of a large map
_BY_KIND = ("precisions", "misfits", "log_priors", "attained")


@dataclass(frozen=True, eq=False)
class ModalLikelihood:
    scene: Scene  # the stations at which fields are needed
    modes: Array  # (stations, modes)
    data: Array
    precisions: Array  # (modes, kinds of noise)
    misfits: Array  # of no body at all, for each kind
    log_priors: Array  # of the kinds, with their determinants
    data_range: float
    sign: float
    contrast: Contrast | None
    attained: Array  # the misfits of the search's best fit
    is_guide: bool = False

    @classmethod
    def of(
        cls, problem: Problem, source: FittedBody, contrast: Contrast | None, *, swells: bool
    ) -> "ModalLikelihood":
        """Where it `swells`, the regional field may depart from its polynomial."""
        whole = problem.scene
        most = _ON_MAGNETIC_MAP if whole.is_magnetic else _ON_MAP
        most = _ON_PROFILE if whole.is_profile else _IN_WINDOW if is_window(whole) else most
        scene, average = pooled(whole, _offsets(whole, source), most)
        # A cell's mean is smoother than the field at its middle. The best fit shows by how much.
        own = source.field(scene)
        scene = replace(scene, values=scene.values + own - average @ source.field(whole))
        noise = np.sqrt(source.misfit / problem.freedom)
        anomaly = np.ptp(problem.data[: whole.x.size] / whole.weights)
        swell: Values = 0.0
        if swells:
            least_noise = assume.MODEL_ERROR * anomaly
            swell = _swell(problem, source, scene, anomaly) / max(noise, least_noise) ** 2
        nuisance = _nuisance(problem, noise)
        modes, spectra, log_priors = noise_modes(whole, scene, average, nuisance, swell)
        others = sum(neighbour.field(whole) for neighbour in problem.neighbours)
        data = scene.values @ modes
        left = data - own @ modes
        error = assume.MODEL_ERROR * anomaly
        if is_window(whole) and whole.is_profile:
            # On one line, neighbours can be fitted to suit any source, so detail proves little.
            error = max(error, np.std(left))
        floors = _model_error(left, spectra, error)
        return cls(
            scene,
            modes,
            data,
            1 / spectra,
            (data**2 + floors) @ (1 / spectra),
            log_priors,
            max(np.ptp(whole.values - others), anomaly),
            1.0 if whole.is_magnetic else np.sign(source.amplitudes[0]),
            contrast,
            (left**2 + floors) @ (1 / spectra),
        )

    def guide(self) -> "ModalLikelihood":
        """A stricter twin, to lead a search to the closest fits.

        Shared errors and an unknown noise level both excuse a poor fit, and a search would stop
        there. So here the noise is independent, and no greater than the search has shown it to be.
        """
        first = {name: getattr(self, name)[..., :1] for name in _BY_KIND}
        return replace(self, **first, is_guide=True)

    def __call__(self, fields: Array) -> Array:
        """Each body's log likelihood, from unit fields as (bodies, amplitudes, stations)."""
        terms = self._by_kind(fields)[0]
        best = terms.max(axis=1)
        return best + np.log(np.exp(terms - best[:, None]).sum(axis=1))

    def amplitudes(self, fields: Array, rng: np.random.Generator) -> Array:
        """A draw of each body's contrast, as a column."""
        terms, sizes, errors = self._by_kind(fields)
        kinds = np.arange(len(terms)), np.argmax(terms + rng.gumbel(size=terms.shape), axis=1)
        logs, variances = np.log(sizes[kinds]), errors[kinds]
        if self.contrast:
            gap, spread = np.log(abs(self.contrast.median)) - logs, self.contrast.spread**2
            pull = variances / (variances + spread)
            logs, variances = logs + pull * gap, variances * (1 - pull)
        return self.sign * np.exp(rng.normal(logs, np.sqrt(variances)))[:, None]

    def residuals(self, fields: Array) -> Array:
        """What each body leaves unexplained, and its contrast's departure, in standard errors.

        The noise is of the kind and the level that best suit the search's fit.
        """
        seen, data = fields[:, 0] @ self.modes * self.scales, self.data * self.scales
        sizes = np.maximum(self.sign * seen @ data / np.sum(seen**2 + 1e-300, axis=1), 1e-30)
        left = data - self.sign * sizes[:, None] * seen
        if not self.contrast:
            return left
        spread = np.sqrt(self.contrast.spread**2 + 1 / (1 + data @ data))
        return np.column_stack([left, np.log(sizes / abs(self.contrast.median)) / spread])

    @property
    def signal(self) -> float:
        """The χ² of the anomaly itself."""
        return float(self.data.size * self.misfits[0] / self.attained[0])

    @cached_property
    def kind(self) -> int:
        return int(np.argmax(self.log_fits(self.attained)))

    @cached_property
    def scales(self) -> Array:
        return np.sqrt(self.precisions[:, self.kind] * self.data.size / self.attained[self.kind])

    def log_fits(self, misfits: Array) -> Array:
        """For each kind of noise, with its level summed over."""
        logs = np.log(misfits)
        if self.is_guide:
            worse = np.maximum(misfits / self.attained, 1)
            logs += worse - 1 - np.log(worse)
        return self.log_priors - (self.data.size - 1) / 2 * logs

    def _by_kind(self, fields: Array) -> tuple[Array, ...]:
        """The log likelihood, the best contrast's size, and the variance of its logarithm."""
        fields = fields[:, 0]
        seen, freedom = fields @ self.modes, self.data.size - 1
        power = seen**2 @ self.precisions + 1e-300
        # A body of the wrong sign explains nothing.
        along = np.maximum(self.sign * (seen * self.data) @ self.precisions, 1e-9 * power)
        sizes = along / power
        misfits = self.misfits - along * sizes
        errors = misfits / (misfits + freedom * along * sizes)
        terms = self.log_fits(misfits) + np.log(errors) / 2
        logs = np.log(sizes)
        modest, step = assume.MODEST_DRAW
        unit_peaks = np.abs(fields).max(axis=1, keepdims=True)
        log_excess = logs + np.log(unit_peaks / self.data_range / modest + 1e-300)
        terms -= (np.maximum(log_excess, 0) / step) ** 2 / 2
        if self.contrast:
            variances = errors + self.contrast.spread**2
            gaps = logs - np.log(abs(self.contrast.median))
            terms -= (gaps**2 / variances + np.log(variances)) / 2
        return terms, sizes, errors


def noise_modes(
    whole: Scene, scene: Scene, average: Array, nuisance: Array, swell: Values = 0.0
) -> tuple[Array, Array, Array]:
    """The modes of a pooled scene that the rows of `nuisance` cannot make, as (stations, modes).

    With them come each mode's variance under each kind of noise, as (modes, kinds), and the kinds'
    log priors with their determinants. `swell` is a covariance that every kind has as well.
    """
    rest = np.eye(scene.x.size)
    if len(nuisance):
        rest = null_space(orthonormal((nuisance @ average.T * scene.weights).T).T)
    log_priors, correlations = _correlations(whole, scene, average)
    correlations += swell
    modes = rest @ np.linalg.eigh(rest.T @ correlations.mean(axis=0) @ rest)[1]
    spectra = np.einsum("sm,ksm->mk", modes, correlations @ modes)
    return modes * scene.weights[:, None], spectra, log_priors - np.log(spectra).sum(axis=0) / 2


def _offsets(scene: Scene, source: FittedBody) -> Array:
    """From the body to each station, in the lengths over which its field changes."""
    shape, extent = source.shape, source.extent(scene)
    halves = np.array([shape.half_width, shape.half_length + scene.span * source.body.endless])
    lengths = np.maximum(source.breadth(scene) + halves, extent)
    return np.column_stack(shape.offsets(scene.x, scene.y)) / (
        extent if scene.is_profile else lengths
    )


def _nuisance(problem: Problem, noise: float) -> Array:
    """Rows that the regional field and the neighbours could add, by more than the noise."""
    scene = problem.scene
    rows = [scene.trend(problem.degree)]
    for neighbour in problem.neighbours:
        _, sizes, directions = np.linalg.svd(neighbour.slopes(scene), full_matrices=False)
        rows += [neighbour.responses(scene), directions[sizes > 3 * noise]]
    return np.vstack(rows)


def _correlations(whole: Scene, scene: Scene, average: Array) -> tuple[Array, Array]:
    """Each kind of noise at the pooled stations. Pooling lessens only the independent part."""
    apart = cdist(scene.tree.data, scene.tree.data)
    shared = scene.weights / (average @ whole.weights)
    priors, matrices = zip(*noise_kinds(whole, apart, np.outer(shared, shared)), strict=True)
    return np.log(priors), np.array(matrices)


def _swell(problem: Problem, source: FittedBody, scene: Scene, anomaly: float) -> Array:
    """The covariance of the regional field's departure from its polynomial, at these stations."""
    whole = problem.scene
    bodies = np.sum([it.field(whole) for it in (source, *problem.neighbours)], axis=0)
    curve = regional_under(whole, problem.degree, bodies) - regional_under(whole, 1, bodies)
    size = assume.SWELL * anomaly + assume.SWELL_BY_CURVE * np.ptp(curve)
    apart = cdist(scene.tree.data, scene.tree.data) / (assume.SWELL_REACH * whole.span)
    return size**2 * np.outer(scene.weights, scene.weights) * np.exp(-(apart**2) / 2)


def _model_error(left: Array, spectra: Array, error: float) -> Array:
    """Squares to add to the residuals of data that are smoother than any model deserves."""
    rough = left[: left.size // 2]
    wanting = max(error**2 - np.mean(rough**2), 1e-5 * error**2)
    return wanting * (spectra[:, 0] + spectra[:, 1:].mean(axis=1))
