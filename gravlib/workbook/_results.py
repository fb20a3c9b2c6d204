"""The files of a report that programs read: results.json and netCDF."""

import json
import math
import os
import platform
from collections.abc import Mapping
from importlib.metadata import version
from pathlib import Path, PurePath
from typing import TYPE_CHECKING, Any

from gravlib import __version__

if TYPE_CHECKING:
    import xarray as xr

FORMAT = 1
RUN_VARIABLE = "GRAVLIB_RUN"  # JSON from the runner to the kernel: folder, notebook, parameters
_LIBRARIES = ("numpy", "scipy", "xarray", "pandas", "verde", "harmonica", "pyproj")


def save_results(results: Mapping[str, Any], **datasets: "xr.Dataset | None") -> None:
    """Save a notebook's numbers in its report. In JupyterLab there is no report, so do nothing.

    `results` becomes results.json, with the format version and the run's provenance added.
    Each Dataset becomes ``<keyword>.nc``; one that is None is left out.
    """
    if RUN_VARIABLE not in os.environ:
        return
    run = json.loads(os.environ[RUN_VARIABLE])
    folder = Path(run["folder"])
    text = results_json(results, run["parameters"], notebook=run["notebook"])
    (folder / "results.json").write_text(text, encoding="utf-8")
    for name, dataset in datasets.items():
        if dataset is not None:
            dataset.assign_attrs(format=FORMAT).to_netcdf(folder / f"{name}.nc", engine="h5netcdf")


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
