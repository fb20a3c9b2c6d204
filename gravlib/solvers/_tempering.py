"""Sample a posterior from its prior, by way of ever higher powers of the likelihood.

This is waste-free sequential Monte Carlo (Dau and Chopin 2022), with the evidence by bridge
sampling (Meng and Wong 1996). It needs no derivatives and no start. The prior is standard normal.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy.special import expit, gammaln, logsumexp, softmax

from gravlib._numerics import Array
from gravlib.solvers._importance import resample

# For rows of numbers: the logarithms of a weight on their prior, and of their likelihood
Density = Callable[[Array], tuple[Array, Array]]

_SURVIVING = 0.3  # share of the population that stays effective at each rise of the power
_ACCEPTED = 0.3  # share of the moves
_TAILS = 8  # degrees of freedom of the distribution that shapes the moves
_LOOSENESS = (0.25, 0.02)  # variances that part loose directions from tight and tighter ones
_MOST_BENDING = 16  # of the looser directions, so many may bend a tighter one
_BENDABLE = 24  # with more numbers, a population is too small to show how its ridge bends
_RIDGE = 0.1  # keeps the bends from following the chance pattern of a population


@dataclass(frozen=True)
class Effort:
    """So many chains take `steps` at each power, and then runs of these lengths, the last kept."""

    chains: int
    steps: int
    settling: tuple[int, ...]


@dataclass(frozen=True)
class Chains:
    """Equally likely points, as (steps, chains, numbers), and how well they explain the data."""

    points: Array
    log_evidence: float
    log_likelihood: float  # the mean
    is_steady: bool  # the fit had stopped improving


def temper(
    density: Density, size: int, effort: Effort, rng: np.random.Generator, until: float = 1.0
) -> Array:
    """A population of `size` numbers, led from the prior `until` this power of the likelihood."""
    points = rng.normal(size=(max(4 * effort.chains, 512), size))
    log_weights, likelihoods = density(points)
    walk, power = _Walk(rng), 0.0
    while power < until:
        rise = _next_rise(softmax(log_weights), likelihoods, until - power)
        power = until if rise == until - power else power + rise
        weights = softmax(log_weights + rise * likelihoods)
        starts = points[resample(weights, effort.chains, rng)]
        shape = _Shape(points, weights, bent=False)
        points, likelihoods, _ = walk.run(density, power, shape, starts, effort.steps)
        log_weights = np.zeros(len(points))
    return points


def settle(density: Density, points: Array, effort: Effort, rng: np.random.Generator) -> Chains:
    """Sample the posterior, with chains that start from the last of a population near it."""
    log_prior_mass = logsumexp(density(rng.normal(size=(512, points.shape[1])))[0]) - np.log(512)
    walk = _Walk(rng)
    for steps in effort.settling:
        shape = _Shape(points, np.full(len(points), 1 / len(points)), bent=True)
        points, likelihoods, ours = walk.run(density, 1.0, shape, points[-effort.chains :], steps)
    white = shape.draw(8 * effort.chains, rng)
    theirs = _excess(density, 1.0, shape, white)[2]
    log_evidence = _bridge(ours[len(ours) // 3 :], theirs) - log_prior_mass
    chains = points.reshape(-1, effort.chains, points.shape[1])
    first, *_, last = np.array_split(likelihoods, 3)
    is_steady = bool(np.median(last) - np.median(first) < np.std(last))
    return Chains(chains, float(log_evidence), float(likelihoods.mean()), is_steady)


def _next_rise(weights: Array, likelihoods: Array, most: float) -> float:
    behind = likelihoods - likelihoods.max()

    def surviving(rise: float) -> float:
        gains = np.exp(rise * behind)
        return (weights @ gains) ** 2 / (weights @ gains**2 + 1e-300)

    if surviving(most) >= _SURVIVING:
        return most
    low, high = 1e-6 * most, most
    for _ in range(8):
        middle = np.sqrt(low * high)
        low, high = (middle, high) if surviving(middle) >= _SURVIVING else (low, middle)
    return float(low)


def _bridge(ours: Array, theirs: Array) -> float:
    """The log of the posterior's integral, from its excess at its own draws and at the shape's."""
    estimate = np.median(ours)
    for _ in range(30):
        above, below = expit(theirs - estimate).mean(), expit(estimate - ours).mean()
        estimate += np.log((above + 1e-300) / (below + 1e-300))
    return float(estimate)


class _Shape:
    """A Student's t fitted to a population. If `bent`, it follows a curved ridge too.

    Each tight direction is then shifted by a quadratic in the looser ones, which keeps volumes.
    """

    def __init__(self, points: Array, weights: Array, *, bent: bool):
        self.mean = weights @ points
        spread, size = points - self.mean, self.mean.size
        variances, axes = np.linalg.eigh(spread.T * weights @ spread + 1e-12 * np.eye(size))
        variances, axes = variances[::-1], axes[:, ::-1]
        self._forth, self._back = axes / np.sqrt(variances), (axes * np.sqrt(variances)).T
        self._log_volume = np.log(variances).sum() / 2
        self._bends: list[tuple[slice, Array, Array]] = []
        ends = sorted({size, *(int(np.sum(variances > limit)) for limit in _LOOSENESS)} - {0})
        white = spread[:: len(points) // 2000 | 1] @ self._forth
        for tight in map(slice, ends, ends[1:]) if bent and size <= _BENDABLE else ():
            terms = _quadratic(white[:, : tight.start])
            normal = terms.T @ terms + _RIDGE * len(terms) * np.eye(terms.shape[1])
            bend = np.linalg.solve(normal, terms.T @ white[:, tight])
            thickness = 1.1 * np.std(white[:, tight] - terms @ bend, axis=0) + 1e-6
            self._bends.append((tight, bend, thickness))
            self._log_volume += np.log(thickness).sum()

    def whitened(self, points: Array) -> Array:
        white = (points - self.mean) @ self._forth
        for tight, bend, thickness in reversed(self._bends):
            white[:, tight] -= _quadratic(white[:, : tight.start]) @ bend
            white[:, tight] /= thickness
        return white

    def points(self, white: Array) -> Array:
        straight = white.copy()
        for tight, bend, thickness in self._bends:
            straight[:, tight] *= thickness
            straight[:, tight] += _quadratic(straight[:, : tight.start]) @ bend
        return self.mean + straight @ self._back

    def draw(self, count: int, rng: np.random.Generator) -> Array:
        scales = np.sqrt(_TAILS / rng.chisquare(_TAILS, (count, 1)))
        return scales * rng.normal(size=(count, self.mean.size))

    def log_density(self, white: Array) -> Array:
        """Less the standard normal's constant, which the prior shares."""
        half = (_TAILS + self.mean.size) / 2
        constant = gammaln(half) - gammaln(_TAILS / 2) + self.mean.size / 2 * np.log(2 / _TAILS)
        return constant - self._log_volume - half * np.log1p(_squares(white) / _TAILS)


class _Walk:
    """Crank-Nicolson moves that would leave the fitted shape unchanged.

    Only the posterior's departure from that shape costs refusals, so the moves stay long in many
    dimensions. Their length adapts, and is kept from one run to the next.
    """

    def __init__(self, rng: np.random.Generator):
        self.rng, self.stride = rng, 1.0

    def run(
        self, density: Density, power: float, shape: _Shape, starts: Array, steps: int
    ) -> list[Array]:
        """Every step's points, log likelihoods and excesses."""
        white = shape.whitened(starts)
        states = [_excess(density, power, shape, white)]
        for _ in range(steps):
            moved = self._moved(white)
            state, trial = states[-1], _excess(density, power, shape, moved)
            stay = ~(trial[2] - state[2] > -self.rng.exponential(size=len(white)))
            for new, old in zip((*trial, moved), (*state, white), strict=True):
                new[stay] = old[stay]
            white = moved
            states.append(trial)
            self.stride = min(self.stride * np.exp(1 - stay.mean() - _ACCEPTED), 2.0)
        return [np.concatenate(values) for values in zip(*states[1:], strict=True)]

    def _moved(self, white: Array) -> Array:
        rng, (count, size) = self.rng, white.shape
        strides = np.minimum(self.stride * np.exp(0.6 * rng.normal(size=(count, 1))), 1)
        scales = (_TAILS + _squares(white)) / rng.chisquare(_TAILS + size, count)
        jumps = np.sqrt(scales)[:, None] * rng.normal(size=white.shape)
        return np.sqrt(1 - strides**2) * white + strides * jumps


def _excess(density: Density, power: float, shape: _Shape, white: Array) -> tuple[Array, ...]:
    """The points, their log likelihoods, and the log of the posterior over the shape there."""
    points = shape.points(white)
    priors, likelihoods = density(np.clip(points, -8, 8))
    posterior = power * likelihoods + priors - _squares(points) / 2
    return points, likelihoods, posterior - shape.log_density(white)


def _quadratic(rows: Array) -> Array:
    columns = rows.T[-_MOST_BENDING:]
    first, second = _pairs(len(columns))
    return np.vstack([columns[first] * columns[second], columns, np.ones(len(rows))]).T


_pairs = cache(np.triu_indices)


def _squares(rows: Array) -> Array:
    return np.einsum("ij,ij->i", rows, rows)
