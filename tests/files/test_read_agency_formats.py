"""The formats of geological surveys and of instruments, each written here from its definition."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from pyproj import CRS

from gravlib import InputError, read
from gravlib._cli.batch.runs import File, Run

EAST, NORTH = 500_000 + 200.0 * np.arange(5), 5_600_000 + 300.0 * np.arange(4)
VALUES = np.random.default_rng(0).integers(-800, 800, (4, 5)) / 8
X, Y = (axis.ravel() for axis in np.meshgrid(EAST, NORTH))

DFN = """DEFN   ST=RECD,RT=COMM;RT:A4;COMMENTS:A76
DEFN 1 ST=RECD,RT=;LINE:A6
DEFN 2 ST=RECD,RT=;EASTING:F8.1:UNIT=metres,NAME=Easting (GDA94 MGA Zone 54)
DEFN 3 ST=RECD,RT=; NORTHING : F9.1 : UNITS = m
DEFN 4 ST=RECD,RT=;WINDOW:2I2:UNIT=cps
DEFN 5 ST=RECD,RT=;GRAV:F9.3:NULL=-77.7,UNIT=um/s^2;END DEFN
"""


def aseg(folder, separator="", dfn=DFN):
    values = [-77.7, *VALUES.ravel()[1:]]
    rows = [
        separator.join([f"{'0020':6}", f"{x:8.1f}", f"{y:9.1f}", "11", "12", f"{g:9.3f}"])
        for x, y, g in zip(X, Y, values, strict=True)
    ]
    (folder / "a.dfn").write_text(dfn)
    (folder / "a.dat").write_text("COMM Synthetic, 1 2 3\n" + "\n".join(rows) + "\n")
    return folder / "a.dat"


@pytest.mark.parametrize("separator", ["", " ", "\t", ","])
@pytest.mark.parametrize("ending", [".dat", ".dfn"])
def test_aseg_gdf2_brings_its_units_nulls_and_system(tmp_path, separator, ending):
    survey = read(aseg(tmp_path, separator).with_suffix(ending))
    assert_allclose(survey.anomaly, VALUES.ravel()[1:] / 10)
    assert_allclose([survey.easting, survey.northing], [X[1:], Y[1:]])
    assert (survey.crs, set(survey.line.values)) == ("EPSG:28354", {"0020"})


def test_aseg_gdf2_with_raw_and_reduced_channels_gives_the_reduced(tmp_path):
    fields = ["X:F10.1:UNIT=m", "Y:F10.1:UNIT=m", "MAG_RAW:F10.3:UNIT=nT", "TMI:F9.3:UNIT=nT"]
    (tmp_path / "a.dfn").write_text("".join(f"DEFN ST=RECD,RT=;{it}\n" for it in fields))
    np.savetxt(tmp_path / "a.dat", np.c_[X, Y, 49_000 + VALUES.ravel(), VALUES.ravel()], "%.3f")
    assert_allclose(read(tmp_path / "a.dat").anomaly, VALUES.ravel())


def test_faulty_aseg_gdf2_is_refused(tmp_path):
    with pytest.raises(InputError, match="'volts'"):
        read(aseg(tmp_path, dfn=DFN.replace("um/s^2", "volts")))
    path = aseg(tmp_path)
    path.write_text(path.read_text()[:-3])
    with pytest.raises(InputError, match="Line 21 does not hold the 6 fields"):
        read(path)
    path.unlink()
    with pytest.raises(InputError, match="Put the .dat file"):
        read(tmp_path / "a.dfn")


ERS = """DatasetHeader Begin
 DataSetType = ERStorage
 DataType = Raster
 ByteOrder = MSBFirst
 CoordinateSpace Begin
  Datum = "WGS84"
  Projection = "NUTM33"
  CoordinateType = EN
  Rotation = 0:0:0.0
 CoordinateSpace End
 RasterInfo Begin
  CellType = IEEE4ByteReal
  NullCellValue = -777
  NrOfLines = 4
  NrOfCellsPerLine = 5
  NrOfBands = 1
  CellInfo Begin
   Xdimension = 200
   Ydimension = 300
  CellInfo End
  RegistrationCoord Begin
   Eastings = 499900
   Northings = 5601050
  RegistrationCoord End
 RasterInfo End
DatasetHeader End
"""
BLANKED = np.where(VALUES[0, 1] == VALUES, np.nan, VALUES)


def er_mapper(folder, header=ERS, size=None):
    (folder / "tmi").write_bytes(
        np.nan_to_num(BLANKED, nan=-777)[::-1].astype(">f4").tobytes()[:size]
    )
    (folder / "tmi.ers").write_text(header)
    return folder / "tmi.ers"


@pytest.mark.parametrize("name", ["tmi.ers", "tmi"])
@pytest.mark.parametrize(
    ("datum", "projection", "crs"),
    [("WGS84", "NUTM33", "EPSG:32633"), ("GDA94", "MGA54", "EPSG:28354"), ("RAW", "RAW", "")],
)
def test_er_mapper(tmp_path, name, datum, projection, crs):
    er_mapper(tmp_path, ERS.replace("WGS84", datum).replace("NUTM33", projection))
    grid = read(tmp_path / name)
    assert_allclose(grid.anomaly, BLANKED)
    assert_allclose([*grid.easting, *grid.northing], [*EAST, *NORTH])
    assert grid.crs == crs


@pytest.mark.parametrize("datum", ["WGS84", "GDA94"])
def test_er_mapper_in_degrees(tmp_path, datum):
    changes = {"NUTM33": "GEODETIC", "WGS84": datum, "= EN": "= LATLONG", "= 200": "= 0.01"}
    changes |= {"= 300": "= 0.01", "Eastings = 499900": "Longitude = 140:58:30.0"}
    changes |= {"Northings = 5601050": "Latitude = -29:58:48.0"}
    header = ERS
    for old, new in changes.items():
        header = header.replace(old, new)
    grid = read(er_mapper(tmp_path, header))
    # 141° E, 30° S is on zone 54's central meridian, 3,318,785 m from the equator.
    assert_allclose([grid.easting.mean(), grid.northing.mean()], [500_000, 6_681_215], atol=500)
    assert grid.crs == "EPSG:32754"


@pytest.mark.parametrize(
    ("header", "size", "message"),
    [
        (ERS, 76, "fewer cells"),
        (ERS.replace("0:0:0.0", "30:0:0.0"), None, "rotated"),
        (ERS.replace("ERStorage", "Translated"), None, "another format"),
        (ERS.replace(" DataType", ' DataFile = "lost"\n DataType'), None, "'lost'"),
    ],
    ids=["short", "rotated", "link", "alone"],
)
def test_faulty_er_mapper_is_refused(tmp_path, header, size, message):
    with pytest.raises(InputError, match=message):
        read(er_mapper(tmp_path, header, size))


@pytest.mark.parametrize(("write", "partner"), [(aseg, "a.dfn"), (er_mapper, "tmi")])
def test_a_batch_carries_the_second_file_and_sees_it_change(tmp_path, write, partner):
    run = Run("a", None, File(str(write(tmp_path))), {})
    packed = run.packed()
    assert read(packed.data.unpacked(tmp_path / "far")).equals(read(run.data.path))
    assert packed.fingerprint() == run.fingerprint()
    (tmp_path / partner).write_text("changed")
    assert packed.fingerprint() != run.fingerprint()


def test_icgem(tmp_path):
    said = {"latlimit_north": 50.2, "latlimit_south": 50, "longlimit_west": 14.9}
    said |= {"longlimit_east": 15.1, "latitude_parallels": 21, "longitude_parallels": 21}
    said |= {"number_of_gridpoints": 441, "gapvalue": 777.0, "height_over_ell": "1200.0 m"}
    lines = [f"{key:>22} {value}" for key, value in said.items()]
    lines += ["", "longitude latitude gravity_anomaly_bg", "[deg.] [deg.] [mgal]", "end_of_head =="]
    for lat in np.linspace(50.2, 50, 21):
        for lon in np.linspace(14.9, 15.1, 21):
            lines.append(f"{lon:.2f} {lat:.2f} {777 if lon > 15.095 else 100 * (lat - 50):.2f}")
    (tmp_path / "a.gdf").write_text("\n".join(lines) + "\n")
    grid = read(tmp_path / "a.gdf")
    assert (grid.crs, grid.field, grid.anomaly.max() <= 20) == ("EPSG:32633", "gravity", True)
    middle = grid.sel(easting=500_000, method="nearest").dropna("northing")
    # 50° N on the central meridian is at 5,538,631 m, and a degree there is 111,186 m.
    assert_allclose(middle.anomaly, (middle.northing - 5_538_631) / 1111.86, atol=0.02)
    assert_allclose(middle.upward, 1200)


def esri(folder, blank="-9999"):
    head = f"ncols 5\nnrows 4\nxllcenter 5e5\nyllcenter 56e5\ncellsize 200\nNODATA_value {blank}\n"
    rows = "".join(" ".join(map(str, row)) + "\n" for row in BLANKED[::-1])
    (folder / "tmi.asc").write_text(head + rows.replace("nan", blank))
    return folder / "tmi.asc"


@pytest.mark.parametrize("blank", ["null", "NA", "*", "-", "NoData", "nan"])
def test_an_esri_blank_may_be_a_word(tmp_path, blank):
    assert_allclose(read(esri(tmp_path, blank)).anomaly, BLANKED)


@pytest.mark.parametrize(
    ("prj", "crs"),
    [
        (CRS(32633).to_wkt("WKT1_ESRI"), "EPSG:32633"),
        ("Projection UTM\nZone 33\nDatum WGS84\nUnits METERS\nXshift 0.0\n", "EPSG:32633"),
        ("A project's settings", ""),
    ],
    ids=["wkt", "keywords", "other"],
)
def test_a_prj_gives_the_system_unless_a_hint_does(tmp_path, prj, crs):
    (tmp_path / "tmi.prj").write_text(prj)
    (tmp_path / "tmi.csv").write_text(
        "x,y,tmi\n500000,5600000,1\n500900,5600000,2\n5e5,5600700,4\n"
    )
    for path in (esri(tmp_path), tmp_path / "tmi.csv"):
        assert (read(path).crs, "tmi.prj" in read(path).notes) == (crs, True)
        assert read(path, crs="EPSG:32634").crs == "EPSG:32634"


METERS = {
    "Scintrex CG-5": "Line 3.000N\n/---LINE---STATION---ALT.---GRAV.---SD.--TILTX--TILTY-TEMP"
    "---TIDE---DUR-REJ---TIME\n" + "3.0 1.0 0.0 12.5 0.02 1.0 2.0 0.4 0.04 60 0 09:00:00\n" * 4,
    "Scintrex CG-6": "/Station\tTime\tCorrGrav\tRawGrav\n" + "A\t09:00:00\t3001.2\t3000.1\n" * 4,
    "ZLS Burris": "A me B12 2020/03/04 09:00:00 2100.5 2100 0.5 0 0 0 0 0 90 40.1 20.2\n" * 4,
    "GEM magnetometer": "/time nT sq sat\n" + "090000.0 48000.12 99 07\n" * 4,
    "Geometrics magnetometer": "0  48000.125  48001.250 09:00:00.10 03/04/20  0\n" * 4,
    "gravimeter": "site,time,grav,tide\n" + "A,09:00,3001.2,0.05\n" * 4,
}


@pytest.mark.parametrize("make", METERS)
def test_raw_meter_files_are_known(tmp_path, make):
    (tmp_path / "day.txt").write_text(METERS[make])
    with pytest.raises(InputError, match=f"raw readings from a {make},.*gravlib reduce"):
        read(tmp_path / "day.txt")


def test_a_cg5_dump_is_known_without_its_header(tmp_path):
    row = "40.1 20.2 90.0 4012.5 0.02 1.0 2.0 0.4 0.04 60 0 09:00:00 45000.375 0.0 2023/03/15\n"
    (tmp_path / "day.txt").write_text(row * 4)
    with pytest.raises(InputError, match="Scintrex CG-5"):
        read(tmp_path / "day.txt")


def test_a_title_that_names_the_meter_does_not_make_a_survey_raw(tmp_path):
    (tmp_path / "a.csv").write_text("/ CG-5 SURVEY\nx,bouguer\n0,0.1\n100,0.3\n250,0.2\n")
    assert read(tmp_path / "a.csv").anomaly.values.tolist() == [0.1, 0.3, 0.2]


def test_er_mapper_just_south_of_the_equator(tmp_path):
    changes = {"NUTM33": "GEODETIC", "= EN": "= LATLONG", "= 200": "= 0.01", "= 300": "= 0.01"}
    changes |= {
        "Eastings = 499900": "Longitude = 15:0:0",
        "Northings = 5601050": "Latitude = -0:30:0",
    }
    header = ERS
    for old, new in changes.items():
        header = header.replace(old, new)
    assert read(er_mapper(tmp_path, header)).crs == "EPSG:32733"


@pytest.mark.parametrize(("record_type", "ending"), [("RT:A4;", ""), ("", "*"), ("", " *")])
def test_aseg_gdf2_whose_records_lack_their_type_or_end_in_a_star(tmp_path, record_type, ending):
    fields = [f"{record_type}X:F10.1:UNIT=m", "Y:F10.1:UNIT=m", "TMI:F9.3:UNIT=nT"]
    (tmp_path / "a.dfn").write_text("".join(f"DEFN ST=RECD,RT=;{it}\n" for it in fields))
    np.savetxt(tmp_path / "a.dat", np.c_[X, Y, VALUES.ravel()], f"%10.1f%10.1f%9.3f{ending}")
    survey = read(tmp_path / "a.dat")
    assert_allclose([survey.easting, survey.northing, survey.anomaly], [X, Y, VALUES.ravel()])


def test_aseg_gdf2_keeps_to_the_limit_on_cells(tmp_path):
    fields = ["X:F3.0", "Y:F3.0", "TMI:F3.0", "SPECTRUM:4000F3.0"]
    (tmp_path / "a.dfn").write_text("".join(f"DEFN ST=RECD,RT=;{it}\n" for it in fields))
    (tmp_path / "a.dat").write_text("  1  2  3\n" * 100_000)
    with pytest.raises(InputError, match="more than the limit"):
        read(tmp_path / "a.dat")


def test_a_ubc_file_of_millionths_is_asked_for_its_unit(tmp_path):
    rows = np.c_[X, Y, 0 * X, VALUES.ravel() / VALUES.max() * 4e-6]
    np.savetxt(tmp_path / "gravity.obs", rows, header=str(len(X)), comments="")
    with pytest.raises(InputError, match="--value-unit"):
        read(tmp_path / "gravity.obs")
    assert_allclose(read(tmp_path / "gravity.obs", value_unit="m/s2").anomaly.max(), 0.4)


def test_the_main_fields_angles_may_stand_above_the_table(tmp_path):
    title = "Inclination: -41.5 degrees\nDeclination = 7.25\neasting_m northing_m anomaly_nt"
    np.savetxt(tmp_path / "a.txt", np.c_[X, Y, VALUES.ravel()], header=title)
    survey = read(tmp_path / "a.txt")
    assert (survey.inclination, survey.declination) == (-41.5, 7.25)
