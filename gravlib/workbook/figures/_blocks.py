"""Sections made of rectangular blocks."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import QuadMesh
from numpy.typing import ArrayLike


def draw_blocks(
    ax: Axes, distance_edges: ArrayLike, depth_edges: ArrayLike, values: ArrayLike, **style: Any
) -> QuadMesh:
    """Colour `values`, on (depth, distance), between edges in m, with depth increasing downward.

    `style` goes to `pcolormesh`. Returns the mesh, for a colour bar.
    """
    distances, depths, blocks = map(np.asarray, (distance_edges, depth_edges, values))
    # On a fine mesh the outlines would hide the colours.
    outline = (
        {"edgecolors": (0.5, 0.5, 0.5, 0.15), "linewidth": 0.3} if max(blocks.shape) <= 60 else {}
    )
    mesh = ax.pcolormesh(distances, depths, blocks, **{"cmap": "Blues", **outline, **style})
    ax.set(xlabel="Distance (m)", ylabel="Depth (m)", ylim=(depths.max(), depths.min()))
    return mesh
