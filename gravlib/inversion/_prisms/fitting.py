"""The two ways to iterate, and the standard errors of the outcome."""

from dataclasses import replace

import numpy as np

from gravlib._numerics import Array
from gravlib.inversion._prisms.model import Prisms
from gravlib.inversion._shared.noise import Whitening
from gravlib.solvers import Fit, marquardt

_EXACT = 1e-20  # of the data's sum of squares: below this the misfit is rounding
_TOLERANCE = 1e-8
_LONGEST_STEP = np.log(3.0)  # no gap changes by more than this factor at once
_FIRST_DAMPING = 1e-3  # of a prism's share of the sum of squares, which is about the size of JᵀJ
_MOST_DAMPING = 1e12  # of the sum of squares: a step is then lost in rounding
_GAP_LIMITS = (1e-6, 10.0)  # as multiples of the survey's width
_LOST = 1e3  # likewise: an iteration that gets this far has diverged


def whitened_slopes(prisms: Prisms, whitening: Whitening, depths: Array) -> Array:
    slopes = prisms.slopes(depths) / whitening.errors
    if whitening.basis.size:
        slopes -= slopes @ whitening.basis @ whitening.basis.T
    return slopes


def gauss_newton(
    prisms: Prisms, whitening: Whitening, values: Array, start: Array, iterations: int
) -> Fit:
    """Full steps in the depths themselves, wherever they lead."""
    observed = whitening.data(values)
    power = float(observed @ observed)

    def forward(depths: Array) -> Array:
        if np.abs(depths).max() > _LOST * prisms.span:
            return np.full((1, observed.size), np.nan)
        return whitening.data(prisms.field(depths[0]))[None]

    fit = marquardt(
        forward,
        lambda depths: whitened_slopes(prisms, whitening, depths[0]).T[None],
        observed,
        start,
        damping=0,
        max_iterations=iterations,
        misfit_goal=_EXACT * power,
        tolerance=_TOLERANCE,
    )
    if (prisms.gaps(fit.parameters) > 0).all():
        return fit
    return replace(fit, converged=False, stop="a top passed the stations or its own bottom")


def safeguarded(
    prisms: Prisms, whitening: Whitening, values: Array, start: Array, iterations: int
) -> Fit:
    """Damped steps in the logarithms of cover and thickness, which so stay positive."""
    observed, model = whitening.data(values), _InLogarithms(prisms, whitening, start)
    power = float(observed @ observed)
    fit = marquardt(
        model.forward,
        model.jacobian,
        observed,
        model.logs,
        # The floors are for a survey with no anomaly, whose power is 0.
        damping=max(_FIRST_DAMPING * power / len(prisms.footprints), 1 / _MOST_DAMPING),
        damping_limit=_MOST_DAMPING * max(power, 1),
        scaling="identity",  # logarithms share one scale, and an unseen depth should stay put
        max_iterations=iterations,
        misfit_goal=_EXACT * power,
        tolerance=_TOLERANCE,
    )
    history = np.array([model.depths(logs) for logs in fit.history])
    return replace(fit, parameters=history[-1], history=history)


class _InLogarithms:
    """The prisms as `marquardt` sees them: a batch of one, in the logarithms of their gaps."""

    def __init__(self, prisms: Prisms, whitening: Whitening, start: Array):
        self.prisms, self.whitening = prisms, whitening
        self.low, self.high = np.log(prisms.span * np.array(_GAP_LIMITS))
        self.logs = np.clip(np.log(prisms.gaps(start)), self.low, self.high)  # where steps start

    def depths(self, logs: Array) -> Array:
        return self.prisms.depths(np.exp(np.clip(logs, self.low, self.high)))

    def forward(self, batch: Array) -> Array:
        """NaN refuses a long step, which could flatten a prism or sink it for good."""
        if np.abs(batch[0] - self.logs).max() > _LONGEST_STEP:
            return np.full((1, self.whitening.errors.size), np.nan)
        return self.whitening.data(self.prisms.field(self.depths(batch[0])))[None]

    def jacobian(self, batch: Array) -> Array:
        """It is asked for only where a step was accepted, so the next step starts there."""
        self.logs, count = batch[0].copy(), len(self.prisms.footprints)
        slopes = whitened_slopes(self.prisms, self.whitening, self.depths(self.logs))
        slopes[:count] += slopes[count:]  # more cover lowers the bottom too
        is_free = (self.low <= self.logs) & (self.logs <= self.high)
        slopes *= (np.exp(self.logs) * is_free)[:, None]  # by the logarithm, not by the gap
        return slopes.T[None]


def variances(slopes: Array) -> Array:
    """The diagonal of (JᵀJ)⁻¹, for Jᵀ in `slopes`. It is vast for what the data cannot see."""
    normal = slopes @ slopes.T
    if not np.isfinite(normal).all():
        return np.full(len(slopes), np.inf)
    lengths = np.sqrt(np.diag(normal)) + 1e-100
    strengths, modes = np.linalg.eigh(normal / np.outer(lengths, lengths))
    return modes**2 @ (1 / np.maximum(strengths, 1e-15)) / lengths**2


def trade_with_strength(slopes: Array, field: Array) -> tuple[Array, Array]:
    """What scaling all the magnetisations together does, for each unit of the scale's logarithm.

    Returns the changes of depth that best make up for it, and the field that they cannot undo.
    """
    if not np.isfinite(normal := slopes @ slopes.T).all():
        return np.full(len(slopes), np.nan), np.zeros_like(field)
    shifts = -np.linalg.lstsq(normal, slopes @ field)[0]
    return shifts, field + shifts @ slopes
