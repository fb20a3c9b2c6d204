"""How a long computation runs: on one BLAS thread, and under a progress bar."""

import os
from collections.abc import Iterable

import scipy.linalg  # noqa: F401 - its BLAS must be loaded to be limited
from threadpoolctl import threadpool_limits
from tqdm.auto import tqdm

# NumPy and SciPy each have a pool of BLAS threads. On small matrices the two spin against each
# other and against the FFT's threads, which made runs up to four times slower on two cores.
one_blas_thread = threadpool_limits.wrap(1, "blas")


def bar(steps: Iterable | None, label: str, **options: float) -> tqdm:
    # Nobody watches a report being rendered, and its notebook would keep the dead bar.
    disable = True if "GRAVLIB_RUN" in os.environ else None
    return tqdm(steps, label, leave=False, disable=disable, **options)
