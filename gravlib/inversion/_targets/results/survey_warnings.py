"""What a client must know about the survey as a whole: above all, what was left out."""

from collections.abc import Iterator, Sequence

import numpy as np
import xarray as xr

from gravlib.inversion._shared.contrast import Contrast
from gravlib.inversion._shared.interval import significant
from gravlib.inversion._targets.listing.lines_or_map import Listing
from gravlib.inversion._targets.results.anomaly import Anomaly
from gravlib.inversion._targets.results.answer import Target
from gravlib.inversion._targets.search.several_bodies import Model

_QUIET = 2.0  # a quiet survey's scatter about its trend, in its noise
_CLIPPED = 5  # times as many readings at an extreme as at any of the five values next to it
_FEW = 2  # sources, of which one alone says nothing of the sensor
_MOST_PLACES = 12  # in one sentence
_BELOW_SENSOR = (
    "Depths are below the sensor, not the ground. Take the sensor's height off them, or give that "
    "height or the ground's elevation (--clearance, --ground)."
)
_BESIDE_PROFILE = (
    "A single profile may pass beside a body and not over it, or cross a long one at a slant. "
    "Either makes it look deeper, so take the depth as an upper limit until a crossing line "
    "confirms the position. A hole's chance assumes that the profile passes over the body."
)
_EITHER_SIDE = (
    "A dense slab on one side of a fault has the same field as a light one on the other. The "
    "sign of the density contrast chooses between them (--contrast)."
)
_CONTACT_SIDE = (
    "With remanence, the magnetic rock may lie on either side of a contact. A hole's chance allows "
    "for that. Its place is that of its top, as is a dyke's."
)
_MAGNETIC_SIZE = (
    "A small, strongly magnetic body has much the same field as a larger, weaker one. Unless it "
    "is about as wide as it is deep, its size, its top and a hole's chance rest largely on what is "
    "usual for rock."
)


def about_list(
    data: xr.Dataset, listing: Listing, anomalies: list[Anomaly], whole: Model | None
) -> Iterator[str]:
    clear = [row for row in anomalies if not row.doubtful]
    if not clear:
        yield _nothing_clear(data, listing, anomalies, whole)
    if left := sum(row.target is None for row in clear):
        yield (
            f"The survey has {_counted(len(clear), 'clear anomaly')}, and {left:,} "
            f"{'was' if left == 1 else 'were'} not modelled in full. The list of anomalies gives "
            "the place and depth of each. To model more, name them or raise the number of "
            "targets (--at, --targets)."
        )
    if whole and whole.spikes:
        spikes = [place[: 2 - whole.scene.is_profile] for place in whole.spikes]
        yield (
            "Readings that stand far apart from their neighbours were left out as outliers (at "
            f"{_listed(spikes)}). Each is either a bad reading or a small body just under that "
            "station; repeat them, and add stations beside them, to tell which."
        )
    pieces = [it.main for it in listing.features if it.is_clear]
    if 2 * sum(it.is_above_ground for it in pieces) > max(len(pieces), _FEW):
        usual = significant(float(np.median([it.distance for it in pieces])))
        yield (
            f"Most sources come out above the ground, typically {usual} m below the sensor, so "
            "their depths are given as 0. The sensor was probably lower than stated, and the "
            "depths are then too shallow. Check its height (--clearance)."
        )
    if clipped := _clipped(data) if clear else 0:
        yield (
            f"{clipped:,} readings have exactly the survey's highest or lowest value, as if the "
            "instrument went off its scale. An anomaly with a flattened peak comes out too deep. "
            "Measure the strongest again, on a coarser range or from higher up."
        )
    if anomalies and data.attrs["depth_from"] == "sensor":
        yield _BELOW_SENSOR


def about_strays(places: list[list[float]], boreholes: list[str]) -> Iterator[str]:
    if places:
        yield (
            f"No listed anomaly lies at {_listed(places)}, so nothing was modelled there. Take "
            "the place from the list of anomalies (--at)."
        )
    if boreholes:
        yield (
            "No target lies near these boreholes, so what they met was not used: "
            f"{', '.join(boreholes)}. Check their positions; that body may be too small to see."
        )


def notes(
    data: xr.Dataset,
    listing: Listing,
    anomalies: list[Anomaly],
    targets: list[Target],
    contrast: Contrast | None,
) -> list[str]:
    bodies = [target.body for target in targets]
    is_profile = "distance" in data.coords or bool(listing.profiles)
    is_rock = any(not (it.iron_mass or it.iron_mass_per_metre) for it in targets)
    off_line = data.sizes["station"] - sum(it.sizes["station"] for it in listing.profiles)
    by_line = (
        f"The lines are far apart compared with the depths, so each of the {len(listing.profiles)} "
        "was interpreted as a profile. A body that two lines cross is listed on both, and a small "
        "one between them may be missed."
    )
    by_line += f" {off_line:,} readings on turns or short lines were not used." * bool(off_line)
    fainter = (
        f"Besides the anomalies listed, the field has {_counted(listing.fainter, 'fainter bump')} "
        "above the noise, none of which stands clear of the ground around it."
    )
    doubtful = sum(it.doubtful and it.target is None for it in anomalies)
    in_doubt = (
        f"The list marks {_counted(doubtful, 'anomaly')} as doubtful: drift, terrain, uneven "
        "ground or a bad reading could be the cause. Another line across each would tell. To "
        "model one all the same, name its place (--at)."
    )
    standing_notes = {
        in_doubt: bool(doubtful) and not all(it.doubtful for it in anomalies),
        by_line: bool(listing.profiles),
        fainter: bool(listing.fainter) and not any(it.fit.sizes == data.sizes for it in targets),
        _BESIDE_PROFILE: bool(bodies or listing.features) and is_profile,
        _EITHER_SIDE: "step" in bodies and contrast is None,
        _CONTACT_SIDE: "contact" in bodies,
        _MAGNETIC_SIZE: is_rock and data.attrs["field"] == "magnetic",
    }
    return [note for note, holds in standing_notes.items() if holds]


def _nothing_clear(
    data: xr.Dataset, listing: Listing, anomalies: list[Anomaly], whole: Model | None
) -> str:
    units, noise = data.anomaly.units, significant(listing.noise)
    scatter = np.std(whole.residuals) if whole else max(it.scatter for it in listing.readings)
    if anomalies or scatter > _QUIET * listing.noise:
        text = (
            f"The field varies by {significant(float(scatter))} {units} about its trend, against a "
            f"noise of {noise} {units} from one reading to the next, but no part of it stands "
            "clear of the rest. Drift, terrain or uneven ground could have made it, and could hide "
            "a body."
        )
        listed = (
            f" The list marks {_counted(len(anomalies), 'bump')} as doubtful. Another line across "
            "each would tell. To model one all the same, name its place (--at)."
        )
        text += listed * bool(anomalies)
    else:
        text = (
            f"No anomaly stands above the noise, which is {noise} {units} from one reading to the "
            "next, so there are no targets. Closer or more precise readings might show one."
        )
    if whole and whole.degree and whole.degree > 1:
        text += (
            " The field is gently curved, and that was taken as regional. A deep body would look "
            "the same if the survey ends before its anomaly does; only a longer survey can tell."
        )
    return text


def _clipped(data: xr.Dataset) -> int:
    """How many readings share an extreme value that is far commoner than those next to it."""
    counts = np.unique(data.get("unlevelled", data.anomaly), return_counts=True)[1]
    ends = [(side[0], side[1:6].max(initial=1)) for side in (counts, counts[::-1])]
    return int(sum(count for count, next_in in ends if count >= _CLIPPED * next_in))


def _counted(count: int, thing: str) -> str:
    plural = f"{thing[:-1]}ies" if thing.endswith("y") else f"{thing}s"
    return f"{count:,} {thing if count == 1 else plural}"


def _listed(places: Sequence[Sequence[float]]) -> str:
    distinct = list(dict.fromkeys(map(tuple, places)))
    text = "; ".join(
        f"{place[0]:,.6g} m" if len(place) == 1 else "{:,.1f} E, {:,.1f} N".format(*place)
        for place in distinct[:_MOST_PLACES]
    )
    more = len(distinct) - _MOST_PLACES
    return text + (f"; and {more} more" if more > 0 else "")
