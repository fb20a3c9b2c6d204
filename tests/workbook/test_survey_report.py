import json
import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from bs4 import BeautifulSoup
from support import codes

from gravlib import InputError, interpret, read, workbook
from gravlib._errors import Caution
from gravlib._files.output.exports import target_rows
from gravlib._findings import Interval
from gravlib._run.pipeline import answer_for
from gravlib._settings import Settings
from gravlib._text.target_words import euler_verdict
from gravlib.inversion._targets.results.continuation import widened
from gravlib.survey._cut import near_line


@pytest.mark.slow
def test_laguna_del_maule_is_a_rough_mass_deficit(render_notebook, real_data):
    path = real_data / "field/LdM_grav_obs.grv"
    sphere = interpret(path, body="sphere").targets[0]  # the reference fit's shape
    assert sphere.easting.value == pytest.approx(363_000, abs=500)
    assert sphere.northing.value == pytest.approx(6_007_000, abs=500)
    assert sphere.depth_to_centre.low < 3400 < sphere.depth_to_centre.high
    assert sphere.excess_mass.value == pytest.approx(-3.8e13, rel=0.25)
    folder = render_notebook("06", data=path)
    (target,) = json.loads((folder / "results.json").read_text())["targets"]
    assert target["easting"]["value"] == pytest.approx(363_000, abs=1000)
    assert target["northing"]["value"] == pytest.approx(6_007_000, abs=1000)
    assert target["excess_mass"]["high"] < 0
    assert "only roughly" in (folder / "report.html").read_text(encoding="utf-8")
    with xr.open_dataset(folder / "target_1_fit.nc") as fit:
        assert float(fit.residual.std()) == pytest.approx(target["rms"], rel=1e-3)


@pytest.fixture(scope="module")
def sent(render_notebook, tmp_path_factory):
    """A synthetic profile's report, with words from the user that look like markup and flags."""
    home = tmp_path_factory.mktemp("private")
    path, summary = home / "<b>$x$ {line}.csv", home / "summary.txt"
    rows = [f"{x},{50 / (400 + (x - 100) ** 2) + (x % 7) / 4e3:.5f}" for x in range(0, 201, 5)]
    path.write_text("\n".join(["distance_m,gravity_mgal", *rows]))
    summary.write_text("# A *void*?\n\n<img src=x> (--seed)", encoding="utf-8")
    words = {"title": "<i>Pit</i> $2$", "client": "A & B", "author": "2024", "summary": summary}
    folder = render_notebook("06", data=path, contrast=900, body="horizontal_cylinder", **words)
    return folder, BeautifulSoup((folder / "report.html").read_text("utf-8"), "html.parser"), home


def test_the_first_page_stands_alone_and_keeps_the_users_words_as_text(sent):
    _, page, _ = sent
    assert page.h1.text == "<i>Pit</i> $2$"
    first = page.main.text.partition("What was assumed")
    for words in (
        "<b>$x$ {line}.csv",
        "for A & B",
        "By 2024",
        "# A *void*?",
        "<img src=x> (--seed)",
    ):
        assert words in first[0]
    assert float(re.search(r"drill straight down at (\S+) m", first[0])[1]) == pytest.approx(
        100, abs=2
    )
    assert "900 kg/m³" in first[2].partition("The survey")[0]
    assert len(page.find("h2", string="The survey").find_all_previous("img")) == 1
    assert "import gravlib" not in page.text


def test_figures_are_numbered_and_no_flag_or_folder_is_sent(sent):
    folder, page, home = sent
    captions = [figure.figcaption.strong.text for figure in page.select("figure")]
    assert captions == [f"Figure {number}. " for number in (1, 2)]
    assert re.findall(r"--\w+", page.main.text) == ["--seed"]  # the summary's own
    for name in ("report.html", "appendix.html", "report.ipynb", "results.json"):
        assert home.name not in (folder / name).read_text("utf-8")


def test_a_summary_that_is_not_text_is_refused_before_the_survey_is_read(tmp_path):
    (tmp_path / "summary.docx").write_bytes(b"PK\x03\x04\x00\xff")
    with pytest.raises(InputError, match="not plain text"):
        answer_for(Settings("missing.csv", summary=str(tmp_path / "summary.docx")))


@pytest.mark.parametrize(
    ("interval", "text"),
    [
        (Interval(0, 0, 0), "0"),
        (Interval(0, 0, 35.24), "0 (0 to 35.2)"),
        (Interval(542_380.06, 542_379.96, 542_380.16), "542,380.1 (542,380.0 to 542,380.2)"),
        (Interval(3412, 2891, 4133), "3,400 (2,900 to 4,100)"),
    ],
)
def test_numbers_are_rounded_to_what_is_known(interval, text):
    assert str(interval) == text


@pytest.fixture(scope="module")
def ball():
    return interpret(over_spheres([(0, 30)], distance_m=LINE), 2000, "sphere")


def test_masses_are_in_tonnes_and_the_record_stays_in_kilograms(ball):
    kilograms = 1e-5 * 30**2 / 6.674e-11  # a peak of 1 mGal
    (target,) = ball.targets
    assert target.to_dict()["excess_mass"]["value"] == pytest.approx(kilograms, rel=0.05)
    printed = re.search(r"Excess mass +([\d,]+) .* t\n", str(ball))[1]
    assert float(printed.replace(",", "")) == pytest.approx(kilograms / 1000, rel=0.05)
    huge = replace(
        target, estimates=target.estimates | {"excess_mass": Interval(-4.26e13, -6e13, -3e13)}
    )
    assert re.search(
        r"Missing mass +43,000 \(30,000 to 60,000\) Mt", str(replace(ball, targets=[huge]))
    )


def test_no_hole_is_advised_under_a_warning_that_rules_it_out(ball, monkeypatch):
    shown = []
    monkeypatch.setattr(
        "gravlib.workbook._sections.showing.display",
        lambda it: shown.append(getattr(it, "data", "")),
    )
    assert "drill straight down" in str(replace(ball, warnings=["A lesser doubt."]))
    doubted = replace(ball, warnings=[Caution("These are hills (--value).", "free_air")])
    workbook.show_answer(doubted)
    page = BeautifulSoup("".join(shown), "html.parser")
    assert "drill straight down" not in page.text + str(doubted)
    assert "do not drill" in page.select_one(".advice").text
    assert page.select_one(".warning").text == "Warning. These are hills."
    flags = [target_rows(answer.to_dict())[0]["hole_advised"] for answer in (ball, doubted)]
    assert flags == [True, False]


def test_below_even_odds_the_shape_is_not_determined(ball):
    centres = {"sphere": Interval(30, 28, 32), "block": Interval(22, 15, 27)}
    target = replace(
        ball.targets[0],
        body_probabilities={"sphere": 0.48, "block": 0.47, "step": 0.05},
        depth_by_body={name: {"depth_to_centre": it} for name, it in centres.items()},
    )
    text = str(replace(ball, targets=[target]))
    assert "shape is not determined" in text
    assert "at 22 (15 to 27) m if it is a block (47%)" in text


@pytest.mark.parametrize(
    ("depths", "word"),
    [([20] * 3, "Shallower"), ([30] * 3, "Within"), ([35] * 3, "Deeper"), ([30] * 2, "Too few")],
)
def test_each_euler_index_can_fail(ball, depths, word):
    assert euler_verdict(ball.targets[0], np.array(depths), "centre")[0].startswith(word)


@pytest.mark.slow
def test_the_example_has_a_section_of_the_right_mass_under_each_target(render_notebook):
    folder = render_notebook("06")
    truth = json.loads(workbook.example("synthetic_sabzevar_truth.json").read_text())
    for number, body in enumerate(truth["bodies"], 1):
        with xr.open_dataset(folder / f"target_{number}_section.nc") as section:
            assert section.excess_mass == pytest.approx(body["excess_mass"], rel=0.25)
            centre = section.depth.weighted(section.density.sum("distance")).mean()
            assert centre.item() == pytest.approx(body["depth_to_centre"], rel=0.2)


@pytest.mark.slow
def test_a_survey_with_no_anomaly_still_gets_a_report(render_notebook, tmp_path):
    path = tmp_path / "flat.csv"
    rows = [f"{x},{y},{(x * y % 7) / 1e3}" for x in range(1, 60, 5) for y in range(2, 50, 5)]
    path.write_text("\n".join(["easting_m,northing_m,gravity_mgal", *rows]))
    assert "No targets" in (render_notebook("06", data=path) / "report.html").read_text("utf-8")


def over_spheres(centres, seed=0, **positions):
    """Synthetic stations over spheres at (easting or distance, depth), each with a 1 mGal peak."""
    x = positions.get("distance_m", positions.get("easting_m"))
    aside = positions.get("northing_m", 0)
    gravity = sum((1 + ((x - at) ** 2 + aside**2) / depth**2) ** -1.5 for at, depth in centres)
    noise = np.random.default_rng(seed).normal(0, 0.005, x.size)
    return read(pd.DataFrame({**positions, "gravity_mgal": gravity + noise}))


LINE = np.linspace(-150, 150, 61)
EAST, NORTH = (axis.ravel() for axis in np.meshgrid(*[np.linspace(-80, 80, 17)] * 2))


@pytest.mark.slow
def test_a_continued_answer_is_no_surer_than_the_readings():
    survey = over_spheres([(0, 30)], distance_m=LINE)
    measured = interpret(survey, body="sphere").targets[0].depth_to_centre
    answer = interpret(survey, body="sphere", continuation=15)
    depth = answer.targets[0].depth_to_centre
    assert 30.5 < depth.value < 33  # below the ground, but too deep, since a sphere is not long
    assert depth.low <= measured.low < 30 < measured.high <= depth.high
    assert "A round one comes out too deep" in str(answer)
    assert "intervals are too narrow" not in str(answer)


def test_a_target_that_only_one_of_the_two_fits_has_is_pointed_out():
    one, two = (
        interpret(over_spheres(centres, distance_m=LINE), body="sphere")
        for centres in ([(-60, 20)], [(-60, 20), (60, 20)])
    )
    targets = widened(two, one, along_profile=True).targets
    doubted = [t.distance.value for t in targets if codes(t)[0] == "unconfirmed"]
    assert doubted == pytest.approx([60], abs=2)
    assert "1 more target," in widened(one, two, along_profile=True).warnings[-1]


def test_a_profile_holds_real_readings_at_their_distances_from_its_start():
    survey = over_spheres([(0, 30)], easting_m=EAST, northing_m=NORTH)
    line = near_line(survey, [[50, 50], [-50, -50]])
    assert line.distance.values == pytest.approx(np.arange(11) * 200**0.5)
    on_diagonal = (EAST == NORTH) & (abs(EAST) <= 50)
    assert line.anomaly.values.tolist() == survey.anomaly.values[on_diagonal][::-1].tolist()
    between_rows = near_line(survey, [[-80, 5], [80, 5]])
    assert between_rows.distance.values == pytest.approx(np.arange(17) * 10)


def test_a_profile_follows_one_wandering_flight_line_or_takes_the_crossings_alone():
    east, north = (a.ravel() for a in np.meshgrid(np.arange(0, 2001, 5.0), np.arange(11) * 200.0))
    survey = over_spheres([(0, 300)], easting_m=east, northing_m=north + 10 * np.sin(east / 100))
    along = near_line(survey, [[0, 1020], [2000, 1020]])
    assert abs(along.northing - 1000).max() <= 10
    assert np.diff(along.distance).max() < 120
    across = near_line(survey, [[0, 0], [2000, 2000]])
    assert set(np.round(across.northing.values / 200)) == set(range(11))
    assert abs(across.easting - across.northing)[:-1].max() < 5  # the last line ends short of it


@pytest.mark.parametrize(
    ("profile", "message"),
    [
        (5, "its start and its end"),
        ([[0, 0]], "its start and its end"),
        ([[0, 0], [1, 2, 3]], "The profile's end"),
        ([[0, 0], [0, 0]], "same point"),
        ([[500, 0], [900, 0]], "cover -80 to 80 m east"),
    ],
)
def test_a_profile_that_cannot_be_cut_says_why(profile, message):
    with pytest.raises(InputError, match=message):
        near_line(over_spheres([(0, 30)], easting_m=EAST, northing_m=NORTH), profile)


@pytest.mark.slow
def test_a_susceptibility_adds_a_section_and_a_model_to_a_magnetic_report(render_notebook):
    hints = {"clearance": 0, "inclination": 55, "declination": 4, "intensity": 48_000}
    settings = {"hints": hints, "body": "prism", "susceptibility": 0.05, "model_3d": True}
    folder = render_notebook("06", data=workbook.example("synthetic_magnetic.csv"), **settings)
    model = xr.load_dataset(folder / "model.nc")
    cells = model.susceptibility
    centre = [float((model[name] * cells).sum() / cells.sum()) for name in ("easting", "northing")]
    assert centre == pytest.approx([290, 300], abs=20)
    assert xr.load_dataset(folder / "target_1_section.nc").susceptibility.max() > 0.025
    assert np.loadtxt(folder / "model.sus").max() == pytest.approx(0.05)


def test_the_finding_is_said_once_and_the_working_is_in_the_appendix(sent):
    folder, page, _ = sent
    finding = page.find("h2", string="Finding").find_next("p").text
    assert len(re.findall(r"\.(?: |$)", finding)) == 3
    assert finding.startswith("The survey shows a dense body.")
    assert page.text.count("Its top is") == page.text.count("drill straight down") == 1
    assert "the station at 100.0 m" in page.text and "buried services" in page.text
    appendix = BeautifulSoup((folder / "appendix.html").read_text("utf-8"), "html.parser").text
    for words in ("'gravity_mgal'", "Euler", "compact section", "Settings:"):
        assert words in appendix and words not in page.text
    assert "It agrees" in appendix and "onnage" not in page.text


@pytest.fixture
def report_of(monkeypatch):
    """report_of(settings) is the text of the client's pages."""
    shown = []
    monkeypatch.setattr("gravlib.workbook._sections.showing.display", shown.append)

    def report(settings):
        workbook.show_answer(answer_for(settings))
        return BeautifulSoup("".join(getattr(it, "data", "") for it in shown), "html.parser")

    return report


def test_a_field_day_gives_its_hole_by_its_peg_and_its_tare_as_a_correction(report_of):
    day, pegs = (str(workbook.example(f"synthetic_day_{it}")) for it in ("cg5.txt", "stations.csv"))
    page = report_of(Settings(day, stations=pegs, contrast=-2670, body="horizontal_cylinder"))
    assert "a possible void" in page.text and not page.select(".warning")
    advice = page.select_one(".advice").text  # station 120 is at 57 m, and the line runs north
    assert re.search(r"469,420\.\d E, 5,171,96\d\.\d N.* 0\.\d m north of station 120", advice)
    assert re.search("Corrected for.*tide.*drift.*a tare", page.text)


def test_a_clear_site_leads_with_what_it_rules_out(report_of):
    noise = np.random.default_rng(0).normal(0, 0.004, LINE.size)
    page = report_of(
        Settings(pd.DataFrame({"distance_m": LINE, "gravity_mgal": noise}), contrast=-2000)
    )
    assert (
        page.find("h2", string="Finding")
        .find_next("p")
        .text.startswith("The survey rules out a void")
    )
    assert not page.select(".warning")


@pytest.mark.slow
def test_a_magnetic_profile_with_no_angles_has_a_report_that_speaks_of_no_rock_density(
    render_notebook, tmp_path
):
    field = 9e4 * (400 - LINE**2) / (400 + LINE**2) ** 2 + np.random.default_rng(0).normal(size=61)
    pd.DataFrame({"distance_m": LINE, "magnetic_nt": field}).to_csv(tmp_path / "a.csv", index=False)
    folder = render_notebook("06", data=tmp_path / "a.csv", susceptibility=0.05)
    text = BeautifulSoup((folder / "report.html").read_text("utf-8"), "html.parser").main.text
    assert "Depths are below the sensor" in text
    assert re.findall(r"\b(density|basin|ore|tonnage)", text) == []
