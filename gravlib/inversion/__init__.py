"""Joins a survey, a kernel and a solver, and returns a labelled result."""

from gravlib._files.output.models import write_ubc
from gravlib.inversion._answer import Answer
from gravlib.inversion._basin.invert import invert_basin
from gravlib.inversion._cells.invert import invert_compact
from gravlib.inversion._dragged_polygon import Polygon
from gravlib.inversion._own_model.fit_model import fit_model
from gravlib.inversion._prisms.invert import invert_prisms
from gravlib.inversion._second_opinions import (
    anomaly_profile,
    euler_indices,
    euler_near_targets,
    model_around,
    section_through,
)
from gravlib.inversion._shared.contrast import Contrast, check_susceptibility
from gravlib.inversion._shared.scene import Scene
from gravlib.inversion._targets.interpret import body_names, interpret
from gravlib.inversion._targets.results.continuation import continued
from gravlib.inversion._targets.sampling.drilled import are_hits, seen_from
from gravlib.inversion._targets.shapes.slices import Line, chance_inside, outlines
from gravlib.inversion._targets.shapes.solids import Solids

# Only these are public. The other names above are for gravlib's own packages.
__all__ = [
    "anomaly_profile",
    "fit_model",
    "interpret",
    "invert_basin",
    "invert_compact",
    "invert_prisms",
    "write_ubc",
]


def __dir__() -> list[str]:
    return __all__
