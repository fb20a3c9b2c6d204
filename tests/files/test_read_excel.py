"""Workbooks read as the same table does from a clean text file."""

import datetime
import io
import zipfile

import numpy as np
import openpyxl
import pytest
from numpy.testing import assert_allclose

from gravlib import InputError, read
from gravlib._files.formats import file as _file

TABLE = [["distance_m", "gravity_mgal"], [0, 0.125], [250, -0.5], [500, 1.25], [750, 0.75]]
GRAVITY = [0.125, -0.5, 1.25, 0.75]
SHEET = "xl/worksheets/sheet1.xml"


def workbook(**sheets):
    book = openpyxl.Workbook(write_only=True)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(stream := io.BytesIO())
    return stream.getvalue()


def edited(content, old, new):
    """The workbook with some of its first sheet's XML replaced."""
    with zipfile.ZipFile(io.BytesIO(content)) as source:
        parts = {name: source.read(name) for name in source.namelist()}
    assert old in parts[SHEET]
    parts[SHEET] = parts[SHEET].replace(old, new)
    with zipfile.ZipFile(stream := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as target:
        for name, part in parts.items():
            target.writestr(name, part)
    return stream.getvalue()


@pytest.fixture
def load(tmp_path):
    def write_and_read(content, **hints):
        (tmp_path / "survey.bin").write_bytes(content)
        return read(tmp_path / "survey.bin", **hints)

    return write_and_read


@pytest.mark.parametrize("seed", range(3))
def test_a_table_under_a_title_and_beside_a_margin(load, seed):
    table = np.random.default_rng(seed).uniform(-999, 999, (12, 3))
    head = [["Quarry; 2024", None, datetime.date(2024, 5, 3)], []]
    head += [
        [None, "Station", "Doğu", "Kuzey", "Bouguer\nanomaly"],
        [None, None, "ft", "ft", "µGal"],
    ]
    rows = [[None, f'A "{at}', *row] for at, row in enumerate(table.tolist())]
    survey = load(workbook(Notes=[["Measured by", "A. N. Other"]], Data=head + rows))
    found = np.transpose([survey.easting, survey.northing, survey.anomaly])
    assert_allclose(found, table * [0.3048, 0.3048, 1e-3], rtol=1e-12)
    assert "sheet 'Data'" in survey.notes


def test_numbers_stored_as_text(load):
    rows = [[str(cell).replace(".", ",") for cell in row] for row in TABLE]
    assert load(workbook(Data=rows)).anomaly.values.tolist() == GRAVITY


def test_several_sheets_need_a_choice(load):
    content = workbook(West=TABLE[:-1], East=TABLE)
    for hints in ({}, {"sheet": "North"}):
        with pytest.raises(InputError, match="'West', 'East' with --sheet"):
            load(content, **hints)
    assert load(content, sheet="east").anomaly.values.tolist() == GRAVITY


def test_formulas_give_their_stored_results(load):
    content = workbook(Data=[*TABLE, [900, "=B2*2"]])
    with pytest.raises(InputError, match="formula in B6"):
        load(content)
    start = zipfile.ZipFile(io.BytesIO(content)).read(SHEET).partition(b"</f>")[2]
    calculated = edited(content, b"</f>" + start.partition(b"</c>")[0], b"</f><v>0.25</v>")
    assert load(calculated).anomaly.values.tolist() == [*GRAVITY, 0.25]


def test_a_wrong_stated_size_hides_no_rows(load):
    content = edited(workbook(Data=TABLE), b"<sheetViews>", b'<dimension ref="A1:B4"/><sheetViews>')
    assert load(content).anomaly.values.tolist() == GRAVITY


def test_refusals(load, monkeypatch):
    with pytest.raises(InputError, match="Row 6 has '2024-05-01"):
        load(workbook(Data=[*TABLE, [900, datetime.date(2024, 5, 1)]]))
    with pytest.raises(InputError, match=r"old Excel file \(.xls\).*cut short.*Save it as .xlsx"):
        load(b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1" + bytes(600))
    monkeypatch.setattr(_file, "MAX_BYTES", 100_000)
    with pytest.raises(InputError, match="limit"):
        load(edited(workbook(Data=TABLE), b"<sheetData>", b"<sheetData>" + b" " * 200_000))


def test_damage_is_refused_or_harmless(load):
    whole, rng = workbook(Data=TABLE), np.random.default_rng(0)
    for at in rng.integers(len(whole), size=60):
        with pytest.raises(InputError):
            load(whole[:at])
        try:
            survey = load(whole[:at] + rng.bytes(2) + whole[at + 2 :])
        except InputError:
            continue
        assert survey.anomaly.values.tolist() == GRAVITY
