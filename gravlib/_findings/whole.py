"""All that was found in one survey, and how results.json holds it."""

from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import pandas as pd
import xarray as xr

from gravlib._errors import Caution
from gravlib._findings.caution import as_record, vetoes
from gravlib._findings.floor import basin_record, drilled_records
from gravlib._findings.target import Anomaly, Hole, Target

FORMAT = 1


class Logged(NamedTuple):
    """A row of the boreholes, the number of the likeliest target there, and what it says."""

    log: Any
    number: int | None
    hole: Hole | None


@dataclass(frozen=True, eq=False)
class Findings:
    """The targets or a basin, with the survey that they came from and the reasons for doubt."""

    targets: list[Target]
    warnings: list[Caution]
    survey: xr.Dataset = field(repr=False)
    provenance: dict[str, Any] = field(repr=False)
    notes: list[str] = field(default_factory=list)  # caveats that hold for any such survey
    boreholes: pd.DataFrame | None = field(default=None, repr=False)
    reduction: xr.Dataset | None = field(default=None, repr=False)
    anomalies: list[Anomaly] = field(default_factory=list, repr=False)  # all, strongest first
    profiles: list[xr.Dataset] = field(default_factory=list, repr=False)  # lines taken one by one
    noise: float | None = None  # from one reading to the next
    detection_limit: list[dict[str, float]] = field(default_factory=list, repr=False)  # by depth
    basin: xr.Dataset | None = field(default=None, repr=False)  # in place of targets
    places: list[list[float]] = field(default_factory=list)  # where its floor was asked for

    def __post_init__(self) -> None:
        """Settle here, for every reader, whether each target's hole is advised."""
        settled = []
        for rank, target in enumerate(self.targets):
            against = vetoes(target.warnings, self.warnings, is_main=rank == 0)
            is_drilled_enough = target.hole and target.no_hole
            is_advised = not (is_drilled_enough or against)
            is_same = is_advised == target.is_advised
            settled.append(target if is_same else replace(target, is_advised=is_advised))
        object.__setattr__(self, "targets", settled)

    def to_dict(self) -> dict[str, Any]:
        """The content of results.json."""
        attrs = self.survey.attrs
        record = {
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
            "targets": [target.to_dict() for target in self.targets],
            "anomalies": [anomaly.to_dict() for anomaly in self.anomalies],
            "noise": self.noise,
            "detection_limit": [dict(row) for row in self.detection_limit],
            "boreholes": [self._borehole_record(*each) for each in at_boreholes(self)],
            **as_record(self.warnings),
            "notes": list(self.notes),
        }
        if self.basin is not None:
            record["boreholes"] = drilled_records(self.basin)
            record["basin"] = basin_record(self.basin, self.places)
        return record

    def _borehole_record(self, log: Any, number: int | None, hole: Hole | None) -> dict[str, Any]:
        place = {"easting": log.x, "northing": log.y}
        if "distance" in self.survey.coords:
            place = {"distance": log.x, "offset": log.aside}
        depths = {name: getattr(log, name) for name in ("top", "bottom", "end", "tolerance")}
        return {
            "name": log.name,
            **place,
            **({"dip": log.dip, "azimuth": log.azimuth} if log.dip < 90 else {}),
            **{name: None if pd.isna(depth) else depth for name, depth in depths.items()},
            "target": number,
            "predicted": hole.to_dict() if hole else None,
        }


def holes_at(answer: Findings, place: list[float], **course: float) -> dict[int, Hole]:
    """What a hole at a place would meet, by the number of each target that has a size."""
    numbered = enumerate(answer.targets, 1)
    return {number: it.hole_at(*place, **course) for number, it in numbered if it.can_drill}


def at_boreholes(answer: Findings) -> list[Logged]:
    found = []
    for log in [] if answer.boreholes is None else answer.boreholes.itertuples():
        place = [log.x] if "distance" in answer.survey.coords else [log.x, log.y]
        holes = holes_at(answer, place, dip=log.dip, azimuth=log.azimuth)
        best = max(holes, key=lambda number: holes[number].chance, default=0)
        hole = holes.get(best)
        found.append(Logged(log, best if hole and hole.entry else None, hole))
    return found
