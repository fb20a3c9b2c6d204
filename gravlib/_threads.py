"""Keeps linear algebra to one thread while a function runs."""

import scipy.linalg  # noqa: F401 - its BLAS must be loaded to be limited
from threadpoolctl import threadpool_limits

# NumPy and SciPy each have a pool of BLAS threads. On small matrices the two spin against each
# other and against the FFT's threads, which made runs up to four times slower on two cores.
one_blas_thread = threadpool_limits.wrap(1, "blas")
