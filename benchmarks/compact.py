"""3D compact inversion beside SimPEG's sparse inversion: python benchmarks/compact.py"""

import contextlib
import io
import logging
import warnings

import numpy as np
from compact_cases import BODIES, CONTRAST, DEPTH, Case, make_case
from measure import measure, print_table

import gravlib


def by_gravlib(case: Case) -> tuple[np.ndarray, np.ndarray]:
    model = gravlib.invert_compact(case.survey(), CONTRAST, case.cell, DEPTH, noise=case.noise)
    return model.density.values, model.predicted.values


def by_simpeg(case: Case) -> tuple[np.ndarray, np.ndarray]:
    """Set up as in SimPEG's tutorial of sparse gravity inversion, with the true bounds."""
    from simpeg.maps import IdentityMap
    from simpeg.potential_fields import gravity

    mesh, places = simpeg_layout(case)
    survey = gravity.Survey(gravity.SourceField([gravity.Point(places, components="gz")]))
    identity = IdentityMap(nP=mesh.n_cells)
    simulation = gravity.Simulation3DIntegral(mesh, survey=survey, rhoMap=identity, engine="choclo")
    # SimPEG's gravity is positive upward, and its densities are in g/cm³.
    cells, predicted = sparse_inversion(simulation, case, -case.anomaly, CONTRAST / 1000)
    return 1000 * cells, -predicted


def simpeg_layout(case: Case):
    """The mesh and the stations."""
    from discretize import TensorMesh

    layers, rows, columns = case.inside.shape
    mesh = TensorMesh([[(case.cell, count)] for count in (columns, rows, layers)], "00N")
    east, north = np.meshgrid(case.centres, case.centres)
    return mesh, np.column_stack([east.ravel(), north.ravel(), np.ones(east.size)])


def sparse_inversion(simulation, case: Case, observed: np.ndarray, upper: float):
    """The cells, top layer first, and their field, both in SimPEG's units."""
    import simpeg
    from simpeg import directives

    mesh = simulation.mesh
    data = simpeg.data.Data(simulation.survey, dobs=observed.ravel(), standard_deviation=case.noise)
    problem = simpeg.inverse_problem.BaseInvProblem(
        simpeg.data_misfit.L2DataMisfit(data=data, simulation=simulation),
        simpeg.regularization.Sparse(mesh, norms=[0, 2, 2, 2]),
        simpeg.optimization.ProjectedGNCG(
            maxIter=100, lower=0, upper=upper, maxIterLS=20, cg_maxiter=10, cg_rtol=1e-3
        ),
    )
    steps = [
        directives.UpdateSensitivityWeights(every_iteration=False),
        directives.UpdateIRLS(f_min_change=1e-4, max_irls_iterations=25),
        directives.BetaEstimate_ByEig(beta0_ratio=1, random_seed=0),
        directives.UpdatePreconditioner(),
    ]
    logging.disable(logging.INFO)
    with contextlib.redirect_stdout(io.StringIO()), warnings.catch_warnings(action="ignore"):
        model = simpeg.inversion.BaseInversion(problem, steps).run(np.full(mesh.n_cells, 1e-4))
    return model.reshape(case.inside.shape)[::-1], simulation.dpred(model)


def rows():
    for name in BODIES:
        small, case = make_case(name, 16), make_case(name, 64)
        theirs = measure(by_simpeg, (case,), (small,))
        ours = measure(by_gravlib, (case,), (small,), repeats=3)
        yield row(name, "SimPEG", case, theirs)
        yield row(name, ours.against(theirs), case, ours)
        large = make_case(name, 128)
        yield row(name, "gravlib", large, measure(by_gravlib, (large,), (small,)))


def row(name, solver, case, run):
    scores = [f"{score:.2f}" for score in case.scores(*run.result)]
    return [name, f"{case.inside.size:,}", solver, *run.cells(), *scores]


if __name__ == "__main__":
    header = ["Body", "Cells", "Solver", "Seconds", "Peak MB", "χ²/N", "Overlap"]
    print_table("3D compact inversion", header, rows())
