"""What a user sees of the list of anomalies. Every survey here is synthetic."""

import csv
import json
import re
from dataclasses import replace
from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from bs4 import BeautifulSoup
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.text import Text

import gravlib
from gravlib import InputError, Interval, workbook
from gravlib._files.output.exports import target_rows
from gravlib._findings import Anomaly
from gravlib._settings import Settings
from gravlib._text.anomaly_words import foremost
from gravlib.workbook._panel import clicks
from gravlib.workbook._panel.clicks import hole_in_words, pictures
from gravlib.workbook._panel.controller import Panel
from gravlib.workbook._saving import write_answer
from gravlib.workbook._sections import opening as section
from gravlib.workbook.figures._numbered import sheet, sheets

EAST, NORTH = 500_000.0, 4_000_000.0  # on zone 40's central meridian, at 36.14472° N
SPHERES = [(40, 50, 1.0), (150, 60, 0.6), (90, 150, 0.3)]  # east, north and peak; 12 m deep
LINE_NAMES = ["=1+1", "<i>$b$", "0030"]


def three_spheres():
    east, north = (axis.ravel() for axis in np.meshgrid(*[np.arange(0, 201, 5.0)] * 2))
    gravity = np.random.default_rng(0).normal(0, 0.002, east.size)
    for x, y, peak in SPHERES:
        gravity += peak * (1 + ((east - x) ** 2 + (north - y) ** 2) / 12**2) ** -1.5
    places = {"easting_m": EAST + east, "northing_m": NORTH + north}
    return pd.DataFrame(places | {"gravity_mgal": gravity})


@pytest.fixture(scope="module")
def listed():
    return gravlib.interpret(gravlib.read(three_spheres(), crs="EPSG:32640"), targets=0)


@pytest.fixture(scope="module")
def second(listed):
    """Anomaly 2 is target 1."""
    return gravlib.interpret(listed.survey, 2500, "sphere", at=[(EAST + 150, NORTH + 60)])


@pytest.fixture(scope="module")
def lines():
    """Three lines 100 m apart, each over its own sphere 5 m deep."""
    along, tables = np.arange(0, 301.0), []
    for rank, name in enumerate(LINE_NAMES):
        gravity = (1 - 0.2 * rank) * (1 + ((along - 80 - 60 * rank) / 5) ** 2) ** -1.5
        gravity += np.random.default_rng(rank).normal(0, 0.002, along.size)
        places = {"easting_m": 1000 + 100.0 * rank, "northing_m": 2000 + along}
        tables.append(pd.DataFrame(places | {"line": name, "gravity_mgal": gravity}))
    answer = gravlib.interpret(pd.concat(tables), 9000, "sphere", targets=1)
    assert len(answer.profiles) == 3
    return answer


def about(value):
    return Interval(value, value - 1, value + 1)


def crowd(answer, count):
    """The answer with so many made-up rows, of which every other one is doubtful."""
    places = np.random.default_rng(0).uniform(0, 200, (count, 2)) + [EAST, NORTH]
    rows = [
        Anomaly(count - at, 0.1, "compact", bool(at % 2), None, about(east), about(north), about(5))
        for at, (east, north) in enumerate(places)
    ]
    return replace(answer, anomalies=rows)


def with_pipe(answer):
    path = [[EAST, NORTH + 190], [EAST + 100, NORTH + 190], [EAST + 200, NORTH + 180]]
    pipe = Anomaly(0.1, 0.01, "long", False, None, *map(about, path[1]), about(3), path=path)
    return replace(answer, anomalies=[*answer.anomalies, pipe])


@pytest.fixture
def page_of(monkeypatch):
    """page_of(answer) gives the report's opening sections, without their figures."""

    def page(answer):
        shown = []
        monkeypatch.setattr(
            "gravlib.workbook._sections.showing.display",
            lambda it: shown.append(getattr(it, "data", "")),
        )
        workbook.show_answer(answer)
        for number, target in enumerate(answer.targets, 1):
            workbook.show_target(number, target)
        return BeautifulSoup("".join(shown), "html.parser")

    return page


def rows_in(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def test_the_files_hold_every_row_in_metres_and_degrees(second, tmp_path):
    write_answer(with_pipe(second), tmp_path)
    rows = rows_in(tmp_path / "anomalies.csv")
    assert [row["anomaly"] + row["target"] for row in rows] == ["1", "21", "3", "4"]
    assert rows_in(tmp_path / "targets.csv")[0]["anomaly"] == "2"
    for row, (east, north, _) in zip(rows, SPHERES, strict=False):
        assert float(row["easting"]) == pytest.approx(EAST + east, abs=1)
        assert float(row["latitude"]) == pytest.approx(36.14472 + north / 110_915, abs=2e-5)
        assert (
            float(row["depth_to_centre_low"]) < 12.2 and float(row["depth_to_centre_high"]) > 11.8
        )
    assert rows[3]["path"].startswith("LINESTRING (500000.0 4000190.0, ")
    layer = json.loads((tmp_path / "anomalies.geojson").read_text())
    shapes = [feature["geometry"] for feature in layer["features"]]
    assert (layer["format"], [it["type"] for it in shapes]) == (1, ["Point"] * 3 + ["LineString"])
    assert shapes[3]["coordinates"][0] == pytest.approx([57, 36.14643], abs=2e-5)


def test_an_empty_list_still_has_its_files(listed, tmp_path):
    write_answer(replace(listed, anomalies=[]), tmp_path)
    assert "anomaly" in pd.read_csv(tmp_path / "anomalies.csv")
    assert json.loads((tmp_path / "anomalies.geojson").read_text())["features"] == []


@pytest.mark.slow
def test_no_targets_does_not_read_as_nothing_there(listed, page_of):
    page = page_of(listed)
    for text in (str(listed), listed._repr_html_(), page.text):
        assert "The survey has 3 anomalies" in text
        assert "No targets" not in text
    assert "do not drill" not in page.select_one(".advice").text
    first = page.select("table.list")[-1].select("tbody tr")[0]
    assert "36.1451" in first.text


@pytest.mark.slow
def test_the_two_numberings_are_tied_together(second, page_of):
    assert "Target 1 (anomaly 2)" in str(second)
    assert re.search(r"\n +2 .* target 1", str(second))
    assert "Target 1 (anomaly 2)" in page_of(second).text
    assert {text.get_text() for text in sheet(second, foremost(second)).ax.texts} == {
        "1",
        "2=T1",
        "3",
    }


@pytest.mark.slow
def test_a_list_of_nothing_but_targets_is_not_repeated(second, page_of):
    alone = replace(second, anomalies=second.anomalies[1:2])
    assert "No." not in str(alone)
    assert not page_of(alone).select("table.list")


def test_text_gives_twenty_rows_the_clear_first_and_counts_the_rest(listed):
    text = str(crowd(listed, 50))
    assert list(map(int, re.findall(r"\n *(\d+) +500,", text))) == list(range(1, 40, 2))
    assert "leaves out 30 more (5 clear and 25 doubtful)" in text


@pytest.mark.slow
def test_hundreds_of_numbers_all_find_room_and_none_covers_another(listed):
    answer = crowd(listed, 500)
    drawn = list(sheets(answer, foremost(answer)))
    assert set().union(*(it.numbered for it in drawn)) == set(range(1, 501))
    FigureCanvasAgg(drawn[0].figure).draw()
    boxes = [Text.get_window_extent(text).padded(-1.5) for text in drawn[0].ax.texts]
    assert len(boxes) > 400
    assert not any(one.overlaps(other) for one, other in combinations(boxes, 2))


@pytest.mark.slow
def test_a_report_counts_what_its_figures_and_table_leave_out(listed, page_of, monkeypatch):
    monkeypatch.setattr(section, "MOST_ROWS", 30)
    rows = [
        replace(it, easting=about(EAST), northing=about(NORTH))
        for it in crowd(listed, 60).anomalies
    ]
    page = page_of(replace(listed, anomalies=rows))
    assert len(page.select("table.list")[-1].select("tbody tr")) == 30
    assert "leaves out 30 more (all doubtful)" in page.text
    assert re.search(r"The figures leave [345]\d anomalies without", page.text)


def test_far_lines_are_stacked_and_their_names_stay_text(lines, page_of, tmp_path):
    drawn = sheet(lines, foremost(lines))
    names = {tick.get_text(): tick.get_position()[1] for tick in drawn.ax.get_yticklabels()}
    assert list(names) == LINE_NAMES[::-1]  # looking west, so that north is to the right
    for number, name in enumerate(LINE_NAMES, 1):
        along, height = drawn.places[number]
        assert along == pytest.approx(20 + 60 * number, abs=1)
        assert 0.5 < height - names[name] < 1.5
    page = page_of(lines)
    assert "<i>$b$" in page.text and not page.select("i")
    assert "<i>" not in lines._repr_html_()
    write_answer(lines, tmp_path)
    assert [row["line"] for row in rows_in(tmp_path / "anomalies.csv")[:3]] == [
        "'=1+1",
        *LINE_NAMES[1:],
    ]
    with pytest.raises(InputError, match="too far apart"):
        workbook.show_target_model(lines, 9000)


def test_a_click_on_a_lines_section_is_a_place_on_the_map(lines):
    places = []
    list(pictures(lines, places.append))[1].click(0.35, 0.45)
    assert places == [pytest.approx([1000, 2080], abs=5)]


@pytest.mark.slow
def test_iron_is_dug_with_a_caution_and_no_chance(second, page_of):
    (rock,) = second.targets
    iron = replace(rock, estimates=rock.estimates | {"iron_mass": about(5)}, holes_at=[rock.hole])
    answer = replace(second, targets=[iron])
    tried = hole_in_words(answer, [EAST + 150, NORTH + 60])
    for text in (str(answer), page_of(answer).text):
        assert "dig at 500,150" in text and "ordnance" in text
        assert not re.search("drill straight|hance of meeting|: chance|Drill at", text)
    assert "iron" in tried and "chance" not in tried
    (row,) = target_rows(answer.to_dict())
    assert row["hole_chance"] is None and row["hole_easting"] == rock.hole.easting


@pytest.mark.slow
def test_the_report_shows_the_levelling_the_noise_and_the_sensor(page_of):
    table = three_spheres().rename(columns={"gravity_mgal": "lower_sensor_nt"})
    table["lower_sensor_nt"] *= 100
    table["upper_sensor_nt"] = table.lower_sensor_nt / 2
    table["lower_sensor_nt"] += 3 * (-1) ** (np.arange(len(table)) // 41)
    hints = {"inclination": 90, "declination": 0}
    one, both = (
        page_of(gravlib.interpret(gravlib.read(table, **hints, **more), targets=0)).text
        for more in ({}, {"separation": 1})
    )
    assert "changed the readings by typically 3 nT" in one and "Before and after" in one
    assert float(re.search(r"About (\S+) nT from one", one)[1]) == pytest.approx(0.2, rel=0.3)
    assert "“lower_sensor_nt”" in one and "gradiometer" not in one
    assert "gradiometer's: the lower sensor's field less that of the upper, 1 m" in both


def click(picture, ax, place):
    x, y = ax.transData.transform(place)
    frame = picture._frame
    picture.click((x - frame.x0) / frame.width, (frame.y1 - y) / frame.height)


def test_a_click_chooses_the_mark_or_the_path_under_it(listed):
    chosen = []
    picture, _ = clicks.numbered(with_pipe(listed), chosen.append)
    for place in [(92, 151), (30, 190), (180, 120)]:
        click(picture, picture._axes[0], np.add(place, [EAST, NORTH]))
    assert chosen == [3, 4, None]


@pytest.mark.slow
def test_a_click_in_the_panel_models_that_anomaly_and_is_saved(tmp_path):
    three_spheres().to_csv(tmp_path / "map.csv", index=False)
    panel = Panel(Settings(str(tmp_path / "map.csv"), body="sphere", targets=0), tmp_path)
    panel.compute.click()
    picture, table = panel.anomalies.children
    assert len(BeautifulSoup(table.value, "html.parser").select("tbody tr")) == 3
    click(picture, picture._axes[0], (EAST + 90, NORTH + 150))
    assert "Target 1 (anomaly 3)" in panel.chosen.value
    assert "Depth to centre" in panel.answer.value
    assert panel.settings().at == [pytest.approx([EAST + 90, NORTH + 150], abs=1)]


@pytest.mark.slow
def test_the_panel_keeps_and_checks_the_targets_and_places(tmp_path):
    three_spheres().to_csv(tmp_path / "map.csv", index=False)
    start = Settings(str(tmp_path / "map.csv"), targets=3, at=[[500_040.25, 4e6], [-1.0, 2.0]])
    panel = Panel(start, tmp_path)
    assert panel.settings() == start
    for control, text in ((panel.fitting.at, "1, 2, 3, 4"), (panel.fitting.targets, "2.5")):
        control.value = text
        panel.compute.click()
        assert control.layout.border_top and not panel.answer.value


@pytest.mark.slow
def test_the_panel_offers_a_raw_files_two_sensors(real_data, tmp_path):
    panel = Panel(Settings(str(real_data / "raw/magnetic/pymagra_Block1.stn")), tmp_path)
    panel.reading.hints["value"].label = "second_sensor_nt"
    assert "second_sensor_nt (nT)&#x27; as value" in panel.understood.value
    assert "magnetic_nt" in dict(panel.reading.hints["value"].options)


def test_the_results_classes_can_be_imported(second):
    (target,) = second.targets
    found = [type(it) for it in (second, target, target.hole, target.depth_to_centre)]
    assert found == [gravlib.Answer, gravlib.Target, gravlib.Hole, gravlib.Interval]


def test_neighbours_are_not_called_the_regional_field(second):
    (target,) = second.targets
    fit = target.fit
    plane = fit.assign(regional=fit.regional.copy(data=1e-3 * (fit.easting.values - EAST)))
    bump = plane.assign(regional=plane.regional + fit.body.values)
    for data, label in ((plane, "Regional field"), (bump, "Regional and neighbours")):
        figure = workbook.figures.target_fit(
            replace(target, fit=data.assign_attrs(regional_degree=1))
        )
        assert label in figure.axes[2].get_legend_handles_labels()[1]
