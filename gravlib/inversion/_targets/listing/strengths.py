"""A fitted source's mass or magnetic moment."""

import numpy as np

from gravlib.inversion._targets.iron import could_be_iron, moment_from_peak
from gravlib.inversion._targets.listing.pieces import Piece
from gravlib.kernels import _simple_sources as sources
from gravlib.kernels._point_and_line import G


def strength_of(piece: Piece, separation: float) -> float:
    """Its mass in kg or its moment in A·m², for each metre if it is a line. NaN for a sheet."""
    size = float(np.linalg.norm(piece.amplitudes))
    match piece.kind:
        case sources.POINT_MASS:
            return piece.amplitudes[0] / G
        case sources.LINE_MASS:
            return piece.amplitudes[0] / (2 * G)
        case sources.DIPOLE:
            return size
        case sources.PIPE:
            return size / 180  # 200 nT·m/A, less what lies along the strike
        case sources.DIPOLE_ON_PROFILE:
            return moment_from_peak(piece.peak, piece.distance, separation, is_pipe=False)
    return np.nan


def is_object(piece: Piece, separation: float) -> bool:
    """Whether it is magnetic, and small enough to be something made and not geology."""
    is_magnetic = piece.kind not in (sources.POINT_MASS, sources.LINE_MASS)
    return is_magnetic and could_be_iron(strength_of(piece, separation), per_metre=piece.is_line)
