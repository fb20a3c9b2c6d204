"""Null markers, flags, comments and names: no false reading is kept, and no row lost in silence."""

import io

import numpy as np
import openpyxl
import pandas as pd
import pytest
import xlwt
from numpy.testing import assert_allclose

from gravlib import InputError, read

EAST, NORTH = (it.ravel() for it in np.meshgrid(np.arange(9) * 20.0, np.arange(7) * 20.0))
SURVEY = pd.DataFrame(
    {
        "easting": 500_000 + EAST,
        "northing": 5_600_000 + NORTH,
        "elevation": 300 + EAST / 50,
        "bouguer_mgal": (3e4 / (np.hypot(EAST - 83, NORTH - 57) ** 2 + 900) ** 1.5).round(4),
    }
)
BAD = np.isin(np.arange(63), [5, 50])


@pytest.fixture
def load(tmp_path):
    def write_and_read(content, title="", sep=",", **hints):
        if isinstance(content, pd.DataFrame):
            content = title + content.to_csv(index=False, sep=sep)
        path = tmp_path / "survey.dat"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read(path, **hints)

    return write_and_read


def marked(column, marker, rows=BAD, table=SURVEY):
    return table.assign(**{column: table[column].astype(object).mask(rows, marker)})


def assert_holds(survey, rows):
    found = np.transpose([survey.easting, survey.northing, survey.upward, survey.anomaly])
    assert_allclose(found, rows[SURVEY.columns].to_numpy(float), rtol=1e-12)


def as_workbook(table, old):
    rows, stream = [list(table.columns), *table.astype(object).to_numpy().tolist()], io.BytesIO()
    book = xlwt.Workbook() if old else openpyxl.Workbook()
    sheet = book.add_sheet("Data") if old else book.active
    for (row, column), cell in np.ndenumerate(np.array(rows, object)):
        sheet.write(row, column, cell) if old else sheet.cell(row + 1, column + 1, cell)
    book.save(stream)
    return stream.getvalue()


@pytest.mark.parametrize("column", SURVEY.columns)
@pytest.mark.parametrize(
    "marker", [-999999.9, -99.99, 99999999.99, -8888, -(2**31), -1e10, "*****"]
)
def test_a_marker_of_any_width_in_any_column(load, column, marker):
    survey = load(marked(column, marker))
    assert_holds(survey, SURVEY[~BAD])
    assert f"Left out 2 of 63 rows for a gap in {column!r}" in survey.notes


def test_markers_in_most_rows_among_the_readings_or_of_no_known_spelling(load):
    most = np.arange(63) % 4 > 0
    assert_holds(load(marked("bouguer_mgal", -99.9, most)), SURVEY[~most])
    assert_holds(load(marked("bouguer_mgal", -12345)), SURVEY[~BAD])
    strong = SURVEY.assign(tmi_nt=SURVEY.bouguer_mgal * -3001.7).drop(columns="bouguer_mgal")
    assert_allclose(load(marked("tmi_nt", -999.9, table=strong)).anomaly, strong.tmi_nt[~BAD])
    assert load(marked("elevation", -999.9, np.ones(63, bool))).upward_assumed


def test_readings_that_resemble_markers_are_kept(load):
    assert (
        load(marked("elevation", 99.9, table=SURVEY.assign(elevation=100))).sizes["station"] == 63
    )
    assert_holds(load(SURVEY, "# Missing: 300 stations\n# Number of null values: 300\n"), SURVEY)


@pytest.mark.parametrize(
    "title", ["# NULL=-1", "/ Dummy value: -1.0", "Missing values are given as -1.", "-1 = no data"]
)
def test_a_marker_that_the_header_declares(load, title):
    assert_holds(load(marked("bouguer_mgal", -1), title + "\n"), SURVEY[~BAD])


def test_a_declared_zero_spares_the_origin(load):
    local = SURVEY.assign(easting=EAST, northing=NORTH)
    assert_holds(load(marked("bouguer_mgal", 0, table=local), "# nodata 0\n"), local[~BAD])


@pytest.mark.parametrize(
    ("name", "good", "bad"),
    [("Valid", 1, 0), ("isValid", True, False), ("Rejected", "", "x"), ("QC", "ok", "BAD")],
)
def test_rows_that_a_flag_marks_invalid(load, name, good, bad):
    survey = load(SURVEY.assign(**{name: np.where(BAD, bad, good)}))
    assert_holds(survey, SURVEY[~BAD])
    assert f"Left out 2 of 63 rows for being marked invalid in {name!r}" in survey.notes


def test_a_bare_code_removes_only_wild_readings(load):
    coded = SURVEY.assign(flag=BAD * 4, land_use=1 - BAD)
    assert_holds(survey := load(coded), SURVEY)
    assert "2 rows with an unusual 'flag'" in survey.notes
    assert_holds(load(marked("bouguer_mgal", 31.25, table=coded)), SURVEY[~BAD])


@pytest.mark.parametrize("form", [",", " ", "\t", "xlsx", "xls"])
@pytest.mark.parametrize("rows", [range(14, 21), range(7), range(63)])
def test_stations_whose_names_start_with_a_hash(load, form, rows):
    table = SURVEY.copy()
    table.insert(0, "station", ["#" * (at in rows) + str(at + 1) for at in range(63)])
    survey = load(as_workbook(table, form == "xls")) if "xls" in form else load(table, sep=form)
    assert_holds(survey, SURVEY)


@pytest.mark.parametrize("remark", ["near BM # 4, wet", "peg # 4", "gate ! shut"])
@pytest.mark.parametrize("place", [0, 2, 4])
def test_a_mark_inside_a_remark_is_no_comment(load, remark, place):
    table = SURVEY.copy()
    table.insert(place, "remark", np.where(BAD, remark, "dry"))
    assert_holds(load(table), SURVEY)
    assert_holds(load(as_workbook(table, old=False)), SURVEY)


@pytest.mark.parametrize("mark", ["#", "# ", "//", "%", "!"])
def test_rows_that_are_commented_out_are_counted(load, mark):
    lines = SURVEY.to_csv(index=False).splitlines()
    survey = load("\n".join(mark * (at in (1, 30)) + line for at, line in enumerate(lines)))
    assert_holds(survey, SURVEY.drop([0, 29]))
    assert "Left out 2 lines of numbers" in survey.notes
    assert "(the first is line 2)" in survey.notes


def test_ditto_marks_do_not_swallow_rows(load):
    text = SURVEY.assign(remark=np.where(BAD, "ditto", "dry")).to_csv(index=False)
    with pytest.raises(InputError, match="Line 7 opens a quotation mark"):
        load(text.replace("ditto", '"'))


@pytest.mark.parametrize(("column", "hints"), [("line", {}), ("run", {"columns": "line=run"})])
def test_names_that_are_the_same_number_stay_apart(load, column, hints):
    names = np.repeat(["10.1", "10.10", "0020", "20", "20.0", "1e2", "100"], 9)
    table = SURVEY.assign(**{column: names})
    for content in (table, as_workbook(table, old=False), as_workbook(table, old=True)):
        assert load(content, **hints).line.values.tolist() == names.tolist()


def test_an_old_workbook_keeps_whole_numbers_whole_and_is_refused_when_cut(load):
    data = as_workbook(SURVEY.assign(line=np.repeat(range(7), 9)), old=True)
    assert set(load(data).line.values) == set("0123456")
    with pytest.raises(InputError, match="cut short"):
        load(data[:2000])
