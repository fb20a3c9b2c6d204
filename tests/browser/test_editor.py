import nbformat
import numpy as np
import pytest

expect = pytest.importorskip("playwright.sync_api", reason="needs playwright").expect
pytestmark = pytest.mark.slow

CELL = """from gravlib import workbook
corners = [[60, 20], [75, 20], [75, 30], [60, 30]]
workbook.polygon_editor(workbook.example("synthetic_tunnel.csv"), -2400, corners)"""
OPEN_AND_RUN = """async path => {
    const panel = await jupyterapp.commands.execute('docmanager:open', {path, factory: 'Notebook'});
    await panel.sessionContext.ready;
    await panel.sessionContext.session.kernel.info;
    await jupyterapp.commands.execute('notebook:run-all-cells');
}"""


@pytest.fixture(scope="module")
def opened(lab, page):
    page.set_viewport_size({"width": 1366, "height": 680})
    cell = nbformat.v4.new_code_cell(CELL, metadata={"jupyter": {"source_hidden": True}})
    kernel = {"name": "python3", "display_name": "Python 3"}
    notebook = nbformat.v4.new_notebook(cells=[cell], metadata={"kernelspec": kernel})
    nbformat.write(notebook, lab / "editor.ipynb")
    page.evaluate(OPEN_AND_RUN, "editor.ipynb")
    return page.locator(".gravlib-editor")


@pytest.fixture
def editor(opened):
    opened.get_by_role("button", name="Start again").click()
    expect(opened.get_by_role("button", name="Start again")).to_be_enabled()
    return opened


def places(editor):
    boxes = [handle.bounding_box() for handle in editor.locator(".corners circle").all()]
    return np.array([[box["x"] + box["width"] / 2, box["y"] + box["height"] / 2] for box in boxes])


def hold_and_move(page, start, end):
    page.mouse.move(*start)
    page.mouse.down()
    page.mouse.move(*end, steps=5)


def test_the_editor_fits_a_small_laptop(editor):
    expect(editor).to_be_in_viewport(ratio=1)


def test_the_curve_follows_a_corner_before_it_is_let_go(editor, page):
    curve, start = editor.locator(".predicted"), places(editor)
    before = curve.get_attribute("points")
    hold_and_move(page, start[2], start[2] + [40, 30])
    expect(curve).not_to_have_attribute("points", before)
    page.mouse.up()
    assert places(editor) - start == pytest.approx(np.outer([0, 0, 1, 0], [40, 30]), abs=1.5)


def test_the_whole_shape_is_dragged_and_the_button_fits_it(editor, page):
    start = places(editor)
    expect(editor.get_by_role("status")).to_contain_text("does not fit")
    hold_and_move(page, start.mean(axis=0), start.mean(axis=0) + [60, -10])
    page.mouse.up()
    assert places(editor) == pytest.approx(start + [60, -10], abs=1.5)
    editor.get_by_role("button", name="Fit from this shape").click()
    expect(editor.get_by_role("status")).to_contain_text("It fits")
    assert np.abs(places(editor) - start - [60, -10]).max() > 5


def test_a_corner_stops_at_the_ground_and_crossed_edges_are_named(editor, page):
    start = places(editor)
    hold_and_move(page, start[0], start[0] - [0, 200])
    ground = editor.locator(".rock").bounding_box()["y"]
    assert places(editor)[0, 1] == pytest.approx(ground, abs=2.5)
    page.mouse.move(*(start[1] + start[2]) / 2 + [40, 0])
    page.mouse.up()
    expect(editor.get_by_role("status")).to_contain_text("cross")
    expect(editor.locator(".predicted")).to_have_attribute("points", "")


def test_corners_are_added_removed_and_moved_by_keys_and_the_contrast_is_typed(editor, page):
    start = places(editor)
    below = (start[2] + start[3]) / 2 + [0, 25]
    page.mouse.dblclick(*below)
    assert places(editor) == pytest.approx(np.insert(start, 3, below, axis=0), abs=1.5)
    page.mouse.dblclick(*below)
    page.mouse.click(*start[2])
    page.keyboard.press("ArrowDown")
    assert places(editor) - start == pytest.approx(np.outer([0, 0, 1, 0], [0, 3]), abs=1)
    editor.get_by_label("Contrast").clear()
    page.keyboard.type("-2.04")
    expect(editor.get_by_label("Contrast")).to_have_value("-2.04")
    expect(editor.get_by_role("status")).to_contain_text("-2.04 g/cm³")


def test_undo_takes_back_a_fit_and_then_a_drag(editor, page):
    start, undo = places(editor), editor.get_by_role("button", name="Undo")
    hold_and_move(page, start[2], start[2] + [40, 30])
    page.mouse.up()
    dragged = places(editor)
    editor.get_by_role("button", name="Fit from this shape").click()
    expect(editor.get_by_role("status")).to_contain_text("It fits")
    undo.click()
    expect(editor.get_by_role("status")).to_contain_text("does not fit")
    expect(undo).to_be_enabled()
    assert places(editor) == pytest.approx(dragged, abs=1.5)
    editor.get_by_role("status").click()
    page.keyboard.press("Control+z")
    assert places(editor) == pytest.approx(start, abs=1.5)
