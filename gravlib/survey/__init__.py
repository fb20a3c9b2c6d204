"""From a file to a checked survey, and on to grids, residuals, profiles and Euler depths."""

from gravlib._files.output.models import write_netcdf
from gravlib._files.read import read
from gravlib.survey._cut import FEWEST_STATIONS, half_line_spacing, near_line
from gravlib.survey._euler import euler
from gravlib.survey._grid import grid, stations
from gravlib.survey._layout import steps
from gravlib.survey._levelling.level import level
from gravlib.survey._levelling.lines import Lines, find_lines, line_profile
from gravlib.survey._profile import extract_profile
from gravlib.survey._reduction.occupations import when
from gravlib.survey._reduction.reduce import reduce
from gravlib.survey._transforms import continue_upward, derivatives, reduce_to_pole
from gravlib.survey._trend import remove_trend

# Only these are public. The other names above are for gravlib's own packages.
__all__ = [
    "continue_upward",
    "derivatives",
    "euler",
    "extract_profile",
    "grid",
    "level",
    "read",
    "reduce",
    "reduce_to_pole",
    "remove_trend",
    "stations",
    "write_netcdf",
]


def __dir__() -> list[str]:
    return __all__
