"""What `interpret` returns, and how it is shown and stored."""

from dataclasses import asdict, dataclass, field
from html import escape
from typing import Any

import pandas as pd
import xarray as xr

from gravlib._checks import is_number
from gravlib._errors import InputError
from gravlib.inversion._shared.interval import Interval, percent
from gravlib.inversion._targets.solids import Hole, Solids

FORMAT = 1
_PLACES = ("distance", "easting", "northing")
_LABELS = {
    "distance": "Distance along the profile (m)",
    "easting": "Easting (m)",
    "northing": "Northing (m)",
    "depth_to_centre": "Depth to centre (m)",
    "depth_to_top": "Depth to top (m)",
    "radius": "Radius (m)",
    "width": "Width (m)",
    "length": "Length (m)",
    "thickness": "Thickness (m)",
    "strike": "Strike (°)",
    "dip": "Dip of the fault (°)",
    "contrast": "Density contrast (kg/m³)",
    "excess_mass": "Excess mass (kg)",
    "excess_mass_per_metre": "Excess mass per metre of strike (kg/m)",
    "tonnage": "Tonnage (t)",
    "tonnage_per_metre": "Tonnage per metre of strike (t/m)",
    "moment": "Magnetic moment (A·m²)",
    "magnetisation": "Magnetisation (A/m)",
    "magnetisation_inclination": "Magnetisation inclination (°)",
    "magnetisation_declination": "Magnetisation declination (°)",
}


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

    def __getattr__(self, name: str) -> Interval | None:
        if name not in _LABELS:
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
        is_profile = self.solids.scene.is_profile
        if len(place) != 2 - is_profile or not all(map(is_number, place)):
            wanted = "its distance along the profile" if is_profile else "its easting and northing"
            raise InputError(f"A hole is placed by {wanted}, in metres, not by {place!r}.")
        return self.solids.hole_at(*place)

    def to_dict(self) -> dict[str, Any]:
        return {
            "hole": self.hole.to_dict() if self.hole else None,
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
                "depth_from": attrs["depth_from"],
                "notes": attrs["notes"].splitlines(),
            },
            "provenance": dict(self.provenance),
            "targets": [target.to_dict() for target in self.targets],
            "warnings": list(self.warnings),
            "notes": list(self.notes),
        }

    def __str__(self) -> str:
        parts = [table.to_string() for table in self._tables()]
        parts += [self._legend()] if self.targets else []
        for sentence, doubts in self._paragraphs():
            parts.append("\n".join([sentence, *(f"  ! {doubt}" for doubt in doubts)]))
        return "\n\n".join(parts)

    def _repr_html_(self) -> str:
        parts = [table.to_html(border=0).replace(" (", "&nbsp;(") for table in self._tables()]
        parts += [f"<p><small>{self._legend()}</small></p>"] if self.targets else []
        for sentence, doubts in self._paragraphs():
            items = "".join(f"<li>{escape(doubt)}</li>" for doubt in doubts)
            parts.append(f"<p>{escape(sentence)}</p>" + (f"<ul>{items}</ul>" if items else ""))
        return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'

    def _tables(self) -> list[pd.DataFrame]:
        """Three targets to a table, so that it fits a page."""
        return [self._table(first) for first in range(0, len(self.targets), 3)]

    def _table(self, first: int) -> pd.DataFrame:
        columns = {
            f"Target {number}": {
                "Likeliest body": f"{_words(t.body)}, {_support(t)}",
                f"Peak anomaly ({self.survey.anomaly.units})": f"{t.peak:.4g}",
                **{_LABELS[name]: str(value) for name, value in t.estimates.items() if value},
            }
            for number, t in enumerate(self.targets[first : first + 3], first + 1)
        }
        table = pd.DataFrame(columns).fillna("–")
        return table.loc[[*table.index[:2], *(v for v in _LABELS.values() if v in table.index)]]

    def _legend(self) -> str:
        level = self.survey.attrs["depth_from"]
        legend = f"Brackets hold 90% intervals. Depths are below the {level}."
        if any(target.excess_mass and target.excess_mass_per_metre for target in self.targets):
            legend += " The whole mass holds for a short body, and that per metre for a long one."
        return legend

    def _paragraphs(self) -> list[tuple[str, list[str]]]:
        level = self.survey.attrs["depth_from"]
        paragraphs = [
            (f"Target {number} {_describe(target, level)}", target.warnings)
            for number, target in enumerate(self.targets, 1)
        ]
        heading = "For the whole survey:" if self.targets else "No targets."
        return paragraphs + ([(heading, self.warnings)] if self.warnings else [])


def _describe(target: Target, level: str) -> str:
    place = [interval.rounded()[0] for name in _PLACES if (interval := getattr(target, name))]
    where = f"{place[0]} m along the profile" if len(place) == 1 else "{} E, {} N".format(*place)
    kind = "a magnetic body"
    if target.fit.attrs["field"] == "gravity":
        kind = "denser than its surroundings" if target.peak > 0 else "a mass deficit"
    text = f"is {kind}, at {where}."
    for part, depth in (("centre", target.depth_to_centre), ("top", target.depth_to_top)):
        if depth:
            value, low, high = depth.rounded()
            text += (
                f" Its {part} is {value} m below the {level}, and very likely {low} to {high} m."
            )
    ranked = sorted(target.body_probabilities.items(), key=lambda item: -item[1])
    for name, share in ranked:
        top = target.depth_by_body.get(name, {}).get("depth_to_top")
        if top and share >= 0.25 and not target.depth_to_top:
            text += f" If it is a {_words(name)}, its top is at {top} m."
    rivals = [f"a {_words(name)} ({percent(share)})" for name, share in ranked if share >= 0.1]
    if len(ranked) == 1:
        return f"{text} That holds only if it is a {_words(target.body)}, as was asked for."
    if len(rivals) == 1:
        return f"{text} Of the shapes tried, the data favour {rivals[0]}."
    listed = f"{', '.join(rivals[:-1])} or {rivals[-1]}"
    return f"{text} It could be {listed}; the intervals allow for each."


def _support(target: Target) -> str:
    shares = target.body_probabilities
    return percent(shares[target.body]) if len(shares) > 1 else "as asked"


def _words(name: str) -> str:
    return name.replace("_", " ")


def _plain(intervals: dict[str, Interval | None]) -> dict[str, dict[str, float] | None]:
    return {name: asdict(value) if value else None for name, value in intervals.items()}
