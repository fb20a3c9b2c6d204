"""Elevations that jump about more than ground can are a GPS receiver's noise, and not relief."""

import numpy as np

from gravlib._files.context import Context
from gravlib._numerics import Array

_FEWEST, _PATCH = 20, 300  # stations
_ROUGHEST = 0.2  # a station's height above its neighbours' surface, as a share of their distance
_NOISE = (0.1, 10.0)  # m: less does no harm, and more is no receiver's
_CELLS = (0.01, 2.0, 5.0)  # m; a slow wander shows only between lines, so dense lines are thinned


def steadied(
    heights: Array, places: Array, name: str, context: Context, *, on_ground: bool
) -> Array:
    """The heights without spikes, and smoothed if they are noise. Places are east + i north."""
    if len(heights) < _FEWEST or not np.ptp(heights):
        return heights
    heights = _without_spikes(heights, places, name, context)
    step = len(heights) // 200_000 + 1
    ranges = np.abs(places[::step] - places[len(places) // 2])
    near = step * np.argsort(ranges, kind="stable")[:20_000]
    for cell in _CELLS if on_ground else _CELLS[:1]:
        _, first = np.unique(np.round(places[near] / cell), return_index=True)
        patch = near[np.sort(first)[:_PATCH]]
        if len(patch) < (_FEWEST if cell == _CELLS[0] else _PATCH / 3):
            break
        noise, spacing = _roughness(heights[patch], places[patch])
        if noise > _ROUGHEST * spacing and _NOISE[0] < noise < _NOISE[1]:
            if _is_flown(heights, places, noise, on_ground=on_ground):
                break
            width = max(10 * noise, 2 * spacing)
            context.note(
                f"Assumed that the heights in {name!r} are noisy, and smoothed them over "
                f"{2 * width:.0f} m: they jump by {noise:.1f} m between stations {spacing:.1f} m "
                "apart, which ground does not. If they are right, name them with --columns "
                "upward=NAME."
            )
            return _smoothed(heights, places, width)
    return heights


def _is_flown(heights: Array, places: Array, noise: float, *, on_ground: bool) -> bool:
    """Whether each pass is steady, and fast or aloft: passes may then truly differ in height."""
    jitter = np.median(np.abs(np.diff(heights[:20_000], 2)))
    stride = np.median(np.abs(np.diff(places[:20_000])))
    return bool(jitter < noise / 3 and (stride > 3 or noise > 3 or not on_ground))


def _without_spikes(heights: Array, places: Array, name: str, context: Context) -> Array:
    """A lone height far above, or far below, the rows on both sides becomes their mean."""
    rises = np.diff(heights)
    at = np.flatnonzero((np.abs(rises[:-1]) > 5) & (rises[:-1] * rises[1:] < 0)) + 1
    reach = np.maximum(np.abs(places[at] - places[at - 1]), np.abs(places[at] - places[at + 1]))
    at = at[np.minimum(np.abs(rises[at - 1]), np.abs(rises[at])) > np.maximum(2 * reach, 5)]
    if not 0 < len(at) <= 0.05 * len(heights):
        return heights
    context.note(
        f"Assumed that {len(at):,} lone heights in {name!r}, such as {heights[at[0]]:g} m, are "
        "wrong, and gave them their neighbours' mean."
    )
    mended = heights.copy()
    mended[at] = (heights[at - 1] + heights[at + 1]) / 2
    return mended


def _roughness(heights: Array, places: Array) -> tuple[float, float]:
    """How far a station typically is off a quadratic through its neighbours, and from them.

    The median keeps a real wall or cliff from counting.
    """
    offsets = places - places[:, None]
    breadth, length = np.linalg.eigvalsh(np.cov(places.real, places.imag))
    near = np.argsort(np.abs(offsets), axis=1)[:, 1 : 5 if breadth < 1e-3 * length else 13]
    offsets = np.take_along_axis(offsets, near, axis=1)
    scaled = offsets / np.abs(offsets[:, -1:])
    x, y = scaled.real, scaled.imag
    terms = np.stack([np.ones_like(x), x, y, x * x, x * y, y * y], axis=2)
    normal = terms.mT @ terms + 1e-3 * np.diag([0, 1, 1, 1, 1, 1])
    misses = np.linalg.solve(normal, terms.mT @ (heights[near] - heights[:, None])[..., None])
    return 1.48 * float(np.median(np.abs(misses[:, 0]))), float(np.median(np.abs(offsets[:, :4])))


def _smoothed(heights: Array, places: Array, width: float) -> Array:
    """A plane, and a Gaussian mean of what it leaves. A second round restores real hills."""
    from scipy.ndimage import gaussian_filter, map_coordinates

    points = np.array([places.real - places.real.min(), places.imag - places.imag.min()])
    plane = np.column_stack([np.ones(len(heights)), *(points - points.mean(axis=1)[:, None])])
    smooth = plane @ np.linalg.lstsq(plane, heights, rcond=1e-6)[0]
    cell = max(width / 2, float(np.sqrt(np.prod(points.max(axis=1) + width) / 4e6)))
    cells = np.round(points / cell).astype(int)
    shape = tuple(cells.max(axis=1) + 1)
    index = np.ravel_multi_index(tuple(cells), shape)

    def blurred(values: Array) -> Array:
        sums = np.bincount(index, values, int(np.prod(shape))).reshape(shape)
        spread = gaussian_filter(sums, width / cell, mode="constant")
        return map_coordinates(spread, points / cell, order=1, mode="nearest")

    counts = blurred(np.ones(len(heights)))
    for _ in range(2):
        smooth += blurred(heights - smooth) / counts
    return smooth
