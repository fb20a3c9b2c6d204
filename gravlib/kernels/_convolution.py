"""The field of a regular mesh on level grids above it, by FFT, with no matrix."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft

from gravlib._numerics import Array

_ROUGH_ERROR = 2e-4
_WORTH_THREADS = 400_000  # values; below this, waking the threads costs what they save


class Convolution:
    """Maps cells on (layer, north, east) to nodes on (level, north, east), one over each column.

    `table[k, j, i]` is a cell's field `j` rows and `i` columns away on either side, where `k` is
    the sum of the layer, counted downward, and the level, counted upward. A `rough` one is
    several times faster, and good to about 1e-4 of each cell's field. A field that is not even
    needs both sides: its table's middle is the cell under the node.
    """

    def __init__(self, table: Array, levels: int, rough: bool = False, is_even: bool = True):
        counts = [size if is_even else (size + 1) // 2 for size in table.shape[1:]]
        self.rows, self.columns = counts
        self.precision = np.float32 if rough else np.float64
        self.patterns = None
        if rough and levels == 1:
            self.patterns, table = _depth_patterns(table)
        # Twice the size, so that one edge of the mesh does not pull on the other.
        self.sizes = [fft.next_fast_len(2 * count - 1, real=True) for count in counts]
        north, east = (_wrapped(*axis, is_even) for axis in zip(self.sizes, counts, strict=True))
        layers = (fft.rfft2(layer[np.ix_(north, east)]) for layer in table)
        if is_even:
            # An even function has a real spectrum. Each value is repeated, to scale the real and
            # the imaginary part of another spectrum without complex arithmetic.
            spectra = np.array([layer.real for layer in layers], self.precision).repeat(2, axis=2)
        else:
            spectra = np.array(list(layers), np.result_type(self.precision, 1j))
        self.workers = -1 if spectra.view(self.precision).size > _WORTH_THREADS else 1
        self.spectra = np.moveaxis(sliding_window_view(spectra, levels, axis=0), -1, 0)

    def forward(self, cells: Array) -> Array:
        cells = cells.astype(self.precision, copy=False)
        if self.patterns is not None:
            cells = np.tensordot(self.patterns, cells, 1)
        return self._back(np.einsum("lkyx,kyx->lyx", self.spectra, self._spectrum(cells)))

    def adjoint(self, nodes: Array) -> Array:
        spectrum = self._spectrum(nodes.astype(self.precision, copy=False))
        products = np.einsum("lkyx,lyx->kyx", self.spectra, spectrum.conj())
        cells = self._back(products.conj())
        return cells if self.patterns is None else np.tensordot(self.patterns.T, cells, 1)

    # One axis at a time, which skips the rows that are only padding.
    def _spectrum(self, values: Array) -> Array:
        along_rows = fft.rfft(values, self.sizes[1], axis=2, workers=self.workers)
        spectrum = fft.fft(along_rows, self.sizes[0], axis=1, workers=self.workers)
        return spectrum.view(self.spectra.dtype)

    def _back(self, parts: Array) -> Array:
        spectrum = np.ascontiguousarray(parts).view(np.result_type(self.precision, 1j))
        rows = fft.ifft(spectrum, axis=1, overwrite_x=True, workers=self.workers)[:, : self.rows]
        return fft.irfft(rows, self.sizes[1], axis=2, workers=self.workers)[:, :, : self.columns]


def _wrapped(size: int, count: int, is_even: bool) -> Array:
    """The table's index at each place of a periodic axis, which counts from a cell to a node."""
    places = np.arange(size)
    offsets = np.clip(np.where(places < count, places, places - size), 1 - count, count - 1)
    return np.abs(offsets) if is_even else count - 1 - offsets


def _depth_patterns(table: Array) -> tuple[Array, Array]:
    """A field changes so smoothly with depth that a dozen mixtures of layers stand for them all.

    Returns the mixtures as (mixture, layer), and the table of their fields.
    """
    flat = table.reshape(len(table), -1)
    norms = np.linalg.norm(flat, axis=1)
    mixtures, sizes, fields = np.linalg.svd(flat / norms[:, None], full_matrices=False)
    kept = sizes > _ROUGH_ERROR
    patterns = (mixtures * sizes).T[kept] * norms
    return patterns.astype(np.float32), fields[kept].reshape(-1, *table.shape[1:])
