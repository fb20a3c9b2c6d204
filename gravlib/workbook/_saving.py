"""How a notebook hands its numbers to the report that is being made of it."""

import json
import os
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from gravlib._files.output.exports import results_json, write_floor, write_tables

if TYPE_CHECKING:
    import xarray as xr

    from gravlib._findings import Findings

RUN_VARIABLE = "GRAVLIB_RUN"  # JSON from the runner to the kernel: folder, notebook, parameters


def save_results(results: "Mapping[str, Any] | Findings", **datasets: "xr.Dataset | None") -> None:
    """Save a notebook's numbers in its report. In JupyterLab there is no report, so do nothing.

    Parameters
    ----------
    results
        Becomes results.json, with the format version and the run's provenance added. An answer of
        `interpret` also gives its targets and its anomalies, each as CSV and GeoJSON, and a basin
        from `explore_survey` gives floor.csv and floor.nc.
    **datasets
        Each becomes ``<keyword>.nc``, and a 3D model also ``.msh`` and ``.den`` or ``.sus``. One
        that is None is left out.

    Examples
    --------
    >>> from gravlib import workbook
    >>> workbook.save_results({"depth_m": 18.9})
    """
    if RUN_VARIABLE not in os.environ:
        return

    run = json.loads(os.environ[RUN_VARIABLE])
    folder = Path(run["folder"])
    if not isinstance(results, Mapping):
        write_answer(results, folder)
        results = results.to_dict()
    text = results_json(results, run["parameters"], notebook=run["notebook"])
    (folder / "results.json").write_text(text, encoding="utf-8")
    for name, dataset in datasets.items():
        if dataset is None:
            continue
        from gravlib.survey import write_netcdf

        write_netcdf(dataset, folder / f"{name}.nc")
        if any(
            name in dataset and dataset[name].ndim == 3 for name in ("density", "susceptibility")
        ):
            from gravlib.inversion import write_ubc

            write_ubc(dataset, folder / name)


def write_answer(answer: "Findings", folder: Path) -> None:
    """The files that go beside results.json, the same for `fit` and for a report."""
    if answer.basin is not None:
        write_floor(answer.basin, answer.survey, folder)
    else:
        write_tables(answer.to_dict(), answer.survey, folder)
    if answer.reduction is not None:
        from gravlib.workbook._reduction_page import write_page

        write_page(answer.reduction, answer.survey.attrs["name"], folder)
