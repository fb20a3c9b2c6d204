"""The flags that the code branches on in place of the notes' wording. All data are synthetic."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from gravlib import read, survey
from gravlib._files.read import read_lines

FLAGS = ("level_removed", "upward_assumed", "synthetic")
EAST, NORTH = (axis.ravel() for axis in np.meshgrid(np.arange(8) * 50.0, np.arange(6) * 50.0))
MAP = pd.DataFrame({"x_m": EAST, "y_m": NORTH, "line": NORTH, "mag_nt": 5e4 + np.sin(EAST + NORTH)})
PLAIN = MAP.assign(mag_nt=MAP.mag_nt - 5e4, elevation_m=10.0)


def flags(data):
    return [data.attrs[flag] for flag in FLAGS]


def saved(folder, table, title="", name="a.csv"):
    (folder / name).write_text(title + "\n" + table.to_csv(index=False))
    return folder / name


def test_each_flag_has_its_own_cause():
    assert flags(read(PLAIN)) == [0, 0, 0]
    assert flags(read(PLAIN.drop(columns="elevation_m"))) == [0, 1, 0]
    assert flags(read(MAP.assign(elevation_m=10.0), intensity=49_000)) == [1, 0, 0]
    grid = MAP.set_index(["y_m", "x_m"]).mag_nt.to_xarray()
    assert flags(read(grid.assign_attrs(title="A synthetic grid"))) == [1, 1, 1]


@pytest.mark.parametrize(
    ("title", "name", "synthetic"),
    [
        ("# Synthetic survey, not field data.", "a.csv", 1),
        ("# Site 4. These data are entirely synthetic.", "a.csv", 1),
        ("Test survey (synthetic)", "a.csv", 1),
        ("# synthetic: yes", "a.csv", 1),
        ("", "siteSynthetic_2.csv", 1),
        ("# These data are not synthetic.", "a.csv", 0),
        ("# Non-synthetic readings", "a.csv", 0),
        ("# Measured, to compare with a synthetic model", "a.csv", 0),
        ("# Heights: synthetic aperture radar", "a.csv", 0),
        ("# Column 6: synthetic response", "a.csv", 0),
        ("# synthetic = the model's response", "a.csv", 0),
        ("# synthetic: no", "a.csv", 0),
        ("", "not_synthetic.csv", 0),
        ("", "observed-vs-synthetic.csv", 0),
        ("", "a.csv", 0),
    ],
)
def test_only_a_declaration_makes_a_survey_synthetic(title, name, synthetic, tmp_path):
    data = read(saved(tmp_path, PLAIN.assign(synthetic=1.5), title, name))
    assert "Not used: 'synthetic'" in data.notes
    assert data.attrs["synthetic"] == synthetic


@pytest.mark.parametrize(("table", "title", "flag"), [(MAP, "# Synthetic", 1), (PLAIN, "", 0)])
def test_flags_survive_every_step(table, title, flag, tmp_path):
    path = saved(tmp_path, table, title)
    data = read(path).assign_attrs(notes="")
    grid = survey.grid(data)
    survey.write_netcdf(grid, tmp_path / "grid.nc")
    lines = read_lines(path, {})[0]
    for result in (
        survey.stations(grid),
        survey.continue_upward(grid, 10),
        survey.remove_trend(data, 1),
        survey.extract_profile(grid, (0, 0), (300, 200)),
        read(tmp_path / "grid.nc"),
        read(lines.isel(station=slice(8)).drop_vars("line").assign_attrs(notes="")),
    ):
        assert flags(result) == [flag] * 3


def test_notes_change_nothing_where_there_are_flags():
    data = read(PLAIN).assign_attrs(notes="synthetic, off the total field, no elevations are given")
    assert flags(read(data)) == [0, 0, 0]
    assert read(data, ground=10).depth_from == "ground"
    assert read(read(MAP).assign_attrs(notes=""), ground=0).depth_from == "sensor"


@pytest.mark.parametrize(
    ("name", "note", "expected"),
    [
        ("a.csv", "Took the main field, 50,000.0 nT, off the total field.", [1, 0, 0]),
        ("a.csv", "Assumed level stations at 0 m, as no elevations are given.", [0, 1, 0]),
        ("synthetic_a.csv", "", [0, 0, 1]),
        ("a.csv", "Not used: 'synthetic'.", [0, 0, 0]),
    ],
)
def test_a_survey_saved_without_flags_gets_them(name, note, expected, tmp_path):
    old = read(PLAIN).assign_attrs(name=name, notes=note)
    old.attrs = {key: value for key, value in old.attrs.items() if key not in FLAGS}
    survey.write_netcdf(old, tmp_path / "old.nc")
    assert flags(read(tmp_path / "old.nc")) == expected
    assert flags(read(xr.load_dataset(tmp_path / "old.nc", engine="h5netcdf"))) == expected
