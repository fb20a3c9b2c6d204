"""From the list of anomalies to the fitted bodies from which the sampling starts.

A small survey with few anomalies is also searched as a whole, which sees a faint or a broad body
that the list's small windows cannot. So is a large one with a broad anomaly. On any other,
each anomaly gets a window of its own.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import xarray as xr

from gravlib.inversion._shared.scene import Scene
from gravlib.inversion._targets import assumptions as assume
from gravlib.inversion._targets.listing.features import Feature, feature_at
from gravlib.inversion._targets.listing.halos import OTHER_SCALE
from gravlib.inversion._targets.listing.lines_or_map import Listing
from gravlib.inversion._targets.search.body_by_body import MAX_TARGETS, Search
from gravlib.inversion._targets.search.joining import joined
from gravlib.inversion._targets.search.one_body import FittedBody
from gravlib.inversion._targets.search.regional import whole_model
from gravlib.inversion._targets.search.several_bodies import Model
from gravlib.inversion._targets.search.windows import thinned, window


@dataclass(frozen=True, eq=False)
class Found:
    """An anomaly of the list, and its source in the whole survey's model if it has one."""

    feature: Feature
    model: Model | None = None
    index: int = 0

    @property
    def is_clear(self) -> bool:
        return self.model is not None or self.feature.is_clear

    @property
    def peak(self) -> float:
        if self.model is None:
            return float(np.copysign(self.feature.main.height, self.feature.main.peak))
        return float(max(self.model.sources[self.index].field(self.model.scene), key=abs))


def find_all(
    search: Search, data: xr.Dataset, listing: Listing, degree: int | None
) -> tuple[list[Found], Model | None]:
    """Every anomaly, strongest first, and the whole survey's model if it was searched."""
    is_small = data.sizes["station"] <= assume.WHOLE_SURVEY[data.attrs["field"]]
    is_crowded = sum(it.is_clear for it in listing.features) > MAX_TARGETS
    if listing.profiles or is_crowded or not (is_small or _is_broad(listing)):
        return [Found(feature) for feature in listing.features], None
    whole = whole_model(search, data if is_small else thinned(data), degree)
    features, found = list(listing.features), []
    for index, source in [*enumerate(whole.sources), *((None, it) for it in whole.doubted)]:
        parts = [it for it in features if _is_part(it, source, whole.scene, whole.sources)]
        features = [it for it in features if it not in parts]
        place = *source.position, source.breadth(whole.scene)
        main = parts[0] if parts else feature_at(data, listing.readings[0], *place)
        found.append(Found(main) if index is None else Found(main, whole, index))
    found += [Found(it) for it in features if _is_left_over(it, whole)]
    return sorted(found, key=lambda it: -abs(it.peak)), whole


def _is_broad(listing: Listing) -> bool:
    """Whether the strongest anomaly is so broad that a few hundred stations show it in full."""
    strongest = next((it for it in listing.features if not it.main.is_too_near), None)
    if strongest is None:
        return False
    readings = strongest.readings
    least = assume.BROAD_ANOMALY[readings.is_profile] if strongest.is_clear else assume.BROAD_SWELL
    return strongest.main.distance > least * readings.span


def _is_part(
    feature: Feature, source: FittedBody, scene: Scene, rivals: Sequence[FittedBody]
) -> bool:
    """Whether the source explains a feature. A narrow and clear one on top of it is its own."""
    if assume.UNRELATED * feature.main.distance < source.breadth(scene):
        return False
    x, y = feature.position
    is_nearest = all(source.beside(x, y) <= rival.beside(x, y) for rival in rivals)
    is_narrow = OTHER_SCALE * feature.main.distance < source.breadth(scene)
    near = scene.tree.query([x, y])[1]
    field = np.abs(source.field(scene))
    is_faint = feature.main.height < 0.3 * field[near] or not feature.is_clear
    if source.covers(scene, x, y) and is_nearest:
        return is_faint or not is_narrow or field[near] < 2 * feature.main.height < 3 * field.max()
    return bool(is_nearest and feature.main.height < field[near])


def _is_left_over(feature: Feature, whole: Model) -> bool:
    """Whether the whole survey's model leaves a feature unexplained, or could not have seen it."""
    scene, main = whole.scene, feature.main
    if main.is_too_near or main.distance < scene.spacing:
        return True
    near = scene.tree.query_ball_point(feature.position, main.distance)
    return not near or np.abs(whole.residuals[near]).max() > assume.LEFT_OVER * main.height


def nearest(found: list[Found], place: Sequence[float]) -> Found | None:
    """The anomaly at a place that the user names: a distance, or an easting and a northing."""
    gaps = [_gap(it.feature, place) for it in found]
    near = [at for at, it in enumerate(found) if gaps[at] < _reach(it.feature)]
    return found[min(near, key=gaps.__getitem__)] if near else None


def _reach(feature: Feature) -> float:
    return assume.NAMED_WITHIN * max(feature.breadth, feature.readings.step)


def _gap(feature: Feature, place: Sequence[float]) -> float:
    if len(place) == 1:
        return feature.gap_to(place[0], 0.0)
    if not feature.readings.is_profile:
        return feature.gap_to(*place)
    scene = Scene.of(feature.data)
    own = [scene.on_map(feature.position[0], axis) for axis in ("easting", "northing")]
    return float(np.hypot(*np.subtract(own, place)))


def modelled(
    search: Search, found: Found, features: Sequence[Feature], degree: int | None
) -> tuple[Model, int]:
    """The model that holds an anomaly's source, and that source's index."""
    if found.model:
        return found.model, found.index
    feature = found.feature
    model = Model(window(feature, features), 1 if degree is None else degree)
    problem, start = model.problem(), (*feature.position, feature.main.distance)
    fits = [problem.place(body, *start) for body in search.bodies]
    # Something else in the window may draw a fit away.
    stayed = [fit for fit in fits if fit.covers(model.scene, *feature.position)]
    model = model.with_source(0, max(stayed or fits[:1], key=problem.evidence))
    return joined(model, search.free_form) if search.free_form else model, 0
