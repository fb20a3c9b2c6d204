"""How well any unbiased fit could do."""

import numpy as np
from numpy.typing import ArrayLike

from gravlib._errors import InputError
from gravlib._types import Array


def cramer_rao(jacobian: ArrayLike, noise: ArrayLike) -> Array:
    """The least standard deviation of each parameter, under independent Gaussian noise.

    `jacobian` is on (data, parameters). `noise` is the data's standard deviation: one number, or
    one for each datum. A parameter that the data cannot determine gets infinity. The bound treats
    the model as linear, so where it is a large share of a parameter it says only "poorly known".
    """
    slopes, deviations = np.asarray(jacobian, float), np.asarray(noise, float)
    if slopes.ndim != 2 or not np.isfinite(slopes).all():
        raise InputError("The Jacobian must be a finite array on (data, parameters).")
    if deviations.shape not in ((), slopes.shape[:1]) or not np.all(deviations > 0):
        raise InputError(f"The noise must be above 0: one number, or {len(slopes)} of them.")
    weighted = slopes / deviations[..., None]
    # Columns of unit length keep the parameters' units out of the test for a lost direction.
    lengths = np.linalg.norm(weighted, axis=0)
    lengths[lengths == 0] = 1
    count = len(lengths)
    padded = np.vstack([weighted / lengths, np.zeros((count, count))])  # for too few data
    _, strengths, directions = np.linalg.svd(padded, full_matrices=False)
    seen = strengths > 1e-12
    bound = np.linalg.norm(directions[seen] / strengths[seen, None], axis=0) / lengths
    return np.where(np.linalg.norm(directions[~seen], axis=0) > 1e-6, np.inf, bound)
