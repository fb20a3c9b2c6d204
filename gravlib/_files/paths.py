"""Where a file that the user names is."""

import os
from pathlib import Path


def working_folder() -> Path:
    """The folder that `gravlib lab` opened, or else the present one."""
    here = Path.cwd()
    return here.parent if here.name == "notebooks" else here


def users_path(name: str | os.PathLike[str]) -> Path:
    """A notebook runs in notebooks/, but JupyterLab and the panel show paths from above it."""
    path = Path(os.path.expanduser(name))  # noqa: PTH111  (Path's raises on a name like "~$a")
    if os.path.lexists(path) or not os.path.lexists(working_folder() / path):
        return path
    return working_folder() / path
