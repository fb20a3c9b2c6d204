"""Load a package's names on first use, so that `gravlib --help` does not wait for SciPy."""

from collections.abc import Callable, Mapping, Sequence
from importlib import import_module
from typing import Any


def loader(
    package: str, homes: Mapping[str, str], submodules: Sequence[str]
) -> Callable[[str], Any]:
    """A module's `__getattr__`. `homes` gives the submodule that defines each name."""

    def load(name: str) -> Any:
        if name in submodules:
            return import_module(f"{package}.{name}")
        if name in homes:
            return getattr(import_module(f"{package}.{homes[name]}"), name)
        raise AttributeError(f"module {package!r} has no attribute {name!r}")

    return load
