"""Text files as people save them read the same as a clean file, or are refused with the remedy."""

import gzip
import hashlib
import lzma

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from gravlib import InputError, read
from gravlib._files.formats import file as _file

DISTANCE = [0, 250.5, 500, 750, 1250]
GRAVITY = [0.12, -0.5, 1.25, 0.75, 0.0625]
ROWS = "".join(f"{x},{g}\n" for x, g in zip(DISTANCE, GRAVITY, strict=True))
CLEAN = "distance_m,gravity_mgal\n" + ROWS
SPACED = ROWS.replace(",", "  ")
EUROPEAN = ROWS.replace(",", ";").replace(".", ",")
UBC = "0 0 10 1.5 0.1\n900 0 11 2.5 0.1\n0 800 12 3.5 0.2\n900 800 13 4.5 0.1\n"
SEEDED = settings(
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=[HealthCheck.function_scoped_fixture, HealthCheck.too_slow],
)


@pytest.fixture
def load(tmp_path):
    def write_and_read(content, **hints):
        path = tmp_path / "survey.txt"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read(path, **hints)

    return write_and_read


SAME = {
    "no header": ROWS,
    "title, no header": "Quarry survey\n" + SPACED,
    "title with numbers": "Survey 2024, line 3\n\n" + CLEAN,
    "title with a length": "Gravity 5 km north of town\nx,g\n" + ROWS,
    "commented header": "# made today\n# x g\n" + SPACED,
    "comments": CLEAN.replace("\n500,", " # windy\n# lunch, 12, 13\n\n,\n500,"),
    "footer": CLEAN + "End of data\n",
    "totals row": CLEAN + "Total,1.6825\n",
    "repeated header": CLEAN.replace("\n500,", "\ndistance_m,gravity_mgal\n500,"),
    "units row": "Distance,Bouguer\n(m),(mGal)\n" + ROWS,
    "spaced units": "Distance (m) Gravity (mGal)\n-------- -------\n" + SPACED,
    "names with spaces": "Profile distance   Bouguer anomaly\n" + SPACED,
    "trailing separators": CLEAN.replace("\n", ",,\n"),
    "quoted decimal commas": "x,g\n"
    + '"'
    + EUROPEAN.replace(";", '","').replace("\n", '"\n"')[:-1],
    "thousands": CLEAN.replace("1250", '"1,250.0"'),
    "European thousands": "x;g\n" + EUROPEAN.replace("1250", "1.250,0"),
    "Turkish": ("UZAKLIK (m);Yerçekimi değeri\n" + EUROPEAN).encode("cp1254"),
    "Persian": "فاصله,گرانی\n" + ROWS.translate(str.maketrans("0123456789.-", "۰۱۲۳۴۵۶۷۸۹٫−")),
    "Persian Windows": ("فاصله,گراني\n" + ROWS).encode("cp1256"),
    "UTF-16 with no mark": CLEAN.encode("utf-16-be"),
    "gzip": gzip.compress(CLEAN.encode()),
    "xz": lzma.compress(CLEAN.encode()),
}


@pytest.mark.parametrize("form", SAME)
def test_every_form_gives_the_same_profile(load, form):
    survey = load(SAME[form])
    assert survey.distance.values.tolist() == DISTANCE
    assert survey.anomaly.values.tolist() == GRAVITY
    assert survey.anomaly.units == "mGal"


@pytest.mark.slow
@settings(SEEDED, max_examples=80)
@given(
    seed=st.integers(0, 999),
    marks=st.sampled_from([",.", ";.", ";,", "\t.", "\t,", " .", " ,", "|."]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252", "cp850"]),
    ending=st.sampled_from(["\n", "\r\n", "\r"]),
    title=st.sampled_from([[], ["Survey of 3 May 2024", ""], ["# 1 2 3 4"]]),
    order=st.permutations(range(4)),
    case=st.sampled_from([str, str.lower]),
    units_row=st.booleans(),
    untidy=st.booleans(),
    pack=st.sampled_from([bytes, gzip.compress, lzma.compress]),
)
def test_random_surveys_come_back(
    load, seed, marks, encoding, ending, title, order, case, units_row, untidy, pack
):
    separator, decimal = marks
    table = np.random.default_rng(seed).uniform(-999, 999, (12, 4)).round(4)
    names = np.array(["Easting(ft)", "Northing(ft)", "Elev(m)", "Bouguer(µGal)"])
    header = zip(*(name[:-1].split("(") for name in names[order]), strict=True)
    lines = [case(separator.join(row)) for row in (header if units_row else [names[order]])]
    lines += [separator.join(str(v).replace(".", decimal) for v in row[order]) for row in table]
    if untidy:
        lines = [line + separator for line in [*lines[:5], "", *lines[5:], ""]]
    survey = load(pack(ending.join(title + lines).encode(encoding)))
    found = np.transpose([survey.easting, survey.northing, survey.upward, survey.anomaly])
    assert_allclose(found, table * [0.3048, 0.3048, 1, 1e-3], rtol=1e-14)


@settings(SEEDED, max_examples=20)
@given(
    seed=st.integers(0, 999),
    form=st.sampled_from(
        [
            ("", "utf-8", "0123456789."),
            ("Uzaklık;Yerçekimi değeri", "cp1254", "0123456789,"),
            ("فاصله;گراني", "cp1256", "0123456789."),
            ("فاصله؛گرانی", "utf-16", "۰۱۲۳۴۵۶۷۸۹٫"),
            ("فاصله;گرانی", "utf-8", "۰۱۲۳۴۵۶۷۸۹/"),
        ]
    ),
)
def test_random_profiles_come_back_in_any_language(load, seed, form):
    header, encoding, digits = form
    rng = np.random.default_rng(seed)
    table = np.round([rng.uniform(5, 50, 12).cumsum(), rng.uniform(-1, 1, 12)], 4)
    rows = "".join(f"\n{x};{g}" for x, g in table.T).translate(str.maketrans("0123456789.", digits))
    survey = load((header + rows).encode(encoding))
    assert_allclose([survey.distance, survey.anomaly], table, rtol=1e-14)


@pytest.mark.slow
@settings(SEEDED, max_examples=200)
@given(
    data=st.sampled_from([*SAME.values(), "4\n" + UBC, "/ x y z tmi sd\nLine 1\n" + UBC]),
    start=st.integers(0, 90),
    length=st.sampled_from([0, 1, 5, 999]),
    junk=st.binary(max_size=3) | st.sampled_from([b'"', b"\n", b",", b" ", b"1e999", b";"]),
)
def test_damage_never_gives_a_traceback(load, data, start, length, junk):
    data = data.encode() if isinstance(data, str) else data
    try:
        survey = load(data[:start] + junk + data[start + length :])
    except InputError:
        return
    assert np.isfinite(survey.anomaly).all()


@pytest.mark.parametrize(
    ("header", "metres", "mgal"),
    [
        ("dist_km,g_ugal", 1000, 1e-3),
        ("X [FT],Gravity (g.u.)", 0.3048, 0.1),
        ("DistanceKm,Δg (µm/s²)", 1000, 0.1),
        ("x,g\nkm,μGal", 1000, 1e-3),
        ("x,g\n,microgal", 1, 1e-3),
        ("Values in microgal\nx,g", 1, 1e-3),
    ],
)
def test_units_in_the_header(load, header, metres, mgal):
    survey = load(f"{header}\n{ROWS}")
    assert_allclose(survey.distance, np.multiply(DISTANCE, metres))
    assert_allclose(survey.anomaly, np.multiply(GRAVITY, mgal))


@pytest.mark.parametrize("gap", ["", "*", "NaN", "#N/A", "-9999", "-99999", "1e30", "1.70141e38"])
def test_missing_values_are_left_out_and_counted(load, gap):
    survey = load(CLEAN.replace("-0.5", gap))
    assert survey.distance.values.tolist() == [0, 500, 750, 1250]
    assert "Left out 1 of 5 rows for a gap in 'gravity_mgal' (the first is line 3)" in survey.notes


def test_a_short_row_between_spaces_does_not_shift_columns(load):
    survey = load("x z g sd\n0 9 .1 .01\n100 .2 .01\n200 9 .3 .01\n300 9 .4 .01\n")
    assert survey.anomaly.values.tolist() == [0.1, 0.3, 0.4]
    assert "too few cells (the first is line 3)" in survey.notes


@pytest.mark.parametrize(
    ("content", "message", "hints"),
    [
        ("x\tg\n0\t1,234\n900\t2,345\n1800\t3,456\n", "--decimal", {"decimal": ","}),
        ("0 -9\n10 -40\n20 -10\n", "--length-unit km", {"length_unit": "km"}),
        ("x_m,g\n0,-9\n10,-40\n20,-10\n", "--value-unit ugal", {"value_unit": "ugal"}),
        ("Distances in km\nx,g\n" + ROWS, "--length-unit km", {"length_unit": "km"}),
        ("x,g (?Gal)\n" + ROWS, "--value-unit", {"value_unit": "µGal"}),
        ("0 90 .1\n50 91 .2\n99 95 .1\n", "--columns", {"columns": "distance,upward,gravity"}),
        ("x,FAA,CBA\n0,1,2\n500,2,3\n900,1,2\n", "'FAA', 'CBA'.*--value", {"value": "cba"}),
        ("p,g\n" + ROWS, "--columns distance=", {"columns": "distance=p"}),
        ("station,mag\n1,5\n2,6\n3,5\n4,4\n", "only counts", {"length_unit": "m"}),
        ("x,y,g\n57.1,36.1,1\n57.2,36.1,2\n57.1,36.2,3\n", "--crs", {"crs": 4326}),
        ("0 -900\n5000 900\n9000 0\n", "--field magnetic", {"field": "magnetic"}),
        ("x_km,z,g\n0,1.2,1\n1,1.3,2\n2,1.1,1\n", "upward_km=", {"columns": "upward_km=z"}),
    ],
)
def test_ambiguity_names_the_flag_that_settles_it(load, content, message, hints):
    with pytest.raises(InputError, match=message):
        load(content)
    assert load(content, **hints).sizes["station"] >= 3


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "no table"),
        ("distance,gravity\n", "no table"),
        (CLEAN.replace("1.25", "1.2S"), "Line 4 has '1.2S'"),
        (CLEAN.replace("0.12", "O.12"), "Line 2 has 'O.12'"),
        ("x,y,g\n0 m,0,1\n90 m,0,2\n0 m,80,3\n", "Line 2 has '0 m'"),
        (CLEAN.replace("1.25", "1,25"), "Line 4 has more cells"),
        (CLEAN.replace(".", ",").replace("\n0,", "\n0,0,"), "Line"),
        ("x,g\n0,979801.1\n90,979801.3\n200,979801.2\n", "absolute gravity"),
        ("x,g\n0,2066.1\n90,2066.3\n200,2066.2\n", "raw meter readings"),
        (gzip.compress(CLEAN.encode(), mtime=0)[:-12], "damaged"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\0", "binary"),
        ("5\n" + UBC, "promises 5 stations, but 4"),
        ("60 5 50000\n90 0 1\n4\n" + UBC, "not measured along"),
    ],
)
def test_bad_files_are_refused(load, content, message):
    with pytest.raises(InputError, match=f"survey.txt: .*{message}"):
        load(content)


def test_the_size_limit_holds_after_unpacking(load, monkeypatch):
    monkeypatch.setattr(_file, "MAX_BYTES", 1000)
    with pytest.raises(InputError, match="limit"):
        load(gzip.compress(CLEAN.encode() * 100))


def test_ubc_gravity(load):
    survey = load("4 ! stations\n" + UBC)
    assert survey.upward.values.tolist() == [10, 11, 12, 13]
    assert survey.error.values.tolist() == [0.1, 0.1, 0.2, 0.1]
    assert (survey.field, survey.attrs["name"]) == ("gravity", "survey.txt")
    assert survey.sha256 == hashlib.sha256(f"4 ! stations\n{UBC}".encode()).hexdigest()


def test_ubc_magnetic_carries_its_inducing_field(load):
    survey = load("60 -5 50000 !! incl, decl, geomag\n60 -5 1\n4\n" + UBC)
    assert (survey.inclination, survey.declination, survey.intensity) == (60, -5, 50000)
    assert "inclination 60° and declination -5°" in survey.notes
    assert survey.anomaly.values.tolist() == [1.5, 2.5, 3.5, 4.5]
    assert survey.anomaly.units == "nT"


XYZ = """/ XYZ EXPORT [05/03/2024]
/ DATABASE   [.\\survey.gdb]
/    X      Y     TMI
/===== ====== =======
//Flight 12
//Date 2024/05/03
Line  10
 0  0  1.5
 0  400  *
 0  800  2.5
LINE 20.1
 300  0  3.5
//Flight 13
 300  800  4.5
Tie 10
 100  400  5.5
"""


@pytest.mark.parametrize("text", [XYZ, XYZ[XYZ.index("Line") :]], ids=["header", "none"])
def test_geosoft_xyz_keeps_lines_and_ties_apart(load, text):
    survey = load(text, field="magnetic")
    assert survey.line.values.tolist() == ["10", "10", "20.1", "20.1", "Tie 10"]
    assert survey.easting.values.tolist() == [0, 0, 300, 300, 100]
    assert survey.anomaly.values.tolist() == [1.5, 2.5, 3.5, 4.5, 5.5]
    assert f"(the first is line {text[: text.index('*')].count(chr(10)) + 1})" in survey.notes


@settings(SEEDED, max_examples=20)
@given(seed=st.integers(0, 999), ending=st.sampled_from(["\n", "\r\n"]), ubc=st.booleans())
def test_random_xyz_and_ubc_surveys_come_back(load, seed, ending, ubc):
    table = np.random.default_rng(seed).uniform(-999, 999, (12, 4)).round(4)
    rows = [" ".join(f"{value:12.4f}" for value in row) for row in table]
    xyz = ["/ X_m Y_m Z grav_mgal", "Line 1", *rows[:5], "Tie 2", *rows[5:]]
    survey = load(ending.join(["12", *rows] if ubc else xyz), value_unit="mgal")
    found = np.transpose([survey.easting, survey.northing, survey.upward, survey.anomaly])
    assert_allclose(found, table, rtol=1e-14)


def test_parallel_lines_are_not_one_profile(load):
    with pytest.raises(InputError, match="several lines"):
        load("/ x g\nLine 1\n0 .1\n100 .2\n200 .1\nLine 2\n10 .5\n110 .6\n210 .5\n")
    assert load("Line 1\n" + CLEAN).anomaly.values.tolist() == GRAVITY


def test_a_table_cut_inside_its_last_number_is_noted(load):
    text = "x_m,g_mgal\n" + "\n".join(f"{100 * at},{at / 7:.4f}" for at in range(12))
    assert "cut short" not in load(text).notes
    assert "cut short" in load(text[:-2]).notes
