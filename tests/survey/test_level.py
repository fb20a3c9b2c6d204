"""Lines are recognised, stripes and lag are taken out, and clean data are left alone."""

from dataclasses import dataclass

import harmonica as hm
import numpy as np
import pandas as pd
import pytest
import xarray as xr

import gravlib
from gravlib.survey import grid, level, read, remove_trend, write_netcdf
from gravlib.survey._levelling.lines import find_lines, line_profile
from gravlib.workbook.figures._maps import before_and_after

MAIN = {"inclination": 64.0, "declination": 4.0}
ORIGIN = 431_000 + 5_620_000j
NOISE = 0.5  # nT
SPACING, STEP, LINES, LENGTH = 0.5, 0.125, 50, 25


@dataclass
class Walk:
    """Positions are across + 1j * along, in m, until `survey` turns them to the bearing."""

    places: np.ndarray
    line: np.ndarray  # -1 in a turn
    travel: np.ndarray
    bearing: float

    def on_map(self, places):
        return places * np.exp(-1j * np.radians(self.bearing))

    def ground(self, objects=15, height=0.3):
        """Iron objects of 20 to 1,000 nT over a few deep bodies, with noise."""
        rng = np.random.default_rng(1)
        count = objects + 3
        at = self.on_map(rng.uniform(0, LENGTH, count) + 1j * rng.uniform(0, LENGTH, count))
        depth = np.r_[rng.uniform(0.3, 1.5, objects), 15, 20, 25]
        peak = np.r_[20 * 50 ** rng.random(objects), 15, -15, 20]
        main = np.array(hm.magnetic_angles_to_vec(1, *MAIN.values()))
        moments = (main[:, None] + rng.normal(0, 0.5, (3, count))) * peak * (depth + 0.3) ** 3 / 200
        places = self.on_map(self.places)
        sensors = (places.real, places.imag, np.full(len(places), height))
        field = hm.dipole_magnetic(
            sensors, (at.real, at.imag, -depth), moments, "b", parallel=False
        )
        return main @ field + np.random.default_rng(round(100 * height)).normal(
            0, NOISE, len(places)
        )

    def long_body(self, angle, depth):
        """A magnetised bar of 200 nT at `angle` degrees to the lines."""
        own = (self.places - 12.1 - 12j) * np.exp(1j * np.radians(angle))
        bar = [-0.1, 0.1, -500, 500, -depth - 0.1, -depth + 0.1]
        field = hm.prism_magnetic(
            (own.real, own.imag, 0 * own.real), bar, ([0.4], [0.2], [-0.9]), "b_u", parallel=False
        )
        return 200 * field / np.abs(field).max()

    def stripes(self, heading=8.0, own=2.0):
        levels = np.random.default_rng(2).normal(0, own, self.line.max() + 1)
        return heading / 2 * self.travel.imag + levels[self.line]

    def survey(self, values, *, lag=0.0, jitter=0.01, names=None):
        error = np.random.default_rng(3).normal(0, jitter, (len(values), 2)) @ [1, 1j]
        at = ORIGIN + self.on_map(self.places + lag * self.travel) + error
        table = pd.DataFrame({"easting_m": at.real, "northing_m": at.imag, "tmi_nt": values})
        return read(table if names is None else table.assign(line=names), **MAIN)


def walk(bearing=33.0, *, zigzag=True, turns=False, ties=0):
    """Wandering lines with ragged ends, walked at an uneven pace."""
    rng = np.random.default_rng(0)
    legs = []
    for line in range(LINES):
        pace = 1 + 0.2 * np.sin(np.arange(LENGTH / STEP) / 15 + rng.uniform(0, 7))
        along = np.cumsum(STEP * pace) + (0 if turns else rng.uniform(-1, 1))
        across = line * SPACING + 0.04 * np.sin(along / rng.uniform(1, 3) + rng.uniform(0, 7))
        sense = -1 if zigzag and line % 2 else 1
        legs.append(((across + 1j * along)[::sense], line, 1j * sense))
        if turns:
            arc = 1 - np.exp(-1j * sense * np.linspace(0, np.pi, 8)[1:-1])
            legs.append((legs[-1][0][-1] + SPACING / 2 * arc, -1, 1))
    for tie in range(ties):
        legs.append((np.arange(0, LINES * SPACING, STEP) + 1j * (6 + 11 * tie), LINES + tie, 1))
    columns = zip(*(np.broadcast_arrays(*leg) for leg in legs), strict=True)
    return Walk(*map(np.concatenate, columns), bearing)


def roughness(errors, line):
    """What is left between each line and its two neighbours, as a level for one line."""
    return np.diff(pd.Series(errors).groupby(line).mean().loc[0 : LINES - 1], 2).std() / 6**0.5


def share_right(lines, truth):
    """The share of the stations on true lines that are grouped with most of their own line."""
    table = pd.crosstab(truth[truth >= 0], lines.number[truth >= 0]).drop(
        columns=-1, errors="ignore"
    )
    return table.max(axis=1).sum() / np.sum(truth >= 0)


@pytest.mark.parametrize(
    ("bearing", "options", "jitter"),
    [
        (0, {}, 0),
        (33, {"ties": 2}, 0.02),
        (100, {"zigzag": False}, 0.02),
        (135, {"turns": True}, 0.01),
        (70, {}, 0.06),
    ],
)
def test_lines_are_recognised_from_the_order_of_the_rows(bearing, options, jitter):
    path = walk(bearing, **options)
    lines = find_lines(path.survey(path.ground(), jitter=jitter))
    assert lines.names == [str(count + 1) for count in range(path.line.max() + 1)]
    assert share_right(lines, path.line) > 0.99
    assert lines.is_tie.sum() == options.get("ties", 0)
    assert (lines.spacing, lines.step) == pytest.approx((SPACING, STEP), rel=0.05)
    assert abs(np.sin(np.radians(lines.bearing - bearing))) < 0.005


@pytest.mark.parametrize("order", ["shuffled", "easting", "northing"])
def test_rows_out_of_order_are_still_put_right(order):
    path = walk()
    clean = path.ground()
    survey = path.survey(clean + path.stripes(), lag=0.2)
    key = np.random.default_rng(0).random(len(clean)) if order == "shuffled" else survey[order].data
    rows = np.argsort(key)
    survey = survey.isel(station=rows)
    assert share_right(find_lines(survey), path.line[rows]) > 0.99
    levelled = level(survey)
    assert abs(levelled.lag) == pytest.approx(0.2, abs=0.02)
    assert roughness(levelled.anomaly.values - clean[rows], path.line[rows]) < NOISE / 3


def test_names_are_kept_and_one_for_out_and_back_is_split():
    path = walk()
    names = [f"L{max(line, 1)}" for line in path.line]
    lines = find_lines(path.survey(path.ground(), names=names))
    assert lines.names[:4] == ["L1.1", "L1.2", "L2", "L3"]
    assert share_right(lines, path.line) > 0.999


def test_scattered_stations_and_profiles_have_no_lines():
    east, north, value = np.random.default_rng(0).uniform(0, 900, (3, 800))
    scattered = read(
        pd.DataFrame({"easting_m": east, "northing_m": north, "tmi_nt": value}), **MAIN
    )
    for survey in (scattered, scattered.sortby("easting"), read("data/synthetic_tunnel.csv")):
        assert find_lines(survey) is None
        assert level(survey) is survey


def test_profiles_of_lines_walked_either_way_share_their_distances():
    path = walk(ties=1)
    survey = path.survey(path.places.imag, jitter=0)
    lines = find_lines(survey)
    profiles = [line_profile(survey, lines, number) for number in (0, 1, LINES - 1)]
    assert np.ptp(np.concatenate([it.distance - it.anomaly for it in profiles])) < 0.05
    tie = line_profile(survey, lines, LINES)
    assert np.diff(tie.distance) == pytest.approx(STEP, rel=0.01)
    assert {"easting", "northing"} <= set(tie.coords)
    assert tie.inclination == survey.inclination


@pytest.mark.parametrize(
    ("objects", "options", "share"), [(10, {"turns": True}, 0.3), (60, {"ties": 2}, 0.9)]
)
def test_stripes_and_lag_come_out_from_among_iron(objects, options, share):
    path = walk(**options)
    clean = path.ground(objects)
    survey = path.survey(clean + path.stripes(), lag=0.23)
    levelled = level(survey)
    assert levelled.lag == pytest.approx(0.23, abs=0.01)
    assert roughness(levelled.anomaly.values - clean, path.line) < share * NOISE
    places = levelled.easting.values + 1j * levelled.northing.values
    assert np.quantile(np.abs(places - ORIGIN - path.on_map(path.places)), 0.95) < 0.04
    assert "between the two directions" in levelled.notes
    assert "0.23 m" in levelled.notes
    for kept, name in (("", "anomaly"), ("_easting", "easting"), ("_northing", "northing")):
        assert np.array_equal(levelled[f"unlevelled{kept}"], survey[name])


def test_a_gradiometer_is_levelled():
    path = walk()
    clean = path.ground() - path.ground(height=0.95)
    levelled = level(path.survey(clean + path.stripes(3, 1), lag=0.1))
    assert levelled.lag == pytest.approx(0.1, abs=0.01)
    assert roughness(levelled.anomaly.values - clean, path.line) < NOISE / 3


def test_tie_lines_are_brought_to_the_others():
    path = walk(ties=2)
    clean, is_tie = path.ground(), path.line >= LINES
    errors = level(path.survey(clean + path.stripes(own=0) + 20 * is_tie)).anomaly.values - clean
    assert np.abs(errors[is_tie]).max() < NOISE


def test_a_tie_line_is_levelled_on_a_survey_with_no_stripes():
    path = walk(ties=2)
    clean, is_out = path.ground(), path.line == LINES
    levelled = level(path.survey(clean + 20 * is_out))
    errors = levelled.anomaly.values - clean
    assert np.abs(errors[is_out]).max() < NOISE
    assert not errors[~is_out].any()
    assert "Levelled a tie line, by 20 nT" in levelled.notes


@pytest.mark.parametrize("heading", [0, 8])
def test_a_step_between_days_comes_out(heading):
    path = walk()
    clean = path.ground()
    levelled = level(path.survey(clean + path.stripes(heading, 0) + 25 * (path.line > 30)))
    assert np.std(levelled.anomaly.values - clean) < NOISE
    assert "25 nT between blocks" in levelled.notes


def test_drift_along_each_line_comes_out():
    path = walk()
    clean = path.ground()
    drift = np.random.default_rng(5).normal(0, 0.3, LINES)[path.line] * (path.places.imag - 12)
    errors = level(path.survey(clean + path.stripes() + drift)).anomaly.values - clean
    near_end = path.places.imag > 21
    assert roughness(errors[near_end], path.line[near_end]) < NOISE


@pytest.mark.parametrize("angle", [0, 2, 25, 90])
@pytest.mark.parametrize("depth", [0.3, 2.0])
def test_a_long_body_is_not_taken_for_stripes(angle, depth):
    path = walk()
    for ground in (0, path.ground()):
        survey = path.survey(ground + path.long_body(angle, depth))
        assert level(survey) is survey


def test_a_long_body_along_striped_lines_is_kept():
    path = walk()
    clean = path.ground() + path.long_body(0, 1.0)
    levelled = level(path.survey(clean + path.stripes()))
    assert np.abs(levelled.anomaly.values - clean).max() < 0.04 * 200
    assert "exactly along one line" in levelled.notes


def small_map(seed):
    """13 by 15 gravity stations, in a zigzag, over one broad body and a plane."""
    rng = np.random.default_rng(seed)
    east, north = np.meshgrid(10.0 * np.arange(15), 10.0 * np.arange(13))
    east[1::2] = east[1::2, ::-1].copy()
    x, y, top = rng.uniform(30, 90), rng.uniform(30, 70), rng.uniform(5, 30)
    body = [x, x + rng.uniform(10, 60), y, y + rng.uniform(10, 40), -top - 30, -top]
    field = hm.prism_gravity((east, north, 0 * east), body, 800, "g_z", parallel=False)
    noise = rng.normal(0, (0, 0.01, 0.1)[seed % 3], east.shape)
    values = field + field.max() * (noise + (east - north) / 300)
    columns = {"easting_m": east, "northing_m": north, "gravity_mgal": values}
    return read(pd.DataFrame({name: column.ravel() for name, column in columns.items()}))


@pytest.mark.slow
def test_small_clean_maps_are_unchanged():
    for survey in map(small_map, range(45)):
        assert level(survey) is survey


def test_a_small_gravity_map_loses_its_stripes():
    clean = small_map(1)
    stripes = 0.05 * np.ptp(clean.anomaly.values) * (-1) ** np.repeat(np.arange(13), 15)
    levelled = level(clean.assign(anomaly=clean.anomaly.copy(data=clean.anomaly.values + stripes)))
    assert np.std(levelled.anomaly.values - clean.anomaly.values) < 0.1 * stripes.std()


def test_lines_that_see_different_ground_are_unchanged():
    rng = np.random.default_rng(0)
    north, east = np.meshgrid(np.arange(600.0), 60.0 * np.arange(14))
    sources = (rng.uniform(0, 800, 900), rng.uniform(0, 600, 900), -rng.uniform(3, 15, 900))
    stations = (east.ravel(), north.ravel(), 0 * east.ravel())
    values = hm.dipole_magnetic(stations, sources, rng.normal(0, 300, (3, 900)), "b_u")
    table = pd.DataFrame({"easting_m": stations[0], "northing_m": stations[1], "tmi_nt": values})
    survey = read(table, **MAIN)
    assert level(survey) is survey


@pytest.mark.parametrize("axis", ["easting", "northing"])
def test_a_striped_grid_stays_a_grid(axis):
    nodes = {"northing": np.arange(50.0), "easting": np.arange(40.0)}
    east, north = np.meshgrid(nodes["easting"], nodes["northing"])
    values = hm.point_gravity((east, north, 0 * east), (18, 27, -8), 1e6, "g_z", parallel=False)
    values[:6, :9] = np.nan
    clean = read(xr.DataArray(values, nodes, name="gravity_mgal"))
    assert level(clean) is clean
    stripes = 0.01 * (-1) ** clean[axis]
    levelled = level(clean.assign(anomaly=(clean.anomaly + stripes).assign_attrs(units="mGal")))
    np.testing.assert_allclose(levelled.anomaly, values, atol=5e-4)
    assert len(before_and_after(levelled).axes) == 3


@pytest.mark.slow
def test_a_levelled_survey_is_settled_and_goes_through_the_other_steps(tmp_path):
    path = walk()
    levelled = level(path.survey(path.ground() + path.stripes(), lag=0.2))
    assert level(levelled) is levelled
    unmarked = levelled.assign_attrs(levelled=0)
    assert level(unmarked) is unmarked
    write_netcdf(levelled, tmp_path / "level.nc")
    saved = read(tmp_path / "level.nc")
    assert saved.equals(levelled)
    assert saved.lag == levelled.lag
    assert grid(levelled).anomaly.ndim == 2
    assert "unlevelled" not in remove_trend(levelled, 1)
    before, after = (ax.images[0] for ax in before_and_after(saved).axes[:2])
    assert before.get_clim() == after.get_clim()
    with pytest.raises(gravlib.InputError, match="before levelling"):
        before_and_after(grid(levelled))


@pytest.mark.parametrize("dropped", [[], ["line"]])
def test_the_lag_over_one_dipole(real_data, dropped):
    survey = read(real_data / "faults/H10_zigzag_lag.csv", **MAIN).drop_vars(dropped)
    levelled = level(survey)
    # Its readings were computed at every half metre.
    assert np.abs(levelled.northing - np.round(2 * levelled.northing) / 2).max() < 0.01
    assert np.array_equal(levelled.anomaly, survey.anomaly)


def test_a_real_walked_survey(real_data):
    survey = read(gravlib.reduce(real_data / "raw/magnetic/pymagra_Block1.stn"), **MAIN)
    levelled = level(survey)
    medians = levelled.anomaly.to_series().groupby(survey.line.values.astype(int)).median()
    assert np.median(np.abs(np.diff(medians, 2))) < 0.3
    assert "13 nT between the two directions" in levelled.notes
    assert 0.4 < levelled.lag < 0.5


@pytest.mark.slow
def test_real_surveys_with_no_stripes(real_data):
    rover = read(gravlib.reduce(real_data / "raw/magnetic/exero_BP_20200911_Rov.txt"))
    flown = read(real_data / "field/osborne_mine_crop.csv")
    for survey, count, spacing in ((rover, 3, 43), (flown, 33, 250)):
        lines = find_lines(survey.drop_vars("line"))
        assert (len(lines.names), lines.spacing) == (count, pytest.approx(spacing, rel=0.05))
    assert level(rover) is rover
    # Only the tie line is out of level: its 32 crossings miss by 29 nT at the median.
    change = (flown.anomaly - level(flown).anomaly).to_series().groupby(flown.line.values).mean()
    assert change[change != 0].tolist() == [pytest.approx(29, abs=2)]
    scattered = read(real_data / "field/groundGrav_Combined_zEllipsoid_Full.csv", value="ISO")
    assert find_lines(scattered) is None
