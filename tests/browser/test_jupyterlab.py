import json
import re
from pathlib import Path

import nbformat
import numpy as np
import pytest
from sliders import shortened

expect = pytest.importorskip("playwright.sync_api", reason="needs playwright").expect
pytestmark = pytest.mark.slow

NOTEBOOKS = sorted(path.name for path in Path(__file__).parents[2].glob("notebooks/*.ipynb"))
(SURVEY_REPORT,) = [name for name in NOTEBOOKS if name.startswith("06")]
TROUBLE = "[data-mime-type='application/vnd.jupyter.stderr'], .jp-Notebook [role=alert]"
TROUBLE_TEXT = re.compile("Traceback|Error displaying widget|Loading widget")
OPEN = """async path => {
    const panel = await jupyterapp.commands.execute('docmanager:open', {path, factory: 'Notebook'});
    await panel.sessionContext.ready;
    await panel.sessionContext.session.kernel.info;
}"""
HAS_ENDED = """() => [...document.querySelectorAll('.jp-OutputArea-output pre')]
    .some(output => /the last cell|Traceback/.test(output.textContent))"""
CLOSE_ALL = """async () => {
    for (const tab of [...jupyterapp.shell.widgets('main')]) {
        await tab.sessionContext?.shutdown();
        if (tab.context) tab.dispose();
    }
}"""


@pytest.fixture
def run_all(lab, page):
    """run_all(name) opens a notebook of the working copy and runs it from the Run menu."""

    def run(name):
        path = lab / "notebooks" / name
        notebook = shortened(path)  # the numbers are checked in tests/notebooks
        notebook.cells.append(nbformat.v4.new_code_cell("print('the', 'last', 'cell')"))
        for cell in notebook.cells:
            if cell.cell_type == "code":  # laying out the editors is most of the browser's work
                cell.metadata["jupyter"] = {"source_hidden": True}
        nbformat.write(notebook, path)
        page.evaluate(OPEN, f"notebooks/{name}")
        page.get_by_text(re.compile(r"Python.* \| Idle")).wait_for()
        page.get_by_role("menuitem", name="Run", exact=True).click()
        page.locator(".lm-Menu [data-command='runmenu:run-all']").click()
        page.wait_for_function(HAS_ENDED, polling=500)
        assert_no_error(page)

    yield run
    page.evaluate(CLOSE_ALL)


def assert_no_error(page):
    assert page.locator(TROUBLE).all_text_contents() == []
    outputs = page.locator(".jp-OutputArea-output")
    assert outputs.filter(has_text=TROUBLE_TEXT).all_text_contents() == []


def move(slider):
    """Click the track, on the side that is farther from the handle."""
    handle, track = slider.locator(".noUi-handle"), slider.locator(".noUi-base")
    now, low, high = (float(handle.get_attribute(f"aria-value{x}")) for x in ("now", "min", "max"))
    share = 0.3 if now > (low + high) / 2 else 0.7
    track.scroll_into_view_if_needed()
    track.click(position={"x": share * track.bounding_box()["width"], "y": 1})


@pytest.mark.parametrize("name", [name for name in NOTEBOOKS if name != SURVEY_REPORT])
def test_a_lesson_runs_and_each_figure_follows_its_slider(name, run_all, page):
    run_all(name)
    controls = page.locator(".jp-OutputArea-child", has=page.locator(".widget-slider")).all()
    assert controls
    for group in controls:
        below = group.locator("xpath=following-sibling::*[1]")
        before = below.locator("img").get_attribute("src")
        move(group.locator(".widget-slider").first)
        for button in group.get_by_role("button").all():
            button.click()
        same = "([output, before], polling=200) => output.querySelector('img')?.src !== before"
        page.wait_for_function(same, arg=[below.element_handle(), before], polling=200)
        below.locator("img, pre").wait_for()
        assert below.locator("img").count() == 1, below.text_content()
    assert_no_error(page)


def test_the_panel_takes_an_upload_to_a_saved_report(run_all, page, lab, tmp_path):
    run_all(SURVEY_REPORT)
    panel = page.locator(".jp-OutputArea-output", has_text="1. Choose a file")
    page.get_by_role("link", name="Go up to the panel").click()
    expect(panel.get_by_label("Survey file")).to_be_in_viewport()
    preview = panel.locator("img").first
    expect(panel.get_by_label("Fit only a profile")).to_be_checked()
    before = preview.get_attribute("src")
    move(panel.locator(".widget-slider", has_text="End northing"))
    expect(preview).not_to_have_attribute("src", before)

    distance = np.arange(0, 201, 4.0)  # over a synthetic sphere 20 m deep
    gravity = 0.5 * (1 + ((distance - 100) / 20) ** 2) ** -1.5
    gravity += np.random.default_rng(0).normal(0, 0.002, distance.size)
    path = tmp_path / "line 1.csv"
    rows = np.column_stack([distance, gravity, 1.1 * gravity])
    np.savetxt(path, rows, "%.5f", ",", header="distance_m,old_mgal,new_mgal", comments="")
    with page.expect_file_chooser() as chooser:
        panel.get_by_role("button", name="Upload").click()
    chooser.value.set_files(path)
    expect(panel.get_by_role("alert")).to_contain_text("Several columns could be the value")
    panel.get_by_label("Anomaly column").select_option(label="2: old_mgal")
    expect(panel).to_contain_text("gravity profile of 51 stations")
    panel.get_by_label("Body").select_option(label="sphere")

    panel.get_by_role("button", name="Show the answer").click()
    shown = panel.locator("tr", has_text="Depth to centre").locator("td").text_content()
    assert float(shown.split()[0]) == pytest.approx(20, abs=0.5)
    panel.get_by_role("button", name="Save the report").click()
    panel.get_by_role("link", name="reports/line 1/report.html").click()
    expect(page.get_by_role("tab", name="report.html")).to_be_visible()
    assert_no_error(page)
    results = json.loads((lab / "reports/line 1/results.json").read_bytes())
    assert f"{results['targets'][0]['depth_to_centre']['value']:.2f}" == shown.split()[0]
