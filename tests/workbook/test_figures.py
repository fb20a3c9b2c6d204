"""The pictures of a target are read back, and held to geometry and to what a hole would meet."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from matplotlib.collections import LineCollection, QuadMesh

from gravlib import interpret, workbook
from gravlib.inversion._targets.shapes.slices import Line, chance_inside, outlines
from gravlib.workbook import figures
from gravlib.workbook._widgets import png
from gravlib.workbook.figures._drilling import drilling_plan, section_line

G = 6.6743e-6  # for mGal
NAN = np.nan
EAST, NORTH = (axis.ravel() for axis in np.meshgrid(*[np.linspace(-100, 100, 13)] * 2))
LINE = np.linspace(-150, 150, 41)


def fitted(gravity, body, contrast=1000, noise=0.01, **places):
    errors = np.random.default_rng(0).normal(0, noise * np.ptp(gravity), gravity.size)
    return interpret(pd.DataFrame({**places, "gravity_mgal": gravity + errors}), contrast, body)


def ball(x, y, depth, radius=20):
    return G * 1000 * 4 / 3 * np.pi * radius**3 * depth / (x**2 + y**2 + depth**2) ** 1.5


@pytest.fixture(scope="module")
def hillside():
    """A synthetic sphere of radius 20 m, 40 m under 1,000 m, where the ground rises 1 in 4."""
    places = {"distance_m": 1000 + LINE, "elevation_m": 100 + LINE / 4}
    return fitted(ball(LINE, 0, 40 + LINE / 4), "sphere", noise=0.003, **places).targets[0]


@pytest.fixture(scope="module")
def dipping():
    """A synthetic string of balls that plunges to the north-east, under a map that slopes."""
    height = EAST / 10
    gravity = sum(ball(EAST - at, NORTH - at, 40 + at + height, 11) for at in (-12, 0, 12))
    places = {"easting_m": 5000 + EAST, "northing_m": 8000 + NORTH, "elevation_m": height}
    return fitted(gravity, "free_form", **places).targets[0]


@pytest.fixture(scope="module")
def fault():
    """A synthetic thin bed, 30 m deep, that lies north of a west-east fault."""
    gravity = 2 * G * 1000 * 10 * (np.pi / 2 + np.arctan(NORTH / 30))
    return fitted(gravity, "step", easting_m=EAST, northing_m=NORTH)


def shading(ax):
    """The cells' centres, and their values."""
    (mesh,) = (each for each in ax.collections if isinstance(each, QuadMesh))
    corners = np.asarray(mesh.get_coordinates())
    x, y = ((corners[1:, 1:] + corners[:-1, :-1]) / 2).transpose(2, 0, 1)
    return x, y, mesh.get_array().filled(0 if ax.yaxis_inverted() else NAN)


def drawn(ax, label):
    return [line.get_xydata() for line in ax.lines if line.get_label().startswith(label)]


def boreholes(*rows):
    table = pd.DataFrame(rows, columns=["name", "x", "y", "top", "bottom", "end"])
    return table.assign(aside=0.0, tolerance=NAN)


def test_the_section_shades_the_true_sphere(hillside):
    ax = figures.target_depth(hillside).axes[0]
    x, depth, percent = shading(ax)
    radius = np.hypot(x - 1000, depth - (40 + hillside.draws.ground - 100))
    assert percent[radius < 17].min() > 95
    assert percent[radius > 23].max() < 5
    (lines,) = (each for each in ax.collections if isinstance(each, LineCollection))
    points = np.concatenate(lines.get_segments())
    assert np.hypot(*(points - [1000, 40]).T) == pytest.approx(20, abs=3)


def test_the_section_of_a_map_agrees_with_holes_along_it(dipping):
    x, depth, percent = shading(figures.target_depth(dipping).axes[0])
    places = section_line(dipping).places(x[0])
    entry, leaving = dipping.solids.pierce(places)
    below = (depth + dipping.solids.ground(places))[:, None]
    expected = 100 * ((entry < below) & (below < leaving)).mean(axis=1)
    assert expected.max() > 80
    assert np.abs(percent - expected).max() < 8  # the shading is of fewer bodies


@pytest.mark.parametrize("bearing", [0, 37, 90, 160])
def test_each_slice_begins_where_a_hole_enters(dipping, bearing):
    solids, line = dipping.solids.some(12), Line(5002, 7999, bearing)
    along, depths = np.linspace(-40, 40, 33), np.arange(0, 200, 0.05)
    entries = solids.pierce(line.places(along))[0] - solids.ground(line.places(along))
    assert 0.1 < np.isfinite(entries).mean() < 0.9
    for body, entry in zip(outlines(solids, line), entries, strict=True):
        inside = chance_inside([body], along, depths) > 0
        assert np.where(inside.any(0), depths[inside.argmax(0)], np.inf) == pytest.approx(
            entry, abs=0.06
        )


def test_holes_start_at_their_own_ground_and_hits_are_told_from_barren_rock(hillside):
    table = boreholes(
        ("$hit^", 1012, 0, 27, 59, 65),
        ("stopped in it", 992, 0, 20, NAN, 30),
        ("dry", 960, 0, NAN, NAN, 25),
        ("far", 9000, 0, NAN, NAN, 25),
    )
    figure = figures.target_depth(hillside, boreholes=table)
    ax, level = figure.axes[0], hillside.draws.ground - 100
    assert png(figure)  # a name is not taken for mathematics
    assert [text.get_text() for text in ax.texts] == ["$hit^", "stopped in it", "dry"]
    hits, barren = (np.array(drawn(ax, f"Borehole, {it}"))[..., 1] for it in ("in the", "barren"))
    assert hits - level == pytest.approx(np.array([[24, 56], [22, 32]]))
    assert barren - level == pytest.approx(np.array([[-3, 24], [56, 62], [2, 22], [10, 35]]))
    hole = hillside.hole
    collar = level - (hole.distance - 1000) / 4
    assert drawn(ax, "Proposed hole")[0][0] == pytest.approx([hole.distance, collar])
    for label, it in (("Enters", hole.entry), ("Leaves", hole.exit)):
        assert drawn(ax, label)[0][:, 1] - collar == pytest.approx([it.low, it.value, it.high])


def test_the_plan_gives_the_chance_and_the_entry_of_a_hole_at_each_place(dipping):
    table = boreholes(("A", 5003, 8001, 30, NAN, NAN), ("B", 5015, 7985, NAN, NAN, 80))
    left, right = drilling_plan(dipping, table).axes
    (east, north, percent), entry = shading(left), shading(right)[2]
    assert (percent.min(), percent.max() > 90) == (0, True)
    for at in range(0, east.size, 37):
        hole = dipping.hole_at(east.flat[at], north.flat[at])
        assert percent.flat[at] == pytest.approx(100 * hole.chance, abs=8)
        if hole.chance > 0.5:
            assert entry.flat[at] == pytest.approx(hole.entry.value, rel=0.08)
    assert np.isnan(entry[percent < 10]).all()
    marks = {each.get_label(): each.get_offsets().tolist() for each in left.collections}
    assert (marks["Borehole, hit"], marks["Borehole, barren"]) == ([[5003, 8001]], [[5015, 7985]])
    assert drawn(left, "Proposed")[0].tolist() == [[dipping.hole.easting, dipping.hole.northing]]


def test_a_step_is_cut_across_its_strike_and_ends_with_the_survey(fault):
    (target,) = fault.targets
    ax = figures.target_depth(target).axes[0]
    x, _, percent = shading(ax)
    north = section_line(target).places(x[0])[:, 1]
    assert 100 < np.ptp(north) < 300
    assert percent[:, north > 30].max(axis=0).min() > 80
    plan = drilling_plan(target, None).axes[0]
    assert np.abs([plan.get_xlim(), plan.get_ylim()]).max() < 140
    _, north, percent = shading(plan)
    assert percent[north > 30].min() > 90 > 50 > percent[north < -20].max()
    predicted = drawn(figures.target_fit(target).axes[2], "Best fit")[0][:, 1]
    assert np.ptp(predicted) > 0.8 * np.ptp(target.fit.predicted.values)


def test_a_step_gets_no_second_opinion_that_assumes_a_compact_body(fault, monkeypatch):
    shown = []
    monkeypatch.setattr(
        "gravlib.workbook._sections.showing.display", lambda html: shown.append(html.data)
    )
    assert workbook.show_section(fault.targets[0], 1000) is None
    assert workbook.show_euler_check(fault).depth.size == 0
    assert "".join(shown).count("a step runs on beyond the survey") == 1
    assert "Euler" not in "".join(shown)


def test_a_free_form_gets_a_compact_section_at_its_true_depth(dipping):
    section = workbook.show_section(dipping, 1000)
    centre = section.depth.weighted(section.density.sum("distance")).mean()
    assert centre.item() == pytest.approx(40, rel=0.25)


def test_without_a_size_the_section_shows_the_centres_and_no_hole():
    (target,) = fitted(ball(LINE, 0, 40), "sphere", None, distance_m=LINE).targets
    ax = figures.target_depth(target).axes[0]
    assert not any(isinstance(each, QuadMesh | LineCollection) for each in ax.collections)
    assert np.median(ax.lines[0].get_xydata(), axis=0) == pytest.approx([0, 40], abs=1.5)
    assert (drawn(ax, "Proposed"), drilling_plan(target, None)) == ([], None)


def test_six_bodies_differ_in_both_colour_and_dashes(hillside):
    shares = dict.fromkeys(["sphere", *"abcde"], 1 / 6)
    spread = figures.target_depth(replace(hillside, body_probabilities=shares)).axes[1]
    curves = [patch for patch in spread.patches if not patch.get_fill()]
    assert len({it.get_edgecolor() for it in curves}) == 6
    assert len({it.get_linestyle() for it in curves}) == 6
