"""The stations around one anomaly, few enough to fit."""

from collections.abc import Sequence

import numpy as np
import xarray as xr

from gravlib._numerics import Array
from gravlib.inversion._shared.scene import Scene, positions
from gravlib.inversion._targets import assumptions as assume
from gravlib.inversion._targets.listing.features import Feature

_STATIONS, _IF_NOISY = 300, 600
_NOISY = 100  # an anomaly of less than so many times the noise needs more stations to average it
_THINNED = 500
_FEWEST = 40
_RIM = 0.75  # of the radius


def window(feature: Feature, features: Sequence[Feature]) -> Scene:
    """The stations around a feature, less the fields of the stronger others, kept as `others`.

    Faint neighbours stay in. They are the ground's own clutter, and must widen the intervals.
    The stations at which the window, and not the survey, ends are marked as its `rim`.

    The stations are thinned more the further out they are. They are chosen and not averaged, so
    each keeps its true place, height and value.
    """
    readings, main = feature.readings, feature.main
    near, radius = readings.around(main.x, main.y, assume.WINDOW_RADIUS * feature.breadth, _FEWEST)
    points = readings.buckets.points
    offsets = (points[:2, near].T - [main.x, main.y]) / feature.breadth
    warped = offsets / np.sqrt(1 + np.hypot(*offsets.T))[:, None]
    most = _IF_NOISY if main.height < _NOISY * readings.noise else _STATIONS
    kept = near[_at_most(most, warped, cell=0.005 if readings.is_profile else 0.05)]
    kept = kept[np.argsort(readings.order[kept])]
    faint = [it for it in features if it.main.height < assume.CLUTTER * main.height]
    pieces = [piece for it in [feature, *faint] if it.readings is readings for piece in it.pieces]
    own = sum(
        piece.field(points, kept, readings.sensor)
        for piece in pieces
        if piece.gap_to(main.x, main.y) < radius + piece.reach(readings.noise)
    )
    data = feature.data.isel(station=readings.order[kept])
    alone = readings.left[kept] + readings.level + own
    others = ("station", data.anomaly.values - alone)
    rim = ("station", main.gap_to(*points[:2, kept]) > _RIM * radius)
    data = data.assign(anomaly=data.anomaly.copy(data=alone), others=others, rim=rim)
    return Scene.of(data.assign_attrs(survey_span=readings.span, sways=readings.sway > 0))


def is_window(scene: Scene) -> bool:
    return "rim" in scene.data


def thinned(data: xr.Dataset) -> xr.Dataset:
    """Few enough stations to search, spread evenly over the whole survey."""
    places = np.column_stack(positions(data))
    places = (places - places.min(axis=0)) / np.ptp(places, axis=0).max()
    return data.isel(station=np.sort(_at_most(_THINNED, places, cell=1 / _THINNED)))


def pooled(scene: Scene, offsets: Array, most: int) -> tuple[Scene, Array]:
    """At most `most` means of neighbouring stations, in cells that grow with their `offsets`.

    Also returns the matrix that takes values at the stations to those means.
    """
    count = scene.x.size
    if count <= most:
        return scene, np.eye(count)
    warped = offsets / np.sqrt(1 + np.hypot(*offsets.T))[:, None] ** 1.5
    groups, cell = np.arange(count), 0.005
    while groups.max() >= most:
        groups = np.unique(np.round(warped / cell) @ [1, 1e7], return_inverse=True)[1]
        cell *= 1.05
    average = (groups == np.arange(groups.max() + 1)[:, None]) * scene.weights**2
    weights = np.sqrt(average.sum(axis=1))
    average /= weights[:, None] ** 2
    x, y, upward, values = (average @ v for v in (scene.x, scene.y, scene.upward, scene.values))
    return Scene(
        scene.data.isel(station=average.argmax(axis=1)), x, y, upward, values, weights
    ), average


def _at_most(count: int, points: Array, cell: float) -> Array:
    """The indices of so many points, one to a cell. The cells grow from the size given."""
    kept = np.arange(len(points))
    while kept.size > count:
        kept, cell = _one_per_cell(points / cell), cell * 1.1
    return kept


def _one_per_cell(points: Array) -> Array:
    cells = np.round(points)
    central_first = np.argsort(np.sum((points - cells) ** 2, axis=1), kind="stable")
    keys = (cells @ [1, 1e7])[central_first]
    return central_first[np.unique(keys, return_index=True)[1]]
