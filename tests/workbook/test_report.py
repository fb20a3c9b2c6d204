import json
import os
import sys

import nbformat
import pytest
import xarray as xr
from bs4 import BeautifulSoup
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook, new_output

from gravlib import InputError, workbook
from gravlib._files.output.staging import staged
from gravlib._run.pipeline import answer_for
from gravlib._settings import Settings
from gravlib.workbook._html import to_html
from gravlib.workbook._report import NotebookError

SAVE = "from gravlib import workbook\nworkbook.save_results"


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def page_of(*cells, folder, **metadata):
    notebook = new_notebook(cells=list(cells), metadata=metadata)
    return BeautifulSoup(to_html(notebook, title="title", folder=folder), "html.parser")


@pytest.mark.slow
def test_a_report_holds_the_page_the_notebook_and_the_numbers(make_notebook, tmp_path):
    notebook = make_notebook(
        "import numpy as np, xarray as xr\ngrid = xr.Dataset({'g': ('x', [1.0, np.nan])})",
        SAVE + "({'a': np.array([1, np.nan]), 'b': np.int64(3), 'cell': repr(cell)}, grid=grid)",
        parameters="cell: tuple[int, int] = (1, 1)\nseed: int = 7",
    )
    page = workbook.render(notebook, {"cell": (2, 3)}, tmp_path / "out")
    results = json.loads(page.with_name("results.json").read_bytes())
    provenance = results.pop("provenance")
    assert results == {"format": 1, "a": [1, None], "b": 3, "cell": "(2, 3)"}
    assert provenance["parameters"] == {"cell": [2, 3], "seed": 7}
    assert (provenance["seed"], provenance["versions"]["xarray"]) == (7, xr.__version__)
    grid = xr.load_dataset(page.with_name("grid.nc"))
    assert (grid.attrs["format"], grid.g.values[0]) == (1, 1.0)
    nbformat.validate(nbformat.read(page.with_name("report.ipynb"), as_version=4))


def test_nothing_is_saved_outside_a_report(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    workbook.save_results({"a": 1}, grid=xr.Dataset())
    assert not list(tmp_path.iterdir())


@pytest.mark.slow
def test_a_kernel_registered_by_another_environment_is_ignored(
    make_notebook, run_notebook, tmp_path, monkeypatch
):
    for name in ("python3", "other"):
        (tmp_path / "kernels" / name).mkdir(parents=True)
        spec = {"argv": [str(tmp_path / "no-python")], "display_name": name, "language": "python"}
        (tmp_path / "kernels" / name / "kernel.json").write_text(json.dumps(spec))
    monkeypatch.setenv("JUPYTER_PATH", str(tmp_path))
    notebook = make_notebook(
        "import sys\n" + SAVE + "({'python': sys.executable})",
        kernelspec={"name": "other", "display_name": "Other"},
    )
    assert run_notebook(notebook)["python"] == sys.executable


@pytest.mark.skipif(os.name == "nt", reason="Windows forbids such names")
def test_a_file_name_stays_text(make_notebook, tmp_path, monkeypatch):
    name = """{a} "b" 'c' $HOME \\n <b>é&amp;.csv"""
    (tmp_path / "here").mkdir()
    monkeypatch.chdir(tmp_path / "here")
    (tmp_path / "here" / name).write_text("the survey")
    notebook = make_notebook("print(data[-14:], open(data).read())")
    page = workbook.render(notebook, {"data": name}, name + " report")
    soup = BeautifulSoup(page.read_text(encoding="utf-8"), "html.parser")
    assert soup.title.text.startswith(name)
    assert "<b>é&amp;.csv the survey" in soup.main.text
    assert not soup.select("b")


@pytest.mark.slow
def test_a_failed_run_leaves_the_earlier_report_whole(make_notebook, tmp_path):
    notebook = make_notebook(SAVE + "({'n': n})", "1 / n", parameters="n: int = 1")
    workbook.render(notebook, {}, tmp_path / "out")
    before = contents(tmp_path)
    with pytest.raises(NotebookError, match="ZeroDivisionError"):
        workbook.render(notebook, {"n": 0}, tmp_path / "out")
    assert contents(tmp_path) == before


def write_report(out, *names):
    with staged(out) as folder:
        for name in names:
            (folder / name).write_text("ours")


def test_a_new_report_removes_our_stale_files_and_nobody_elses(tmp_path):
    write_report(tmp_path, "report.html", "old.nc")
    (tmp_path / "survey.nc").write_text("theirs")
    write_report(tmp_path, "report.html", "new.nc")
    names = {path.name for path in tmp_path.glob("[!.]*")}
    assert names == {"report.html", "new.nc", "survey.nc"}


@pytest.mark.parametrize("name", ["report.html", "grid.nc"])
def test_somebody_elses_file_is_never_overwritten(tmp_path, name):
    (tmp_path / name).write_text("theirs")
    with pytest.raises(InputError, match="would be overwritten"):
        write_report(tmp_path, "report.html", "grid.nc")
    assert contents(tmp_path) == {tmp_path / name: b"theirs"}


def test_a_file_is_not_a_report_folder(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(InputError, match="Cannot write a report"):
        write_report(tmp_path / "file", "report.html")


def test_the_page_runs_and_fetches_nothing(tmp_path):
    text = '<script>a()</script><p onclick="b()">kept</p>\n\n![map](https://example.org/m.png)'
    soup = page_of(new_markdown_cell(text), folder=tmp_path)
    assert not soup.select("script, link, [src], [onclick]")
    assert soup.main.text.split() == ["kept", "map"]


def test_equations_become_mathml(tmp_path):
    text = r"""If $z_0 < 5 \text{ or <b>}$ then

$$g = \frac{G M z}{r^3}$$

$$
\begin{aligned} a &= 1 \\ b &= 2 \end{aligned}
$$

\begin{equation}\sqrt{x}\end{equation}
"""
    soup = page_of(new_markdown_cell(text), folder=tmp_path)
    assert [tag["display"] for tag in soup.select("math")] == ["inline"] + 3 * ["block"]
    assert [len(soup.select(name)) for name in ("mfrac", "mtr", "msqrt")] == [1, 2, 1]
    assert "<b>" in soup.math.text
    assert not set(soup.main.text) & set("$\\&")


@pytest.mark.parametrize("hide", [True, False])
def test_code_is_hidden_on_request_and_interactive_cells_always(tmp_path, hide):
    cell = new_code_cell("the_code", outputs=[new_output("stream", text="the output")])
    prompt = new_markdown_cell("Move the slider", metadata={"tags": ["interactive"]})
    text = page_of(cell, prompt, folder=tmp_path, gravlib={"hide_code": hide}).main.text
    assert text.split() == ([] if hide else ["the_code"]) + ["the", "output"]


def test_code_that_is_folded_in_jupyter_is_folded_in_the_page(tmp_path):
    folded = new_code_cell("plotting", outputs=[new_output("stream", text="the output")])
    folded.metadata.jupyter = {"source_hidden": True}
    soup = page_of(new_code_cell("the_method"), folded, folder=tmp_path)
    (details,) = soup.select("details")
    assert details.pre.text.split() == ["plotting"]
    assert "the output" in soup.main.text and "the output" not in details.text


def test_examples_are_found_by_name():
    assert workbook.example("synthetic_sabzevar.csv").is_file()
    with pytest.raises(InputError, match="synthetic_sabzevar.csv"):
        workbook.example("sabzevar.csv")


@pytest.mark.slow
def test_an_error_inside_a_widget_fails_the_report(make_notebook, tmp_path):
    notebook = make_notebook(
        "import ipywidgets\n@ipywidgets.interact(z=(1, 5))\ndef draw(z): raise ValueError('boom')"
    )
    with pytest.raises(NotebookError, match=r"(?s)inside a widget.*ValueError: boom"):
        workbook.render(notebook, {}, tmp_path / "out")
    assert not (tmp_path / "out").exists()


@pytest.mark.slow
def test_figures_inside_widgets_are_on_the_page(make_notebook, tmp_path):
    notebook = make_notebook(
        "import ipywidgets as w, matplotlib.pyplot as plt\nout = w.Output()\n"
        "with out:\n    plt.plot([1, 2]); plt.show()\nw.Tab([out])",
        "@w.interact(z=(1, 5))\ndef draw(z):\n    plt.plot([1, z]); plt.show()",
    )
    page = workbook.render(notebook, {}, tmp_path / "out")
    assert page.read_text(encoding="utf-8").count("<img") == 2


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="other systems refuse such a name")
def test_a_file_whose_name_is_not_utf8(make_notebook, tmp_path):
    data = tmp_path / os.fsdecode(b"m\xe9sure.csv")
    data.write_text("x_m,g_mgal\n0,0.1\n100,0.3\n200,0.2\n")
    notebook = make_notebook(
        "import gravlib\nsurvey = gravlib.read(data)\nprint(survey.attrs['name'])",
        SAVE + "({}, survey=survey)",
        parameters="data: str = ''",
    )
    page = workbook.render(notebook, {"data": str(data)}, data.with_suffix(""))
    assert "<pre>m\ufffdsure.csv" in page.read_text(encoding="utf-8")


@pytest.mark.parametrize("name", ["source", 1])
def test_a_hint_that_is_no_keyword_of_read_is_refused(name, tmp_path):
    with pytest.raises(InputError, match=f"no hint called {name!r}"):
        workbook.render("01", {"hints": {name: "other.csv"}}, tmp_path / "out")
    with pytest.raises(InputError, match=f"no hint called {name!r}"):
        answer_for(Settings("survey.csv", hints={name: "other.csv"}))
