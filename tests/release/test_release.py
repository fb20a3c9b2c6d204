"""All that was released keeps working. Anything may be added; nothing may be taken away."""

import json
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import record_release as today
import xarray as xr

import gravlib
from gravlib import inversion, networks

FIRST, SECOND = (Path(__file__).with_name(commit) for commit in ("b9f19e2", "47e486b"))
POSITIONAL = ("POSITIONAL", "VAR_POSITIONAL")
CLOSE = 1e-3  # other machines round differently


def missing(promised, found):
    return sorted(set(promised) - set(found))


@pytest.fixture(scope="module")
def answer():
    return gravlib.interpret(gravlib.read(FIRST / "profile.csv"), 1500, "sphere")


@pytest.fixture(params=[FIRST, SECOND], ids=lambda path: path.name)
def released(request):
    return request.param


@pytest.fixture
def record(released):
    return json.loads((released / "record.json").read_bytes())


@pytest.fixture
def folder(released, tmp_path):
    return shutil.copytree(released, tmp_path / "released")


@pytest.fixture
def second(tmp_path):
    return shutil.copytree(SECOND, tmp_path / "released")


def test_every_name_is_still_there(answer, record):
    assert missing(record["names"], today.python_interface(answer)[0]) == []
    assert [name for name in record["estimates"] if not hasattr(answer.targets[0], name)] == []
    assert issubclass(gravlib.InputError, ValueError)


def broken_calls(old, new):
    """The parameters on which a call that was right would now fail, or mean something else."""

    def by_name(parameters):
        split = (each.partition(" ") for each in parameters)
        return {
            kind if kind.startswith("VAR") else rest.partition("=")[0]: (kind, place, rest)
            for place, (kind, _, rest) in enumerate(split)
        }

    was, now = by_name(old), by_name(new)
    broken = [name for name in was if name not in now]
    for name, (kind, place, text) in now.items():
        if name not in was:
            is_kept = "=" in text or kind.startswith("VAR")
        else:
            old_kind, old_place, old_text = was[name]
            is_kept = (text == old_text or "=" not in old_text) and (
                (kind, place) == (old_kind, old_place)
                if old_kind.startswith(POSITIONAL)
                else kind in (old_kind, "POSITIONAL_OR_KEYWORD")
            )
        broken += [name] * (not is_kept)
    return broken


@pytest.mark.parametrize(
    "function, broken",
    [
        (lambda a, b=1, new=0, *, also=0, c=2, **rest: None, []),
        (lambda a=0, b=1, c=2: None, []),
        (lambda a, b=1: None, ["c"]),
        (lambda a, b=2, *, c=2: None, ["b"]),
        (lambda a, b, *, c=2: None, ["b"]),
        (lambda a, *, b=1, c=2: None, ["b"]),
        (lambda a, new=0, b=1, *, c=2: None, ["b"]),
        (lambda a, b=1, *, c=2, new: None, ["new"]),
    ],
)
def test_the_guard_tells_an_addition_from_a_break(function, broken):
    old = today.parameters(lambda a, b=1, *, c=2: None)
    assert broken_calls(old, today.parameters(function)) == broken


def test_every_call_still_means_the_same(answer, record):
    signatures = today.python_interface(answer)[1]
    broken = {
        name: broken_calls(filter(None, old.split("; ")), signatures[name])
        for name, old in record["signatures"].items()
    }
    assert {name: each for name, each in broken.items() if each} == {}


def test_every_command_and_flag_is_still_there(record):
    assert missing(record["command_line"], today.command_line()) == []


def test_every_notebook_keeps_its_parameters_and_results(record):
    found = today.notebooks(Path(__file__).parents[2] / "notebooks")
    assert missing(record["notebooks"], found) == []


def test_info_keeps_its_keys(released, record):
    found = today.keys(json.loads(today.run("info map.csv --json", released)))
    assert missing(record["info"], found) == []


def assert_same_depths(old, new):
    for was, now in zip(old["targets"], new["targets"], strict=True):
        for name in ("depth_to_centre", "depth_to_top", "radius"):
            assert was[name]
            assert {end: now[name][end] for end in was[name]} == pytest.approx(was[name], rel=CLOSE)


@pytest.mark.slow
@pytest.mark.parametrize(
    "name",
    [
        "sphere",
        "horizontal_cylinder",
        "block",
        "dipole",
        "sets",
    ],
)
def test_a_fit_keeps_its_files_keys_and_columns(name, folder):
    today.run(f"fit {today.FITS[name]} --out new", folder)
    old, new = folder / "fits" / name, folder / "new"
    assert missing(today.contents(old), today.contents(new)) == []
    if name in ("block", "dipole"):
        return
    for path in old.glob("*/results.json"):
        twin = new / path.relative_to(old)
        assert_same_depths(*(json.loads(each.read_bytes()) for each in (path, twin)))
        was, now = (
            json.loads(each.with_name("targets.geojson").read_bytes())["features"][0]
            for each in (path, twin)
        )
        depth = was["properties"]["depth_to_centre"]
        assert now["properties"]["depth_to_centre"] == pytest.approx(depth, rel=CLOSE)
        if name == "sphere":
            place = was["geometry"]["coordinates"]
            assert now["geometry"]["coordinates"] == pytest.approx(place, abs=1e-6)


@pytest.mark.slow
def test_a_released_batch_is_known_as_ours_and_replaced(folder):
    today.run("fit -f cylinder.yml --body sphere --out fits/horizontal_cylinder", folder)
    summary = pd.read_csv(folder / "fits" / "horizontal_cylinder" / "summary.csv")
    assert set(summary.body) == {"sphere"}


@pytest.mark.slow
def test_a_file_that_the_panel_saved_gives_the_same_report(folder, record):
    today.run("report -f reports/panel.yml --out new", folder)
    assert missing(record["report"], today.contents(folder / "new")) == []
    paths = folder / "reports" / "panel.json", folder / "new" / "results.json"
    assert_same_depths(*(json.loads(path.read_bytes()) for path in paths))


@pytest.mark.parametrize("name", ["survey.nc", "grid.nc"])
def test_a_saved_survey_opens(name, released):
    survey = gravlib.survey.stations(gravlib.read(released / name))
    found = survey.anomaly.to_dataframe().set_index(["easting", "northing"]).anomaly.sort_index()
    table = pd.read_csv(released / "map.csv", comment="#", index_col=[0, 1]).sort_index()
    assert np.array(found.index.tolist()) == pytest.approx(np.array(table.index.tolist()), abs=1e-6)
    assert found.to_numpy() == pytest.approx(table.gravity_mgal.to_numpy(), abs=0.003)
    assert (survey.crs, survey.field, survey.anomaly.units) == ("EPSG:32640", "gravity", "mGal")


def test_a_saved_model_opens_and_gives_the_same_ubc_files(tmp_path, released, record):
    model = xr.load_dataset(released / "model.nc", engine="h5netcdf")
    assert model.excess_mass == pytest.approx(record["values"]["model_mass"])
    inversion.write_ubc(model, tmp_path / "model")
    for name in ("model.msh", "model.den"):
        assert (tmp_path / name).read_text() == (released / name).read_text()


def test_a_model_keeps_its_variables_and_attributes(tmp_path, released):
    today.write_netcdf_files(shutil.copytree(released, tmp_path, dirs_exist_ok=True))
    for name in ("survey.nc", "grid.nc", "model.nc"):
        old, new = (xr.load_dataset(at / name, engine="h5netcdf") for at in (released, tmp_path))
        assert missing([*old.variables, *old.attrs], [*new.variables, *new.attrs]) == []


def test_a_saved_network_and_committee_give_the_same_answers(released, record):
    network = networks.Network.load(released / "network.json")
    verdict = networks.Committee.load(released / "committee.json").predict(today.NETWORK_INPUTS)
    assert network.predict(today.NETWORK_INPUTS) == pytest.approx(record["values"]["network"])
    assert verdict.mean == pytest.approx(record["values"]["committee"])
    assert verdict.mean == pytest.approx([1.5, 1.2], rel=0.02)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["auto", "basin"])
def test_drilled_fits_keep_their_files_keys_and_columns(name, second):
    today.run(f"fit {today.FITS[name]} --out new", second)
    assert missing(today.contents(second / "fits" / name), today.contents(second / "new")) == []


@pytest.mark.slow
def test_a_saved_floor_opens_and_keeps_its_variables(second):
    today.run(f"fit {today.FITS['basin']} --out new", second)
    path, twin = (next(second.glob(f"{name}/*/floor.nc")) for name in ("fits/basin", "new"))
    old, new = (xr.load_dataset(it, engine="h5netcdf") for it in (path, twin))
    assert missing([*old.variables, *old.attrs], [*new.variables, *new.attrs]) == []
    assert old.floor.values == pytest.approx(pd.read_csv(path.with_suffix(".csv")).floor, abs=1e-3)
    assert gravlib.workbook.figures.basin(old).axes


@pytest.mark.slow
def test_saved_stations_open_and_a_reduction_still_gives_them(second):
    today.run(f"reduce {today.REDUCTION} --out new", second)
    promised = json.loads((second / "record.json").read_bytes())["reduced"]
    assert missing(promised, today.contents(second / "new")) == []
    old, new = (gravlib.read(second / name / "stations.csv") for name in ("reduced", "new"))
    assert new.anomaly.values == pytest.approx(old.anomaly.values, abs=1e-4)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["auto", "basin"])
def test_a_users_copy_of_the_reports_notebook_still_runs(name, second):
    today.run(f"report {today.FITS[name]} --notebook users_copy.ipynb --out new", second)
    (fitted,) = (second / "fits" / name).glob("*/results.json")
    old, new = (json.loads(it.read_bytes()) for it in (fitted, second / "new" / "results.json"))
    assert missing(today.keys(old), today.keys(new)) == []
    assert "Recommendation" in (second / "new" / "report.html").read_text("utf-8")
