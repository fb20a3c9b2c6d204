"""How probable a survey is under a given field, with the regional field and the noise unknown."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import gammaln, logsumexp, softmax

from gravlib._numerics import Array
from gravlib.inversion._shared.scene import Scene
from gravlib.inversion._targets import assumptions as assume
from gravlib.inversion._targets.sampling.likelihood import noise_modes
from gravlib.inversion._targets.search.several_bodies import residuals
from gravlib.inversion._targets.search.windows import pooled

_MOST_MODES = 500  # any more stations are averaged into so many cells, finest at the anomaly
_WORST = 1e200  # a misfit, for a field so large that its square overflows


@dataclass(frozen=True, eq=False)
class Misfit:
    modes: Array  # (stations, modes)
    data: Array
    precisions: Array  # (modes, kinds of noise); the first kind is independent noise
    log_priors: Array  # of the kinds, with their determinants
    floor: float  # a variance that keeps exact data from an interval of no width

    @classmethod
    def of(cls, scene: Scene, degree: int | None) -> "Misfit":
        anomaly = residuals(scene, degree, ()) if degree is not None else scene.values
        offsets = scene.tree.data - scene.tree.data[np.abs(anomaly).argmax()]
        cells, average = pooled(scene, offsets / (scene.span / 4), _MOST_MODES)
        modes, spectra, log_priors = noise_modes(scene, cells, average, scene.trend(degree))
        floor = (assume.NOISE_FLOOR * np.ptp(anomaly)) ** 2 + 1e-100
        modes = average.T @ modes
        return cls(modes, scene.values @ modes, 1 / spectra, log_priors, floor)

    def as_independent(self) -> "Misfit":
        """A stricter twin to lead the search, since shared errors would excuse a poor fit."""
        return replace(self, precisions=self.precisions[:, :1], log_priors=self.log_priors[:1])

    def log_likelihood(self, fields: Array) -> Array:
        return logsumexp(self._by_kind(fields), axis=1)

    def chance_independent(self, fields: Array) -> float:
        return float(softmax(self._by_kind(fields), axis=1)[:, 0].mean())

    def _by_kind(self, fields: Array) -> Array:
        """Gaussian noise of level σ, integrated over dσ/σ: Γ(ν/2) / 2 (πS)^(ν/2), for ν modes."""
        with np.errstate(all="ignore"):
            squares = ((self.data - fields @ self.modes) ** 2 + self.floor) @ self.precisions
        half = self.data.size / 2
        return (
            self.log_priors
            + gammaln(half)
            - np.log(2)
            - half * np.log(np.pi * np.fmin(squares, _WORST))
        )
