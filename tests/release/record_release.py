"""Record what a release promises, and have it write a file in each stored format.

Each folder here was written by the commit that it is named for, and is never edited. To record
another release, run `python tests/release/record_release.py FOLDER` with a Python in which that
release is installed. Every survey here is synthetic.
"""

import ast
import contextlib
import csv
import dataclasses
import inspect
import json
import shlex
import shutil
import sys
import tempfile
from importlib import import_module
from pathlib import Path

import nbformat
import numpy as np
import pandas as pd
from click.testing import CliRunner

import gravlib
from gravlib.__main__ import main

PACKAGES = ["survey", "inversion", "kernels", "solvers", "networks", "workbook", "workbook.figures"]
MAIN_FIELD = "--inclination 55 --declination 4 --intensity 48000 --clearance 0"
# Between them, these give every quantity that a target can have.
FITS = {
    "sphere": "map.csv --crs EPSG:32640 --body sphere --contrast 1500 --ore-density 4200",
    "horizontal_cylinder": "-f cylinder.yml",
    "block": "map.csv --body block --contrast 1500",
    "dipole": f"magnetic.csv --body dipole {MAIN_FIELD}",
    "sets": "-f sets.yml",
    "auto": "profile.csv --contrast 1500 --boreholes holes.csv --hole-at 90",
    "basin": "synthetic_valley.csv --body basin --hole-at 500 "
    "--boreholes synthetic_valley_holes.csv",
}
REDUCTION = "synthetic_day_cg5.txt --stations synthetic_day_stations.csv"
EXAMPLES = ("synthetic_valley*", "synthetic_day*")  # those of data/ that the commands above read
PARAMETER_FILES = {
    "cylinder.yml": "format: 1\ndata: profile.csv\nhints: {length_unit: m}\n"
    "body: horizontal_cylinder\ncontrast: [1400, 1600]\nore_density: 4200\nregional: 1\nseed: 3\n",
    "sets.yml": "format: 1\ndata: profile.csv\nbody: horizontal_cylinder\n"
    "sets:\n  - {name: light, contrast: 1000}\n  - {contrast: 2000}\n",
}
NETWORK_INPUTS = 1.5 / (1.2 + np.linspace(0, 3, 8))


def parameters(function):
    """As "KIND name" or "KIND name=default"."""
    return [
        f"{p.kind.name} {p.name}" + ("" if p.default is p.empty else f"={p.default!r}")
        for p in inspect.signature(function).parameters.values()
        if p.name != "self"
    ]


def public_objects():
    for package in ["gravlib", *(f"gravlib.{name}" for name in PACKAGES)]:
        module = import_module(package)
        yield from ((f"{package}.{name}", getattr(module, name)) for name in module.__all__)


def members(thing):
    fields = dataclasses.fields(thing) if dataclasses.is_dataclass(thing) else ()
    names = {*dir(thing), *(field.name for field in fields)}
    return sorted(name for name in names if not name.startswith("_"))


def python_interface(answer):
    """Names, and the parameters of those that can be called. Users never build an answer."""
    target = answer.targets[0]
    results = {"Answer": answer, "Target": target, "Interval": target.depth_to_centre}
    results["Hole"] = target.hole
    found = dict(public_objects())
    classes = {name: it for name, it in found.items() if dataclasses.is_dataclass(it)}
    for owner, thing in (classes | results).items():
        found |= {f"{owner}.{name}": getattr(thing, name, None) for name in members(thing)}
    signatures = {
        name: parameters(it)
        for name, it in found.items()
        if inspect.isroutine(it) or name in classes
    }
    return sorted(found), signatures


def command_line():
    """Each command, and each flag with the number of values that it takes."""
    found = []
    for name, command in {"gravlib": main, **main.commands}.items():
        found.append(name)
        for option in command.params:
            count = 0 if getattr(option, "is_flag", False) else option.nargs
            form = f"takes {count}" + " repeatedly" * option.multiple + ", needed" * option.required
            spellings = option.opts if option.param_type_name == "option" else ["argument"]
            found += [f"{name} {spelling} {form}" for spelling in spellings]
    return found


def notebooks(folder):
    """Each notebook's parameters with their types and defaults, and the results that it saves."""
    found = []
    for path in sorted(folder.glob("*.ipynb")):
        cells = [cell for cell in nbformat.read(path, 4).cells if cell.cell_type == "code"]
        declared = next((c for c in cells if "parameters" in c.metadata.get("tags", [])), None)
        if declared is None:  # the panel has none; a released one would show as missing
            continue
        for line in ast.parse(declared.source).body:
            name = f"{path.stem} {line.target.id}"
            found.append(f"{name} = {ast.literal_eval(line.value)!r}")
            found += [f"{name} takes {kind}" for kind in ast.unparse(line.annotation).split(" | ")]
        (saving,) = [ast.parse(cell.source) for cell in cells if "save_results(" in cell.source]
        saved = next((node.keys for node in ast.walk(saving) if isinstance(node, ast.Dict)), [])
        found += [f"{path.stem} saves {key.value}" for key in saved]
    return found


def keys(value, path=""):
    """The path of every key in a JSON value."""
    if isinstance(value, list):
        return {key for item in value for key in keys(item, f"{path}[]")}
    if isinstance(value, dict):
        below = (keys(item, f"{path}.{key}") | {f"{path}.{key}"} for key, item in value.items())
        return set().union(*below)
    return set()


def contents(folder):
    """Every file in a folder, with the keys of those in JSON and the columns of those in CSV."""
    found = set()
    for path in folder.rglob("*.*"):
        name, inside = path.relative_to(folder).as_posix(), []
        if path.suffix in (".json", ".geojson") and not path.name.startswith("."):
            inside = keys(json.loads(path.read_bytes()))
        elif path.suffix == ".csv":
            inside = next(csv.reader(path.read_text("utf-8-sig").splitlines()))
        found |= {name, *(f"{name} {each}" for each in inside)}
    return found


def run(command, folder):
    with contextlib.chdir(folder):
        done = CliRunner().invoke(main, shlex.split(command), catch_exceptions=False)
    assert done.exit_code == 0, done.output
    return done.stdout


def write_surveys(folder):
    """A sphere 30 m deep, a horizontal cylinder 20 m deep and a dipole 30 m deep."""
    rng = np.random.default_rng(0)
    east, north = np.reshape(np.meshgrid(np.arange(-90, 91, 15), np.arange(-75, 76, 15)), (2, -1))
    places = {"easting_m": 542_000 + east, "northing_m": 4_031_000 + north}
    apart = np.sqrt(east**2 + north**2 + 30**2)
    dip, bearing = np.radians([55, 4])
    along = np.cos(dip) * (east * np.sin(bearing) + north * np.cos(bearing)) - 30 * np.sin(dip)
    x = np.arange(0, 201, 5)
    tables = {
        "map": places | {"gravity_mgal": rng.normal(0.08 * (30 / apart) ** 3, 0.001)},
        "profile": {
            "distance_m": x,
            "gravity_mgal": rng.normal(0.1 / (1 + (x / 20 - 5) ** 2), 0.002),
        },
        "magnetic": places
        | {"magnetic_nt": rng.normal(3e6 * (3 * (along / apart) ** 2 - 1) / apart**3, 1)},
    }
    for name, table in tables.items():
        text = pd.DataFrame(table).round(4).to_csv(index=False)
        (folder / f"{name}.csv").write_text(f"# Synthetic, not field data.\n{text}")


def write_panel_file(folder):
    from gravlib._settings import Settings
    from gravlib.workbook._panel.files import _parameter_text

    line = [[541_910.0, 4_031_000.0], [542_090.0, 4_031_000.0]]
    chosen = {"profile": line, "continuation": 5.0, "contrast": 1500.0, "body": "sphere"}
    settings = Settings(str(folder / "map.csv"), {"crs": "EPSG:32640"}, **chosen)
    (folder / "reports").mkdir()
    (folder / "reports" / "panel.yml").write_text(_parameter_text(settings, folder))


def write_netcdf_files(folder):
    survey = gravlib.read(folder / "map.csv", crs="EPSG:32640")
    model = gravlib.invert_compact(survey, 1500, (30, 15), 60, noise=0.001)
    for name, dataset in {
        "survey": survey,
        "grid": gravlib.survey.grid(survey, spacing=15),
    }.items():
        gravlib.survey.write_netcdf(dataset, folder / f"{name}.nc")
    gravlib.survey.write_netcdf(model, folder / "model.nc")
    gravlib.inversion.write_ubc(model, folder / "model")
    return {"model_mass": model.excess_mass}


def write_networks(folder):
    targets = np.random.default_rng(0).uniform(1, 2, (200, 2))
    inputs = targets[:, :1] / (targets[:, 1:] + np.linspace(0, 3, 8))
    options = {"hidden": 4, "components": 3, "scaling": "whiten", "epochs": 20}
    network = gravlib.networks.train(inputs, targets, **options)
    committee = gravlib.networks.train_committee(inputs, targets, **options)
    network.save(folder / "network.json")
    committee.save(folder / "committee.json")
    return {
        "network": network.predict(NETWORK_INPUTS).tolist(),
        "committee": committee.predict(NETWORK_INPUTS).mean.tolist(),
    }


def record(folder):
    root = Path(gravlib.__file__).parents[1]
    folder.mkdir()
    write_surveys(folder)
    (folder / "holes.csv").write_text("# Synthetic.\nname,distance_m,top_m\nBH1,100,14\n")
    for pattern in EXAMPLES:
        for path in root.glob(f"data/{pattern}"):
            shutil.copy(path, folder)
    shutil.copy(root / "notebooks" / "06_survey_report.ipynb", folder / "users_copy.ipynb")
    run(f"reduce {REDUCTION} --out reduced", folder)
    reduced = sorted(contents(folder / "reduced"))
    (folder / "reduced" / "reduction.html").unlink()  # too big to keep
    write_panel_file(folder)
    values = write_netcdf_files(folder) | write_networks(folder)
    for name, text in PARAMETER_FILES.items():
        (folder / name).write_text(text)
    for name, arguments in FITS.items():
        run(f"fit {arguments} --out fits/{name}", folder)
    with tempfile.TemporaryDirectory() as scratch:  # a whole report is too big to keep
        run(f"report -f reports/panel.yml --out {shlex.quote(scratch)}", folder)
        report = sorted(contents(Path(scratch)))
        shutil.copy(Path(scratch, "results.json"), folder / "reports" / "panel.json")
    answer = gravlib.interpret(gravlib.read(folder / "profile.csv"), 1500, "sphere")
    names, signatures = python_interface(answer)
    promises = {
        "names": names,
        "estimates": list(import_module(gravlib.Target.__module__).ESTIMATES),
        "signatures": {name: "; ".join(each) for name, each in signatures.items()},
        "command_line": command_line(),
        "notebooks": notebooks(root / "notebooks"),
        "info": sorted(keys(json.loads(run("info map.csv --json", folder)))),
        "report": report,
        "reduced": reduced,
        "values": values,
    }
    (folder / "record.json").write_text(json.dumps(promises, indent=1) + "\n")


if __name__ == "__main__":
    record(Path(sys.argv[1]).resolve())
