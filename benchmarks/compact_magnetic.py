"""3D magnetic compact inversion beside SimPEG's: python benchmarks/compact_magnetic.py"""

import numpy as np
from compact import row, simpeg_layout, sparse_inversion
from compact_cases import BODIES, DEPTH, FIELD, SUSCEPTIBILITY, Case, make_case
from measure import measure, print_table

import gravlib


def by_gravlib(case: Case) -> tuple[np.ndarray, np.ndarray]:
    mesh = {"cell_size": case.cell, "depth": DEPTH}
    model = gravlib.invert_compact(
        case.survey(), susceptibility=SUSCEPTIBILITY, noise=case.noise, **mesh
    )
    return model.susceptibility.values, model.predicted.values


def by_simpeg(case: Case) -> tuple[np.ndarray, np.ndarray]:
    """With the settings of the gravity benchmark."""
    from simpeg.maps import IdentityMap
    from simpeg.potential_fields import magnetics

    mesh, places = simpeg_layout(case)
    field = magnetics.UniformBackgroundField([magnetics.Point(places, "tmi")], *FIELD.values())
    simulation = magnetics.Simulation3DIntegral(
        mesh, survey=magnetics.Survey(field), chiMap=IdentityMap(nP=mesh.n_cells), engine="choclo"
    )
    return sparse_inversion(simulation, case, case.anomaly, SUSCEPTIBILITY)


def rows():
    for name in BODIES:
        small, case, large = (make_case(name, size, is_magnetic=True) for size in (16, 64, 128))
        theirs = measure(by_simpeg, (case,), (small,)).in_cpu_time()
        ours = measure(by_gravlib, (case,), (small,), repeats=3).in_cpu_time()
        yield row(name, "SimPEG", case, theirs)
        yield row(name, ours.against(theirs), case, ours)
        yield row(name, "gravlib", large, measure(by_gravlib, (large,), (small,)).in_cpu_time())


if __name__ == "__main__":
    header = ["Body", "Cells", "Solver", "CPU seconds", "Peak MB", "χ²/N", "Overlap"]
    print_table("3D magnetic compact inversion", header, rows())
