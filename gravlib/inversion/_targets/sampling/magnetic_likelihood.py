"""The likelihood of a magnetic body, whose magnetisation may point any way."""

from dataclasses import dataclass

import numpy as np

from gravlib._compiled import compiled
from gravlib._numerics import Array
from gravlib.inversion._shared.scene import Scene
from gravlib.inversion._targets import assumptions as assume
from gravlib.inversion._targets.sampling.likelihood import ModalLikelihood


@dataclass(frozen=True, eq=False)
class MagneticLikelihood(ModalLikelihood):
    """The amplitudes have a round Gaussian prior, as wide as the anomaly asks, and sum out."""

    def amplitudes(self, fields: Array, rng: np.random.Generator) -> Array:
        terms, best, misfits, factors = self._by_kind(fields)
        kinds = np.arange(len(terms)), np.argmax(terms + rng.gumbel(size=terms.shape), axis=1)
        errors = (
            rng.normal(size=best[kinds].shape) * np.sqrt(misfits[kinds] / self.data.size)[:, None]
        )
        return best[kinds] + np.linalg.solve(factors[kinds].mT, errors[..., None])[..., 0]

    def residuals(self, fields: Array) -> Array:
        seen = self._seen(fields)
        best = self._solve(seen, slice(self.kind, self.kind + 1))[0]
        return (self.data - (best @ seen)[:, 0]) * self.scales

    def _by_kind(self, fields: Array) -> tuple[Array, ...]:
        """The log likelihood, the best amplitudes, their misfit, and their precision's factor."""
        best, explained, prices, factors = self._solve(self._seen(fields), slice(None))
        misfits = np.maximum(self.misfits - explained, 1e-12 * self.misfits)
        terms = self.log_fits(misfits) - prices + _log_direction(best, self.scene)
        return terms, best, misfits, factors

    def _seen(self, fields: Array) -> Array:
        """The fields' modes, by one product of matrices."""
        return (fields.reshape(-1, fields.shape[2]) @ self.modes).reshape(*fields.shape[:2], -1)

    def _solve(self, seen: Array, kinds: slice) -> tuple[Array, Array, Array, Array]:
        products = _products(seen, self.data)
        sums = products.reshape(-1, self.data.size) @ self.precisions[:, kinds]
        signals = self.data.size * np.maximum(self.misfits / self.attained - 1, 0.1)
        return _solved(sums.reshape(*products.shape[:2], -1), signals[kinds], seen.shape[1])


@compiled
def _products(seen: Array, data: Array) -> Array:
    """Mode by mode: each pair of a body's unit fields, and then each field with the data."""
    bodies, count, modes = seen.shape
    products = np.empty((bodies, count * (count + 3) // 2, modes))
    for body in range(bodies):
        for i in range(count):
            for j in range(i + 2):
                other = seen[body, j] if j <= i else data
                row = i * (i + 1) // 2 + j if j <= i else count * (count + 1) // 2 + i
                for mode in range(modes):
                    products[body, row, mode] = seen[body, i, mode] * other[mode]
    return products


def _log_direction(amplitudes: Array, scene: Scene) -> Array:
    """Against a uniform direction. On a profile, of unknown bearing, only a steep field counts."""
    along, near = amplitudes[..., 0], assume.NEAR_MAIN_FIELD
    if scene.is_profile:
        near *= max(-np.cos(2 * np.radians(scene.data.attrs.get("inclination", 0.0))), 1e-6)
    elif amplitudes.shape[-1] == 3:
        along = amplitudes @ np.array(scene.main_field)
    cosines = along / (np.linalg.norm(amplitudes, axis=-1) + 1e-300)
    mean = np.sinh(near) / near if amplitudes.shape[-1] == 3 else np.i0(near)
    return np.log(1 - assume.MOSTLY_INDUCED + assume.MOSTLY_INDUCED * np.exp(near * cosines) / mean)


@compiled
def _solved(sums: Array, signals: Array, count: int) -> tuple[Array, Array, Array, Array]:
    """Ridge regression for each body and kind of noise; LAPACK is slow on thousands of 3 by 3.

    `sums` holds the normal matrix's lower triangle and then the right-hand side, along its middle.
    """
    bodies, _, kinds = sums.shape
    best, factors = np.empty((bodies, kinds, count)), np.zeros((bodies, kinds, count, count))
    explained, prices = np.zeros((bodies, kinds)), np.zeros((bodies, kinds))
    for body in range(bodies):
        for kind in range(kinds):
            own, factor, amplitude, ridge = (
                sums[body, :, kind],
                factors[body, kind],
                best[body, kind],
                1e-200,
            )
            for i in range(count):
                ridge += own[i * (i + 3) // 2] / signals[kind]
            for i in range(count):
                rest = own[count * (count + 1) // 2 + i]
                for j in range(i + 1):
                    value = own[i * (i + 1) // 2 + j]
                    for k in range(j):
                        value -= factor[i, k] * factor[j, k]
                    if j < i:
                        factor[i, j] = value / factor[j, j]
                        rest -= factor[i, j] * amplitude[j]
                factor[i, i] = np.sqrt(max(value, 0.0) + ridge)
                amplitude[i] = rest / factor[i, i]
                explained[body, kind] += amplitude[i] ** 2
                prices[body, kind] += np.log(factor[i, i] / np.sqrt(ridge))
            for i in range(count - 1, -1, -1):
                for j in range(i + 1, count):
                    amplitude[i] -= factor[j, i] * amplitude[j]
                amplitude[i] /= factor[i, i]
    return best, explained, prices, factors
