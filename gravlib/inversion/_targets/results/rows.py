"""A feature as a row of the list, with its intervals and its warnings."""

from dataclasses import replace

import numpy as np

from gravlib._findings import HALF_WIDTH, Anomaly, Interval, Target
from gravlib._text.templating import caution
from gravlib.inversion._shared.scene import Scene
from gravlib.inversion._targets import assumptions as assume
from gravlib.inversion._targets.listing.features import Feature
from gravlib.inversion._targets.listing.measures import clutter_around, is_object, strength_of
from gravlib.inversion._targets.listing.pieces import Piece
from gravlib.inversion._targets.shapes.iron import mass_if_iron
from gravlib.kernels import simple_sources as sources

_SIZES = ("excess_mass", "moment", "iron_mass")


def row_of(feature: Feature, peak: float, *, is_clear: bool) -> Anomaly:
    main, is_long = feature.main, feature.path is not None or feature.main.is_line
    spread = _spread(feature, main)
    row = Anomaly(
        peak=peak,
        rms=feature.rms,
        shape="long" if is_long else "compact",
        doubtful=not is_clear,
        line=feature.data.attrs.get("line_name"),
        path=None if feature.path is None else feature.path.round(3).tolist(),
        **_position(feature),
    )
    warnings = [] if is_clear else [caution("doubtful")]
    if main.is_too_near or spread > assume.VAGUE_SOURCE:
        unfitted = (
            [caution("too_narrow")] if main.is_too_near else [*warnings, caution("not_fitted")]
        )
        return replace(row, shape="unknown", warnings=unfitted)
    warnings += [caution("rough_source")] * (feature.is_rough and is_clear)
    warnings += [caution("sheet")] * (main.kind == sources.SHEET)
    depths = [_depth(feature, piece) for piece in [main, *feature.rivals]]
    low, high = min(it.low for it in depths), max(it.high for it in depths)
    depth = Interval(depths[0].value, low, high)
    sizes: dict = {}
    for piece in [*feature.rivals[::-1], main]:  # a profile may allow both a point and a line
        sizes |= _size(feature, piece)
    return replace(row, depth_to_centre=depth, warnings=warnings, **sizes)


def as_modelled(row: Anomaly, target: Target, number: int) -> Anomaly:
    """One anomaly has one place and one depth, so the full model's replace the list's."""
    if any(it.code in ("strayed", "above_ground") for it in target.warnings):
        return replace(row, target=number, warnings=[*row.warnings, caution("see_target")])
    names = ["distance", "easting", "northing", "depth_to_centre"]
    for size in _SIZES:  # the list's stays where a compact target has none of that kind
        both = [size, f"{size}_per_metre"]
        names += both if target.is_long or any(map(target.estimates.get, both)) else []
    return replace(
        row,
        **{name: target.estimates.get(name) for name in names},  # type: ignore[arg-type]
        rms=target.rms,
        shape="long" if row.shape == "long" or target.is_long else "compact",
        target=number,
        warnings=[caution("doubtful")] * row.doubtful
        + [caution("see_target")] * bool(target.warnings),
    )


def _spread(feature: Feature, piece: Piece) -> float:
    """The standard deviation of the logarithm of the distance below the sensor."""
    misfit = np.sqrt(max(feature.rms**2 - feature.readings.noise**2, 0)) / abs(piece.peak)
    shares = [
        assume.UNDERSTATED * piece.errors[2] / piece.distance,
        assume.OBJECT_SIZE if is_object(piece, feature.readings.sensor[3]) else assume.ROCK_SIZE,
        assume.BY_MISFIT * misfit,
    ]
    if feature.readings.is_profile:
        shares.append(assume.BY_CLUTTER * clutter_around(feature.readings, piece) / abs(piece.peak))
    return float(np.linalg.norm(shares))


def _depth(feature: Feature, piece: Piece) -> Interval:
    ratio = np.exp(HALF_WIDTH * min(_spread(feature, piece), assume.VAGUE_SOURCE))
    distances = piece.distance * np.array([1, 1 / ratio, ratio])
    if piece.kind == sources.SHEET:  # its source is its top, and its bottom is barely seen
        distances *= assume.SHEET_CENTRE
    return Interval(*map(float, np.maximum(distances - piece.clearance, 0)))


def _position(feature: Feature) -> dict:
    main = feature.main
    own_size = _spread(feature, main) * main.distance / 2
    errors = HALF_WIDTH * np.hypot(assume.UNDERSTATED * main.errors[:2], own_size)
    x, y = (
        Interval(float(at), float(at - error), float(at + error))
        for at, error in zip(feature.position, errors, strict=True)
    )
    if not feature.readings.is_profile:
        return {"easting": x, "northing": y}
    if "line_name" not in feature.data.attrs:
        return {"distance": x}
    # It may lie as far to the side of its line as it seems to lie below it.
    scene, reach = Scene.of(feature.data), errors[0] + main.distance / 2
    places = {axis: float(scene.on_map(x.value, axis)) for axis in ("easting", "northing")}
    return {"distance": x} | {
        axis: Interval(at, at - reach, at + reach) for axis, at in places.items()
    }


def _size(feature: Feature, piece: Piece) -> dict:
    spread = min(_spread(feature, piece), assume.VAGUE_SOURCE)
    is_magnetic = feature.data.attrs["field"] == "magnetic"
    strength = float(strength_of(piece, feature.readings.sensor[3]))
    if not np.isfinite(strength) or not strength:
        return {}
    power = 2 + is_magnetic - piece.is_line  # of the distance, by which the peak falls
    is_vague = is_magnetic and piece.kind != sources.DIPOLE
    shares = [power * spread, assume.UNKNOWN_DIRECTION * is_vague, 1 / np.sqrt(piece.signal + 1)]
    ratio = float(np.exp(HALF_WIDTH * np.linalg.norm(shares)))
    size = Interval(1.0, 1 / ratio, ratio).times(strength)
    suffix = "_per_metre" if piece.is_line else ""
    if not is_magnetic:
        return {f"excess_mass{suffix}": size}
    return {
        f"moment{suffix}": size,
        f"iron_mass{suffix}": mass_if_iron(size, per_metre=piece.is_line),
    }
