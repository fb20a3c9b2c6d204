"""Terrain corrections of 1,000 stations on a synthetic DEM of 4 million cells, against Harmonica.

Harmonica sums every cell for a few of the stations, and its time is scaled to all of them.
Times are CPU seconds, without compiling. Needs Linux or macOS.
"""

import time

import harmonica
import numpy as np
from measure import measure, print_table
from scipy import fft

from gravlib._files.fieldwork.dem import Dem
from gravlib.survey._reduction.terrain import terrain_correction

SIDE, CELL, STATIONS, CHECKED, DENSITY = 2000, 10.0, 1000, 8, 2670.0


def landscape(side: int, count: int) -> tuple[Dem, tuple]:
    """Fractal hills 1,000 m high, and stations at the centres of cells anywhere on them."""
    rng = np.random.default_rng(0)
    wavenumber = np.hypot(fft.fftfreq(side)[:, None], fft.rfftfreq(side)) + 1 / side
    heights = fft.irfft2(fft.rfft2(rng.normal(size=(side, side))) / wavenumber**1.9)
    heights = 100 + 1000 * (heights - heights.min()) / np.ptp(heights)
    axis, (rows, columns) = CELL * np.arange(side), rng.integers(side, size=(2, count))
    places = axis[columns], axis[rows], heights[rows, columns]
    return Dem("hills", axis, axis, heights, None), places


def with_gravlib(side: int, count: int) -> tuple[np.ndarray, float]:
    dem, places = landscape(side, count)
    start = time.process_time()
    terrain = terrain_correction([dem], [""] * count, places, None, DENSITY)
    return terrain.mgal, time.process_time() - start


def with_harmonica(side: int, count: int) -> tuple[np.ndarray, float]:
    dem, places = landscape(side, count)
    x, y = (it.ravel() for it in np.meshgrid(dem.x, dem.y))
    top, half = dem.heights.ravel(), CELL / 2
    prisms = np.column_stack([x - half, x + half, y - half, y + half, top, top])
    mgal, seconds = [], 0.0
    for station in np.transpose(places)[:CHECKED]:
        prisms[:, 4], prisms[:, 5] = np.minimum(top, station[2]), np.maximum(top, station[2])
        density = np.where(top > station[2], -DENSITY, DENSITY)
        start = time.process_time()
        mgal.append(harmonica.prism_gravity(station, prisms, density, "g_z", parallel=False))
        seconds += time.process_time() - start
    return np.ravel(mgal), seconds * count / len(mgal)


def main() -> None:
    ours, peer = (measure(it, (SIDE, STATIONS), (50, 2)) for it in (with_gravlib, with_harmonica))
    (mgal, seconds), (exact, scaled) = ours.result, peer.result
    worst = np.abs(mgal[:CHECKED] / exact - 1).max()
    verdict = f"{scaled / seconds:.0f} times faster, within {worst:.2%} at {CHECKED} stations"
    rows = [
        ["gravlib", f"{seconds:.1f}", f"{ours.megabytes:,.0f}", verdict],
        ["Harmonica", f"{scaled:.0f}", f"{peer.megabytes:,.0f}", f"scaled from {CHECKED} stations"],
    ]
    print_table("Terrain corrections", ["Program", "CPU s", "MB", "Remark"], rows)


if __name__ == "__main__":
    main()
