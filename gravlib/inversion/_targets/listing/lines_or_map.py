"""The features of a whole survey: of its map, or of each line where the lines are far apart."""

from dataclasses import dataclass

import numpy as np
import xarray as xr

from gravlib.inversion._targets import assumptions as assume
from gravlib.inversion._targets.listing.features import Feature, features_of
from gravlib.inversion._targets.listing.readings import Readings
from gravlib.survey import FEWEST_STATIONS, Lines, find_lines, line_profile

_OVER_NEAREST = 4.5  # in steps along a line, and in clearances; closer lines always make a map
_SAMPLED_LINES = 5


@dataclass(frozen=True, eq=False)
class Listing:
    features: list[Feature]  # strongest first
    readings: list[Readings]  # of the survey, or of each of the profiles
    fainter: int  # bumps above the noise that are not among the features
    profiles: list[xr.Dataset]  # a map's lines, if they are interpreted one by one

    @property
    def noise(self) -> float:
        return float(np.median([it.noise for it in self.readings]))


def listing_of(data: xr.Dataset) -> Listing:
    lines = find_lines(data)
    profiles = []
    if lines and _are_far_apart(data, lines):
        profiles = [_profile(data, lines, number) for number in _long_enough(lines)]
    readings, found, fainter = zip(*map(features_of, profiles or [data]), strict=True)
    features = sorted((it for some in found for it in some), key=lambda it: -it.main.height)
    return Listing(features, list(readings), sum(fainter), profiles)


def _are_far_apart(data: xr.Dataset, lines: Lines) -> bool:
    """Whether the stronger anomalies on some of the lines are too narrow to reach the next."""
    nearest = max(lines.step, float(np.median(data.upward - data.ground)))
    if lines.spacing < _OVER_NEAREST * nearest:
        return False
    numbers = _long_enough(lines)
    far_apart = assume.FAR_APART if len(lines.names) > assume.FEW_LINES else assume.FAR_IF_FEW
    some = numbers[:: -(-numbers.size // _SAMPLED_LINES) or 1]
    found = [it for number in some for it in features_of(_profile(data, lines, number))[1]]
    pieces = [it.main for it in found if it.is_clear] or [it.main for it in found]
    if not pieces:
        return False
    distances, peaks = np.transpose([(it.distance, abs(it.peak)) for it in pieces])
    usual = np.quantile(distances, 0.5, weights=peaks, method="inverted_cdf")
    return bool(lines.spacing > far_apart * usual)


def _long_enough(lines: Lines) -> np.ndarray:
    return np.flatnonzero(np.bincount(lines.number[lines.number >= 0]) >= 2 * FEWEST_STATIONS)


def _profile(data: xr.Dataset, lines: Lines, number: int) -> xr.Dataset:
    return line_profile(data, lines, number).assign_attrs(line_name=lines.names[number])
