"""A row of the list of anomalies."""

from dataclasses import asdict, dataclass, field, fields
from typing import Any

from gravlib.inversion._shared.interval import Interval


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
    warnings: list[str] = field(default_factory=list)

    def to_dict(self) -> dict[str, Any]:
        record = asdict(self)
        places = ("distance", "easting", "northing")
        names = [it.name for it in fields(self) if it.name not in places or record[it.name]]
        return {name: record[name] for name in names}
