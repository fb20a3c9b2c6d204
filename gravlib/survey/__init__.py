"""From a file to a checked survey, and on to grids, residuals, profiles and Euler depths."""

from gravlib.survey._euler import euler
from gravlib.survey._grid import grid, stations
from gravlib.survey._profile import extract_profile
from gravlib.survey._read import read
from gravlib.survey._transforms import continue_upward, derivatives
from gravlib.survey._trend import remove_trend
from gravlib.survey._write import write_netcdf

__all__ = [
    "continue_upward",
    "derivatives",
    "euler",
    "extract_profile",
    "grid",
    "read",
    "remove_trend",
    "stations",
    "write_netcdf",
]
