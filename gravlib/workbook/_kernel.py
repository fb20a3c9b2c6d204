"""Make Jupyter run the Python that gravlib is installed in.

A kernel name such as "python3" otherwise goes to whichever environment last registered it.
"""

import os
from typing import Any

from jupyter_client.kernelspec import KernelSpecManager
from jupyter_client.manager import AsyncKernelManager

KERNEL_NAME = "python3"


class OwnKernelSpecs(KernelSpecManager):
    """With no registered kernels to choose from, Jupyter falls back on `sys.executable`."""

    def _kernel_dirs_default(self) -> list[str]:
        return []


def kernel_manager(variables: dict[str, str]) -> type[AsyncKernelManager]:
    """A class that starts this environment's Python with these environment variables added."""

    class OwnKernel(AsyncKernelManager):
        def __init__(self, **options: Any) -> None:
            super().__init__(kernel_spec_manager=OwnKernelSpecs(), **options)

        async def start_kernel(self, **options: Any) -> None:  # type: ignore[override]
            await super().start_kernel(**{**options, "env": {**os.environ, **variables}})

    return OwnKernel
