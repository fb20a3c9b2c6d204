"""Keep an answer from a continued field no surer than the readings allow.

Continuation smooths the noise away but adds errors of its own, from the survey's edges and relief,
and on a profile from the ends of the body. The fit sees neither, so its intervals are too narrow.
"""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import xarray as xr

from gravlib._checks import check_number
from gravlib._findings import Interval, Target
from gravlib._text.templating import NOTES, caution
from gravlib.inversion._answer import Answer
from gravlib.inversion._targets.results.rows import as_modelled
from gravlib.survey import continue_upward

Estimates = Mapping[str, Interval | None]


def continued(survey: xr.Dataset, height: float) -> xr.Dataset:
    """The survey `height` m higher, over the same ground. At 0 it keeps its stations."""
    check_number("continuation", height, zero=True)
    return continue_upward(survey, height) if height else survey


def widened(smoothed: Answer, measured: Answer, *, along_profile: bool) -> Answer:
    """Each target's intervals take in those of its counterpart in `measured`, if it has one."""
    targets = [_checked(target, measured.targets) for target in smoothed.targets]
    warnings = [caution("continued")] if targets else []
    if targets and along_profile:
        warnings.append(caution("continued_profile"))
    if (lost := len(measured.targets) - len(targets)) > 0:
        warnings.append(caution("hidden_targets", count=lost))
    rows = [
        as_modelled(row, targets[row.target - 1], row.target) if row.target else row
        for row in smoothed.anomalies
    ]
    warnings += [caution("continued_list")] * any(row.target is None for row in rows)
    return replace(
        smoothed,
        targets=targets,
        anomalies=rows,
        detection_limit=measured.detection_limit,
        warnings=[*smoothed.warnings, *warnings],
    )


def _checked(target: Target, others: list[Target]) -> Target:
    twin = _counterpart(target, others)
    if twin is None:
        warnings = [caution("unconfirmed"), *target.warnings]
        return replace(
            target,
            warnings=warnings,
            hole=None,
            no_hole=NOTES.not_as_measured(),
            solids=None,
            can_drill=False,
        )
    by_body = {
        body: _hulls(depths, twin.depth_by_body.get(body, {}))
        for body, depths in target.depth_by_body.items()
    }
    warning = caution("as_measured", centre=twin.depth_to_centre)
    return replace(
        target,
        estimates=_hulls(target.estimates, twin.estimates),
        depth_by_body=by_body,
        hole=twin.hole,
        no_hole=twin.no_hole,
        solids=twin.solids,
        can_drill=twin.can_drill,
        warnings=list(dict.fromkeys([warning, *target.warnings, *twin.warnings])),
    )


def _counterpart(target: Target, others: list[Target]) -> Target | None:
    """The nearest target that lies no farther to the side than this one is deep."""
    centre = _centre(target)
    is_magnetic = target.fit.attrs["field"] == "magnetic"  # whose peak may change its sign
    near = [
        other
        for other in others
        if (is_magnetic or other.peak * target.peak > 0)
        and np.linalg.norm((_centre(other) - centre)[:2]) <= centre[2]
    ]
    return min(near, key=lambda other: np.linalg.norm(_centre(other) - centre), default=None)


def _centre(target: Target) -> np.ndarray:
    return np.array([target.draws[axis].median() for axis in ("x", "y", "depth")])


def _hulls(own: Estimates, other: Estimates) -> dict[str, Interval | None]:
    """What the other fit cannot know, this one cannot either."""
    return {
        name: replace(it, low=min(it.low, twin.low), high=max(it.high, twin.high))
        if it and (twin := other.get(name))
        else None
        for name, it in own.items()
    }
