"""A progress bar for long loops."""

import os
from collections.abc import Iterable

from tqdm.auto import tqdm


def bar(steps: Iterable | None, label: str, **options: float) -> tqdm:
    # Nobody watches a report being rendered, and its notebook would keep the dead bar.
    disable = True if "GRAVLIB_RUN" in os.environ else None
    return tqdm(steps, label, leave=False, disable=disable, **options)
