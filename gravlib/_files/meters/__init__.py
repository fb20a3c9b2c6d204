"""The files that instruments write, told by their layout and not by a title's words.

To add one, write a function from its text to a table, and list it here with a line that only its
files have. Units, times, positions and missing values are then read as in any other table.
"""

import re
from collections.abc import Callable
from dataclasses import dataclass

from gravlib._files.context import Context
from gravlib._files.meters import burris, gem, geometrics, observatory, scintrex
from gravlib._files.table import Table

_TOP = 200_000  # characters: a CG-5 writes a header for every survey that was opened and left empty
_CLOCK = r"\d\d?:\d\d:\d\d"


@dataclass(frozen=True)
class Meter:
    """An instrument, the pattern of a line that only its files have, and their layout."""

    make: str
    field: str
    line: str
    layout: Callable[[str, Context], Table] | None
    may_be_survey: bool = False  # such a file can hold positions and a usable field
    is_base: bool = False  # it stands in one place

    @property
    def advice(self) -> str:
        """What the file is, and what to do with it."""
        if self.is_base:
            return f"This is the record of a {self.make}. Give it with --diurnal, beside a survey."
        verb = "look like" if self.may_be_survey else "are"
        return (
            f"These {verb} raw readings from a {self.make}, not yet reduced to an anomaly. "
            "Reduce them with `gravlib reduce`."
        )


def _header(*names: str) -> str:
    """A line that has all these words, in any order."""
    return "".join(rf"(?=.*(?<![a-z])(?:{name})(?![a-z]))" for name in names)


_CG6 = _header("corrgrav", "rawgrav|tidecorr") + r"|/ *CorrGravity\(mGals?\)"
_CG6_ROW = (
    rf"[^\t,]+?[\s,]+\d{{4}}-\d\d-\d\d[\s,]+{_CLOCK}(?:[\s,]+[-\d.]+){{20}}[\s,]+[01]{{1,5}}$"
)
# Eleven numbers, the time, the time in days, and the terrain
_CG5_ROW = rf"(?:-?\d+\.\d+[NSEW]?\s+){{9}}\d+\s+\d+\s+{_CLOCK}\s+\d{{5}}\.\d+\s+-?\d+\.\d+"
# Station, observer, meter, date, time, then ten or more numbers
_BURRIS = (
    rf"(?:[^\s,]+[\s,]+){{1,2}}B-?\d+[\s,]+{burris.DATE}[\s,]+{_CLOCK}(?:[\s,]+-?[\d.]+){{10,}}$"
)
_G858 = rf"0(?: +\d+\.\d+){{1,4}} +{_CLOCK}\.\d+ +\d\d/\d\d/\d\d +\d"
_GEM = r"/? ?gem systems +gs|/ ?gem systems|/" + _header("time", "nt", "sq")
_GEM_BASE = r"/?ID .* file .*\.b\s|/ ?time\W+nt(?:\W+sq)?\W*$"
_TYPED = r"(?!.*(?:anom|boug|free|resid))" + _header(
    "time|datetime", r"\w*grav\w*|reading|dial", r"tide|tilt\w*|feedback|dial"
)
_LISTED = (
    Meter("Scintrex CG-6", "gravity", f"{_CG6}|{_CG6_ROW}", scintrex.read_cg6),
    Meter(
        "Scintrex CG-5",
        "gravity",
        _header("grav", "tiltx", "rej") + f"|{_CG5_ROW}",
        scintrex.read_cg5,
    ),
    Meter("Scintrex CG-3", "gravity", _header("grav", "tilt x", "rej"), scintrex.read_cg3),
    Meter("ZLS Burris", "gravity", _BURRIS, burris.read_burris),
    Meter("Geometrics magnetometer", "magnetic", _G858, geometrics.read_g858),
    Meter(
        "Geometrics G-856 or G-857",
        "magnetic",
        geometrics.G856_ROW,
        geometrics.read_g856,
        is_base=True,
    ),
    Meter(
        "magnetic observatory",
        "magnetic",
        r"format +iaga-?2002",
        observatory.read_iaga,
        is_base=True,
    ),
    Meter("GEM base station", "magnetic", _GEM_BASE, gem.read_gem, is_base=True),
    Meter("GEM magnetometer", "magnetic", _GEM, gem.read_gem, may_be_survey=True),
    Meter("gravimeter", "gravity", _TYPED, None, may_be_survey=True),
)
METERS = {it.make: it for it in _LISTED}


def meter_of(text: str) -> Meter | None:
    """The instrument whose layout the top of this text has, if any."""
    lines = [line.strip()[:500] for line in text[:_TOP].split("\n")]
    last_remark = max((at for at, line in enumerate(lines) if line.startswith("/")), default=0)
    for meter in _LISTED:
        matches = re.compile(meter.line, re.IGNORECASE).match
        if any(map(matches, lines[: last_remark + 100])):
            return meter
    return None
