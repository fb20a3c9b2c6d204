"""A target's part of the appendix: its fit, its depth, where to drill, and Euler's check."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from gravlib._findings import Target, significant
from gravlib._text.printed import APPENDIX, CAPTIONS
from gravlib._text.target_words import euler_verdict
from gravlib.inversion import Answer, euler_indices, euler_near_targets
from gravlib.workbook import figures
from gravlib.workbook._sections.showing import show, show_figure
from gravlib.workbook.figures._drilling import drilling_plan


def show_target(
    number: int,
    target: Target,
    *,
    boreholes: pd.DataFrame | None = None,
    warnings: Sequence[str] = (),
) -> None:
    """Show a target's fit, residuals and depth section, and on a map where to drill.

    Parameters
    ----------
    number
        For the heading, counted from 1.
    target
        One of an answer's `targets`.
    boreholes
        The answer's `boreholes`, to draw those near the target.
    warnings
        Not needed: a target knows whether its answer's warnings rule out a hole.

    Examples
    --------
    >>> from gravlib import interpret, workbook
    >>> path = workbook.example("synthetic_tunnel.csv")
    >>> answer = interpret(path, -2400, "horizontal_cylinder", regional=1)
    >>> workbook.show_target(1, answer.targets[0])  # doctest: +ELLIPSIS
    <IPython.core.display.HTML object>
    Figure(...
    """
    show(APPENDIX.one_target(number, target))
    show_figure(figures.target_fit(target), CAPTIONS.target_fit(number, target))
    section = figures.target_depth(target, boreholes=boreholes)
    show_figure(section, CAPTIONS.target_depth(number, target))
    if plan := drilling_plan(target, boreholes):
        show_figure(plan, CAPTIONS.target_plan(number))


def show_euler_check(answer: Answer) -> xr.Dataset:
    """Compare each target with Euler deconvolution, or show nothing if it can judge none.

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
    rows = [
        row
        for number, target in enumerate(answer.targets, 1)
        if not target.is_step
        for row in _euler_rows(number, target, solutions.isel(solution=solutions.target == number))
    ]
    judged: dict[int, bool] = {}
    for row in rows:
        if (agrees := row.pop("agrees")) is not None:
            judged[row["Target"]] = agrees or judged.get(row["Target"], False)
    if judged:
        table = pd.DataFrame([row for row in rows if row["Target"] in judged])
        show(APPENDIX.euler_check(table, judged, len(answer.targets)))
        show_figure(figures.euler_check(answer, solutions), CAPTIONS.euler_check())
    return solutions


def _euler_rows(number: int, target: Target, solutions: xr.Dataset) -> Iterator[dict[str, Any]]:
    for (index, shape), part in zip(euler_indices(target).items(), ("top", "centre"), strict=True):
        depths = solutions.depth.values[solutions.structural_index.values == index]
        verdict, agrees = euler_verdict(target, depths, part)
        yield {
            "agrees": agrees,
            "Target": number,
            "Index": f"{index:g}, {shape}",
            "Solutions": depths.size,
            "Median depth (m)": significant(np.median(depths)) if depths.size else "–",
            "Against the fitted body": verdict,
        }
