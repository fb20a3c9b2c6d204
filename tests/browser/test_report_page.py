import re
from pathlib import Path

import nbformat
import pytest

from gravlib.workbook._html import to_html

pytestmark = pytest.mark.slow

NOTEBOOKS = sorted(Path(__file__).parents[2].glob("notebooks/*.ipynb"))
RAW_LATEX = re.compile(r"\$|\\[A-Za-z]+|\\[(\[]|[_^]\{")
PROSE = """() => {
    const main = document.querySelector('main').cloneNode(true);
    main.querySelectorAll('pre, code').forEach(code => code.remove());
    return main.textContent;
}"""


def open_page(page, path):
    """Whatever else the page asked for, or was stopped from asking for by its own policy."""
    wanted = []
    page.on("request", lambda request: wanted.append(request.url))
    page.on("console", lambda message: wanted.append(message.text))
    page.goto(path.as_uri(), wait_until="load")
    return [each for each in wanted if each != path.as_uri() and not each.startswith("data:")]


def test_a_report_shows_its_figures_and_equations_without_the_network(page, render_notebook):
    assert open_page(page, render_notebook("00") / "report.html") == []
    assert RAW_LATEX.findall(page.evaluate(PROSE)) == []
    assert page.locator("math").first.bounding_box()["height"] > 5
    widths = page.eval_on_selector_all("img", "images => images.map(it => it.naturalWidth)")
    assert min(widths) > 100


@pytest.mark.parametrize("notebook", NOTEBOOKS, ids=lambda path: path.stem)
def test_the_prose_of_every_notebook_has_no_raw_latex(notebook, page, tmp_path):
    path = tmp_path / "report.html"
    path.write_text(to_html(nbformat.read(notebook, 4), title="", folder=notebook.parent), "utf-8")
    assert open_page(page, path) == []
    assert RAW_LATEX.findall(page.evaluate(PROSE)) == []
