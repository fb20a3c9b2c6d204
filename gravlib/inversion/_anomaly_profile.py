"""From any gravity survey to the one clean profile that the classical methods expect."""

from typing import Any

import numpy as np
import xarray as xr

from gravlib._errors import InputError
from gravlib.inversion._targets.answer import Target
from gravlib.inversion._targets.interpret import interpret
from gravlib.survey import extract_profile, grid, read


def anomaly_profile(survey: Any, *, regional: int | None = None, seed: int = 0) -> xr.Dataset:
    """A residual gravity profile through the strongest anomaly of a profile or map, of either sign.

    `interpret` finds the anomaly, and its regional field (of degree `regional`), the other bodies
    and any outliers are taken away. Fit a base level with your own body all the same: what was
    taken away depends a little on the shape that `interpret` preferred.

    A profile keeps its stations. A map is gridded and cut through the body: across its strike if
    it has one, else along the survey's longer side, with samples as far apart as the stations.

    Beside `anomaly`, the result has two coordinates in m: `offset`, along the profile from the
    body's centre, and `height`, of each station above the ground over the body. Its attributes:

    - `peak`, with its sign, and `noise`, the RMS that `interpret` left unexplained, in mGal;
    - `body`, the likeliest shape, and `body_probability`;
    - `depth`, to the centre, and its 90% interval from `depth_low` to `depth_high`, in m;
    - `warnings`, one to a line. Show them beside any result.
    """
    survey = read(survey)
    if survey.attrs["field"] != "gravity":
        raise InputError("This method needs gravity data, and the survey is magnetic.")
    answer = interpret(survey, seed=seed, regional=regional)
    if not answer.targets:
        raise InputError(f"There is nothing to fit. {answer.warnings[0]}")
    target = answer.targets[0]
    fit, found = target.fit, target.to_dict()
    residual = fit.drop_vars(list(fit.data_vars))
    residual["anomaly"] = fit.anomaly.copy(data=(fit.body + fit.residual).values)
    if "distance" in fit.coords:
        profile = residual.assign_coords(offset=fit.distance - found["distance"]["value"])
    else:
        profile = _cut(residual, target)
    height = profile.upward - np.interp(0, profile.offset, profile.ground)
    profile = profile.assign_coords(height=height)
    profile.offset.attrs = profile.height.attrs = {"units": "m"}

    warnings = [*target.warnings, *answer.warnings]
    if len(answer.targets) > 1:
        warnings.append(
            f"This is the strongest of {len(answer.targets)} anomalies. The others were modelled "
            "and taken away."
        )
    depth = found["depth_to_centre"]
    return profile.assign_attrs(
        peak=float(target.peak),
        noise=float(target.rms),
        body=target.body,
        body_probability=float(target.body_probabilities[target.body]),
        depth=depth["value"],
        depth_low=depth["low"],
        depth_high=depth["high"],
        warnings="\n".join(warnings),
    )


def _cut(residual: xr.Dataset, target: Target) -> xr.Dataset:
    found = target.to_dict()
    centre = np.array([found["easting"]["value"], found["northing"]["value"]])
    points = np.column_stack([residual.easting, residual.northing]) - centre
    extents = np.ptp(points, axis=0)
    direction = np.eye(2)[np.argmax(extents)]
    if target.strike:
        across = np.radians(target.strike.value + 90)
        direction = np.array([np.sin(across), np.cos(across)])
    # Closer samples would pass off interpolation as independent readings.
    spacing = float(np.sqrt(extents.prod() / len(points)))
    along = points @ direction
    first, last = spacing * np.ceil(along.min() / spacing), along.max()
    start, end = centre + first * direction, centre + last * direction
    profile = extract_profile(grid(residual, spacing=spacing / 2), start, end, spacing=spacing)
    return profile.assign_coords(offset=profile.distance + first)
