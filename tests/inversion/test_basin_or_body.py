"""`auto` tells a basin from a buried body. The synthetic fields come from Harmonica."""

import harmonica as hm
import numpy as np
import pandas as pd
import pytest

import gravlib

LIKELY = "likely a basin"


def profile_over(top, bottom):
    """A low over endless columns between two curves, with 1.5% noise and a regional slope."""
    edges, x = np.linspace(-900, 900, 91), np.linspace(-2000, 2000, 61)
    middles = (edges[1:] + edges[:-1]) / 2
    columns = np.broadcast_arrays(edges[:-1], edges[1:], -1e6, 1e6, -bottom(middles), -top(middles))
    field = hm.prism_gravity((x, 0 * x, 0 * x), np.column_stack(columns), [-450] * 90, "g_z")
    noise = np.random.default_rng(0).normal(0, 0.015 * np.ptp(field), x.size)
    return pd.DataFrame({"distance_m": x, "gravity_mgal": field + noise + 3e-4 * x})


@pytest.mark.slow
def test_a_faulted_valley_is_a_likely_basin_and_its_top_reaches_the_ground():
    valley = profile_over(
        np.zeros_like, lambda x: np.interp(x, [-900, 300, 800, 900], [0, 260, 300, 0])
    )
    answer = gravlib.interpret(valley)
    assert any(LIKELY in warning for warning in answer.warnings)
    assert answer.targets[0].depth_to_top.low == 0
    assert answer.targets[0].depth_to_top.high > 0  # a shallow buried body is never ruled out


@pytest.mark.slow
def test_a_buried_lens_of_the_same_width_is_not():
    def half(x):
        return 150 * np.sqrt(1 - (x / 900) ** 2)

    (target,) = gravlib.interpret(
        profile_over(lambda x: 700 - half(x), lambda x: 700 + half(x)), -450
    ).targets
    assert target.body_probabilities.get("basin", 0) < 0.05
    assert target.depth_to_top.low > 0


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(1, 5))
def test_a_rift_that_a_free_form_also_fits_is_a_likely_basin_with_any_seed(real_data, seed):
    answer = gravlib.interpret(real_data / "field" / "godavari.csv", seed=seed)
    assert any(LIKELY in warning for warning in answer.warnings)


def test_interpret_sends_a_basin_to_its_own_function():
    with pytest.raises(gravlib.InputError, match="invert_basin"):
        gravlib.interpret(profile_over(np.zeros_like, lambda x: 100 + 0 * x), body="basin")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "is_basin"),
    [
        *((name, True) for name in ("parker_glacier.csv", "san_jacinto.csv", "godavari.csv")),
        ("hartousov.txt", True),
        ("brezno_p1.csv", False),
        ("steam_tunnel.csv", False),
    ],
)
def test_real_basins_are_recognised_and_real_tunnels_are_not(real_data, name, is_basin):
    answer = gravlib.interpret(real_data / "field" / name)
    assert any(LIKELY in warning for warning in answer.warnings) == is_basin
    assert answer.targets[0].peak < 0
