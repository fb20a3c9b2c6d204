"""The CPU time and memory of a synthetic 100 by 100 map. Name `gravlib` or `invert4geom`.

invert4geom needs GMT, so it is best run in an environment of its own.
"""

import resource
import sys
import time

import numpy as np
from basin_cases import Case, basin_map

SEED = 2
ITERATIONS = 5


def with_gravlib(case: Case, goal: float) -> float:
    import gravlib

    return gravlib.invert_basin(case.survey, **case.settings).rms


def with_invert4geom(case: Case, goal: float) -> float:
    """It stops at the misfit `goal`. Its regional field is a plane through the map's border."""
    import invert4geom

    table = case.survey.set_axis(["easting", "northing", "gravity_anomaly"], axis=1)
    places = table[["easting", "northing"]]
    step = places.easting[1].round()  # it needs a spacing that is exact
    table[places.columns] = (places / places.easting[1]).round() * step
    plane = np.c_[np.ones(len(table)), places]
    is_border = ((places == 0) | (places == places.max())).any(axis=1)
    table["gravity_anomaly"] -= (
        plane @ np.linalg.lstsq(plane[is_border], table.gravity_anomaly[is_border])[0]
    )
    grid = table.assign(upward=1.0).set_index(["northing", "easting"]).to_xarray()
    data = invert4geom.create_data(grid)
    model = invert4geom.create_model(0, -case.settings["contrast"], 0 * grid[["upward"]])
    data.inv.forward_gravity(model)
    data.inv.regional_constant(constant=0)
    inversion = invert4geom.Inversion(
        data, model, max_iterations=ITERATIONS, l2_norm_tolerance=goal**0.5, solver_damping=0.05
    )
    inversion.invert(progressbar=False)
    return float(inversion.rmse)


if __name__ == "__main__":
    name = sys.argv[1] if sys.argv[1:] else "gravlib"
    goal = float(sys.argv[2]) if sys.argv[2:] else 0.0
    work = {"gravlib": with_gravlib, "invert4geom": with_invert4geom}[name]
    work(basin_map(SEED, 12, regular=True, prisms=20), goal)  # imports and compiling
    case = basin_map(SEED, 100, regular=True)
    start = time.process_time()
    misfit = work(case, goal)
    seconds = time.process_time() - start
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    gigabytes = peak / 1e9 if sys.platform == "darwin" else peak * 1024 / 1e9
    print(f"{name}: {seconds:.1f} s of CPU, {gigabytes:.2f} GB, misfit {misfit:.3g} mGal")
