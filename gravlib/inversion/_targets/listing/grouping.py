"""Which pieces are of one body."""

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from gravlib.inversion._targets import assumptions as assume
from gravlib.inversion._targets.listing.measures import is_object, misfit_of, shows_in_data
from gravlib.inversion._targets.listing.pieces import Piece
from gravlib.inversion._targets.listing.pursuit import Chain
from gravlib.inversion._targets.listing.readings import Readings
from gravlib.inversion._targets.listing.sway import breadth_of, may_be_sway
from gravlib.kernels import LINE_MASS, POINT_MASS

_END_TO_END = 3.0  # in distances, between two stretches of one line source
_PARALLEL = 0.25  # the sine of the angle between two strikes


def groups_of(readings: Readings, chains: list[Chain]) -> list[list[Chain]]:
    if not chains:
        return []
    pieces = [piece for chain in chains for piece in chain]
    owner = np.repeat(np.arange(len(chains)), [len(chain) for chain in chains])
    near = _neighbours(readings, pieces)
    links = [(at, _parent(readings, pieces, at, others)) for at, others in enumerate(near)]
    for at, others in enumerate(near):
        links += [(at, other) for other in others if _are_end_to_end(pieces[at], pieces[other])]
    links += [] if readings.is_profile else _strings(pieces, near)
    joined = [
        (owner[first], owner[second])
        for first, second in links
        if not _only_passes(chains[owner[first]], pieces[second])
        and not _only_passes(chains[owner[second]], pieces[first])
    ]
    ends = tuple(np.reshape(joined, (-1, 2)).astype(int).T)
    graph = coo_array((np.ones(len(joined)), ends), shape=(len(chains),) * 2)
    count, labels = connected_components(graph, directed=False)
    groups: list[list[Chain]] = [[] for _ in range(count)]
    for label, chain in zip(labels, chains, strict=True):
        groups[label].append(chain)
    return groups


def _neighbours(readings: Readings, pieces: list[Piece]) -> list[list[int]]:
    """For each piece, those that it reaches or that reach it."""
    tree = KDTree([piece.place[:2] for piece in pieces])
    radii = [assume.ROW_GAP * breadth_of(readings, piece) for piece in pieces]
    near: list[set[int]] = [set() for _ in pieces]
    for at, others in enumerate(tree.query_ball_point(tree.data, radii)):
        for other in others:
            near[at].add(other)
            near[other].add(at)
    return [sorted(others - {at}) for at, others in enumerate(near)]


def _parent(readings: Readings, pieces: list[Piece], at: int, others: list[int]) -> int:
    """The stronger piece of which one is a part, or else itself.

    Each has only one, so that two strong bodies are not joined by what lies between them.
    """
    piece = pieces[at]
    stronger = [other for other in others if pieces[other].height > piece.height]
    parents = [other for other in stronger if _is_part_of(readings, piece, pieces[other])]
    if not parents and not shows_in_data(readings, piece):
        parents = others
    return max(parents, key=lambda it: float(pieces[it].envelope(piece.x, piece.y)), default=at)


def _only_passes(chain: Chain, piece: Piece) -> bool:
    """Whether a line source runs on well past a point source that is much stronger."""
    if len(chain) == 1 or piece.stretch:
        return False
    gap, height = np.median([(it.gap_to(piece.x, piece.y), it.height) for it in chain], axis=0)
    return bool(
        height < assume.MINOR_PIECE * piece.height and gap > assume.SWAY_REACH * piece.distance
    )


def _are_end_to_end(first: Piece, second: Piece) -> bool:
    if not (first.stretch and second.stretch and _gap(first, second) < _END_TO_END):
        return False
    bearing = np.arctan2(second.x - first.x, second.y - first.y)
    return max(abs(np.sin(bearing - it.place[3])) for it in (first, second)) < 2 * _PARALLEL


def _is_part_of(readings: Readings, piece: Piece, other: Piece) -> bool:
    """Rock and pipes have a size and a shape, for which one source is seldom enough."""
    gap = _gap(piece, other)
    if (
        gap < assume.TOUCHING_POINTS
        or _is_root_of(piece, other)
        or may_be_sway(readings, piece, other)
    ):
        return True
    is_contrary = piece.kind in (POINT_MASS, LINE_MASS) and piece.peak * other.peak < 0
    if is_contrary or gap > (assume.TOUCHING_LINE if other.stretch else assume.TOUCHING_ROCK):
        return False
    is_extended = bool(other.stretch) or not is_object(other, readings.sensor[3])
    return is_extended or is_rough(readings, other, misfit_of(readings, other))


def is_rough(readings: Readings, piece: Piece, misfit: float) -> bool:
    return bool(misfit > max(assume.OWN_SHAPE * piece.height, 2 * readings.noise))


def _is_root_of(piece: Piece, other: Piece) -> bool:
    """Whether a line source runs under a shallower one, as a dyke's bottom does under its top."""
    is_parallel = abs(np.sin(piece.place[3] - other.place[3])) < _PARALLEL
    is_under = other.distance < piece.distance > piece.gap_to(other.x, other.y)
    return bool(piece.stretch and other.stretch and is_parallel and is_under)


def _gap(first: Piece, second: Piece) -> float:
    """In their distances. Sources of very different breadth never touch."""
    narrow, broad = sorted((first.distance, second.distance))
    gap = first.gap_to(second.x, second.y) / np.sqrt(narrow * broad)
    return float(gap) if broad < assume.LIKE_SCALE * narrow else np.inf


def _strings(pieces: list[Piece], near: list[list[int]]) -> list[tuple[int, int]]:
    """Links along rows of like sources that are too long, straight and even to be chance."""

    def are_alike(first: Piece, second: Piece) -> bool:
        is_as_deep = abs(np.log(first.distance / second.distance)) < 0.4
        is_near = _gap(first, second) < assume.ROW_GAP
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
        bend = assume.ROW_BEND * pieces[at].distance
        low, high = abs(middle - start) / assume.EVEN_ROW, abs(middle - start) * assume.EVEN_ROW
        in_line = [it for it, z in offsets.items() if abs(z.imag) < bend and low < z.real < high]
        return min(in_line, key=lambda it: offsets[it].real, default=None)

    alike = [
        [other for other in others if are_alike(piece, pieces[other])]
        for piece, others in zip(pieces, near, strict=True)
    ]
    links: list[tuple[int, int]] = []
    for first, others in enumerate(alike):
        for second in others:
            row = [first, second]
            while len(row) < assume.SHORTEST_ROW and (further := following(*row[-2:])) is not None:
                row.append(further)
            links += zip(row, row[1:], strict=False) if len(row) == assume.SHORTEST_ROW else []
    return links
