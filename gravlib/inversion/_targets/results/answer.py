"""What `interpret` returns, and how it is stored."""

from dataclasses import asdict, dataclass, field, replace
from typing import Any

import pandas as pd
import xarray as xr

from gravlib._checks import is_number
from gravlib._errors import InputError
from gravlib.inversion._shared.interval import Interval
from gravlib.inversion._targets.results.anomaly import Anomaly
from gravlib.inversion._targets.results.wording import LABELS, Logged, as_html, as_text, is_advised
from gravlib.inversion._targets.shapes.solids import Hole, Solids

FORMAT = 1


@dataclass(frozen=True, eq=False)
class Target:
    """One buried body. Each of `estimates` is also an attribute; what cannot be known is None."""

    body: str
    body_probabilities: dict[str, float]
    estimates: dict[str, Interval | None]
    depth_by_body: dict[str, dict[str, Interval | None]]
    peak: float  # of the body's own anomaly at the stations, with its sign
    rms: float
    warnings: list[str]
    fit: xr.Dataset = field(repr=False)
    draws: xr.Dataset = field(repr=False)
    hole: Hole | None = None  # the one that we would drill
    no_hole: str = ""  # what a hole would need, where there is none
    solids: Solids | None = field(default=None, repr=False)
    holes_at: list[Hole] = field(default_factory=list)  # at the places that the user named

    def __getattr__(self, name: str) -> Interval | None:
        if name not in LABELS:
            raise AttributeError(name)
        return self.estimates.get(name)

    def hole_at(self, *place: float) -> Hole:
        """What a vertical hole at a place would meet.

        Parameters
        ----------
        *place
            In metres: the distance along a profile, or the easting and the northing on a map.

        Returns
        -------
        hole
            Its `chance` of meeting this body, and the depths of its `entry` and `exit` if it does.

        Examples
        --------
        >>> from gravlib import interpret, workbook
        >>> path = workbook.example("synthetic_tunnel.csv")
        >>> (target,) = interpret(path, contrast=-2400, body="horizontal_cylinder").targets
        >>> target.hole_at(10.0).chance
        0.0
        """
        if self.hole is None or self.solids is None:
            raise InputError(self.no_hole)
        scene = self.solids.scene
        if "line_name" in scene.data.attrs and len(place) == 2 and all(map(is_number, place)):
            return self.solids.hole_beside_line(*place)
        is_profile = scene.is_profile
        if len(place) != 2 - is_profile or not all(map(is_number, place)):
            wanted = "its distance along the profile" if is_profile else "its easting and northing"
            raise InputError(f"A hole is placed by {wanted}, in metres, not by {place!r}.")
        return self.solids.hole_at(*place)

    def to_dict(self) -> dict[str, Any]:
        return {
            "hole": self.hole.to_dict() if self.hole else None,
            "no_hole": self.no_hole or None,
            "holes_at": [hole.to_dict() for hole in self.holes_at],
            "body": self.body,
            "body_probabilities": dict(self.body_probabilities),
            **_plain(self.estimates),
            "depth_by_body": {name: _plain(depths) for name, depths in self.depth_by_body.items()},
            "peak": self.peak,
            "rms": self.rms,
            "warnings": list(self.warnings),
        }


@dataclass(frozen=True, eq=False)
class Answer:
    """The targets, strongest first, with the survey they came from and the reasons for doubt."""

    targets: list[Target]
    warnings: list[str]
    survey: xr.Dataset = field(repr=False)
    provenance: dict[str, Any] = field(repr=False)
    notes: list[str] = field(default_factory=list)  # caveats that hold for any such survey
    boreholes: pd.DataFrame | None = field(default=None, repr=False)
    reduction: xr.Dataset | None = field(default=None, repr=False)
    anomalies: list[Anomaly] = field(default_factory=list, repr=False)  # all, strongest first
    profiles: list[xr.Dataset] = field(default_factory=list, repr=False)  # lines taken one by one
    noise: float | None = None  # from one reading to the next

    def to_dict(self) -> dict[str, Any]:
        """The content of results.json."""
        attrs = self.survey.attrs
        return {
            "format": FORMAT,
            "input": {
                "name": attrs["name"],
                "sha256": attrs["sha256"],
                "stations": int(self.survey.anomaly.count()),
                "field": attrs["field"],
                "units": self.survey.anomaly.units,
                "crs": attrs["crs"] or None,
                "separation": attrs.get("separation"),
                "depth_from": attrs["depth_from"],
                "notes": attrs["notes"].splitlines(),
            },
            "provenance": dict(self.provenance),
            "targets": [self._target_record(target) for target in self.targets],
            "anomalies": [anomaly.to_dict() for anomaly in self.anomalies],
            "noise": self.noise,
            "boreholes": [self._borehole_record(*each) for each in at_boreholes(self)],
            "warnings": list(self.warnings),
            "notes": list(self.notes),
        }

    def __str__(self) -> str:
        return as_text(self, at_boreholes(self))

    def _repr_html_(self) -> str:
        return as_html(self, at_boreholes(self))

    def _target_record(self, target: Target) -> dict[str, Any]:
        advised = is_advised(target, self.warnings, is_main=target is self.targets[0])
        record = target.to_dict()
        return {"hole": record["hole"], "hole_advised": advised if target.hole else None, **record}

    def _borehole_record(self, log: Any, number: int | None, hole: Hole | None) -> dict[str, Any]:
        place = {"easting": log.x, "northing": log.y}
        if "distance" in self.survey.coords:
            place = {"distance": log.x, "offset": log.aside}
        depths = {name: getattr(log, name) for name in ("top", "bottom", "end", "tolerance")}
        return {
            "name": log.name,
            **place,
            **{name: None if pd.isna(depth) else depth for name, depth in depths.items()},
            "target": number,
            "predicted": hole.to_dict() if hole else None,
        }


def at_boreholes(answer: Answer) -> list[Logged]:
    """Each borehole's row, the number of the target likeliest to be there, and what it says."""
    found: list[Logged] = []
    for log in [] if answer.boreholes is None else answer.boreholes.itertuples():
        place = [log.x] if "distance" in answer.survey.coords else [log.x, log.y]
        holes = {n: t.hole_at(*place) for n, t in enumerate(answer.targets, 1) if t.hole}
        best = max(holes, key=lambda number: holes[number].chance, default=0)
        hole = holes.get(best)
        found.append((log, best if hole and hole.entry else None, hole))
    return found


def with_holes_at(answer: Answer, places: list[list[float]]) -> Answer:
    """The answer with each target's holes at the places that the user names."""
    targets = [
        replace(target, holes_at=[target.hole_at(*at) for at in places if target.hole])
        for target in answer.targets
    ]
    return replace(answer, targets=targets)


def _plain(intervals: dict[str, Interval | None]) -> dict[str, dict[str, float] | None]:
    return {name: asdict(value) if value else None for name, value in intervals.items()}
