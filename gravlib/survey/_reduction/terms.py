"""Which terms the occupations call for: drift and its curvature, meters' scales, tares, blunders.

Terms are added one at a time, the most significant first, while an F test at the 1% level (5% for
a jump) allows for the number of places where one was sought.
"""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from numpy.polynomial import legendre
from scipy import sparse, special

from gravlib._numerics import Array
from gravlib.survey._reduction.ties import Solution, Ties

MOST_DEGREE = 5
_LEAST_JUMP = 0.015  # mGal; smaller ones are the usual scatter of field work
_LEAST_CURVE = 0.005  # mGal
_POOR = 25.0  # a variance factor: five times the scatter that is expected
_WAVES = 20  # in the spline of one loop
_VAGUEST_DRIFT = 0.1  # mGal/h: a drift that is known no better than this is not fitted


@dataclass
class Terms:
    """The columns of an adjustment, by name: (kind, whose, number)."""

    columns: dict[tuple[str, str, int], Array] = field(default_factory=dict)
    unfitted: dict[str, Array] = field(default_factory=dict)  # hours, in loops with no drift

    def matrix(self, without: tuple[str, str, int] | None = None) -> Array:
        return np.column_stack([it for key, it in self.columns.items() if key != without])

    @property
    def waves(self) -> int:
        """How many of the last columns belong to a spline."""
        return sum(key[0] == "wave" for key in self.columns)

    def degree(self, loop: str) -> int:
        return sum(key[:2] == ("drift", loop) for key in self.columns)


def variance_factor(solution: Solution) -> float:
    """The scatter over that expected, squared. What is expected counts as one more repeat."""
    return (solution.misfit + 1) / (solution.freedom + 1)


def jumps(occupations: pd.DataFrame) -> sparse.csc_array:
    """Trial columns: a tare just before each occupation, and then a blunder in each."""
    sizes = occupations.groupby("loop", sort=False).size()
    tares = sparse.block_diag([sparse.csc_array(np.tri(size)) for size in sizes])
    return sparse.csc_array(sparse.hstack([tares, sparse.eye_array(len(occupations))]))


def choose_terms(
    network: Ties, occupations: pd.DataFrame, degree: int | None, seek_jumps: bool
) -> Terms:
    """The terms that are asked for, and those that are significant."""
    usual = _usual_terms(network, occupations, 1 if degree is None else degree)
    terms = Terms(dict(usual.columns), usual.unfitted)
    trials = jumps(occupations)
    while (solution := network.solve(terms.matrix())).freedom > 0:
        offers = _scales(network, occupations, terms, solution)
        offers += _curves(network, occupations, terms, solution) if degree is None else []
        offers += _jump(network, trials, solution) if seek_jumps else []
        chance, columns = min(offers, key=lambda offer: offer[0], default=(1.0, {}))
        if chance >= 1:
            break
        terms.columns |= columns
    if degree is None and variance_factor(solution) > _POOR:
        return _spline(network, occupations, usual, terms) or terms
    return terms


# A term's probability of arising by chance, over the level at which it is believed; its columns
Offer = tuple[float, dict[tuple[str, str, int], Array]]


def _usual_terms(network: Ties, occupations: pd.DataFrame, degree: int) -> Terms:
    loops = occupations.loop.unique()
    terms = Terms({("level", it, 0): (occupations.loop == it).to_numpy(float) for it in loops})
    for order in range(1, degree + 1):
        for loop in (it for it in loops if terms.degree(it) == order - 1):
            column, hours = _drift(occupations, loop, order)
            trial = sparse.csc_array(column[:, None])
            weight = network.try_each(network.solve(terms.matrix()), trial)[1][0]
            if weight * (_VAGUEST_DRIFT * hours / 2) ** 2 > 1:
                terms.columns["drift", loop, order] = column
            elif order == 1:
                terms.unfitted[loop] = column * hours / 2
    return terms


def _drift(occupations: pd.DataFrame, loop: str, order: int) -> tuple[Array, float]:
    """A Legendre polynomial in time that starts at 0, and the loop's length in hours."""
    inside = (occupations.loop == loop).to_numpy()
    hours = (occupations.time - occupations.time[inside].min()).dt.total_seconds().values / 3600
    span, shape = hours[inside].max(), legendre.Legendre.basis(order)
    return (shape(2 * hours * inside / (span or 1) - 1) - shape(-1)) * inside, span


def _chance(solution: Solution, gain: float, added: int) -> float:
    freedom = solution.freedom - added + 1
    left = max(solution.misfit - gain, 0) + 1
    return float(special.fdtrc(added, freedom, max(gain, 0) / added / (left / freedom)))


def _jump(network: Ties, trials: sparse.csc_array, solution: Solution) -> list[Offer]:
    sizes, weights = network.try_each(solution, trials)
    gains = sizes**2 * weights
    places = len(np.unique(gains[gains > 0].astype("float32")))
    gains = gains * (np.abs(sizes) > _LEAST_JUMP)
    if not gains.any():
        return []
    best = int(gains.argmax())
    chance = _chance(solution, gains[best], 1) * places / 0.05
    return [(chance, {("jump", "", best): trials[:, [best]].toarray().ravel()})]


def _curves(
    network: Ties, occupations: pd.DataFrame, terms: Terms, solution: Solution
) -> list[Offer]:
    offers: list[Offer] = []
    loops = [it for it in occupations.loop.unique() if terms.degree(it)]
    for loop in loops:
        orders = range(terms.degree(loop) + 1, MOST_DEGREE + 1)[: max(solution.freedom - 2, 0)]
        if not orders:
            continue
        columns = np.column_stack([_drift(occupations, loop, order)[0] for order in orders])
        whitened = network.whiten @ columns
        basis, triangle = np.linalg.qr(whitened - solution.basis @ (solution.basis.T @ whitened))
        along = basis.T @ solution.left
        for count in range(1, len(orders) + 1):
            if abs(triangle[count - 1, count - 1]) < 1 / _VAGUEST_DRIFT:
                break
            sizes = np.linalg.solve(triangle[:count, :count], along[:count])
            if np.abs(sizes).max() > _LEAST_CURVE:
                chance = _chance(solution, float(along[:count] @ along[:count]), count)
                named = {("drift", loop, orders[at]): columns[:, at] for at in range(count)}
                offers.append((chance * len(loops) * count / 0.01, named))
    return offers


def _scales(
    network: Ties, occupations: pd.DataFrame, terms: Terms, solution: Solution
) -> list[Offer]:
    """A meter's scale shows against two known stations, or against another meter."""
    meters = list(occupations.sort_values("time", kind="stable").meter.unique())
    meters = meters if (~network.is_free).sum() > 1 else meters[1:]
    meters = [it for it in meters if ("scale", it, 0) not in terms.columns]
    gravity = network.gravity(terms.matrix(), solution)[0][network.codes]
    centred = occupations.value - occupations.value.groupby(occupations.loop).transform("mean")
    offers: list[Offer] = []
    for meter in meters:
        # The test takes the stations' values, as the readings themselves would fit any noise.
        own = (occupations.meter == meter).to_numpy()
        sizes, weights = network.try_each(solution, sparse.csc_array((gravity * own)[:, None]))
        if weights[0] and abs(sizes[0]) < 0.2:
            chance = _chance(solution, sizes[0] ** 2 * weights[0], 1) * len(meters) / 0.01
            offers.append((chance, {("scale", meter, 0): centred.to_numpy() * own}))
    return offers


def _spline(network: Ties, occupations: pd.DataFrame, usual: Terms, rival: Terms) -> Terms | None:
    """A smoothing spline for each loop's drift, if that is likelier than the rival's extra terms.

    Sine waves damped by the square of their frequency make the curve that bends least.
    """
    waves: dict = {}
    for loop in filter(usual.degree, occupations.loop.unique()):
        phase = np.pi / 2 * _drift(occupations, loop, 1)[0]
        waves |= {("wave", loop, k): np.sin(k * phase) / k**2 for k in range(1, _WAVES + 1)}
    if not waves:
        return None
    plain, fitted = network.solve(usual.matrix()), network.solve(rival.matrix())
    start = len(usual.columns)
    extra = (rival.matrix() * fitted.sizes)[:, start:] / np.sqrt(variance_factor(fitted))
    places = 2 * np.log(len(occupations)) * sum(key[0] == "jump" for key in rival.columns)
    heights = np.geomspace(0.001, 30, 50)  # mGal
    costs = _costs(network, plain, np.column_stack(list(waves.values())), heights)
    if costs.min() >= _costs(network, plain, extra, np.ones(1))[0] + places:
        return None
    scaled = {key: it * heights[costs.argmin()] for key, it in waves.items()}
    return Terms(usual.columns | scaled, usual.unfitted)


def _costs(network: Ties, solution: Solution, columns: Array, scales: Array) -> Array:
    """Twice the negative log evidence for added columns whose sizes are 0 ± each scale."""
    whitened = network.whiten @ columns
    whitened -= solution.basis @ (solution.basis.T @ whitened)
    directions, strengths, _ = np.linalg.svd(whitened, full_matrices=False)
    growth = 1 + (scales[:, None] * strengths) ** 2
    left = solution.misfit - (1 - 1 / growth) @ (directions.T @ solution.left) ** 2
    return (solution.freedom + 1) * np.log(left + 1) + np.log(growth).sum(axis=1)
