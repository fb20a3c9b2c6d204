"""Stripes and lag taken out of a survey of lines."""

import numpy as np
import xarray as xr
from scipy.spatial import KDTree

from gravlib._files.context import noted
from gravlib._files.read import read
from gravlib._numerics import Array, robust_deviation
from gravlib.survey._layout import is_grid, steps
from gravlib.survey._levelling.across import Samples
from gravlib.survey._levelling.lag import find_lag
from gravlib.survey._levelling.lines import Lines, find_lines
from gravlib.survey._levelling.stripes import Stripes, find_stripes
from gravlib.survey._levelling.tracks import rows_of

FEWEST_LINES = 8  # On fewer, stripes cannot be told from one long body beside the lines.
AGREED = 2.0  # A tie line's level, in the scatter of its crossings about it


def level(survey: xr.Dataset) -> xr.Dataset:
    """Take out the stripes between a survey's lines, and the lag of lines walked in a zigzag.

    Each line is compared with its neighbours where the ground is quiet. A level is taken off for
    each walking direction, each line, and each step between blocks of lines. Lag is undone by
    moving the positions back along the lines. Lines are recognised where no column names them.

    Parameters
    ----------
    survey : xarray.Dataset
        A map of stations or a grid, as `read` returns it. A grid's rows or columns are levelled,
        but not moved.

    Returns
    -------
    xarray.Dataset
        The same layout, with notes that say what was taken out, the attributes `levelled` (1) and
        `lag` (m), and the values as they came in `unlevelled`. If there was lag, the positions as
        they came are in `unlevelled_easting` and `unlevelled_northing`. A survey with neither
        stripes nor lag, a profile, and scattered stations come back unchanged.

    Examples
    --------
    >>> from gravlib.survey import level, read
    >>> survey = read("data/synthetic_magnetic.csv")
    >>> level(survey).identical(survey)
    True
    """
    checked = read(survey)
    survey = survey if isinstance(survey, xr.Dataset) and checked.identical(survey) else checked
    if survey.attrs.get("levelled") or survey.attrs.get("resampled"):
        return survey
    return _level_grid(survey) if is_grid(survey) else _level_stations(survey)


def _level_stations(survey: xr.Dataset) -> xr.Dataset:
    lines = find_lines(survey)
    if lines is None or np.sum(~lines.is_tie) < FEWEST_LINES:
        return survey
    values = survey.anomaly.values
    samples = Samples.of(lines)
    lag = find_lag(samples, values)
    stripes = find_stripes(samples, samples.read(values, lag))
    if stripes:
        correction = _correction(lines, samples, stripes)
        correction += _tie_levels(lines, samples, values - correction)[0][lines.number]
        survey = _without_stripes(survey, _through_turns(lines, correction), stripes, samples)
    else:
        survey = _with_ties_levelled(survey, lines, samples)
    if lag:
        survey = _without_lag(survey, lines, samples, lag)
    return survey


def _level_grid(survey: xr.Dataset) -> xr.Dataset:
    """Level the rows if they are striped, or else the columns."""
    values = survey.anomaly.values
    known = np.isfinite(values)
    index, sides = np.nonzero(known), steps(survey)
    for side, (bearing, heading) in enumerate(((90.0, 1), (0.0, 1j))):
        used, number = np.unique(index[side], return_inverse=True)
        if len(used) < FEWEST_LINES:
            continue
        lines = Lines(
            number=number,
            names=[str(row + 1) for row in used],
            spacing=sides[side],
            step=sides[1 - side],
            bearing=bearing,
            along=index[1 - side] * sides[1 - side],
            across=index[side] * sides[side],
            heading=np.full(len(used), heading, complex),
            is_tie=np.zeros(len(used), bool),
            is_ordered=False,
        )
        samples = Samples.of(lines)
        if stripes := find_stripes(samples, samples.read(values[known])):
            correction = np.zeros(values.shape)
            correction[known] = _correction(lines, samples, stripes)
            return _without_stripes(survey, correction, stripes, samples)
    return survey


def _correction(lines: Lines, samples: Samples, stripes: Stripes) -> Array:
    """What to take off each station of the parallel lines."""
    from_middle = lines.along - samples.middle[lines.number]
    return stripes.total[lines.number] + stripes.drift[lines.number] * from_middle


def _tie_levels(lines: Lines, samples: Samples, values: Array) -> tuple[Array, Array]:
    """How far each tie line stands above the lines that it crosses, and if its crossings agree."""
    levels, is_sure = np.zeros(len(lines.names)), np.zeros(len(lines.names), bool)
    if not lines.is_tie.any():
        return levels, is_sure
    points = np.column_stack([lines.along, lines.across])
    tree = KDTree(points[samples.rows], balanced_tree=False)
    members = rows_of(lines.number)
    for tie in np.flatnonzero(lines.is_tie):
        gap, nearest = tree.query(points[members[tie]], distance_upper_bound=lines.step)
        crosses = np.isfinite(gap)
        if crosses.any():
            crossed = samples.rows[nearest[crosses]]
            misses = values[members[tie][crosses]] - values[crossed]
            levels[tie] = np.median(misses)
            is_clear = abs(levels[tie]) > AGREED * robust_deviation(misses - levels[tie])
            is_sure[tie] = is_clear and np.unique(lines.number[crossed]).size >= FEWEST_LINES
    return levels, is_sure


def _with_ties_levelled(survey: xr.Dataset, lines: Lines, samples: Samples) -> xr.Dataset:
    """For a survey whose other lines are level. A tie that is not would pass for a dyke."""
    levels, is_sure = _tie_levels(lines, samples, survey.anomaly.values)
    if not is_sure.any():
        return survey
    correction = np.where(lines.number >= 0, (levels * is_sure)[lines.number], 0)
    levelled = survey.anomaly.copy(data=survey.anomaly.values - correction)
    most = f"{_rounded(np.abs(levels[is_sure]).max())} {survey.anomaly.units}"
    ties = f"{is_sure.sum():,} tie lines, by up to" if is_sure.sum() > 1 else "a tie line, by"
    note = f"Levelled {ties} {most}, to agree with the lines crossed."
    return noted(_marked(survey).assign(anomaly=levelled), note)


def _through_turns(lines: Lines, changes: Array) -> Array:
    """Changes to the stations, passing from one line's to the next over those on no line."""
    rows = np.flatnonzero(lines.number >= 0)
    if lines.is_ordered:
        return np.interp(np.arange(len(changes)), rows, changes[rows])
    points = np.column_stack([lines.along, lines.across])
    return changes[rows[KDTree(points[rows], balanced_tree=False).query(points)[1]]]


def _marked(survey: xr.Dataset) -> xr.Dataset:
    """The survey with its values kept as they came, before the first change."""
    if survey.attrs.get("levelled"):
        return survey
    return survey.assign(unlevelled=survey.anomaly).assign_attrs(levelled=1, lag=0.0)


def _without_stripes(
    survey: xr.Dataset, correction: Array, stripes: Stripes, samples: Samples
) -> xr.Dataset:
    unit = survey.anomaly.units
    is_parallel = samples.sense != 0
    heading, own = np.ptp(stripes.heading), stripes.own[is_parallel]
    parts = []
    if heading > own.std():
        parts.append(f"{_rounded(heading)} {unit} between the two directions of travel")
    if own.any():
        usual, most = _rounded(own.std()), _rounded(np.abs(own).max())
        parts.append(f"about {usual} {unit} from line to line ({most} {unit} at most)")
    if stripes.drift.any():
        lengths = samples.step * np.bincount(samples.line, minlength=len(is_parallel))
        usual = _rounded((stripes.drift * lengths)[is_parallel].std())
        parts.append(f"about {usual} {unit} from one end of a line to the other")
    if stripes.steps.any():
        parts.append(f"{_rounded(np.ptp(stripes.steps))} {unit} between blocks of lines")
    levelled = survey.anomaly.copy(data=survey.anomaly.values - correction)
    return noted(
        _marked(survey).assign(anomaly=levelled),
        f"Levelled the {is_parallel.sum():,} lines, which differed by {', and by '.join(parts)}. "
        "A narrow feature that runs exactly along one line is taken out with the stripes.",
    )


def _without_lag(survey: xr.Dataset, lines: Lines, samples: Samples, lag: float) -> xr.Dataset:
    travel = np.where(lines.is_tie, lines.heading * lines.is_ordered, samples.sense * lines.axis)
    shift = -lag * _through_turns(lines, travel[lines.number])
    survey = _marked(survey)
    for name, move in (("easting", shift.real), ("northing", shift.imag)):
        recorded = survey[name].variable
        survey = survey.assign({f"unlevelled_{name}": recorded})
        survey = survey.assign_coords({name: recorded.copy(data=recorded.values + move)})
    return noted(
        survey.assign_attrs(lag=lag),
        f"Moved each reading {_rounded(abs(lag))} m along its line, to undo a lag between the "
        "readings and their positions that set neighbouring lines out of step.",
    )


def _rounded(size: float) -> str:
    return f"{float(f'{size:.2g}'):,g}"
