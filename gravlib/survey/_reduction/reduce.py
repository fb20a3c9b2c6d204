"""`reduce`: its arguments, checked, and handed to the steps."""

import re
from collections.abc import Mapping, Sequence
from typing import Any, TypeAlias

import pandas as pd
import xarray as xr

from gravlib._checks import check_between, check_choice, check_number, check_whole, is_number
from gravlib._errors import InputError
from gravlib._files.cells.times import UNDATED, first_day
from gravlib._files.context import Log
from gravlib._files.fieldwork.dem import read_dems
from gravlib._files.fieldwork.dial import Dial
from gravlib._files.fieldwork.field_files import FieldFiles, Source
from gravlib._files.fieldwork.gravimeters import read_readings
from gravlib._files.fieldwork.magnetometers import is_magnetic
from gravlib._files.fieldwork.stations import read_stations
from gravlib._files.hints import parse_hints
from gravlib._findings import as_attrs
from gravlib._text.numbers import listed
from gravlib.survey._reduction.gravity import reduce_gravity
from gravlib.survey._reduction.magnetic import reduce_magnetic
from gravlib.survey._reduction.terms import MOST_DEGREE
from gravlib.survey._reduction.tide import TIDES

Pairs: TypeAlias = str | float | Sequence[str] | Mapping[str, float] | None


def reduce(
    readings: Source | Sequence[Source],
    stations: Source | None = None,
    base: Pairs = None,
    density: float = 2670,
    dem: Any = None,
    diurnal: Any = None,
    date: Any = None,
    *,
    dial: Dial = None,
    calibration: Pairs = None,
    tide: str = "auto",
    utc_offset: float | None = None,
    drift: int | None = None,
    tares: bool = True,
    crs: Any = None,
    columns: str | Sequence[str] | Mapping[str, str] | None = None,
    length_unit: str | None = None,
    value_unit: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
) -> xr.Dataset:
    """Reduce a meter's readings to an anomaly at each station.

    Parameters
    ----------
    readings : path or pandas.DataFrame, or a list of them
        Dumps of a Scintrex CG-3, CG-5 or CG-6 or a Burris meter, field books with the columns
        station, time and reading, or a table of absolute gravity. Or a magnetometer's logs: GEM,
        Geometrics, or tables with times. Together they make one survey.
    stations : path or pandas.DataFrame, optional
        Each station's name, position and height.
    base : str, optional
        A station's name, or "NAME=VALUE" with its absolute gravity in mGal. Several such pairs,
        in a list or with commas, are all held fixed. By default, the station most often read.
    density : float
        Of the Bouguer slab, in kg/m³.
    dem, diurnal : path or list of paths, optional
        Elevation models for the terrain correction; a magnetic base station's record.
    date : str, optional
        The first day, as "2024-03-17", if the file has none or one that reads two ways.
    dial : path, pandas.DataFrame or float, optional
        For a field book: the meter's dial table, or its mGal per division.
    calibration : float or str, optional
        A factor for every reading, or "METER=FACTOR" for each meter.
    tide : {"auto", "longman", "meter", "none"}
        Longman's tide where the meter applied none; Longman's in place of the meter's; only the
        meter's; or no tide at all.
    utc_offset : float, optional
        The hours by which the clock was ahead of UTC. For gravity it overrides what the file says.
        For magnetics it holds for each file that states no time zone.
    drift : int, optional
        The degree of each loop's drift, 0 to 5. By default 1, or more if the repeats demand it.
    tares : bool
        Whether to look for tares and blunders, and take them out.
    crs : optional
        The coordinate system of the stations' positions, such as "EPSG:32640".
    columns, length_unit, value_unit, encoding, decimal, sheet : optional
        As in `read`. Each file takes those that fit it. The roles in `columns` also include
        station, time, date, reading and instrument_height.

    Returns
    -------
    xarray.Dataset
        Read its attribute `warnings`. `notes` lists what was rejected.

        - On `station`: the position, `upward`, `relative_mgal`, `error_mgal`, and `gravity_mgal` if
          it is absolute. With heights, also `free_air_mgal` and `bouguer_mgal`, and the corrections
          that were added: `latitude_correction_mgal`, `free_air_correction_mgal`,
          `bouguer_correction_mgal` and any `terrain_correction_mgal`.
        - On `occupation`: `occupation_station`, `time` (by the clock), `meter`, `loop`, `readings`
          (how many), `used`, and `reading_mgal`, which has no tide correction in it. `tide_mgal`
          and `instrument_height_mgal` are added to that, `drift_mgal` and the tares' `offset_mgal`
          are subtracted, and `residual_mgal` is left over. `meter_tide_mgal` and `longman_mgal` are
          the two tides.
        - On `closure`: `closure_station`, `closure_loop`, `closure_start`, `closure_end` and
          `closure_mgal`, the change between visits to a base, after the tide and before the drift.
        - On `tare`: `tare_loop`, `tare_start`, `tare_end`, `tare_mgal` and `tare_error_mgal`.
        - On `trial_density`: `height_correlation`, which is zero at the attribute `best_density`.
        - For magnetics, on `station`: the position, `time`, `magnetic_nt`, and `diurnal_nt`, which
          was taken off. Another sensor is `second_sensor_nt`, `lower_sensor_nt` or
          `upper_sensor_nt`. A logged gradient is `vertical_gradient_nt_per_m`,
          `vertical_gradient_nt` or, with no unit, `vertical_gradient`. `base_time` and `base_nt`
          are the base's record.
        - The attributes `field`, `base`, `density`, `crs`, `instrument`, `dates`, `repeatability`
          (mGal) and `synthetic`.

    Raises
    ------
    InputError
        If a file is unusable, or could be understood in two ways.

    Examples
    --------
    >>> import gravlib, pandas
    >>> book = pandas.DataFrame(
    ...     {
    ...         "station": ["A", "B", "A"],
    ...         "time": ["09:00", "09:30", "10:00"],
    ...         "reading_mgal": [100.00, 100.52, 100.04],
    ...     }
    ... )
    >>> gravlib.reduce(book, tide="none").relative_mgal.values.round(3).tolist()
    [0.0, 0.5]
    """
    sources = list(readings) if isinstance(readings, list | tuple) else [readings]
    if not sources:
        raise InputError("There are no readings. Give at least one file.")
    given = {"columns": columns, "length_unit": length_unit, "value_unit": value_unit, "crs": crs}
    given |= {"encoding": encoding, "decimal": decimal, "sheet": sheet}
    day = first_day(date)
    files = FieldFiles(parse_hints(given | {"date": day and f"{day:%Y-%m-%d}"}, any_role=True))
    if utc_offset is not None:
        check_between("UTC offset in hours", utc_offset, -12, 14)
    if dial is None and any(kinds := [is_magnetic(it, files) for it in sources]):
        if not all(kinds):
            raise InputError("Only some files are a magnetometer's. Reduce the others apart.")
        if dem is not None or calibration is not None:
            raise InputError("--dem and --calibration are for gravity. Leave them out.")
        records = diurnal if isinstance(diurnal, list | tuple) else [diurnal]
        records = [it for it in records if it is not None]
        table = None if stations is None else read_stations(stations, files)
        name = next(iter(_pairs("base", base)), None)
        return _finished(reduce_magnetic(sources, records, table, name, utc_offset, files), files)
    if diurnal is not None:
        raise InputError(
            "--diurnal is for a magnetometer's readings, with columns such as time and "
            "total_field_nt. Name them so, or leave it out."
        )
    check_between("density in kg/m³", density, 0, 6000)
    if 0 < density < 10:
        raise InputError(f"The density is in kg/m³: for {density:g} g/cm³ give {density * 1e3:g}.")
    check_choice("tide", tide, TIDES)
    drift = None if drift is None else check_whole("drift's degree", drift, 0, MOST_DEGREE)
    bases = _pairs("base", base)
    if len(bases) > 1 and None in bases.values():
        raise InputError("Several bases each need their gravity. Give NAME=VALUE for every one.")

    rows, table = read_readings(sources, dial, files, with_places=stations is None)
    rows = _calibrated(rows, calibration, files.log)
    if utc_offset is not None:
        rows["utc_offset"] = float(utc_offset)
    if stations is not None:
        table = read_stations(stations, files)
    files.refuse_idle_hints()
    result = reduce_gravity(
        rows,
        table,
        bases,
        files.log,
        density=float(density),
        tide=tide,
        drift=drift,
        tares=tares,
        dems=[] if dem is None else read_dems(dem, files),
    )
    return _finished(result, files)


def _finished(result: xr.Dataset, files: FieldFiles) -> xr.Dataset:
    """The result with all that is known of how it came about."""
    times = result.time.to_series() if "time" in result else pd.Series(dtype=float)
    is_dated = times.dtype.kind == "M" and times.min().year > UNDATED.year
    days = dict.fromkeys(f"{it:%Y-%m-%d}" for it in (times.min(), times.max())) if is_dated else []
    return result.assign_attrs(
        notes="\n".join(dict.fromkeys(files.log.notes)),
        **as_attrs(files.log.warnings),
        synthetic=int(files.synthetic),
        instrument=", ".join(dict.fromkeys(files.instruments)),
        dates=" to ".join(days),
    )


def _pairs(flag: str, given: Pairs) -> dict[str, float | None]:
    """NAME or NAME=VALUE, once or many times."""
    if isinstance(given, Mapping):
        given = [f"{name}={value}" for name, value in given.items()]
    items = given if isinstance(given, list | tuple) else [] if given is None else [given]
    found: dict[str, float | None] = {}
    for item in map(str, items):
        for pair in item.split(",") if item.count("=") > 1 else [item]:
            name, has_value, text = (part.strip() for part in pair.partition("="))
            value = float(pd.to_numeric(text, errors="coerce")) if has_value else None
            if has_value and not is_number(value):
                raise InputError(f"--{flag} has {pair!r}. Give NAME=VALUE, with a number.")
            found[name] = value
    return found


def _calibrated(rows: pd.DataFrame, calibration: Pairs, log: Log) -> pd.DataFrame:
    meters = list(rows.meter.unique())
    if re.fullmatch(r"-?\d*\.?\d+", str(calibration)):
        calibration = dict.fromkeys(meters, float(str(calibration)))
    for name, given in _pairs("calibration", calibration).items():
        own = (rows.meter == name) | rows.meter.str.endswith(f" {name}")
        if not own.any():
            raise InputError(f"--calibration names {name!r}, but the meters are {listed(meters)}.")
        factor = check_number(f"calibration of {name}", given)
        tide = rows.meter_tide.where(rows.has_tide, 0)  # computed, so not the spring's to scale
        rows.loc[own, "reading"] = (rows.reading - tide) * factor + tide
        log.note(f"Multiplied the readings of {name} by {factor:.6g}.")
    return rows
