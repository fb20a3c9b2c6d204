"""The report's cross-check by Euler deconvolution, judged one structural index at a time."""

import numpy as np
import pandas as pd
import xarray as xr

from gravlib._numerics import Array
from gravlib.inversion._second_opinions import euler_indices, euler_near_targets
from gravlib.inversion._shared.interval import significant
from gravlib.inversion._targets.results.answer import Answer, Target
from gravlib.workbook import figures
from gravlib.workbook._markup import bullets, show
from gravlib.workbook._sections.pieces import NOT_FOR_A_STEP, show_figure, table_html

_FEWEST = 3  # solutions, to judge an index


def show_euler_check(answer: Answer) -> xr.Dataset:
    """Compare each target with Euler deconvolution.

    Parameters
    ----------
    answer
        From `gravlib.interpret`.

    Returns
    -------
    solutions
        Those near the targets, each with its `target`, `structural_index` and `depth` in m.

    Examples
    --------
    >>> from gravlib import interpret, workbook
    >>> path = workbook.example("synthetic_tunnel.csv")
    >>> answer = interpret(path, -2400, "horizontal_cylinder", regional=1)
    >>> solutions = workbook.show_euler_check(answer)  # doctest: +ELLIPSIS
    <IPython.core.display.HTML object>
    Figure(...
    """
    solutions = euler_near_targets(answer)
    rows, remarks = [], [] if answer.targets else ["There are no targets to check."]
    for number, target in enumerate(answer.targets, 1):
        if target.body in ("step", "contact"):
            reason = NOT_FOR_A_STEP.format("This check")
            remarks.append(f"Target {number}: {reason}, so there is no second opinion.")
            continue
        own = solutions.isel(solution=solutions.target == number)
        for (index, shape), part in zip(
            euler_indices(target).items(), ("top", "centre"), strict=True
        ):
            depths = own.depth.values[own.structural_index.values == index]
            rows.append(
                {
                    "Target": number,
                    "Index": f"{index:g}, {shape}",
                    "Solutions": depths.size,
                    "Median depth (m)": significant(np.median(depths)) if depths.size else "–",
                    "Against the fitted body": verdict(target, depths, part),
                }
            )
    show(table_html(pd.DataFrame(rows), index=False) if rows else "", bullets(remarks))
    if solutions.depth.size:
        text = "Each Euler solution near a target, beside the depths of the fitted body."
        show_figure(figures.euler_check(answer, solutions), text)
    return solutions


def verdict(target: Target, depths: Array, part: str) -> str:
    """Whether the median of one index's solutions lies in the interval for the top or centre."""
    if depths.size < _FEWEST:
        return "Too few solutions to judge"
    if (fitted := target.estimates.get(f"depth_to_{part}")) is None:
        return f"Not judged, since the {part} is not known"
    median, (_, low, high) = np.median(depths), fitted.rounded()
    side = (
        "Shallower than"
        if median < fitted.low
        else "Deeper than"
        if median > fitted.high
        else "Within"
    )
    return f"{side} the interval for the {part}, {low} to {high} m"
