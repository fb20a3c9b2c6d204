"""A survey as the list sees it: its readings, less the sources that have been fitted so far."""

from dataclasses import dataclass, field, replace

import numpy as np
import xarray as xr
from scipy.sparse import csr_array
from scipy.spatial import KDTree

from gravlib._numerics import Array, robust_deviation
from gravlib.inversion._shared.scene import Scene
from gravlib.inversion._targets import assumptions as assume
from gravlib.inversion._targets.listing.buckets import Buckets, bucketed, within
from gravlib.kernels import simple_sources as sources
from gravlib.survey import half_line_spacing

# For a map, and for a profile. The first of each is the point source, with which the scan is made.
_KINDS = {
    "gravity": ((sources.POINT_MASS, sources.LINE_MASS),) * 2,
    "magnetic": (
        (sources.DIPOLE, sources.PIPE, sources.SHEET),
        (sources.DIPOLE_ON_PROFILE, sources.PIPE, sources.SHEET),
    ),
}
_SAMPLE = 3000  # readings that are enough to measure the spacing and the noise
_NEXT_LINE = 2.6
_BESIDE = 8  # neighbours, against which a reading is judged
_USUAL = 3.5  # robust deviations


@dataclass(eq=False)
class Readings:
    """Places are in m from `origin`. The arrays are in the order of the buckets."""

    buckets: Buckets
    order: Array  # each reading's index among the survey's stations
    origin: Array
    level: float  # the median value
    values: Array  # less that level
    relief: Array  # the values about the whole survey's plane
    spikes: Array  # rows of x, y and departure, for lone readings that were replaced in the values
    heights: Array  # of the sensor above the ground
    kinds: tuple[int, ...]
    sensor: sources.Sensor
    is_profile: bool
    roughness: csr_array  # takes the values to each sampled reading's departure from its neighbours
    least_noise: float
    scatter: float  # of the relief, robustly
    step: float  # to the nearest reading
    gap: float  # a radius that holds a dozen readings and the next line, or four on a profile
    span: float
    clearance: float
    left: Array = field(init=False)  # the values, less the sources fitted so far
    noise: float = field(init=False, default=np.inf)
    sway: float = 0.0  # see sway.py; it is measured once the sources are out

    @classmethod
    def of(cls, data: xr.Dataset) -> "Readings":
        scene = Scene.of(data)
        origin = np.array([scene.x.min(), scene.y.min(), 0.0])
        points = np.array([scene.x, scene.y, scene.upward]) - origin[:, None]
        tree = KDTree(points[:2].T, balanced_tree=False, compact_nodes=False)
        spikes, values = _despiked(tree, scene.values)
        scene = replace(scene, values=values)
        every = slice(None, None, tree.n // _SAMPLE | 1)
        sample = tree.data[every]
        gaps, near = tree.query(sample, k=min(4 if scene.is_profile else 12, tree.n))
        step, gap = np.median(gaps[:, [1, -1]], axis=0)
        if not scene.is_profile:  # a window must reach the next line
            gap = max(gap, _NEXT_LINE * half_line_spacing(tree))
        buckets, order = bucketed(points, gap)
        heights = scene.upward - data.ground.values
        needs_field = scene.is_magnetic and not scene.is_profile
        east, north, down = scene.main_field if needs_field else (0, 0, 1)
        least = assume.LEAST_NOISE * np.ptp(values) / np.sqrt(max(tree.n / 100, 1))
        roughness = _departures(tree.data, near[:, : 3 if scene.is_profile else 6])
        plane = np.column_stack([np.ones(len(sample)), sample / scene.span])
        level, *slopes = np.linalg.lstsq(plane, scene.values[every])[0]
        relief = scene.values - level - slopes @ points[:2] / scene.span
        relief -= np.median(relief)
        return cls(
            buckets=buckets,
            order=order,
            origin=origin,
            level=float(np.median(scene.values)),
            values=scene.values[order] - np.median(scene.values),
            relief=relief[order],
            spikes=np.column_stack([tree.data[spikes], (data.anomaly.values - values)[spikes]]),
            heights=heights[order],
            kinds=_KINDS[data.attrs["field"]][scene.is_profile],
            sensor=(float(east), float(north), float(down), scene.separation),
            is_profile=scene.is_profile,
            roughness=roughness[:, order],
            least_noise=max(least, 1e-9 * np.abs(scene.values).max(), 1e-100),
            scatter=robust_deviation(relief),
            step=float(step),
            gap=float(gap),
            span=scene.span,
            clearance=float(np.median(heights)),
        )

    def __post_init__(self) -> None:
        self.left = self.values.copy()
        self.measure_noise()

    def measure_noise(self) -> None:
        """What the instrument and the ground do from one reading to the next, as a deviation.

        Most anomalies are left out as large departures. The rest count less as they are taken out.
        """
        departures = self.roughness @ self.left
        usual = departures[np.abs(departures) <= _USUAL * robust_deviation(departures)]
        measured = max(float(np.sqrt(np.mean(usual**2))), self.least_noise)
        self.noise = min(measured, self.noise)  # a poor fit can add roughness of its own

    @property
    def local_kinds(self) -> tuple[int, ...]:
        """Those that one window can hold. A line source on a map has to be followed."""
        return self.kinds if self.is_profile else self.kinds[:1]

    @property
    def chance(self) -> float:
        """About the largest χ² that noise gives to one of so many readings."""
        return 2 * np.log(self.left.size)

    def around(self, x: float, y: float, radius: float, fewest: int = 0) -> tuple[Array, float]:
        """The readings near a place, and the radius, which grows until it holds the `fewest`."""
        near = within(self.buckets, x, y, radius)
        while near.size < min(fewest, self.left.size):
            radius *= 1.25
            near = within(self.buckets, x, y, radius)
        return near, radius


def _despiked(tree: KDTree, values: Array) -> tuple[Array, Array]:
    """The indices of lone wild readings, and the values with their neighbours' median in place."""
    departures = np.abs(values - np.median(values))
    suspects = np.flatnonzero(departures > assume.SUSPECT_READING * robust_deviation(departures))
    if not suspects.size or tree.n <= _BESIDE:
        return suspects[:0], values
    beside = values[tree.query(tree.data[suspects], k=_BESIDE + 1)[1][:, 1:]]
    usual = np.median(beside, axis=1)
    unrest = np.sort(np.abs(beside - usual[:, None]), axis=1)[:, -2]  # one may be wild too
    is_lone = np.abs(values[suspects] - usual) > assume.LONE_READING * unrest
    is_lone &= np.abs(values[suspects] - usual) > assume.SUSPECT_READING * robust_deviation(
        departures
    )
    mended = values.copy()
    mended[suspects[is_lone]] = usual[is_lone]
    return suspects[is_lone], mended


def _departures(places: Array, near: Array) -> csr_array:
    """The matrix that gives readings less the plane through their neighbours, at unit variance.

    Each row of `near` holds a reading's index and then its neighbours'.
    """
    offsets = places[near[:, 1:]] - places[near[:, :1]]
    offsets /= np.abs(offsets).max(axis=(1, 2), keepdims=True)
    planes = np.concatenate([np.ones_like(offsets[..., :1]), offsets], axis=2)
    shares = np.linalg.pinv(planes, rcond=0.05)[:, 0]
    weights = np.column_stack([np.ones(len(near)), -shares / shares.sum(axis=1, keepdims=True)])
    weights /= np.linalg.norm(weights, axis=1, keepdims=True)
    rows = np.arange(0, near.size + 1, near.shape[1])
    return csr_array((weights.ravel(), near.ravel(), rows), shape=(len(near), len(places)))
