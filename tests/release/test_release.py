"""All that b9f19e2 released keeps working. Anything may be added; nothing may be taken away."""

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

RELEASED = Path(__file__).with_name("b9f19e2")
RECORD = json.loads((RELEASED / "record.json").read_bytes())
POSITIONAL = ("POSITIONAL", "VAR_POSITIONAL")
CLOSE = 1e-3  # other machines round differently


def missing(promised, found):
    return sorted(set(promised) - set(found))


@pytest.fixture(scope="module")
def answer():
    return gravlib.interpret(gravlib.read(RELEASED / "profile.csv"), body="sphere")


@pytest.fixture
def folder(tmp_path):
    return shutil.copytree(RELEASED, tmp_path / "released")


def test_every_name_is_still_there(answer):
    assert missing(RECORD["names"], today.python_interface(answer)[0]) == []
    assert [name for name in RECORD["estimates"] if not hasattr(answer.targets[0], name)] == []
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


def test_every_call_still_means_the_same(answer):
    signatures = today.python_interface(answer)[1]
    broken = {
        name: broken_calls(filter(None, old.split("; ")), signatures[name])
        for name, old in RECORD["signatures"].items()
    }
    assert {name: each for name, each in broken.items() if each} == {}


def test_every_command_and_flag_is_still_there():
    assert missing(RECORD["command_line"], today.command_line()) == []


def test_every_notebook_keeps_its_parameters_and_results():
    found = today.notebooks(Path(__file__).parents[2] / "notebooks")
    assert missing(RECORD["notebooks"], found) == []


def test_info_keeps_its_keys():
    found = today.keys(json.loads(today.run("info map.csv --json", RELEASED)))
    assert missing(RECORD["info"], found) == []


def assert_same_depths(old, new):
    for was, now in zip(old["targets"], new["targets"], strict=True):
        for name in ("depth_to_centre", "depth_to_top", "radius"):
            assert was[name]
            assert {end: now[name][end] for end in was[name]} == pytest.approx(was[name], rel=CLOSE)


@pytest.mark.parametrize(
    "name",
    [
        "sphere",
        "horizontal_cylinder",
        *(pytest.param(name, marks=pytest.mark.slow) for name in ("block", "dipole", "sets")),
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


def test_a_file_that_the_panel_saved_gives_the_same_report(folder):
    today.run("report -f reports/panel.yml --out new", folder)
    assert missing(RECORD["report"], today.contents(folder / "new")) == []
    paths = folder / "reports" / "panel.json", folder / "new" / "results.json"
    assert_same_depths(*(json.loads(path.read_bytes()) for path in paths))


@pytest.mark.parametrize("name", ["survey.nc", "grid.nc"])
def test_a_saved_survey_opens(name):
    survey = gravlib.survey.stations(gravlib.read(RELEASED / name))
    found = survey.anomaly.to_dataframe().set_index(["easting", "northing"]).anomaly.sort_index()
    table = pd.read_csv(RELEASED / "map.csv", comment="#", index_col=[0, 1]).sort_index()
    assert np.array(found.index.tolist()) == pytest.approx(np.array(table.index.tolist()), abs=1e-6)
    assert found.to_numpy() == pytest.approx(table.gravity_mgal.to_numpy(), abs=0.003)
    assert (survey.crs, survey.field, survey.anomaly.units) == ("EPSG:32640", "gravity", "mGal")


def test_a_saved_model_opens_and_gives_the_same_ubc_files(tmp_path):
    model = xr.load_dataset(RELEASED / "model.nc", engine="h5netcdf")
    assert model.excess_mass == pytest.approx(RECORD["values"]["model_mass"])
    inversion.write_ubc(model, tmp_path / "model")
    for name in ("model.msh", "model.den"):
        assert (tmp_path / name).read_text() == (RELEASED / name).read_text()


def test_a_model_keeps_its_variables_and_attributes(tmp_path):
    today.write_netcdf_files(shutil.copytree(RELEASED, tmp_path, dirs_exist_ok=True))
    for name in ("survey.nc", "grid.nc", "model.nc"):
        old, new = (xr.load_dataset(at / name, engine="h5netcdf") for at in (RELEASED, tmp_path))
        assert missing([*old.variables, *old.attrs], [*new.variables, *new.attrs]) == []


def test_a_saved_network_and_committee_give_the_same_answers():
    network = networks.Network.load(RELEASED / "network.json")
    verdict = networks.Committee.load(RELEASED / "committee.json").predict(today.NETWORK_INPUTS)
    assert network.predict(today.NETWORK_INPUTS) == pytest.approx(RECORD["values"]["network"])
    assert verdict.mean == pytest.approx(RECORD["values"]["committee"])
    assert verdict.mean == pytest.approx([1.5, 1.2], rel=0.02)
