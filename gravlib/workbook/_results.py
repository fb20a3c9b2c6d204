"""The files of a report that programs read: results.json and netCDF."""

import json
import math
import os
import platform
from collections.abc import Mapping
from importlib.metadata import version
from pathlib import Path, PurePath
from typing import TYPE_CHECKING, Any

from gravlib._version import __version__

if TYPE_CHECKING:
    import xarray as xr

    from gravlib.inversion._targets.answer import Answer

FORMAT = 1
RUN_VARIABLE = "GRAVLIB_RUN"  # JSON from the runner to the kernel: folder, notebook, parameters
_LIBRARIES = ("numpy", "scipy", "xarray", "pandas", "verde", "harmonica", "pyproj")


def save_results(results: "Mapping[str, Any] | Answer", **datasets: "xr.Dataset | None") -> None:
    """Save a notebook's numbers in its report. In JupyterLab there is no report, so do nothing.

    `results` becomes results.json, with the format version and the run's provenance added; an
    answer of `interpret` also gives targets.csv and targets.geojson. Each Dataset becomes
    ``<keyword>.nc``, and a 3D model also ``.msh`` and ``.den``; one that is None is left out.
    """
    if RUN_VARIABLE not in os.environ:
        return
    from gravlib.inversion import write_ubc
    from gravlib.survey import write_netcdf

    run = json.loads(os.environ[RUN_VARIABLE])
    folder = Path(run["folder"])
    if not isinstance(results, Mapping):
        save_targets(results, folder)
        results = results.to_dict()
    text = results_json(results, run["parameters"], notebook=run["notebook"])
    (folder / "results.json").write_text(text, encoding="utf-8")
    for name, dataset in datasets.items():
        if dataset is None:
            continue
        write_netcdf(dataset, folder / f"{name}.nc")
        if "density" in dataset and dataset.density.ndim == 3:
            write_ubc(dataset, folder / name)


def save_targets(answer: "Answer", folder: Path) -> None:
    from gravlib._files import exports

    rows = exports.target_rows(answer.to_dict())
    exports.locate_on_map(rows, answer.survey)
    exports.write_csv(rows, folder / "targets.csv")
    features = exports.geojson(rows, answer.survey.attrs["crs"])
    (folder / "targets.geojson").write_text(to_json(features), encoding="utf-8")


def results_json(results: Mapping[str, Any], parameters: Mapping[str, Any], **origin: str) -> str:
    """The text of results.json: `results` with its format version and provenance."""
    own = results.get("provenance", {})
    libraries = {name: version(name) for name in _LIBRARIES}
    versions = {"gravlib": __version__, "python": platform.python_version(), **libraries}
    provenance = {
        "seed": parameters.get("seed"),
        **own,
        **origin,
        "versions": {**versions, **own.get("versions", {})},
        "parameters": {**own.get("parameters", {}), **parameters},
    }
    return to_json({"format": FORMAT, **results, "provenance": provenance})


def to_json(value: Any) -> str:
    """Strict JSON, in which NaN and infinity are null."""
    return json.dumps(_jsonable(value), indent=2, allow_nan=False) + "\n"


def _jsonable(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {_jsonable(key): _jsonable(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_jsonable(item) for item in value]
    if hasattr(value, "columns"):  # a DataFrame
        return _jsonable(value.to_dict("records"))
    if hasattr(value, "to_numpy"):
        return _jsonable(value.to_numpy())
    if hasattr(value, "tolist"):
        return _jsonable(value.tolist())
    if isinstance(value, float) and not math.isfinite(value):
        return None
    return str(value) if isinstance(value, PurePath) else value
