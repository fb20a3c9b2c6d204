"""Which instrument wrote a file of raw readings, told by its layout and not by a title's words."""

import re
from dataclasses import dataclass

_TOP = 20_000
_CLOCK = r"\d\d?:\d\d:\d\d"


@dataclass(frozen=True)
class Meter:
    """An instrument, and the pattern of a line that only its files have."""

    make: str
    line: str
    may_be_survey: bool = False  # such a file can hold positions and a usable field

    @property
    def advice(self) -> str:
        """What the file is, and what to do with it."""
        verb = "look like" if self.may_be_survey else "are"
        return (
            f"These {verb} raw readings from a {self.make}, not yet reduced to an anomaly. "
            "Reduce them with `gravlib reduce`."
        )


def _header(*names: str) -> str:
    """A line that has all these words, in any order."""
    return "".join(rf"(?=.*(?<![a-z])(?:{name})(?![a-z]))" for name in names)


_METERS = (
    Meter("Scintrex CG-6", _header("corrgrav", "rawgrav|tidecorr")),
    Meter("Scintrex CG-5", _header(r"grav\.", "tiltx", "rej")),
    Meter(  # with no header: eleven numbers, the time, the time in days, and the terrain
        "Scintrex CG-5",
        rf"(?:-?\d+\.\d+[NSEW]?\s+){{9}}\d+\s+\d+\s+{_CLOCK}\s+\d{{5}}\.\d+\s+-?\d+\.\d+",
    ),
    Meter("Scintrex CG-3", _header(r"grav\.", "tilt x", "rej")),
    Meter(
        "ZLS Burris",  # station, observer, meter, date, time, then ten or more numbers
        rf"(?:[^\s,]+[ \t,]+){{1,2}}B-?\d+[ \t,]+\d{{4}}/\d\d/\d\d[ \t,]+{_CLOCK}"
        r"(?:[ \t,]+-?[\d.]+){10,}\s*$",
    ),
    Meter("Geometrics magnetometer", rf"0(?: +\d+\.\d+){{1,2}} +{_CLOCK}\.\d+ +\d\d/\d\d/\d\d +\d"),
    Meter("GEM magnetometer", r"/ ?gem systems|/" + _header("time", "nt", "sq"), True),
    Meter(
        "gravimeter",
        r"(?!.*(?:anom|boug|free|resid))"
        + _header("time|datetime", r"\w*grav\w*|reading|dial", r"tide|tilt\w*|feedback|dial"),
        True,
    ),
)


def meter_of(text: str) -> Meter | None:
    """The instrument whose layout the top of this text has, if any."""
    lines = [line.strip()[:500] for line in text[:_TOP].split("\n")[:100]]
    for meter in _METERS:
        if any(re.match(meter.line, line, re.IGNORECASE) for line in lines):
            return meter
    return None
