"""Short labels on a crowded figure, placed so that none covers another label or a marker."""

from collections.abc import Mapping

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection

from gravlib._numerics import Array
from gravlib.workbook.figures._base import HALO

# Lengths are in points.
_SIZE = 8.0  # of the type, which is 6 on a printed page
_LETTER = (0.66 * _SIZE, 1.0 * _SIZE)  # the width and height that a digit takes up
_MARKER = 3.5  # half the width that a marker takes up
_GAPS = (0.0, 8.0, 17.0)  # between a marker and its label; any but the first gets a leader
_WAYS = np.array([[1, 1], [-1, 1], [1, -1], [-1, -1], [1, 0], [-1, 0], [0, 1], [0, -1]])


def label_apart(
    ax: Axes, places: Mapping[int, Array], labels: Mapping[int, str], bold: set[int]
) -> set[int]:
    """Put each label by its place, in order, and return the keys of those that found room.

    Call it last, since it fixes the figure's layout.
    """
    figure = ax.get_figure(root=True)
    assert figure
    figure.draw_without_rendering()
    figure.set_layout_engine("none")
    to_points = ax.transData + figure.dpi_scale_trans.inverted()
    points = {key: 72 * to_points.transform(places[key]) for key in labels}
    frame = ax.bbox.get_points() * 72 / figure.dpi
    taken = np.array([[*point, _MARKER, _MARKER] for point in points.values()])
    leaders, placed = [], set()
    for key, label in labels.items():
        half = np.array([len(label) * (1.15 if key in bold else 1), 1]) * _LETTER / 2
        if (found := _free_spot(points[key], half, taken, frame)) is None:
            continue
        centre, has_leader = found
        taken = np.vstack([taken, [*centre, *half]])
        if has_leader:
            leaders.append([points[key], np.clip(points[key], centre - half, centre + half)])
        ax.annotate(
            label,
            tuple(places[key]),
            tuple(centre - points[key]),
            textcoords="offset points",
            ha="center",
            va="center_baseline",
            fontsize=_SIZE,
            weight="bold" if key in bold else "normal",
            path_effects=HALO,
            zorder=8,
        )
        placed.add(key)
    lines = [to_points.inverted().transform(np.array(ends) / 72) for ends in leaders]
    ax.add_collection(LineCollection(lines, color="black", linewidth=0.5, zorder=4), autolim=False)
    return placed


def _free_spot(point: Array, half: Array, taken: Array, frame: Array) -> tuple[Array, bool] | None:
    """A label's centre, and whether it needs a leader. `taken` holds centres and half sizes."""
    near = taken[np.abs(taken[:, :2] - point).max(axis=1) < 10 * _SIZE + _GAPS[-1]]
    others = near[(near[:, :2] != point).any(axis=1)]
    for gap in _GAPS:
        reach = (_MARKER + gap) * _WAYS / np.linalg.norm(_WAYS, axis=1, keepdims=True)
        centres = point + reach + _WAYS * half
        apart = (np.abs(centres[:, None] - others[:, :2]) - others[:, 2:] - half).max(axis=2)
        room = apart.min(axis=1, initial=_SIZE)
        room[((centres - half < frame[0]) | (centres + half > frame[1])).any(axis=1)] = -1
        # The roomiest spot is the one least likely to be read as a neighbour's.
        if room.max() >= 0:
            return centres[room.argmax()], gap > 0
    return None
