"""Which way the kernel is applied, and whether that fits in memory."""

from collections.abc import Iterator
from contextlib import suppress
from enum import StrEnum
from pathlib import Path, PurePosixPath

import numpy as np
import psutil
import xarray as xr

from gravlib._errors import InputError
from gravlib.inversion._cells.convolved import level_count, node_places
from gravlib.inversion._cells.mesh import Mesh

_LARGEST_MATRIX = {2: 6e7, 3: 3e7}  # values, by the mesh's dimensions
_LARGEST_FACTORISATION = 6e9  # stations² × cells
_FEW_STATIONS = 250  # with more, conjugate gradients are faster
_CELL_ARRAYS, _FFT_ARRAYS = 16, 20  # how many of the mesh's size are alive at once
_UNEVEN_ARRAYS = 16  # more for a magnetic field, whose table is four times the size
# For versions 2 and 1 of Linux's control groups: the controller's name, the files of the limit and
# of the use, and the part of the use that is cache and would be given up.
_CONTROLLERS = {
    "": ("memory.max", "memory.current", "inactive_file"),
    "memory": ("memory.limit_in_bytes", "memory.usage_in_bytes", "total_inactive_file"),
}


class Route(StrEnum):
    FACTORISED = "factorised"  # dense, and solved directly; the others use conjugate gradients
    DENSE = "dense"
    FFT = "fft"
    INTERPOLATED = "fft_interpolated"

    @property
    def is_stored(self) -> bool:
        return self in (Route.FACTORISED, Route.DENSE)


def mesh_that_fits(data: xr.Dataset, cell_size: tuple[float, float], depth: float) -> Mesh:
    """Refuses a hopeless mesh before even its ground is laid out."""
    cells = np.prod(list(Mesh.shape_under(data, cell_size, depth).values()), dtype=float)
    _check_memory(8 * (_CELL_ARRAYS + _FFT_ARRAYS) * cells, cells)
    return Mesh.under(data, cell_size, depth)


def choose_route(mesh: Mesh, data: xr.Dataset, needs_exact_solves: bool) -> Route:
    route = _best_route(mesh, data, needs_exact_solves)
    _check_memory(memory_needed(mesh, data, route), float(np.prod(mesh.shape)))
    return route


def _best_route(mesh: Mesh, data: xr.Dataset, needs_exact_solves: bool) -> Route:
    cells, count = int(np.prod(mesh.shape)), data.sizes["station"]
    can_store = count * max(cells, count) <= _LARGEST_MATRIX[len(mesh.shape)]
    if mesh.is_section:
        if not can_store:
            raise InputError(
                f"{cells:,} cells under {count:,} stations are too many to invert. Choose larger "
                "cells or a shallower mesh, or thin the stations with survey.grid."
            )
        return Route.FACTORISED
    can_factorise = can_store and count * count * cells <= _LARGEST_FACTORISATION
    if needs_exact_solves and can_factorise:
        return Route.FACTORISED
    if np.all(node_places(mesh, data) % 1 == 0):
        return Route.FFT
    if can_factorise and count <= _FEW_STATIONS:
        return Route.FACTORISED
    return Route.DENSE if can_store else Route.INTERPOLATED


def memory_needed(mesh: Mesh, data: xr.Dataset, route: Route) -> float:
    """In bytes, a little above the peaks that the tests measure."""
    cells, count = float(np.prod(mesh.shape)), data.sizes["station"]
    if route.is_stored:
        return 8 * (4 * count * cells + _CELL_ARRAYS * cells + 1000 * count)
    layers = mesh.level_layers + level_count(node_places(mesh, data))
    arrays = _FFT_ARRAYS + _UNEVEN_ARRAYS * (data.attrs["field"] == "magnetic")
    return 8 * (_CELL_ARRAYS * cells + arrays * layers * mesh.ground.size + 1000 * count)


def _check_memory(needed: float, cells: float) -> None:
    free = free_memory()
    if needed > free:
        raise InputError(
            f"Inverting {cells:,.0f} cells needs about {needed / 1e9:,.1f} GB of memory, and "
            f"{free / 1e9:,.1f} GB is free. Choose larger cells, a shallower mesh or a part of "
            "the survey."
        )


def free_memory(root: Path = Path("/")) -> int:
    """In bytes. psutil sees the whole machine, even from inside Docker, JupyterHub or Slurm."""
    return max(0, min([psutil.virtual_memory().available, *_room_in_groups(root)]))


def _room_in_groups(root: Path) -> Iterator[int]:
    """What is left in this process's control group and in each above it, since any may bind."""
    try:
        lines = (root / "proc/self/cgroup").read_text(errors="replace").splitlines()
    except OSError:
        return
    for line in lines:
        _, controllers, group = line.split(":", 2)
        for controller in _CONTROLLERS.keys() & set(controllers.split(",")):
            own = PurePosixPath(group.lstrip("/"))
            for path in (own, *own.parents):
                with suppress(OSError, ValueError):  # not mounted here, or the limit is "max"
                    yield _room(
                        root / "sys/fs/cgroup" / controller / path, *_CONTROLLERS[controller]
                    )


def _room(group: Path, limit: str, use: str, cache: str) -> int:
    room = int((group / limit).read_text())
    with suppress(OSError):
        room -= int((group / use).read_text())
        counts = dict(line.split() for line in (group / "memory.stat").read_text().splitlines())
        room += int(counts.get(cache, 0))
    return room
