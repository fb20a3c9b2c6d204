"""Fit the strongest lead, take its field out of the survey, refit its neighbours, and go on."""

from dataclasses import replace
from statistics import median

import numpy as np
from scipy.spatial import KDTree

from gravlib.inversion._targets import assumptions as assume
from gravlib.inversion._targets.listing.halos import Known
from gravlib.inversion._targets.listing.measures import is_bounded, is_inside, standing
from gravlib.inversion._targets.listing.pieces import Piece, Window, put_back, take_out
from gravlib.inversion._targets.listing.readings import Readings
from gravlib.inversion._targets.listing.scan import Lead, Scale
from gravlib.inversion._targets.listing.sway import usual_misfit

Chain = list[Piece]  # one point source, or the stretches of a line source in order

_MOST_ROUNDS = 12
_MOST_MOVES = 3  # of a window, after a source that keeps leaving its middle
_CENTRED = 0.35  # in distances, and in the distance's logarithm
_PLAINLY_A_POINT, _WELL_EXPLAINED = 80.0, 0.85  # with this gain and share, no line is tried
_GRAINED = 0.3  # the clarity of a window's grain, short of which it holds no line
_AS_A_POINT = 1.2  # times a line source's distance, for a point with an anomaly as broad
_STRIDE = 1.5  # in distances, between the stretches of a line source
_SHORTEST_CHAIN = 3
_FEWEST_GAPS = 2.5  # so that it crosses three lines: on one, a point can pass for a line
_SHARPEST_TURN = np.radians(35)
_STILL = 0.02  # in distances: a refit that moves less disturbs no neighbour
_DISTURBS = 0.01  # of a source's peak: a neighbour that reaches it so strongly calls for a refit


def pursue(readings: Readings, scales: list[Scale]) -> list[Chain]:
    """Every source that stands out. Their fields are left taken out of the readings."""
    chains: list[Chain] = []
    high = assume.WORTH_A_TRY * readings.scatter
    # A crowd of points can pass for a faint line, so those wait until the points are out.
    for line_gain in (assume.SURE_GAIN, assume.LEAST_GAIN):
        for _ in range(_MOST_ROUNDS):
            leads = [lead for scale in scales for lead in scale.leads(readings, high)]
            leads.sort(key=lambda lead: -lead.strength)
            new = _follow(readings, leads, chains, line_gain)
            if not new:
                break
            chains = _settled(readings, chains + new, new)
            readings.measure_noise()
    return chains


def stands_out(readings: Readings, piece: Piece) -> bool:
    """Whether a piece that is still in the readings is more than noise, or one of many bumps."""
    if (
        piece.signal < readings.chance + assume.SOURCE_ABOVE_CHANCE
        or abs(piece.peak) > assume.MODEST_SOURCE * piece.swing
    ):
        return False
    if piece.explained < assume.HALF_EXPLAINED:
        return piece.gain > assume.SURE_GAIN and piece.explained > assume.LEAST_SEEN
    if piece.gain > assume.SURE_GAIN or towers(readings, piece):
        return True
    return piece.gain > assume.LEAST_GAIN and standing(readings, piece) > assume.LEAST_STANDING


def towers(readings: Readings, piece: Piece) -> bool:
    """Whether it stands out from the whole survey, however poorly one source fits it."""
    return piece.height > assume.TOWERING * max(readings.scatter, readings.noise)


def _follow(
    readings: Readings, leads: list[Lead], chains: list[Chain], line_gain: float
) -> list[Chain]:
    """A lead that a stronger source may have made waits for the next scan."""
    found: list[Chain] = []
    pieces = [piece for chain in chains for piece in chain]
    known = Known(pieces, usual_misfit(readings, pieces))
    strengths, x, y, _ = np.reshape([lead[:4] for lead in leads], (-1, 4)).T
    is_open, tree = np.ones(len(leads), bool), KDTree(np.column_stack([x, y]))
    for at, lead in enumerate(leads):
        if not is_open[at] or known.explains(lead.x, lead.y, lead.distance, lead.peak):
            continue
        chain = _chain_at(readings, lead, line_gain)
        if chain is None:
            continue
        are_known = [known.explains_piece(it) for it in chain]
        if 2 * sum(are_known) >= len(chain) or not all(is_bounded(readings, it) for it in chain):
            lead.refuse()
            continue
        found.append(chain)
        for piece in chain:
            take_out(readings, piece)
            known.add_piece(piece)
            near = np.array(tree.query_ball_point(piece.place[:2], 8 * piece.distance), int)
            is_open[near] &= piece.envelope(x[near], y[near]) < strengths[near]
    return found


def _chain_at(readings: Readings, lead: Lead, line_gain: float) -> Chain | None:
    """The source under a lead, which may be none. None for a line that is too faint as yet."""
    first = Window(readings, lead.x, lead.y, lead.distance)
    point = _centred(first, readings.kinds[0])
    if point and _is_plainly_a_point(point) and not readings.is_profile:
        return [point] if stands_out(readings, point) else []
    line = _best_line(first)
    if line and readings.is_profile:  # a dipole's three curves have false minima, so start again
        again = _centred(
            Window(readings, line.x, line.y, _AS_A_POINT * line.distance), readings.kinds[0]
        )
        point = max(filter(None, (point, again)), key=lambda it: it.score, default=None)
    to_beat = point.score + assume.LINE_PRICE * (not readings.is_profile) if point else -np.inf
    if line and line.score > to_beat and stands_out(readings, line):
        if readings.is_profile:
            return [line]
        chain = _traced(readings, line)
        if _is_long_source(readings, chain):
            return chain if np.median([it.gain for it in chain]) > line_gain else None
    if point and stands_out(readings, point):
        return [point]
    if lead.peak < assume.WORTH_A_TRY * readings.scatter:
        return []
    rough = first.best(readings.local_kinds, plainly=True)[0]
    return [rough] if is_inside(readings, rough) and stands_out(readings, rough) else []


def _is_plainly_a_point(piece: Piece) -> bool:
    return piece.gain > _PLAINLY_A_POINT and piece.explained > _WELL_EXPLAINED


def _is_long_source(readings: Readings, chain: Chain) -> bool:
    sound = [not piece.is_too_near and stands_out(readings, piece) for piece in chain]
    is_long = len(chain) * chain[0].stretch > _FEWEST_GAPS * readings.gap
    return is_long and sum(sound) >= max(_SHORTEST_CHAIN, len(chain) / 2)


def _centred(window: Window, kind: int, strike: float = 0.0) -> Piece | None:
    """Move the window after the source. One that runs on, or leaves the survey, is none."""
    for _ in range(_MOST_MOVES):
        piece = window.fit(kind, strike)
        is_hopeless = piece.gain < assume.LEAST_GAIN / 2 or piece.explained < 0
        if is_hopeless or not is_inside(window.readings, piece):
            break
        if _is_centred(window, piece):
            return piece
        window, strike = Window(window.readings, piece.x, piece.y, piece.distance), piece.place[3]
    return None


def _is_centred(window: Window, piece: Piece) -> bool:
    moved = float(piece.gap_to(window.x, window.y)) / window.distance
    return max(moved, abs(np.log(piece.distance / window.distance))) < _CENTRED


def _best_line(window: Window) -> Piece | None:
    strike, clarity = (0.0, 1.0) if window.readings.is_profile else window.grain()
    if clarity < _GRAINED:
        return None
    fits = (_centred(window, kind, strike) for kind in window.readings.kinds[1:])
    return max(filter(None, fits), key=lambda piece: piece.score, default=None)


def _traced(readings: Readings, first: Piece) -> Chain:
    """Follow a line source both ways, one stride at a time, for as long as it goes on."""
    stride, chain = _STRIDE * first.distance, [first]
    for way in (1, -1):
        chain.reverse()
        last = first
        while True:
            strike = last.place[3]
            x, y = last.x + way * stride * np.sin(strike), last.y + way * stride * np.cos(strike)
            piece = Window(readings, x, y, last.distance).fit(first.kind, strike)
            if not _goes_on(readings, chain, last, piece, stride):
                beyond = readings.around(2 * x - last.x, 2 * y - last.y, readings.gap / 2)[0]
                chain[-1] = replace(last, onward=way) if not beyond.size else chain[-1]
                break
            chain.append(last := piece)
    return [replace(piece, stretch=stride) for piece in chain]


def _goes_on(readings: Readings, chain: Chain, last: Piece, piece: Piece, stride: float) -> bool:
    usual_peak = median(abs(it.peak) for it in chain)
    usual_distance = median(it.distance for it in chain)
    gaps = piece.gap_to(*np.array([it.place for it in chain]).T[:2])
    return bool(
        is_inside(readings, piece)
        and piece.gain > assume.LEAST_GAIN
        and abs(piece.peak) > assume.FADED_LINE * usual_peak
        and 0.5 < piece.distance / usual_distance < 2
        and abs(piece.place[3] - last.place[3]) < _SHARPEST_TURN
        and 0.7 * stride < gaps.min()
        and piece.gap_to(last.x, last.y) < 1.25 * stride
        and is_bounded(readings, piece)
    )


def _settled(readings: Readings, chains: list[Chain], new: list[Chain]) -> list[Chain]:
    """Refit the new point sources, and twice those that have new neighbours; drop the needless."""
    moved = [piece for chain in new for piece in chain]
    for sweep in range(3):
        due = _disturbed(chains, moved) | ({id(it) for it in new} if sweep == 0 else set())
        moved, kept = [], []
        for chain in chains:
            if id(chain) in due and len(chain) == 1:
                old, chain = chain[0], _refitted(readings, chain[0])
                moved += [] if chain and _is_still(old, chain[0]) else [old]
            kept += [chain] if chain else []
        chains = kept
    return chains


def _is_still(old: Piece, new: Piece) -> bool:
    shift = max(float(new.gap_to(old.x, old.y)), abs(new.distance - old.distance))
    return shift < _STILL * old.distance


def _disturbed(chains: list[Chain], moved: list[Piece]) -> set[int]:
    if not chains:
        return set()
    places = np.array([chain[0].place[:2] for chain in chains])
    peaks = np.array([abs(chain[0].peak) for chain in chains])
    tree, due = KDTree(places), set()
    for piece in moved:
        near = np.array(tree.query_ball_point(piece.place[:2], 8 * piece.distance), int)
        is_other = piece.gap_to(*places[near].T) > 0.2 * piece.distance
        is_reached = piece.envelope(*places[near].T) > _DISTURBS * peaks[near]
        due |= {id(chains[at]) for at in near[is_other & is_reached]}
    return due


def _refitted(readings: Readings, old: Piece) -> Chain:
    window = Window(readings, old.x, old.y, old.distance, own=old)
    put_back(readings, old)
    for plainly in (False, True):
        piece = window.best(readings.local_kinds, plainly=plainly)[0]
        if (
            is_inside(readings, piece)
            and stands_out(readings, piece)
            and is_bounded(readings, piece)
        ):
            take_out(readings, piece)
            return [piece]
    return []
