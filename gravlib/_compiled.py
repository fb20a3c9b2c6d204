"""How loops are compiled by Numba, and where the machine code is kept between runs."""

from numba import njit

compiled = njit(cache=True, nogil=True, fastmath=True, error_model="numpy")
compiled_exactly = njit(cache=True, nogil=True, error_model="numpy")  # keeps infinities and NaN
