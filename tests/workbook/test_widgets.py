import io
from types import SimpleNamespace

import matplotlib.pyplot as plt
import pytest
from bs4 import BeautifulSoup
from IPython.display import Image
from matplotlib.figure import Figure

from gravlib import InputError, workbook
from gravlib.workbook import _widgets, choice, explore, slider
from gravlib.workbook._report import NotebookError

LESSON = """
import matplotlib.pyplot as plt
from gravlib.workbook import explore, slider

def draw(depth):
    figure, axes = plt.subplots()
    axes.plot([0, 1 / depth])
    return figure

explore(draw, depth=slider("Depth", 0, 10, start, unit="m"))
"""


@pytest.mark.slow
def test_an_error_in_the_first_figure_fails_papermill(make_notebook, tmp_path):
    with pytest.raises(NotebookError, match="ZeroDivisionError"):
        workbook.render(make_notebook(LESSON, parameters="start = 0"), {}, tmp_path / "out")


@pytest.mark.slow
def test_the_report_shows_each_figure_once_and_no_widget(make_notebook, tmp_path, monkeypatch):
    monkeypatch.setenv("MPLBACKEND", "Agg")
    notebook = make_notebook(LESSON, "plt.plot([1, 2]);", parameters="start = 5")
    page = workbook.render(notebook, {}, tmp_path / "out")
    soup = BeautifulSoup(page.read_text(encoding="utf-8"), "html.parser")
    assert len(soup.select("img[src^='data:image/png']")) == 2
    assert not soup.select("script")
    assert "Box(" not in soup.text


@pytest.fixture
def shown(monkeypatch):
    """Everything displayed, in order: the controls, the first figure, then its replacements."""
    items = []

    def display(item, display_id=False):
        items.append(item)
        return SimpleNamespace(update=items.append) if display_id else None

    plt.switch_backend("Agg")
    monkeypatch.setattr(_widgets, "display", display)
    return items


def draw(depth):
    figure, axes = plt.subplots(figsize=(1, 1))
    axes.set_title(f"{1 / depth}")
    return figure


def test_the_figure_follows_the_slider_and_recovers_from_an_error(shown):
    open_figures = plt.get_fignums()
    depth = slider("Depth", 0, 10, 5)
    explore(draw, depth=depth)
    for value in (2, 0, 5):
        depth.value = value
    _, first, moved, error, back = shown
    assert isinstance(moved, Image)
    assert first.data == back.data != moved.data
    assert "ZeroDivisionError" in error.data
    assert plt.get_fignums() == open_figures


@pytest.mark.parametrize("inches, is_shrunk", [(3, False), (8, True)])
def test_a_tall_figure_is_shown_small_enough_to_leave_room_for_its_sliders(
    shown, inches, is_shrunk
):
    sliders = {name: slider(name, 0, 10, 5) for name in "abcde"}
    explore(lambda **_: Figure((inches, inches), dpi=100), **sliders)
    width = shown[1].width  # and so the height, since the figure is square
    assert 400 < width < 450 if is_shrunk else width is None


def test_a_label_beyond_the_edge_is_not_clipped():
    figure = Figure(figsize=(2, 2), dpi=100, layout="constrained")
    figure.subplots()
    assert plt.imread(io.BytesIO(_widgets.png(figure))).shape[1] == 200
    figure.text(1.5, 0.5, "Far to the right")
    assert plt.imread(io.BytesIO(_widgets.png(figure))).shape[1] > 300


def test_slow_work_waits_for_its_button(shown):
    depth = choice("Depth", {"Shallow": 1, "Deep": 9})
    explore(draw, button="Train", depth=depth)
    depth.value = 9
    assert len(shown) == 2
    shown[0].children[-1].click()
    assert shown[2].data != shown[1].data


def test_sliders_give_the_kind_of_number_they_were_given():
    assert repr(slider("Neurons", 1, 20, 4).value) == "4"
    assert repr(slider("Depth", 1, 20, 4, step=0.5).value) == "4.0"
    damping = slider("Damping", 1e-6, 1, 1e-3, log=True)
    assert (damping.min, damping.value, damping.max) == (-6, 1e-3, 0)
    assert slider("Depth", 1, 20, 4, unit="m").description == "Depth (m)"


def test_a_slider_does_not_quietly_clip_its_value():
    with pytest.raises(InputError, match="cannot start at 30"):
        slider("Depth", 1, 20, 30)
