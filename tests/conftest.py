import ast
import json
import os
import re
from itertools import pairwise
from pathlib import Path

import nbformat
import pytest

from gravlib import workbook
from gravlib.workbook._bundled import find_notebook


@pytest.fixture(scope="session")
def real_data():
    """The folder that holds field/ and formats/, which are not ours to distribute."""
    folder = os.environ.get("GRAVLIB_FIELD_DATA")
    if not folder:
        pytest.skip("set GRAVLIB_FIELD_DATA to the folder that holds field/ and formats/")
    return Path(folder).resolve()


@pytest.fixture(scope="session")
def render_notebook(tmp_path_factory):
    """render_notebook(number, **parameters) gives the report's folder. A worker repeats no run."""
    folders = {}

    def render(number, **parameters):
        key = repr((number, sorted(parameters.items())))
        if key not in folders:
            out = tmp_path_factory.mktemp("report")
            solved = with_solutions(find_notebook(number), tmp_path_factory.mktemp("notebook"))
            folders[key] = workbook.render(solved, parameters, out).parent
            for cell in nbformat.read(folders[key] / "report.ipynb", 4).cells:
                if "exercise" in cell.metadata.get("tags", []):
                    assert cell.outputs[-1].text.endswith("Correct.\n"), cell.source
        return folders[key]

    return render


def with_solutions(path, folder):
    """A copy of a notebook in which each exercise is answered by its own folded solution."""
    notebook = nbformat.read(path, 4)
    for cell, following in pairwise(notebook.cells):
        if "exercise" in cell.metadata.get("tags", []):
            (solution,) = re.findall(r"```python\n(.*?)```", following.source, re.DOTALL)
            cell.source = solution + cell.source.partition("\n")[2]
    nbformat.write(notebook, folder / path.name)
    return folder / path.name


@pytest.fixture(scope="session")
def run_notebook(render_notebook):
    """run_notebook(number, **parameters) gives the contents of the report's results.json."""

    def run(number, **parameters):
        return json.loads((render_notebook(number, **parameters) / "results.json").read_bytes())

    return run


@pytest.fixture
def run_on_your_data(tmp_path):
    """As run_notebook, but only the cells tagged `your-data`, and the results that they give."""

    def run(number, **parameters):
        path = find_notebook(number)
        notebook = nbformat.read(path, 4)
        *cells, last = [cell for cell in notebook.cells if cell.cell_type == "code"]
        last.source = f"workbook.save_results({own_results(last.source)})"
        needed = {"parameters", "your-data"}
        notebook.cells = [c for c in cells if needed & {*c.metadata.get("tags", [])}] + [last]
        nbformat.write(notebook, tmp_path / path.name)
        page = workbook.render(tmp_path / path.name, parameters, tmp_path / "report")
        return json.loads(page.with_name("results.json").read_bytes())

    return run


def own_results(source):
    """The code of a notebook's dictionary of results, without those of the paper."""
    results = next(node for node in ast.walk(ast.parse(source)) if isinstance(node, ast.Dict))
    pairs = zip(results.keys, results.values, strict=True)
    own = {key: value for key, value in pairs if key.value.startswith(("own", "warnings"))}
    return ast.unparse(ast.Dict(list(own), list(own.values())))


@pytest.fixture
def make_notebook(tmp_path):
    """make_notebook(*cells) writes a small notebook; a cell is a node or a string of code."""

    def make(*cells, parameters="data: str | None = None\nhints: dict = {}", **metadata):
        code = nbformat.v4.new_code_cell
        nodes = [code(parameters, metadata={"tags": ["parameters"]})]
        nodes += [code(cell) if isinstance(cell, str) else cell for cell in cells]
        path = tmp_path / "tiny.ipynb"
        nbformat.write(nbformat.v4.new_notebook(cells=nodes, metadata=metadata), path)
        return path

    return make
