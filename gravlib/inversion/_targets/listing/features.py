"""From pieces to features: one for each body, clear or doubtful, and the prominent bumps."""

from dataclasses import dataclass, replace

import numpy as np
import xarray as xr

from gravlib._numerics import Array, robust_deviation
from gravlib.inversion._targets import assumptions as assume
from gravlib.inversion._targets.listing.grouping import groups_of, is_rough
from gravlib.inversion._targets.listing.halos import Known
from gravlib.inversion._targets.listing.measures import (
    is_bounded,
    is_inside,
    is_object,
    is_one_reading,
    misfit_of,
    standing,
)
from gravlib.inversion._targets.listing.pieces import Piece, Window, put_back, take_out
from gravlib.inversion._targets.listing.pursuit import Chain, pursue
from gravlib.inversion._targets.listing.readings import Readings
from gravlib.inversion._targets.listing.scan import Scale, scales_of
from gravlib.inversion._targets.listing.sway import may_be_sway, sway_of

_BULKY = 0.05  # of the survey's readings
_AS_SCANNED = 0.7  # of the height that a lead needs, which its fit must bear out


@dataclass(frozen=True, eq=False)
class Feature:
    """One anomaly of a map or a profile. `main` stands for it, and `pieces` sum to its field."""

    data: xr.Dataset
    readings: Readings
    main: Piece
    pieces: list[Piece]
    rivals: list[Piece]  # other kinds of source that a profile cannot tell from the main one
    rms: float
    is_clear: bool
    path: Array | None = None  # places along a long one on a map, as rows

    @property
    def position(self) -> Array:
        return self.main.place[:2] + self.readings.origin[:2]

    @property
    def breadth(self) -> float:
        """About the half-width of its anomaly, or on a long one of its strongest part."""
        gaps = [piece.gap_to(self.main.x, self.main.y) for piece in self.pieces]
        spread = max(gaps, default=0.0) if self.path is None else 0.0
        return float(self.main.distance + min(spread, self.main.distance) / 2)

    @property
    def is_rough(self) -> bool:
        return is_rough(self.readings, self.main, self.rms)

    def gap_to(self, x: float, y: float) -> float:
        """To its nearest piece."""
        x, y = np.subtract([x, y], self.readings.origin[:2])
        return float(min(piece.gap_to(x, y) for piece in [self.main, *self.pieces]))


def features_of(data: xr.Dataset) -> tuple[Readings, list[Feature], int]:
    """What is left of the readings, the features, and how many fainter bumps are not among them."""
    readings = Readings.of(data)
    scales = scales_of(readings)
    chains = pursue(readings, scales)
    pieces = [piece for chain in chains for piece in chain]
    readings.sway = sway_of(readings, pieces) if data.attrs["field"] == "magnetic" else 0.0
    features = [_feature(data, readings, group) for group in groups_of(readings, chains)]
    bumps, fainter = _bumps(data, readings, scales, pieces)
    spikes = [_spike(data, readings, *spike) for spike in readings.spikes]
    return readings, features + bumps + spikes, fainter


def feature_at(
    data: xr.Dataset, readings: Readings, x: float, y: float, distance: float
) -> Feature:
    """For an anomaly that did not stand out by itself. It stays in the readings."""
    window = Window(readings, x - readings.origin[0], y - readings.origin[1], distance)
    main, *rivals = window.best(readings.local_kinds, plainly=True)
    if not _is_sound(readings, window, main):
        main = _unfitted(main, window, *window.peak)
    take_out(readings, main)
    rms = misfit_of(readings, main)
    put_back(readings, main)
    return Feature(data, readings, main, [], rivals, rms, is_clear=False)


def _spike(data: xr.Dataset, readings: Readings, x: float, y: float, peak: float) -> Feature:
    window = Window(readings, x, y, readings.step)
    main = _unfitted(window.fit(readings.kinds[0]), window, x, y, peak)
    return Feature(
        data, readings, replace(main, is_too_near=True), [], [], abs(peak), is_clear=False
    )


def _unfitted(piece: Piece, window: Window, x: float, y: float, peak: float) -> Piece:
    """In place of a fit that failed: a peak at a place, with no field and no depth."""
    return replace(
        piece,
        place=np.array([x, y, window.level - window.distance, 0.0]),
        amplitudes=np.zeros(3),
        errors=np.full(4, window.distance),
        distance=window.distance,
        peak=peak,
        swing=abs(peak),
        is_too_near=False,
    )


def _is_sound(readings: Readings, window: Window, piece: Piece) -> bool:
    has_stayed = bool(piece.gap_to(window.x, window.y) < window.distance)
    fits = piece.explained > assume.LEAST_EXPLAINED
    return has_stayed and fits and is_inside(readings, piece) and is_bounded(readings, piece)


def _feature(data: xr.Dataset, readings: Readings, chains: list[Chain]) -> Feature:
    pieces = [piece for chain in chains for piece in chain]
    main, rivals, path = max(pieces, key=lambda piece: abs(piece.peak)), [], None
    strong = [
        chain
        for chain in chains
        if max(it.height for it in chain) > assume.MINOR_PIECE * main.height
    ]
    longest = max(strong or chains, key=len)
    if len(longest) > 1:
        main = max(longest[1:-1], key=lambda piece: abs(piece.peak))
    if not readings.is_profile and (len(longest) > 1 or _is_strung_out(strong)):
        path = _path(strong) + readings.origin[:2]
    for piece in pieces:
        put_back(readings, piece)
    gain = max(piece.gain for piece in pieces)
    is_alone = gain > assume.CLEAR_GAIN and standing(readings, main) > assume.CLEAR_STANDING
    is_rock = data.attrs["field"] == "magnetic" and not is_object(main, readings.sensor[3])
    is_sure = gain > (assume.SURE_MAGNETIC_ROCK if is_rock else assume.SURE_GAIN)
    is_clear = is_sure or is_alone or _is_extreme(readings, main)
    if readings.is_profile or (path is None and len(pieces) > 1):
        window = Window(readings, main.x, main.y, main.distance)
        fits = window.best(readings.local_kinds, plainly=len(pieces) > 1)
        main, *rivals = fits if _is_sound(readings, window, fits[0]) else [main, *fits]
    is_clear = bool(is_clear and not is_one_reading(readings, main))
    stand_ins = [main] if path is None else pieces
    for piece in stand_ins:
        take_out(readings, piece)
    rms = misfit_of(readings, main)
    if stand_ins != pieces:
        put_back(readings, main)
        for piece in pieces:
            take_out(readings, piece)
    return Feature(data, readings, main, pieces, rivals, rms, is_clear, path)


def _is_extreme(readings: Readings, piece: Piece) -> bool:
    """Whether it towers over the survey, and not only over a hollow in which it lies."""
    near, _ = readings.around(piece.x, piece.y, piece.distance, fewest=3)
    departure = np.sort(np.abs(readings.relief[near]))[-2]
    scatter = readings.scatter
    if near.size > _BULKY * readings.relief.size:  # it has raised the scatter itself
        rest = readings.relief[piece.gap_to(*readings.buckets.points[:2]) > 1.5 * piece.distance]
        scatter = robust_deviation(rest - np.median(rest)) if rest.size > near.size else scatter
    return min(piece.height, departure) > assume.EXTREME * max(scatter, readings.noise)


def _is_strung_out(chains: list[Chain]) -> bool:
    pieces = [piece for chain in chains for piece in chain]
    if not pieces:
        return False
    length = np.hypot(*np.ptp([piece.place[:2] for piece in pieces], axis=0))
    return length > assume.ROW_GAP * np.median([piece.distance for piece in pieces])


def _path(chains: list[Chain]) -> Array:
    """One line's own stretches, or else the pieces from one end, each to the nearest next."""
    lines = [chain for chain in chains if len(chain) > 1]
    places = np.array([piece.place[:2] for chain in lines or chains for piece in chain])
    if len(lines) == 1:
        return places
    way = [int(np.argmax(np.hypot(*(places - places.mean(axis=0)).T)))]
    is_left = np.arange(len(places)) != way[0]
    while is_left.any():
        gaps = np.where(is_left, np.hypot(*(places - places[way[-1]]).T), np.inf)
        step = int(np.argmin(gaps))
        is_left[step] = False
        # A piece that was passed by is left out, and not gone back for.
        if np.hypot(*(places[way] - places[step]).T).min() > gaps[step] / 2:
            way.append(step)
    return places[way]


def _bumps(
    data: xr.Dataset, readings: Readings, scales: list[Scale], pieces: list[Piece]
) -> tuple[list[Feature], int]:
    """What rises above the noise but not above its like: the prominent, and the rest's count."""
    high = assume.PROMINENT_BUMP * max((it.height for it in pieces), default=0.0)
    leads = [lead for scale in scales for lead in scale.leads(readings, high, again=True)]
    leads.sort(key=lambda lead: -lead.strength)
    high = max(high, assume.PROMINENT_BUMP * leads[0].peak) if leads else high
    high = min(high, assume.TOWERING * max(readings.scatter, readings.noise))
    known, fitted, fainter = Known(pieces), Known(pieces), 0
    bumps: list[Feature] = []
    for lead in leads:
        if known.explains(lead.x, lead.y, lead.distance, lead.peak):
            continue
        known.add(lead.x, lead.y, lead.distance, lead.peak)
        if lead.peak < high:
            fainter += 1
            continue
        x, y = readings.origin[:2] + (lead.x, lead.y)
        bump = feature_at(data, readings, x, y, lead.distance)
        main = bump.main
        if main.height < max(_AS_SCANNED * high, assume.LEAST_BUMP * readings.noise):
            fainter += main.height > assume.LEAST_BUMP * readings.noise
            continue
        is_new = all(
            bump.gap_to(*it.position) > assume.TOUCHING_POINTS * main.distance for it in bumps
        )
        is_sway = readings.sway and any(may_be_sway(readings, main, it) for it in pieces)
        if is_new and not is_sway and not fitted.explains_piece(main):
            bumps.append(bump)
    return bumps, fainter
