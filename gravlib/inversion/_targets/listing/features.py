"""From pieces to features: the pieces of one body are joined, and doubtful ones are marked."""

from dataclasses import dataclass, replace

import numpy as np
import xarray as xr
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from gravlib._numerics import robust_deviation
from gravlib._types import Array
from gravlib.inversion._targets.listing.known import OTHER_SCALE, Known
from gravlib.inversion._targets.listing.pieces import (
    SURE_GAIN,
    Piece,
    Window,
    is_inside,
    is_one_reading,
    misfit_of,
    put_back,
    shows_in_data,
    standing,
    take_out,
)
from gravlib.inversion._targets.listing.pursuit import TOWERING, Chain, pursue
from gravlib.inversion._targets.listing.readings import Readings
from gravlib.inversion._targets.listing.scan import Scale, scales_of
from gravlib.inversion._targets.listing.strengths import is_object
from gravlib.inversion._targets.listing.sway import REACH, breadth_of, may_be_sway, sway_of
from gravlib.kernels._simple_sources import LINE_MASS, POINT_MASS

_CLEAR_STANDING, _WITH_GAIN = 7.5, 14.0  # lumpy ground reached 7.4 in 120 synthetic surveys
_BULKY = 0.05  # of the survey's readings
_EXTREME = 4.3  # in the survey's scatter: random ground seldom departs so far from its plane
_TOUCHING = 0.7  # in distances: two point sources so near are one body
_TOUCHING_LINE, _TOUCHING_ROCK = 1.2, 1.8  # likewise, beside a line source or a body of rock
_ROUGH = 0.04  # of the peak: a misfit above this and above the noise is the body's own shape
_END_TO_END = 3.0  # in distances, between two stretches of one line source
_PARALLEL = 0.25  # the sine of the angle between two strikes
_LEAST_EXPLAINED = 0.25  # of a window's variance, for a fit to describe it at all
_STRING = 5  # so many like point sources in a row are one thing, such as a jointed pipe
_STRING_GAP, _STRING_BEND = 4.0, 0.3  # in distances
_MINOR = 0.4  # of the strongest piece: a weaker one has no say in the shape of a feature
_ABOVE_NOISE = 3.5  # a bump's least height
_AS_SCANNED = 0.7  # of the height that a lead needs, which its fit must bear out
_PROMINENT = 0.33  # of the strongest anomaly: a bump so high is listed, however doubtful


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
        return _is_rough(self.readings, self.main, self.rms)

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
    features = [_feature(data, readings, group) for group in _groups(readings, chains)]
    bumps, fainter = _bumps(data, readings, scales, pieces)
    return readings, features + bumps, fainter


def feature_at(
    data: xr.Dataset, readings: Readings, x: float, y: float, distance: float, *, is_clear: bool
) -> Feature:
    """For an anomaly that did not stand out by itself. It stays in the readings."""
    window = Window(readings, x - readings.origin[0], y - readings.origin[1], distance)
    main, *rivals = window.best(readings.local_kinds, plainly=True)
    if not _is_sound(readings, window, main):
        *at_peak, peak = window.peak
        place = np.array([*at_peak, window.level - distance, 0.0])
        errors, nothing = np.full(4, distance), np.zeros(3)
        main = replace(main, place=place, amplitudes=nothing, errors=errors, distance=distance)
        main = replace(main, peak=peak, swing=abs(peak), is_too_near=False)
    take_out(readings, main)
    rms = misfit_of(readings, main)
    put_back(readings, main)
    return Feature(data, readings, main, [], rivals, rms, is_clear)


def _is_sound(readings: Readings, window: Window, piece: Piece) -> bool:
    has_stayed = bool(piece.gap_to(window.x, window.y) < window.distance)
    return has_stayed and piece.explained > _LEAST_EXPLAINED and is_inside(readings, piece)


def _feature(data: xr.Dataset, readings: Readings, chains: list[Chain]) -> Feature:
    pieces = [piece for chain in chains for piece in chain]
    main, rivals, path = max(pieces, key=lambda piece: abs(piece.peak)), [], None
    strong = [chain for chain in chains if max(it.height for it in chain) > _MINOR * main.height]
    longest = max(strong or chains, key=len)
    if len(longest) > 1:
        main = max(longest[1:-1], key=lambda piece: abs(piece.peak))
    if not readings.is_profile and (len(longest) > 1 or _is_strung_out(strong)):
        path = _path(strong) + readings.origin[:2]
    for piece in pieces:
        put_back(readings, piece)
    gain = max(piece.gain for piece in pieces)
    is_alone = gain > _WITH_GAIN and standing(readings, main) > _CLEAR_STANDING
    is_clear = gain > SURE_GAIN or is_alone or _is_extreme(readings, main)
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
    return min(piece.height, departure) > _EXTREME * max(scatter, readings.noise)


def _is_rough(readings: Readings, piece: Piece, misfit: float) -> bool:
    return bool(misfit > max(_ROUGH * piece.height, 2 * readings.noise))


def _is_strung_out(chains: list[Chain]) -> bool:
    pieces = [piece for chain in chains for piece in chain]
    if not pieces:
        return False
    length = np.hypot(*np.ptp([piece.place[:2] for piece in pieces], axis=0))
    return length > _STRING_GAP * np.median([piece.distance for piece in pieces])


def _path(chains: list[Chain]) -> Array:
    """One line's own stretches, or else every piece in order along the whole."""
    lines = [chain for chain in chains if len(chain) > 1]
    places = np.array([piece.place[:2] for chain in lines or chains for piece in chain])
    if len(lines) == 1:
        return places
    axis = np.linalg.svd(places - places.mean(axis=0), full_matrices=False)[2][0]
    return places[np.argsort(places @ axis)]


def _groups(readings: Readings, chains: list[Chain]) -> list[list[Chain]]:
    """The chains that are of one body."""
    if not chains:
        return []
    pieces = [piece for chain in chains for piece in chain]
    owner = np.repeat(np.arange(len(chains)), [len(chain) for chain in chains])
    tree = KDTree([piece.place[:2] for piece in pieces])
    near = tree.query_ball_point(
        tree.data, [_STRING_GAP * breadth_of(readings, it) for it in pieces]
    )
    links = [
        (first, second)
        for first, others in enumerate(near)
        for second in others
        if _are_one(pieces[first], pieces[second])
    ]
    swaying: list[list[int]] = [[] for _ in pieces]
    for strong, others in enumerate(near):
        for at in others:
            swaying[at] += [strong] * may_be_sway(readings, pieces[at], pieces[strong])
    for at, others in enumerate(near):
        # Only to the strongest, so that two strong bodies are not joined by what lies between.
        parents = [other for other in others if _is_part_of(readings, pieces[at], pieces[other])]
        parents += swaying[at]
        if not parents and not shows_in_data(readings, pieces[at]):
            parents = [_strongest_at(pieces, at)]
        links.append((at, max([at, *parents], key=lambda other: pieces[other].height)))
    links += [] if readings.is_profile else _strings(pieces, near)
    links = [
        link
        for link in links
        if not any(
            _only_passes(chains[owner[one]], pieces[other]) for one, other in (link, link[::-1])
        )
    ]
    first, second = owner[np.reshape(links, (-1, 2)).astype(int).T]
    graph = coo_array((np.ones(first.size), (first, second)), shape=(len(chains),) * 2)
    count, labels = connected_components(graph, directed=False)
    groups: list[list[Chain]] = [[] for _ in range(count)]
    for label, chain in zip(labels, chains, strict=True):
        groups[label].append(chain)
    return groups


def _only_passes(chain: Chain, piece: Piece) -> bool:
    """Whether a line source runs on well past a point source that is much stronger."""
    if len(chain) == 1 or piece.stretch:
        return False
    gap, height = np.median([(it.gap_to(piece.x, piece.y), it.height) for it in chain], axis=0)
    return bool(height < _MINOR * piece.height and gap > REACH * piece.distance)


def _strongest_at(pieces: list[Piece], at: int) -> int:
    """The other piece whose field is greatest at this one."""
    x, y = pieces[at].place[:2]
    return int(np.argmax([it.envelope(x, y) * (it is not pieces[at]) for it in pieces]))


def _are_one(first: Piece, second: Piece) -> bool:
    gap = _gap(first, second)
    if first.stretch and second.stretch and gap < _END_TO_END:
        bearing = np.arctan2(second.x - first.x, second.y - first.y)
        if max(abs(np.sin(bearing - it.place[3])) for it in (first, second)) < 0.5:
            return True
    return gap < _TOUCHING


def _is_part_of(readings: Readings, piece: Piece, other: Piece) -> bool:
    """Rock and pipes have a size and a shape, for which one source is seldom enough."""
    is_contrary = piece.kind in (POINT_MASS, LINE_MASS) and piece.peak * other.peak < 0
    reach = _TOUCHING_LINE if other.stretch else _TOUCHING_ROCK
    if other.height > piece.height and _is_root_of(piece, other):
        return True
    if is_contrary or other.height <= piece.height or _gap(piece, other) > reach:
        return False
    is_extended = bool(other.stretch) or not is_object(other, readings.sensor[3])
    return is_extended or _is_rough(readings, other, misfit_of(readings, other))


def _is_root_of(piece: Piece, other: Piece) -> bool:
    """Whether a line source runs under a shallower one, as a dyke's bottom does under its top."""
    is_parallel = abs(np.sin(piece.place[3] - other.place[3])) < _PARALLEL
    is_under = other.distance < piece.distance > piece.gap_to(other.x, other.y)
    return bool(piece.stretch and other.stretch and is_parallel and is_under)


def _gap(first: Piece, second: Piece) -> float:
    """In their distances. Sources of very different breadth never touch."""
    narrow, broad = sorted((first.distance, second.distance))
    gap = first.gap_to(second.x, second.y) / np.sqrt(narrow * broad)
    return float(gap) if broad < OTHER_SCALE * narrow else np.inf


def _strings(pieces: list[Piece], near: list[list[int]]) -> list[tuple[int, int]]:
    """Links along rows of like sources that are too long and too straight to be chance."""

    def are_alike(first: Piece, second: Piece) -> bool:
        is_as_deep = abs(np.log(first.distance / second.distance)) < 0.4
        is_near = _gap(first, second) < _STRING_GAP
        return (
            first is not second
            and is_near
            and is_as_deep
            and 0.25 < abs(first.peak / second.peak) < 4
        )

    def following(before: int, at: int) -> int | None:
        start, middle = (complex(pieces[it].x, pieces[it].y) for it in (before, at))
        ahead = (middle - start) / abs(middle - start)
        offsets = {it: (complex(pieces[it].x, pieces[it].y) - middle) / ahead for it in alike[at]}
        bend = _STRING_BEND * pieces[at].distance
        in_line = [it for it, offset in offsets.items() if abs(offset.imag) < bend < offset.real]
        return min(in_line, key=lambda it: offsets[it].real, default=None)

    alike = [
        [other for other in others if are_alike(piece, pieces[other])]
        for piece, others in zip(pieces, near, strict=True)
    ]
    links: list[tuple[int, int]] = []
    for first, others in enumerate(alike):
        for second in others:
            row = [first, second]
            while len(row) < _STRING and (further := following(*row[-2:])) is not None:
                row.append(further)
            links += zip(row, row[1:], strict=False) if len(row) == _STRING else []
    return links


def _bumps(
    data: xr.Dataset, readings: Readings, scales: list[Scale], pieces: list[Piece]
) -> tuple[list[Feature], int]:
    """What rises above the noise but not above its like: the prominent, and the rest's count."""
    high = _PROMINENT * max((it.height for it in pieces), default=0.0)
    leads = [lead for scale in scales for lead in scale.leads(readings, high, again=True)]
    leads.sort(key=lambda lead: -lead.strength)
    high = max(high, _PROMINENT * leads[0].peak) if leads else high
    high = min(high, TOWERING * max(readings.scatter, readings.noise))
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
        bump = feature_at(data, readings, x, y, lead.distance, is_clear=False)
        main = bump.main
        if main.height < max(_AS_SCANNED * high, _ABOVE_NOISE * readings.noise):
            fainter += main.height > _ABOVE_NOISE * readings.noise
            continue
        is_new = all(bump.gap_to(*it.position) > _TOUCHING * main.distance for it in bumps)
        is_sway = readings.sway and any(may_be_sway(readings, main, it) for it in pieces)
        if is_new and not is_sway and not fitted.explains_piece(main):
            bumps.append(bump)
    return bumps, fainter
