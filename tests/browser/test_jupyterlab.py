import io
import json
import re
from pathlib import Path

import nbformat
import numpy as np
import pytest
from matplotlib.image import imread
from sliders import shortened

expect = pytest.importorskip("playwright.sync_api", reason="needs playwright").expect
pytestmark = pytest.mark.slow

NOTEBOOKS = sorted(path.name for path in Path(__file__).parents[2].glob("notebooks/*.ipynb"))
CONTROL = ".widget-slider, .widget-dropdown"
LESSONS = [name for name in NOTEBOOKS if not name.startswith(("06", "07", "10"))]
TROUBLE = "[data-mime-type='application/vnd.jupyter.stderr'], .jp-Notebook [role=alert]"
TROUBLE_TEXT = re.compile("Traceback|Error displaying widget|Loading widget")
OPEN = """async path => {
    const panel = await jupyterapp.commands.execute('docmanager:open', {path, factory: 'Notebook'});
    await panel.sessionContext.ready;
    await panel.sessionContext.session.kernel.info;
}"""
HAS_ENDED = """() => [...document.querySelectorAll('.jp-OutputArea-output pre')]
    .some(output => /the last cell|Traceback/.test(output.textContent))"""
PNG_BYTES = "async image => [...new Uint8Array(await (await fetch(image.src)).arrayBuffer())]"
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


def move(control):
    """Choose a menu's last entry, or click a slider's track on the side far from its handle."""
    if options := control.locator("option").count():
        control.locator("select").select_option(index=options - 1)
        return
    handle, track = control.locator(".noUi-handle"), control.locator(".noUi-base")
    now, low, high = (float(handle.get_attribute(f"aria-value{x}")) for x in ("now", "min", "max"))
    share = 0.3 if now > (low + high) / 2 else 0.7
    track.scroll_into_view_if_needed()
    track.click(position={"x": share * track.bounding_box()["width"], "y": 1})


@pytest.mark.parametrize("name", LESSONS)
def test_a_lesson_runs_and_each_figure_follows_its_slider(name, run_all, page):
    page.set_viewport_size({"width": 1366, "height": 680})
    run_all(name)
    window = page.locator(".jp-NotebookPanel .jp-Notebook:visible").bounding_box()["height"]
    controls = page.locator(".jp-OutputArea-child", has=page.locator(CONTROL)).all()
    assert controls
    for group in controls:
        below = group.locator("xpath=following-sibling::*[1]")
        before = below.locator("img").get_attribute("src")
        has_slider = group.locator(".widget-slider").count()
        move(group.locator(".widget-slider" if has_slider else CONTROL).first)
        for button in group.get_by_role("button").all():
            button.click()
        same = "([output, before], polling=200) => output.querySelector('img')?.src !== before"
        page.wait_for_function(same, arg=[below.element_handle(), before], polling=200)
        below.locator("img, pre").wait_for()
        assert below.locator("img").count() == 1, below.text_content()
        below.locator("img").evaluate("image => image.decode()")
        sliders, figure = group.bounding_box(), below.locator("img").bounding_box()
        assert figure["y"] + figure["height"] - sliders["y"] <= window, group.text_content()
    assert_no_error(page)


def test_the_panel_takes_an_upload_to_a_saved_report(run_all, page, lab, tmp_path):
    page.set_viewport_size({"width": 1366, "height": 680})
    run_all("07_your_survey.ipynb")
    panel = page.locator(".gravlib-panel")

    def step(number):
        panel.locator(".lm-TabBar-tab").nth(number - 1).click()

    panel.evaluate("panel => panel.scrollIntoView({block: 'center'})")
    expect(panel).to_be_in_viewport(ratio=1)
    step(3)
    shown_entry = "menu => menu.selectedOptions[0]?.text"
    assert panel.get_by_label("Regional trend").evaluate(shown_entry) == "automatic"
    preview = panel.locator("img").first
    expect(preview).to_be_visible()
    whole_map = preview.get_attribute("src")
    panel.get_by_label("Fit only a profile").check()
    expect(preview).not_to_have_attribute("src", whole_map)
    before = preview.get_attribute("src")
    move(panel.locator(".widget-slider", has_text="End northing"))
    expect(preview).not_to_have_attribute("src", before)
    expect(preview).to_be_in_viewport(ratio=0.99)

    step(1)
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
    expect(panel.get_by_label("Anomaly column")).to_be_in_viewport()
    panel.get_by_label("Anomaly column").select_option(label="2: old_mgal")
    expect(panel).to_contain_text("gravity profile of 51 stations")
    step(4)
    panel.get_by_label("Body").select_option(label="sphere")
    panel.get_by_label("Density contrast").fill("2000")
    panel.get_by_label("Density contrast").press("Tab")

    panel.get_by_role("button", name="Show the answer").click()
    shown = panel.locator("tr", has_text="Depth to centre").locator("td").text_content()
    assert float(shown.split()[0]) == pytest.approx(20, abs=0.5)

    step(5)
    profile = panel.get_by_alt_text("Click it to try a hole").first
    box = profile.bounding_box()
    profile.click(position={"x": 0.53 * box["width"], "y": 0.5 * box["height"]})
    words = panel.get_by_text("A hole at")
    expect(words).to_be_in_viewport()
    at, entry = re.search(r"at ([\d.]+) m.* enter it ([\d.]+)", words.text_content()).groups()
    radius = (0.5e-5 * 20**2 / (6.674e-11 * 2000 * 4 / 3 * np.pi)) ** (1 / 3)
    assert float(entry) == pytest.approx(20 - (radius**2 - (float(at) - 100) ** 2) ** 0.5, abs=0.5)

    step(4)
    panel.get_by_role("button", name="Save the report").click()
    panel.get_by_role("link", name="reports/line 1/report.html").click()
    expect(page.get_by_role("tab", name="report.html")).to_be_visible()
    assert_no_error(page)
    results = json.loads((lab / "reports/line 1/results.json").read_bytes())
    saved = results["targets"][0]["depth_to_centre"]["value"]
    digits = len(shown.split()[0].partition(".")[2])
    assert f"{saved:.{digits}f}" == shown.split()[0]


def test_a_click_on_an_anomaly_models_it(run_all, page):
    page.set_viewport_size({"width": 1366, "height": 680})
    run_all("07_your_survey.ipynb")
    panel = page.locator(".gravlib-panel")
    tabs = panel.locator(".lm-TabBar-tab")
    tabs.nth(3).click()
    panel.get_by_label("Body").select_option(label="sphere")
    panel.get_by_label("Anomalies to model").fill("0")
    panel.get_by_label("Anomalies to model").press("Tab")
    panel.get_by_role("button", name="Show the answer").click()
    tabs.nth(5).click()
    picture = panel.get_by_alt_text("Click it to model an anomaly")
    expect(panel.locator("table.list")).not_to_contain_text("target")
    # The strongest body lies under the reddest part of the map, to the left of its colour bar.
    pixels = imread(io.BytesIO(bytes(picture.evaluate(PNG_BYTES))))
    redness = (pixels[..., 0] - pixels[..., 2])[:, : int(0.72 * pixels.shape[1])]
    down, across = np.median(np.argwhere(redness > 0.97 * redness.max()), axis=0)
    scale = picture.bounding_box()["width"] / pixels.shape[1]
    picture.click(position={"x": scale * across, "y": scale * down})
    expect(panel.locator("table.list")).to_contain_text("target 1")
    expect(panel.get_by_role("status").filter(has_text="Target 1 (anomaly 1)")).to_be_in_viewport()
    assert_no_error(page)


def test_lab_opens_the_first_notebook(lab, page):
    (opener,) = lab.parent.glob("jupyter_runtime_dir/jpserver-*-open.html")
    page.goto(re.search(r'href="(http[^"]+)"', opener.read_text())[1])
    expect(page.get_by_role("tab", name="00_start_here.ipynb")).to_be_visible()


def test_raw_files_and_boreholes_become_a_titled_report_within_the_panel(
    run_all, page, lab, tmp_path
):
    page.set_viewport_size({"width": 1366, "height": 680})
    run_all("07_your_survey.ipynb")
    panel = page.locator(".gravlib-panel")
    panel.evaluate("panel => panel.scrollIntoView({block: 'center'})")
    tabs = panel.locator(".lm-TabBar-tab")

    def upload(path):
        tabs.nth(0).click()
        with page.expect_file_chooser() as chooser:
            panel.get_by_role("button", name="Upload").click()
        chooser.value.set_files(path)

    upload(lab / "data/synthetic_day_cg5.txt")
    expect(panel.get_by_role("alert")).to_contain_text("no positions")
    expect(panel.get_by_label("Stations", exact=True)).to_be_in_viewport()
    upload(lab / "data/synthetic_day_stations.csv")
    expect(panel).to_contain_text("gravity profile of 41 stations")
    tabs.nth(3).click()
    panel.get_by_label("Density contrast").fill("-2,670")
    panel.get_by_label("Density contrast").press("Tab")
    (tmp_path / "holes.csv").write_text("name,distance_m,top_m,end_m\nBH1,90,,30\n")
    upload(tmp_path / "holes.csv")
    expect(panel).to_contain_text("taken as the table of boreholes")

    tabs.nth(3).click()
    expect(panel.get_by_label("Density contrast")).to_have_value("-2,670")
    panel.get_by_role("button", name="Show the answer").click()
    expect(panel.locator(".advice")).to_be_in_viewport(ratio=1)
    expect(panel.locator("img:visible").first).to_be_in_viewport(ratio=0.99)
    assert "--" not in panel.inner_text()
    words = {"Title": "The old <adit>", "Client": "A & B", "Author": "C", "Summary": "One void."}
    for label, text in words.items():
        panel.get_by_label(label, exact=True).fill(text)
    panel.get_by_role("button", name="Save the report").click()
    panel.get_by_role("link", name="report.html").wait_for()
    report = (lab / "reports/synthetic_day_cg5/report.html").read_text("utf-8")
    for text in (
        "<h1>The old &lt;adit&gt;",
        "A &amp; B",
        "By C",
        "One void.",
        "BH1",
        "a possible void",
    ):
        assert text in report
