"""One synthetic survey, written in many guises at once, reads the same or is refused by cause."""

import csv
import gzip
import io

import numpy as np
import openpyxl
import pytest
from numpy.testing import assert_allclose
from pyproj import Transformer

from gravlib import InputError, read

COLUMN, ROW = (it.ravel() for it in np.meshgrid(np.arange(9), np.arange(7)))
# Whole seconds of arc, west and south, so that every notation is exact.
WEST, SOUTH = 55 * 3600 + 56 + COLUMN, 30 * 3600 + 33 * 60 + 57 + ROW
EAST, NORTH = Transformer.from_crs(4326, 32721, always_xy=True).transform(
    -WEST / 3600, -SOUTH / 3600
)
HEIGHT = 300 + 0.25 * COLUMN
ANOMALY = (2e6 / (np.hypot(EAST - EAST[31], NORTH - NORTH[30] - 7) ** 2 + 900) ** 1.5).round(3)
LINES = np.array(["10.1", "10.10", "0020", "20", "21", "22", "23"])[ROW]
LOST = np.isin(np.arange(63), [5, 31, 50])


def pick(rng, *choices):
    return choices[rng.integers(len(choices))]


def angle_columns(name, seconds, letter, notation):
    parts = seconds // 3600, seconds // 60 % 60, seconds % 60
    decimal = [f"{it / 3600:.10f}" for it in seconds]
    return {
        "signed": {name: [f"-{it}" for it in decimal]},
        "letters": {name: [it + letter for it in decimal]},
        "letter columns": {name: decimal, "NS" if letter == "S" else "EW": [letter] * 63},
        "one cell": {name: [f"{d}°{m}'{s}\"{letter}" for d, m, s in zip(*parts, strict=True)]},
        "three cells": {
            f"{name}_deg": -parts[0],
            f"{name}_min": parts[1],
            f"{name}_sec": parts[2],
        },
    }[notation]


def position_columns(rng):
    notation = pick(rng, "signed", "letters", "letter columns", "one cell", "three cells")
    angles = angle_columns("Latitude", SOUTH, "S", notation)
    angles |= angle_columns("Longitude", WEST, "W", notation)
    metres = {"Easting": EAST.round(4), "Northing": NORTH.round(4)}
    return pick(rng, angles, angles, angles | metres), notation


def guise(rng):
    """The columns as text, the lines above them, and what a refusal would have to name."""
    positions, notation = position_columns(rng)
    value, scale = pick(rng, ("TMI", 1), ("mag_nT", 1), ("Anomaly (pT)", 1000))
    groups = [positions, {"Elevation (m)": HEIGHT}, {value: (ANOMALY * scale).round(3)}]
    groups.append({pick(rng, "Line", "line_number"): LINES})
    extras = [
        {"Flux_X": rng.normal(2e4, 300, 63).round(1), "Flux_Y": rng.normal(0, 300, 63).round(1)},
        {"Remark": np.where(ROW == 3, "peg # 4, wet", "dry")},
        {"Date": ["2024/05/03"] * 63},
        {"Satellites": rng.integers(7, 13, 63)},
    ]
    groups += [it for it in extras if rng.random() < 0.4]
    columns = {"Station": [f"#{at}" if 14 < at < 22 else at for at in range(1, 64)]}
    columns = columns if rng.random() < 0.5 else {}
    for at in rng.permutation(len(groups)):
        columns |= groups[at]
    columns = {name: np.array([str(it) for it in cells], object) for name, cells in columns.items()}

    title, cause = pick(rng, [], ["Synthetic survey of 3 May 2024"], ["# Flown at dawn"]), None
    match pick(rng, "marker", "height", "declared", "flag", "no fix", "typing error"):
        case "declared":
            title, columns[value][LOST] = [*title, "# NULL = -1"], "-1"
        case "flag":
            columns["Valid"] = np.where(LOST, "0", "1")
        case "height":
            columns["Elevation (m)"][LOST] = pick(rng, "-999.9", "9999", "*")
        case "no fix" if notation == "signed":
            for name in positions:
                columns[name][LOST] = "0"
        case "typing error":
            columns[value][LOST], cause = "1O5", "'1O5'.*not a number"
        case _:
            columns[value][LOST] = pick(rng, "-999999.9", "99999999", "-1e32", "NaN", "")
    return columns, title, cause


def saved(columns, title, rng):
    rows = [[line] for line in title] + [list(columns), *zip(*columns.values(), strict=True)]
    form = pick(rng, ",", ";", "\t", "|", "decimal commas", "workbook")
    if form == "workbook":
        book, stream = openpyxl.Workbook(), io.BytesIO()
        for row in rows:
            book.active.append([str(cell) for cell in row])
        book.save(stream)
        return stream.getvalue()
    if form == "decimal commas":
        form, spelled = ";", {*LINES}
        rows = [[it if it in spelled else it.replace(".", ",") for it in row] for row in rows]
    text, quoting = io.StringIO(), pick(rng, csv.QUOTE_MINIMAL, csv.QUOTE_ALL)
    ending = pick(rng, "\n", "\r\n")
    csv.writer(text, delimiter=form, quoting=quoting, lineterminator=ending).writerows(rows)
    data = text.getvalue().encode(pick(rng, "utf-8", "utf-8-sig", "utf-16", "cp1252"))
    return pick(rng, bytes, gzip.compress)(data)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(60))
def test_one_survey_in_many_guises(tmp_path, seed):
    rng = np.random.default_rng(seed)
    columns, title, cause = guise(rng)
    (path := tmp_path / "survey.dat").write_bytes(saved(columns, title, rng))
    if cause:
        with pytest.raises(InputError, match=cause):
            read(path)
        return
    survey = read(path)
    assert (survey.field, survey.crs) == ("magnetic", "EPSG:32721")
    assert survey.line.values.tolist() == LINES[~LOST].tolist()
    found = np.array([survey.easting, survey.northing, survey.upward, survey.anomaly])
    assert_allclose(found, np.array([EAST, NORTH, HEIGHT, ANOMALY])[:, ~LOST], rtol=0, atol=2e-4)
    assert "Left out 3 of 63 rows" in survey.notes
