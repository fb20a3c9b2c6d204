"""The two ways to iterate, and the standard errors of the outcome."""

from dataclasses import replace

import numpy as np

from gravlib._types import Array
from gravlib.inversion._prisms.model import Prisms
from gravlib.inversion._shared.whitened import Whitening
from gravlib.solvers._marquardt import Fit, marquardt

_EXACT = 1e-20  # of the data's sum of squares: below this the misfit is rounding
_TOLERANCE = 1e-8
_LONGEST_STEP = np.log(3.0)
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
    observed, count = whitening.data(values), len(prisms.footprints)
    power = float(observed @ observed)
    low, high = np.log(prisms.span * np.array(_GAP_LIMITS))
    current = np.clip(np.log(prisms.gaps(start)), low, high)

    def depths_of(logs: Array) -> Array:
        return prisms.depths(np.exp(np.clip(logs, low, high)))

    def forward(logs: Array) -> Array:
        # One long step can flatten a prism or sink it out of sight, and it would not come back.
        if np.abs(logs - current).max() > _LONGEST_STEP:
            return np.full((1, observed.size), np.nan)
        return whitening.data(prisms.field(depths_of(logs[0])))[None]

    def jacobian(logs: Array) -> Array:
        current[:] = logs[0]
        slopes = whitened_slopes(prisms, whitening, depths_of(current))
        slopes[:count] += slopes[count:]  # more cover lowers the bottom too
        slopes *= (np.exp(current) * ((low <= current) & (current <= high)))[:, None]
        return slopes.T[None]

    fit = marquardt(
        forward,
        jacobian,
        observed,
        current.copy(),
        damping=max(1e-3 * power / count, 1e-12),
        damping_limit=max(1e12 * power, 1e12),
        scaling="identity",
        max_iterations=iterations,
        misfit_goal=_EXACT * power,
        tolerance=_TOLERANCE,
    )
    history = np.array([depths_of(logs) for logs in fit.history])
    return replace(fit, parameters=history[-1], history=history)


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
