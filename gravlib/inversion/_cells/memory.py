"""How much memory is free, on the machine and within any container's limit."""

from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path, PurePosixPath

import psutil

# For versions 2 and 1 of Linux's control groups: the controller's name, the files of the limit and
# of the use, and the part of the use that is cache and would be given up.
_CONTROLLERS = {
    "": ("memory.max", "memory.current", "inactive_file"),
    "memory": ("memory.limit_in_bytes", "memory.usage_in_bytes", "total_inactive_file"),
}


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
