import numpy as np
import pandas as pd
import pytest

from gravlib import InputError, read
from gravlib._files.fieldwork.boreholes import read_boreholes
from gravlib.survey._cut import near_line

NAN = np.nan
STEPS = np.arange(41.0)
EAST, NORTH = (a.ravel() for a in np.meshgrid(499_900 + 10 * STEPS, 3_999_900 + 10 * STEPS))


def survey(hints=None, **positions):
    count = len(next(iter(positions.values())))
    values = {"gravity_mgal": np.sin(np.arange(count)) / 100}
    return read(pd.DataFrame(positions | values), **(hints or {}))


PROFILE = survey(distance_m=5 * STEPS)
MAP = survey({"crs": "EPSG:32640"}, easting_m=EAST, northing_m=NORTH)


@pytest.fixture
def holes_in(tmp_path):
    def holes(text, on=PROFILE):
        (tmp_path / "holes.csv").write_text(text, encoding="utf-8")
        return read_boreholes(tmp_path / "holes.csv", on)

    return holes


@pytest.mark.parametrize(
    "text",
    [
        "name,distance_m,top_m,bottom_m,end_m\nNorth 1,40,,,60\nE2,100.5,12.5,30,35\nTotal,,,,95",
        "Top, bottom and end\n\nHole;Chainage;From;To;EOH\nNorth 1;40;;;60\nE2;100,5;12,5;30;35",
        'id x top base td\n- km m m m\n"North 1" 0.04 - - 60\nE2 0.1005 12.5 30 35\n',
        "well\tdistance\tDepth to top\tDepth to bottom\tHole depth\tremark\n"
        "North 1\t40\t\t\t60\tdry, no ore\nE2\t100.5\t12.5\t30\t35\n",
    ],
)
def test_every_dialect_gives_the_same_holes(holes_in, text):
    holes = holes_in(text)
    assert holes.pop("name").tolist() == ["North 1", "E2"]
    assert holes.pop("dip").tolist() == [90, 90] and not holes.pop("azimuth").any()
    assert holes.columns.tolist() == ["x", "y", "aside", "top", "bottom", "end", "tolerance"]
    expected = [[40, 0, 0, NAN, NAN, 60, NAN], [100.5, 0, 0, 12.5, 30, 35, NAN]]
    np.testing.assert_allclose(holes.to_numpy(), expected)


def test_one_hole_in_feet_in_a_workbook(tmp_path):
    table = {"distance_ft": [100], "offset_ft": -10, "top_ft": 50, "tolerance_m": 2, "rock": "tuff"}
    pd.DataFrame(table).to_excel(tmp_path / "holes.xlsx", index=False)
    holes = read_boreholes(tmp_path / "holes.xlsx", PROFILE)
    found = holes.loc[0, ["x", "aside", "top", "tolerance"]].tolist()
    assert found == pytest.approx([30.48, 3.048, 15.24, 2])
    assert "holes.xlsx: Not used: 'rock'." in holes.attrs["notes"]


def test_degrees_are_projected_as_the_survey_is(holes_in):
    # Zone 40's central meridian is 57° E, and there northing 4,000,000 m is 36.14472° N.
    holes = holes_in("longitude,latitude,top_m\n57.0,36.14472,10", MAP)
    assert holes.loc[0, ["x", "y"]].tolist() == pytest.approx([500_000, 4_000_000], abs=1)


def test_coordinates_go_on_to_a_line_and_only_a_cut_leaves_holes_out(holes_in):
    line = survey(easting_m=500_000 + 3 * STEPS, northing_m=4_000_000 + 4 * STEPS)
    holes = holes_in("easting,northing,top\n500038,4000034,10\n500022,4000046,30", line)
    np.testing.assert_allclose(holes[["x", "y", "aside"]], [[50, 0, 10]] * 2, atol=1e-6)
    cut = near_line(MAP, [[500_200, 4_000_000], [500_000, 4_000_000]])
    table = pd.DataFrame({"easting": 500_150, "northing": [4_000_005, 4_000_290], "end": 50})
    holes = read_boreholes(table, cut, cut_from=MAP)
    np.testing.assert_allclose(holes[["x", "aside"]], [[50, 5]], atol=1e-4)
    assert "row 2" in holes.attrs["notes"][0]


def test_an_outcrop_a_repeated_row_and_logs_that_agree_are_taken(holes_in):
    rows = "0,,0,\n50,20,,\n50,20,,\n50,20.5,40,\n50,,,15"
    assert len(holes_in(f"distance,top,bottom,end\n{rows}")) == 4


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "holes.csv"),
        ("distance,top", "lists no holes"),
        ("name,top_m\nA,10", "Give distance"),
        ("easting,northing,top\n1,2,3", "Give distance"),
        ("distance,depth\n10,20", "No column holds a depth"),
        ("distance,top_elevation,end\n10,20,30", "is an elevation"),
        ("distance,top,top_m\n10,20,30", "Several columns"),
        ("distance_ft,top\n10,20", "unit of 'top'"),
        ("Depths in feet\ndistance,top\n10,20", "is not clear"),
        ("distance top end\n10 20", "Line 2 has too few"),
        ("distance,top\n10,20,5", "Line 2 has more"),
        ("name,distance,top\nA,10,20\nB,30,", r"line 3 \(B\) has no depth"),
        ("name,distance,top\n#1,10,20\nB,30,5", "a name or a comment"),
        ("distance,top\n,20", "has no distance"),
        ("distance,top\n10,c. 20", "not a number"),
        ("distance,top,end\n10,#REF!,30", "not a number"),
        ("distance,top\n10,-20", "negative"),
        ("distance,top,bottom\n10,20,15", "bottom above its top"),
        ("distance,top,end\n10,20,15", "ends above"),
        ("distance,bottom,end\n10,20,15", "ends above"),
        ("distance,top,tolerance\n10,20,0", "tolerance"),
        ("distance,top,dip\n10,20,-60", "Give its azimuth"),
        ("distance,top\n1000,20", "far outside"),
        ("distance,offset,top\n100,500,20", "far outside"),
        ("distance,top\n10,20\n10,30", "line 3 contradicts the one in line 2"),
        ("distance,top,end\n10,20,\n10,,50", "contradicts"),
        ("distance,top,bottom,end\n10,20,30,\n10,20,,50", "contradicts"),
    ],
)
def test_a_table_that_cannot_be_used_says_why(holes_in, text, message):
    with pytest.raises(InputError, match=message):
        holes_in(text)


def test_bare_lengths_are_refused_beside_a_survey_in_feet(holes_in):
    with pytest.raises(InputError, match="distance_m or distance_ft"):
        holes_in("distance,top_m\n10,20", survey(distance_ft=5 * STEPS))


@pytest.mark.parametrize("unit", ["mAOD", "amsl", "mAHD", "m a.s.l."])
def test_an_elevation_is_not_taken_for_a_depth(holes_in, unit):
    with pytest.raises(InputError, match="is an elevation"):
        holes_in(f"name,distance_m,Base of fill ({unit})\nA,40,120")


def test_a_drillers_names_and_units(holes_in):
    holes = holes_in(
        "Hole,distance_m,Top_ftbgs,Base metals,Total S,LENGTH (ft)\nA,40,10,25.5,31,100\n"
    )
    np.testing.assert_allclose(holes[["top", "bottom", "end"]], [[3.048, NAN, 30.48]])
    assert "holes.csv: Not used: 'Base metals', 'Total S'." in holes.attrs["notes"]
