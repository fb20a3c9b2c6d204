"""What an installation brings to Jupyter: its notebooks, its example data and its own Python."""

import os
import shutil
from pathlib import Path
from typing import Any

from jupyter_client.kernelspec import KernelSpecManager
from jupyter_client.manager import AsyncKernelManager

from gravlib._errors import InputError

KERNEL_NAME = "python3"


def example(name: str) -> Path:
    """Find a data file that ships with gravlib.

    Parameters
    ----------
    name
        The file's name. If there is none such, the error lists those that there are.

    Returns
    -------
    path
        Where the file is.

    Examples
    --------
    >>> from gravlib import workbook
    >>> workbook.example("synthetic_tunnel.csv").is_file()
    True
    """
    folder = _root() / "data"
    if not (folder / name).is_file():
        names = ", ".join(path.relative_to(folder).as_posix() for path in _files(folder))
        raise InputError(f"There is no example file called {name!r}. Choose from: {names}.")
    return folder / name


def find_notebook(notebook: str | Path) -> Path:
    """A notebook from its path, or a bundled one from its number or name."""
    wanted = str(notebook)
    if wanted.endswith(".ipynb") and Path(wanted).is_file():
        return Path(wanted).resolve()
    bundled = sorted((_root() / "notebooks").glob("*.ipynb"))
    for path in bundled:
        if wanted.zfill(2) in (path.stem.partition("_")[0], path.stem, path.name):
            return path
    raise InputError(
        f"There is no notebook {wanted!r}. Give the path of an .ipynb file, or the number of one "
        f"of these: {', '.join(path.stem for path in bundled)}."
    )


def copy_workbook(folder: Path) -> list[Path]:
    """Copy the notebooks and data that `folder` lacks, and return the new files."""
    root = _root()
    copied = []
    for source in [*_files(root / "notebooks"), *_files(root / "data")]:
        target = folder / source.relative_to(root)
        if not (target.exists() or target.is_symlink()):
            target.parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(source, target)
            copied.append(target)
    return copied


def _root() -> Path:
    """A wheel carries notebooks/ and data/ inside the package; a checkout has them beside it."""
    package = Path(__file__).resolve().parents[1]
    return package / "_bundled" if (package / "_bundled").is_dir() else package.parent


def _files(folder: Path) -> list[Path]:
    return sorted(
        path
        for path in folder.rglob("*")
        if path.is_file()
        and not any(part.startswith((".", "__")) for part in path.relative_to(folder).parts)
    )


class OwnKernelSpecs(KernelSpecManager):
    """With no registered kernels to choose from, Jupyter falls back on `sys.executable`.

    A name such as "python3" otherwise goes to whichever environment last registered it.
    """

    def _kernel_dirs_default(self) -> list[str]:
        return []


def kernel_manager(variables: dict[str, str]) -> type[AsyncKernelManager]:
    """A class that starts this environment's Python with these environment variables added."""
    # Merely finding an older ipykernel starts its debugger, which warns about frozen modules.
    os.environ.setdefault("PYDEVD_DISABLE_FILE_VALIDATION", "1")

    class OwnKernel(AsyncKernelManager):
        def __init__(self, **options: Any) -> None:
            super().__init__(kernel_spec_manager=OwnKernelSpecs(), **options)

        async def start_kernel(self, **options: Any) -> None:  # type: ignore[override]
            await super().start_kernel(**{**options, "env": {**os.environ, **variables}})

    return OwnKernel
