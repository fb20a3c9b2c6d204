"""One anomaly of the list, one that was modelled in full, and a hole through it."""

from dataclasses import asdict, dataclass, field, fields
from typing import Any

import xarray as xr

from gravlib._checks import is_number
from gravlib._errors import Caution, InputError
from gravlib._findings.caution import as_record
from gravlib._findings.interval import Interval

FLATTEST_DIP = 5  # degrees below the horizontal, of a hole
PLACES = ("distance", "easting", "northing")
ESTIMATES = (
    *PLACES,
    *("depth_to_centre", "depth_to_top", "radius", "width", "length", "thickness", "strike", "dip"),
    *("contrast", "excess_mass", "excess_mass_per_metre", "tonnage", "tonnage_per_metre"),
    *("moment", "moment_per_metre", "iron_mass", "iron_mass_per_metre"),
    *("magnetisation", "magnetisation_inclination", "magnetisation_declination"),
)


@dataclass(frozen=True)
class Hole:
    """A hole: where it starts, in m, and its `chance` of meeting the body.

    `entry` and `exit` are the lengths along it at which it would enter and leave the body, if it
    met it. They are None where there is next to no chance of that. Its `dip` is in degrees below
    the horizontal, and an inclined hole has an `azimuth`, clockwise from the map's north.
    """

    chance: float
    entry: Interval | None
    exit: Interval | None
    distance: float | None = None
    easting: float | None = None
    northing: float | None = None
    dip: float = 90.0
    azimuth: float | None = None

    def to_dict(self) -> dict[str, Any]:
        record = asdict(self)
        places = [name for name in PLACES if record[name] is not None]
        course = () if self.azimuth is None else ("dip", "azimuth")
        return {name: record[name] for name in (*places, *course, "chance", "entry", "exit")}


@dataclass(frozen=True, eq=False)
class Target:
    """One buried body. Each estimate is an `Interval`, or None if it cannot be known.

    Attributes
    ----------
    hole, advised_hole, is_advised
        The `Hole` that we would drill. Use `advised_hole`, which is None if a warning rules that
        out, or if the body has been drilled enough.
    no_hole, proved, unseen
        In words: why there is no hole, what the boreholes have shown, and what cannot be ruled out.
    distance, easting, northing, depth_to_centre, depth_to_top
        Estimates, in m.
    radius, width, length, thickness, strike, dip
        Estimates, in m and degrees. The strike is from grid north, and the dip is a fault's.
    contrast, excess_mass, tonnage, iron_mass, moment
        Estimates, in kg/m³, kg, t, kg and A·m². For a long body each of the last four is
        `_per_metre`. The contrast is estimated where a borehole met the body.
    magnetisation, magnetisation_inclination, magnetisation_declination
        Estimates, in A/m and degrees. The declination is from true north.
    body, body_probabilities, depth_by_body
        The likeliest shape, each shape's probability, and the depths if it has that shape.
    is_iron, is_step, is_long
        Whether it may be iron, is a fault or a contact, or is a long body.
    peak, rms, warnings
        The peak of its own anomaly, the misfit, and the reasons for doubt.
    fit, draws
        Datasets of the best fit at the stations, and of the many bodies that fit.
    """

    body: str
    body_probabilities: dict[str, float]
    estimates: dict[str, Interval | None]
    depth_by_body: dict[str, dict[str, Interval | None]]
    peak: float  # of the body's own anomaly at the stations, with its sign
    rms: float
    warnings: list[Caution]
    fit: xr.Dataset = field(repr=False)
    draws: xr.Dataset = field(repr=False)
    hole: Hole | None = None  # the one that we would drill
    no_hole: str = ""  # what a hole would need, or why no further one is wanted
    solids: Any = field(default=None, repr=False)  # the drawn bodies, as `Solids`, or None
    holes_at: list[Hole] = field(default_factory=list)  # at the places that the user named
    can_drill: bool = False  # its size is known, so that `hole_at` can answer
    proved: str = ""  # what the holes that were drilled have shown
    unseen: list[str] = field(default_factory=list)  # what the survey cannot rule out
    is_step: bool = False  # a fault or a contact, which runs on beyond the survey
    is_long: bool = False
    is_advised: bool = True  # no warning rules out a hole, and it is not drilled enough

    def __getattr__(self, name: str) -> Interval | None:
        if name not in ESTIMATES:
            raise AttributeError(name)
        return self.estimates.get(name)

    @property
    def is_iron(self) -> bool:
        """Such an object is dug up. It is too small for a drill's chance to mean anything."""
        return bool(self.iron_mass or self.iron_mass_per_metre)

    @property
    def advised_hole(self) -> Hole | None:
        return self.hole if self.is_advised else None

    def hole_at(self, *place: float, dip: float = 90, azimuth: float | None = None) -> Hole:
        """What a hole at a place would meet.

        Parameters
        ----------
        *place
            In metres: the distance along a profile, or the easting and the northing on a map.
        dip, azimuth
            For an inclined hole, in degrees below the horizontal and clockwise from the map's
            north. On a profile that has no bearing, an azimuth of 90 is toward greater distance.

        Returns
        -------
        hole
            Its `chance` of meeting this body, and how far along it the `entry` and `exit` lie.

        Examples
        --------
        >>> from gravlib import interpret, workbook
        >>> path = workbook.example("synthetic_tunnel.csv")
        >>> (target,) = interpret(path, contrast=-2400, body="horizontal_cylinder").targets
        >>> target.hole_at(10.0).chance
        0.0
        """
        if not self.can_drill or self.solids is None:
            raise InputError(self.no_hole)
        return self.solids.hole_named(place, *checked_course(dip, azimuth))

    def to_dict(self) -> dict[str, Any]:
        return {
            "hole": self.hole.to_dict() if self.hole else None,
            "hole_advised": self.is_advised if self.hole else None,
            "no_hole": self.no_hole or None,
            "proved": self.proved or None,
            "unseen": list(self.unseen),
            "holes_at": [hole.to_dict() for hole in self.holes_at],
            "body": self.body,
            "body_probabilities": dict(self.body_probabilities),
            **_plain(self.estimates),
            "depth_by_body": {name: _plain(depths) for name, depths in self.depth_by_body.items()},
            "peak": self.peak,
            "rms": self.rms,
            **as_record(self.warnings),
        }


@dataclass(frozen=True)
class Anomaly:
    """One anomaly, as a point or a line source explains it. What cannot be known is None.

    Lengths are in m, masses in kg and moments in A·m². If the anomaly was modelled in full, its
    position and its depth are those of that `target`.
    """

    peak: float  # of its own field at the readings, with its sign
    rms: float  # of what the source leaves unexplained on it
    shape: str  # compact, long, or unknown if it could not be fitted
    doubtful: bool  # uneven ground, drift or a bad reading could have made it
    distance: Interval | None = None
    easting: Interval | None = None
    northing: Interval | None = None
    depth_to_centre: Interval | None = None
    excess_mass: Interval | None = None
    excess_mass_per_metre: Interval | None = None
    moment: Interval | None = None
    moment_per_metre: Interval | None = None
    iron_mass: Interval | None = None  # if it is iron
    iron_mass_per_metre: Interval | None = None
    line: str | None = None  # its name, where a map's lines were interpreted as profiles
    path: list[list[float]] | None = None  # [easting, northing] along a long anomaly on a map
    target: int | None = None  # counted from 1
    warnings: list[Caution] = field(default_factory=list)

    def to_dict(self) -> dict[str, Any]:
        record = asdict(self)
        names = [it.name for it in fields(self) if it.name not in PLACES or record[it.name]]
        return {name: record[name] for name in names} | as_record(self.warnings)


def checked_course(dip: Any, azimuth: Any) -> tuple[float, float]:
    """A hole's dip and azimuth. Miners write a downward dip as negative, so its sign is dropped."""
    if not is_number(dip) or not FLATTEST_DIP <= abs(dip) <= 90:
        raise InputError(
            f"A hole's dip is {FLATTEST_DIP} to 90° below the horizontal, not {dip!r}."
        )
    if not (is_number(azimuth) or (azimuth is None and abs(dip) == 90)):
        raise InputError("An inclined hole needs its azimuth, in degrees clockwise from north.")
    return abs(dip), azimuth or 0.0


def _plain(intervals: dict[str, Interval | None]) -> dict[str, dict[str, float] | None]:
    return {name: asdict(value) if value else None for name, value in intervals.items()}
