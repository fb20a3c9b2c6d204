"""One synthetic gravity day, as meters, receivers and crews write it. Its true anomaly is known."""

import gzip

import numpy as np
import pandas as pd
import pytest
import rasterio
import xarray as xr
from numpy.testing import assert_allclose
from pyproj import CRS, Transformer
from support import codes

import gravlib
from gravlib import InputError

FOOT = 1200 / 3937
NAMES = [str(it) for it in range(1, 7)]
LONGITUDE, LATITUDE = -105.3 + np.arange(6) / 2000, 39.4 + np.arange(6) ** 2 / 20_000
HEIGHT = np.array([2010.0, 2012.5, 2016.0, 2013.2, 2008.4, 2005.1])
TRUE = np.array([0, -0.52, -1.13, -0.61, 0.35, 0.98])
STATIONS = pd.DataFrame(
    {"station": NAMES, "longitude": LONGITUDE, "latitude": LATITUDE, "height_m": HEIGHT}
)
ROUTE = np.array([0, 1, 2, 0, 3, 4, 0, 5, 2, 0])
MINUTES = 12.0 * np.arange(len(ROUTE))
TIMES = pd.Timestamp("2023-09-21 13:05:20") + pd.to_timedelta(MINUTES, unit="min")
READINGS = 2900 + TRUE[ROUTE] + MINUTES / 3000
VISITS = list(zip(ROUTE, TIMES, READINGS, strict=True))
BOOK = pd.DataFrame({"station": ROUTE + 1, "time": TIMES, "reading_mgal": READINGS})
ON_UTM, ON_STATE_PLANE = (
    Transformer.from_crs(4326, it, always_xy=True).transform(LONGITUDE, LATITUDE)
    for it in (32613, 2232)
)


@pytest.fixture
def reduced(tmp_path):
    """Text and DataFrames go through a file."""

    def saved(content, name):
        if isinstance(content, str | pd.DataFrame):
            text = content if isinstance(content, str) else content.to_csv(index=False)
            (tmp_path / name).write_text(text)
            return tmp_path / name
        return content

    def reduce(readings=BOOK, stations=STATIONS, **options):
        files = saved(readings, "day.txt"), saved(stations, "places.csv")
        return gravlib.reduce(*files, **{"tide": "none", "base": "1"} | options)

    return reduce


def assert_is_the_day(result):
    result = result.sortby("station")
    assert list(result.station.values) == NAMES
    assert_allclose(result.relative_mgal, TRUE, atol=0.002)
    assert_allclose(result.upward, HEIGHT, atol=0.01)
    assert_allclose([result.easting, result.northing], ON_UTM, atol=1.5)  # NAD83 is a metre off


def cg5(separator=" ", header=True, headings=1):
    heading = "/\tCG-5 SURVEY\n/\tInstrument S/N:\t77\n/\tGMT DIFF.:\t0.0\n" + "/\tNote:\n" * 9
    names = "LINE STATION ALT. GRAV. SD. TILTX TILTY TEMP TIDE DUR REJ TIME DEC.TIME+DATE TERRAIN"
    rows = [
        f"1.0000000 {at + 1:.7f} 0.0 {value:.3f} 0.02 1.0 -2.0 0.4 0.000 60 0 {time:%T} "
        f"45159.50000 0.0000 {time:%Y/%m/%d}".replace(" ", separator)
        for at, time, value in VISITS
    ]
    if separator == " ":
        return (
            heading * headings + f"/{names} DATE\n".replace(" ", "---") * header + "\n".join(rows)
        )
    return "\n".join([f"{names} DATE".replace(" ", separator), *rows])


def cg3():
    rows = [
        f"{at + 1:6}. {value:.3f}* 0.021    -1.2     3.0    -0.41   0.000     90     2  {time:%T}"
        for at, time, value in VISITS
    ]
    heading = [
        "SCINTREX V5.0       AUTOGRAV / Field Mode            R5.21",
        "                                     Ser No:       88.",
        "Line:      1.  Grid:      1.   Job:      1.  Date: 23/09/21  Operator:       1.",
        "Drift const.:    0.2         GMT Difference:            0.hr",
        "Station  Grav.     SD.   Tilt x  Tilt y    Temp.    E.T.C.  Dur  # Rej     Time",
    ]
    return "\n".join(heading + rows)


def cg6(header=True, typed_as=range(6)):
    names = (
        "/Station Date Time CorrGrav Line StdDev StdErr RawGrav X Y SensorTemp TideCorr TiltCorr "
        "TempCorr DriftCorr MeasurDur InstrHeight LatUser LonUser ElevUser LatGPS LonGPS ElevGPS "
        "Corrections[drift-temp-na-tide-tilt]"
    )
    places = [
        f"{a:.7f} {b:.7f} {c:.2f}" for a, b, c in zip(LATITUDE, LONGITUDE, HEIGHT, strict=True)
    ]
    rows = [
        f"{at + 1} {time:%F %T} {value:.4f} 1 0.02 0.003 {value:.4f} 1.0 -2.0 0.3 0.0000 0.0 0.0 "
        f"0.0 60 0.000 {places[typed_as[at]]} {places[at]} 11001"
        for at, time, value in VISITS
    ]
    return "\n".join([names] * header + rows).replace(" ", "\t")


def tsoft():
    names = "Year Month DayOfMonth Hour Minute Second MilliSec CorrGravity(mGals) XLevel(arcsecs)"
    headers = "".join(f"/ {it}\n" for it in [*names.split(), "YLevel(arcsec)"])
    return "".join(
        f"/ Meter: 004\n/ Station: {at + 1}\n/ Line: 1\n/ \n/ Column Headers:\n{headers}/ \n"
        f"{time:%Y %m %d %H %M %S} 0 {value:.5f} 0.5 -1.5\n"
        for at, time, value in VISITS
    )


def burris(date="%Y/%m/%d"):
    """The meter stands half a metre above the third station."""
    return "".join(
        f"{at + 1} ab B12 {time:{date} %T} {value - 0.3086 * 0.5 * (at == 2):.3f} 2900 1.5 0 0 0 "
        f"0.001 {0.5 * (at == 2)} {HEIGHT[at]} {LATITUDE[at]} {LONGITUDE[at]}\n"
        for at, time, value in VISITS
    )


def raised(name, per_metre):
    """A book in which the meter stands higher at each visit."""
    metres = 0.1 + np.arange(len(ROUTE)) % 4 / 10
    return BOOK.assign(reading_mgal=READINGS - 0.3086 * metres, **{name: metres * per_metre})


READINGS_AS = {
    "CG-5 under many headings": cg5(headings=15),
    "CG-5 with no names": cg5(header=False),
    "CG-5 as CSV": cg5(","),
    "CG-3": cg3(),
    "CG-6": cg6(),
    "CG-6 with no header": cg6(header=False),
    "CG-6 with a row struck out": cg6() + "\n#" + cg6().split("\n")[2].replace("13:17", "15:17"),
    "Tsoft": tsoft(),
    "Burris": burris(),
    "Burris, month first": burris("%m/%d/%Y"),
    "Burris, with dashes": burris("%F"),
    "minutes elapsed": BOOK.drop(columns="time").assign(time_minutes=MINUTES),
    "130520": BOOK.assign(time=TIMES.strftime("%H%M%S")),
    "a spreadsheet's days": BOOK.assign(time=TIMES.strftime("%T"), date=45190),
    "Location": BOOK.rename(columns={"station": "Location"}),
    "feedback": BOOK.assign(
        reading_mgal=READINGS.round(), feedback_mgal=READINGS - READINGS.round()
    ),
    "HI (ft)": raised("HI (ft)", 1 / 0.3048),
    "ih": raised("ih", 1),
    "inches": raised("instrument_height_in", 1 / 0.0254),
    "a marker": BOOK.assign(reading_mgal=np.where(MINUTES == 96, -999, READINGS)),
    "a flag": BOOK.assign(reading_mgal=READINGS + (MINUTES == 96), Valid=MINUTES != 96),
}


@pytest.mark.parametrize("form", READINGS_AS)
def test_every_form_of_the_readings_gives_the_day(reduced, form):
    assert_is_the_day(reduced(READINGS_AS[form]))


@pytest.mark.parametrize(
    "form", ["CG-3", "CG-5 as CSV", "Tsoft", "Burris, month first", "a spreadsheet's days"]
)
def test_the_meters_date_is_understood(reduced, form):
    assert reduced(READINGS_AS[form]).dates == "2023-09-21"


def test_stations_on_a_state_plane_have_their_heights_in_feet(reduced):
    east, north = ON_STATE_PLANE
    points = pd.DataFrame({"Point": NAMES, "Northing": north, "Easting": east})
    assert_is_the_day(reduced(BOOK, points.assign(Elevation=HEIGHT / FOOT), crs="EPSG:2232"))


def test_a_receivers_export_has_other_eastings_beside_the_stations(reduced):
    export = pd.DataFrame({"Name": NAMES, "Base easting": 474_000.0, "Base northing": 4.36e6})
    export["Easting RMS"], export["Elevation RMS"], export["Base elevation"] = 0.01, 0.02, 2001.0
    export["Easting"], export["Northing"], export["Elevation"] = *ON_UTM, HEIGHT
    result = reduced(BOOK, export.assign(**{"Ellipsoidal height": HEIGHT - 17}), crs="EPSG:32613")
    assert_is_the_day(result)
    assert "Not used: 'Base easting'" in result.notes and codes(result) == []


def test_the_hints_of_read_serve_the_book_and_the_stations(reduced, tmp_path):
    book = pd.DataFrame({"peg": ROUTE + 1, "wann": TIMES, "Größe": READINGS * 1000})
    book.to_csv(tmp_path / "book.csv", sep=";", decimal=",", index=False, encoding="cp850")
    with pd.ExcelWriter(tmp_path / "places.xlsx") as workbook:
        for sheet, rise in (("old", 50), ("new", 0)):
            places = STATIONS.drop(columns="height_m").assign(zz=(HEIGHT + rise) / 0.3048)
            places.to_excel(workbook, sheet_name=sheet, index=False)
    hints = {"columns": "time=wann,reading=Größe,upward_ft=zz", "value_unit": "ugal"}
    hints |= {"encoding": "cp850", "decimal": "comma"}
    files = tmp_path / "book.csv", tmp_path / "places.xlsx"
    assert_is_the_day(reduced(*files, sheet="new", **hints))
    with pytest.raises(InputError, match="two values.*--sheet"):
        reduced(*files, **hints)


@pytest.mark.parametrize(
    "columns", ["station,time,reading_mgal", "station=1,time=2,reading_mgal=3"]
)
def test_a_book_with_no_header_keeps_its_first_row(reduced, columns):
    text = BOOK.assign(time=TIMES.strftime("%T")).to_csv(index=False, header=False)
    assert reduced(text, columns=columns).sizes["occupation"] == len(ROUTE)
    with pytest.raises(InputError, match="no header"):
        reduced(text)


@pytest.mark.parametrize("order", [[0, 1, 2], [1, 0, 2], [2, 1, 0]])
def test_a_dial_tables_columns_are_known_by_name(reduced, order):
    dial = pd.DataFrame({"Counter": [2700, 2800], "Value (mGal)": [2835, 2940], "Factor": 1.05})
    book = BOOK.drop(columns="reading_mgal").assign(dial=READINGS / 1.05)
    assert_is_the_day(reduced(book, dial=dial.iloc[:, order]))


def test_a_hint_that_fits_no_file_is_refused(reduced):
    with pytest.raises(InputError, match="No file has a column 'hoehe'"):
        reduced(columns="upward=hoehe")


def test_an_unused_column_is_named_and_one_that_may_matter_is_warned_of(reduced):
    harmless = reduced(BOOK.assign(weather="dry"))
    assert "Not used: 'weather'" in harmless.notes and codes(harmless) == []
    assert codes(reduced(BOOK.assign(terrain_corr=0.02))) == ["unused_columns"]


@pytest.mark.parametrize(
    "files",
    [
        (raised("instrument height (cubits)", 2), STATIONS),
        (BOOK.rename(columns={"reading_mgal": "reading (volts)"}), STATIONS),
        (BOOK, STATIONS.rename(columns={"height_m": "height (fathoms)"})),
    ],
)
def test_an_unknown_unit_is_a_question(reduced, files):
    with pytest.raises(InputError, match="unit of .* is not one of"):
        reduced(*files)


def test_a_position_that_was_left_from_the_last_station_gives_way_to_the_gps(reduced):
    result = reduced(cg6(typed_as=[0, 1, 2, 2, 4, 5]), None)
    assert_is_the_day(result)
    assert "stale_position" in codes(result) and "at 4." in result.warnings


def test_a_table_that_puts_a_station_far_from_the_meters_gps_is_warned_of(reduced):
    assert codes(reduced(cg6())) == []
    mistyped = STATIONS.assign(latitude=LATITUDE + 0.001 * (np.arange(6) == 4))
    assert codes(reduced(cg6(), mistyped)) == ["far_from_gps"]


def test_absolute_gravity_is_reduced_as_info_advises(reduced, tmp_path):
    table = STATIONS.drop(columns="station").assign(gravity=979_500 + TRUE)
    result = reduced(table, None)
    assert_is_the_day(result)
    assert_allclose(result.gravity_mgal, 979_500 + TRUE)
    with pytest.raises(InputError, match="gravlib reduce"):
        gravlib.read(tmp_path / "day.txt")
    assert np.ptp((result.bouguer_mgal - reduced().bouguer_mgal).values) < 0.002


def test_a_grid_of_absolute_gravity_is_not_sent_to_reduce():
    axis = np.arange(9.0) * 100
    grid = xr.DataArray(
        979_500 + np.add.outer(axis, axis) / 900, [("northing", axis), ("easting", axis)]
    )
    with pytest.raises(InputError, match="Give a grid of the Bouguer anomaly"):
        gravlib.read(grid.rename("gravity_mgal"))


@pytest.mark.parametrize("files", [(BOOK[:0], STATIONS), (BOOK, STATIONS[:0])])
def test_a_header_with_no_rows_is_refused(reduced, files):
    with pytest.raises(InputError, match="under the header"):
        reduced(*files)


def ground(east, north):
    """Through the stations, more or less, and hilly around them."""
    east, north = east - ON_UTM[0][0], north - ON_UTM[1][0]
    return 2010 + np.sin(east / 300) * np.cos(north / 400) * np.hypot(east, north) / 6


def geotiff(path, unit=1.0, band_unit=None, crs="EPSG:32613", hole=None):
    steps = np.arange(-1500, 1501, 30.0)
    east, north = np.meshgrid(ON_UTM[0][0] + steps, ON_UTM[1][0] - steps)
    heights = ground(east, north) / unit
    heights[10:14, 20:24] = hole or np.nan
    corner = rasterio.Affine(30, 0, east.min() - 15, 0, -30, north.max() + 15)
    with rasterio.open(path, "w", "GTiff", 101, 101, 1, crs, corner, "float32") as file:
        file.write(heights.astype("float32"), 1)
        file.units = [band_unit]
    return path


@pytest.mark.parametrize(
    "form",
    [
        {"unit": FOOT, "band_unit": "US survey foot"},
        {"unit": FOOT, "band_unit": "Foot_US"},
        {"unit": FOOT, "crs": "EPSG:32613+6360"},
        {"unit": FOOT, "crs": None},
        {"hole": -999},
        {"hole": -8888},
    ],
    ids=["band", "Esri", "compound", "prj", "-999", "-8888"],
)
def test_an_elevation_model_has_a_grids_units_and_blanks(reduced, tmp_path, form):
    (tmp_path / "other.prj").write_text(
        CRS("EPSG:32613+6360").to_wkt("WKT1_ESRI") * ("crs" in form)
    )
    plain, other = geotiff(tmp_path / "plain.tif"), geotiff(tmp_path / "other.tif", **form)
    if "crs" not in form:
        (tmp_path / "other.prj").unlink()
    expected, found = (reduced(dem=it).terrain_correction_mgal for it in (plain, other))
    assert expected.min() > 0.1
    assert_allclose(found, expected, atol=1e-3)


@pytest.mark.slow
def test_an_srtm_tile_is_placed_by_its_name(reduced, tmp_path):
    degrees = np.meshgrid(np.linspace(-106, -105, 1201), np.linspace(40, 39, 1201))
    east, north = Transformer.from_crs(4326, 32613, always_xy=True).transform(*degrees)
    heights = ground(east, north).clip(1500, 2500).round()
    (tmp_path / "N39W106.hgt.gz").write_bytes(gzip.compress(heights.astype(">i2").tobytes(), 1))
    same = xr.DataArray(heights, [("latitude", degrees[1][:, 0]), ("longitude", degrees[0][0])])
    expected, found = (reduced(dem=it) for it in (same, tmp_path / "N39W106.hgt.gz"))
    assert_allclose(found.terrain_correction_mgal, expected.terrain_correction_mgal, atol=1e-6)
