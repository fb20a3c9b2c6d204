"""netCDF 3 and 4, through xarray, once the sizes are known to be safe."""

import io
import re
import struct
from typing import Any

import xarray as xr

from gravlib._earth.projection import crs_text
from gravlib._errors import InputError
from gravlib._files.context import Context
from gravlib._files.formats.raster import damaged, decoding
from gravlib._files.to_survey.tidy import check_size

_KIND = "netCDF file"
_MAX_BYTES = 2_000_000_000  # in memory, over all variables
_HEAP_OBJECT = struct.Struct("<H6xQ")


def read_netcdf(data: bytes, context: Context) -> xr.Dataset | None:
    """The variables of a netCDF file, or None if the bytes are something else."""
    if data.startswith(b"CDF\x05"):
        raise InputError("This is netCDF's CDF-5 form. Convert it: nccopy -k nc4 OLD NEW.")
    is_hdf = data.startswith(b"\x89HDF\r\n\x1a\n")
    if not is_hdf and not data.startswith((b"CDF\x01", b"CDF\x02")):
        return None
    with decoding(_KIND):
        if is_hdf:
            _check_heaps(data)
            _check_hdf(data)
        options: dict[str, Any] = {"decode_times": False, "decode_timedelta": False}
        options["mask_and_scale"] = False  # left to `cf`, which also knows the valid range
        engine = "h5netcdf" if is_hdf else "scipy"
        with xr.open_dataset(io.BytesIO(data), engine=engine, **options) as opened:
            for variable in opened.variables.values():
                check_size(variable.size, grid=True)
            dataset = opened.load()
        if {"x_range", "dimension", "z"} <= dataset.variables.keys():
            raise InputError("This is GMT's old grid layout. Convert it: gmt grdconvert OLD NEW.")
        return _without_grid_mapping(dataset.drop_encoding())


def _check_heaps(data: bytes) -> None:
    """HDF5 loops for ever on a global heap whose objects do not lead to its end."""
    length_bytes = data[14] if data[8] < 2 else data[10]
    for heap in re.finditer(b"GCOL\x01\0\0\0", data) if length_bytes == 8 else ():
        (size,) = struct.unpack_from("<Q", data, heap.end())
        at, end = heap.start() + _HEAP_OBJECT.size, heap.start() + size
        while at + _HEAP_OBJECT.size <= end:
            number, size = _HEAP_OBJECT.unpack_from(data, at)
            # Object 0 is the free space, and counts its own header.
            step = _HEAP_OBJECT.size + size + -size % 8 if number else size
            if not 0 < step <= end - at:
                raise damaged(_KIND)
            at += step


def _check_hdf(data: bytes) -> None:
    """Sizes from the header alone, and nothing that would make HDF5 open another file."""
    import h5py

    with h5py.File(io.BytesIO(data)) as file:
        total = 0
        for name in file:
            linked = not isinstance(file.get(name, getlink=True), h5py.HardLink)
            if not linked and not isinstance(file[name], h5py.Dataset):
                continue
            if linked or file[name].is_virtual or file[name].external:
                raise InputError(f"{name[:40]!r} is a link to other data. Export one whole file.")
            count = file[name].size or 0
            check_size(count, grid=True)
            total += count * max(file[name].dtype.itemsize, 8)
    if total > _MAX_BYTES:
        raise InputError(
            f"The variables hold more than the limit of {_MAX_BYTES / 1e9:g} GB. "
            "Export only the grid you need."
        )


def _without_grid_mapping(dataset: xr.Dataset) -> xr.Dataset:
    """Move the CF convention's coordinate system from its variable to the `crs` attribute."""
    from pyproj import CRS
    from pyproj.exceptions import CRSError

    names = {it.attrs.pop("grid_mapping", None) for it in dataset.variables.values()}
    for name in sorted(names & dataset.variables.keys(), key=str):
        if not dataset.attrs.get("crs"):
            try:
                dataset.attrs["crs"] = crs_text(CRS.from_cf(dataset[name].attrs))
            except (CRSError, KeyError):
                continue  # it stays, in case it states the system in some other way
        dataset = dataset.drop_vars(name)
    return dataset
