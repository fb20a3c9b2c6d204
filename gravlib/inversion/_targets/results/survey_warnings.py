"""What a client must know about the survey as a whole: above all, what was left out."""

from collections.abc import Iterator

import numpy as np
import xarray as xr

from gravlib._findings import Anomaly, Caution, Target
from gravlib._text.templating import NOTES, caution
from gravlib.inversion._shared.contrast import Contrast
from gravlib.inversion._targets import assumptions as assume
from gravlib.inversion._targets.listing.lines_or_map import Listing
from gravlib.inversion._targets.search.several_bodies import Model

_FEW = 2  # sources, of which one alone says nothing of the sensor


def about_list(
    data: xr.Dataset, listing: Listing, anomalies: list[Anomaly], whole: Model | None
) -> Iterator[Caution]:
    clear = [row for row in anomalies if not row.doubtful]
    if not clear:
        yield _nothing_clear(data, listing, anomalies, whole)
    if left := sum(row.target is None for row in clear):
        yield caution("not_all_modelled", clear=len(clear), left=left)
    if whole and whole.spikes:
        yield caution("outliers", places=[at[: 2 - whole.scene.is_profile] for at in whole.spikes])
    pieces = [it.main for it in listing.features if it.is_clear]
    if 2 * sum(it.is_above_ground for it in pieces) > max(len(pieces), _FEW):
        yield caution("sensor_lower", distance=np.median([it.distance for it in pieces]))
    if clear and (clipped := _clipped(data)):
        yield caution("clipped", count=clipped)
    if anomalies and data.attrs["depth_from"] == "sensor":
        yield caution("below_sensor")


def about_strays(places: list[list[float]], boreholes: list[str]) -> Iterator[Caution]:
    if places:
        yield caution("nothing_there", places=places)
    if boreholes:
        yield caution("unused_boreholes", names=boreholes)


def notes(
    data: xr.Dataset,
    listing: Listing,
    anomalies: list[Anomaly],
    targets: list[Target],
    contrast: Contrast | None,
) -> Iterator[str]:
    """What holds for any survey of this kind."""
    doubtful = sum(it.doubtful and it.target is None for it in anomalies)
    if doubtful and not all(it.doubtful for it in anomalies):
        yield NOTES.in_doubt(doubtful)
    if listing.profiles:
        unused = data.sizes["station"] - sum(it.sizes["station"] for it in listing.profiles)
        yield NOTES.by_line(len(listing.profiles), unused)
    if listing.fainter and not any(it.fit.sizes == data.sizes for it in targets):
        yield NOTES.fainter(listing.fainter)
    if (targets or listing.features) and ("distance" in data.coords or listing.profiles):
        yield NOTES.beside_profile()
    is_magnetic = data.attrs["field"] == "magnetic"
    if contrast is None and any(it.is_step for it in targets):
        yield NOTES.contact_side() if is_magnetic else NOTES.either_side()
    if is_magnetic and not all(it.is_iron for it in targets):
        yield NOTES.magnetic_size()


def _nothing_clear(
    data: xr.Dataset, listing: Listing, anomalies: list[Anomaly], whole: Model | None
) -> Caution:
    scatter = np.std(whole.residuals) if whole else max(it.scatter for it in listing.readings)
    is_curved = bool(whole and whole.degree and whole.degree > 1)
    ground = {"noise": listing.noise, "units": data.anomaly.units, "is_curved": is_curved}
    if anomalies or scatter > assume.QUIET * listing.noise:
        return caution("nothing_clear", scatter=scatter, bumps=len(anomalies), **ground)
    return caution("quiet", **ground)


def _clipped(data: xr.Dataset) -> int:
    """How many readings share an extreme value that is far commoner than those next to it."""
    counts = np.unique(data.get("unlevelled", data.anomaly), return_counts=True)[1]
    ends = [(side[0], side[1:6].max(initial=1)) for side in (counts, counts[::-1])]
    return int(sum(count for count, next_in in ends if count >= assume.CLIPPED * next_in))
