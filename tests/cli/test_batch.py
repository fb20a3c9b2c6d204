import csv
import io
import json
import os
import pickle
import socket
import sys
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager, nullcontext
from dataclasses import replace
from pathlib import Path
from unittest.mock import MagicMock

import nbformat
import numpy as np
import pandas as pd
import pytest
from bs4 import BeautifulSoup
from click.testing import CliRunner

import gravlib
from gravlib._cli import main as _cli
from gravlib._cli.batch import runner, workers
from gravlib._cli.batch.plan import plan
from gravlib._cli.batch.runs import File, Run, work

QUICK = ["--body", "sphere", "--regional", "0"]
# Ends the worker that runs it, as lack of memory would, and never the process of the tests.
CRASH = f"""
import os, pathlib
text = pathlib.Path(data).read_text()
if text == "crash" and os.getppid() != {os.getpid()}:
    with open(DEATHS, "a") as deaths:
        deaths.write("x")
    os.kill(os.getppid(), 9)
    os._exit(1)
print(text, os.getcwd(), end="")
"""
posix_only = pytest.mark.skipif(os.name == "nt", reason="a kernel's parent is a launcher there")


def command(*words):
    return CliRunner().invoke(_cli.main, [str(word) for word in words], catch_exceptions=False)


def sphere(depth):
    """A synthetic line over a sphere below distance 90 m."""
    x = np.arange(0, 205.0, 5)
    g = 1e5 * 6.6743e-11 * 4e6 * depth / np.hypot(x - 90, depth) ** 3
    g += np.random.default_rng(0).normal(0, 1e-4, x.size)
    return pd.DataFrame({"distance_m": x, "gravity_mgal": g})


def write(name, content):
    Path(name).parent.mkdir(exist_ok=True)
    Path(name).write_text(content if isinstance(content, str) else content.to_csv(index=False))
    return name


def summary(out="out"):
    with Path(out, "summary.csv").open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def results(run):
    return json.loads(Path("out", run, "results.json").read_bytes())


def index():
    return BeautifulSoup(Path("out/index.html").read_bytes(), "html.parser")


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def done(monkeypatch):
    """The names of the runs that were worked on: in this process, which saves starting others."""
    names = []

    def noted_work(run):
        names.append(run.name)
        return work(run)

    @contextmanager
    def local(jobs):
        with ThreadPoolExecutor(1) as executor:
            yield workers.Workers(lambda run: executor.submit(noted_work, run), lambda: 1)

    monkeypatch.setattr(workers, "local", local)
    return names


@pytest.mark.slow
def test_a_batch_gives_the_numbers_of_single_runs_and_a_bad_file_fails_alone(tmp_path):
    files = [write("north/line.csv", sphere(20)), write(tmp_path / "south/line.csv", sphere(30))]
    result = command("fit", write("bad.csv", "junk"), *files, *QUICK, "--json", "--out", "out")
    assert result.exit_code == 2
    bad, *records = json.loads(result.stdout)
    assert (bad["status"], bad["error"][:8]) == ("failed", "bad.csv:")
    for file, record, row in zip(files, records, summary()[1:], strict=True):
        single = json.loads(command("fit", file, *QUICK, "--json").stdout)
        assert results(row["run"]) == single
        assert record["targets"] == single["targets"]
        assert float(row["depth_to_centre"]) == single["targets"][0]["depth_to_centre"]["value"]
    assert [row["file"] for row in summary()] == ["bad.csv", "north/line.csv", "south/line.csv"]
    links = [link["href"] for link in index().select("th a")]
    assert links == ["north-line-fit/answer.txt", "south-line-fit/answer.txt"]
    assert all(Path("out", link).is_file() for link in links)


@pytest.mark.parametrize(
    ("files", "folders"),
    [
        ("a/x.csv b/x.csv b/y.csv", "a-x b-x y"),
        ("b/x.csv a/x.csv", "b-x a-x"),
        ("a/raw/x.csv b/raw/x.csv", "a-raw-x b-raw-x"),
        ("x.csv x.xyz a/../x.csv", "x.csv x.xyz"),
        ("X.csv x.csv x-2.csv", "X x-3 x-2"),
        ("index.html.csv nul.csv ...csv خط۱.csv", "index.html-2 _nul unnamed خط۱"),
    ],
)
def test_each_file_has_one_folder_of_its_own(files, folders):
    runs = plan([Path(file) for file in files.split()], {"": {}}, None, by_line=False, suffix="")
    assert [run.name for run in runs] == folders.split()


@pytest.mark.slow
def test_the_index_says_how_likely_a_body_is_or_that_it_was_assumed(done):
    write("run.yml", "format: 1\nsets: [{body: auto}, {body: block}]")
    command("fit", write("a.csv", sphere(20)), "-f", "run.yml", "--out", "out")
    weighed = results("a-body_auto-fit")["targets"][0]["body_probabilities"]
    assert [row["body_probability"] for row in summary()] == [str(max(weighed.values())), ""]
    free, fixed = (cell.text for cell in index().select("th + td + td"))
    assert (free[-1], fixed) == ("%", "Block, as asked")


def test_a_rerun_does_only_what_is_changed_or_unfinished(done):
    words = ["fit", write("a.csv", sphere(20)), write("b.csv", "junk"), *QUICK, "--out", "out"]

    def redone():
        done.clear()
        command(*words)
        return done

    assert redone() == ["a-fit", "b-fit"]
    write("b.csv", sphere(30))
    assert redone() == ["b-fit"]
    before = summary()
    write("a.csv", sphere(20))
    assert (redone(), summary()) == ([], before)
    write("a.csv", sphere(25))
    assert redone() == ["a-fit"]
    assert float(summary()[0]["depth_to_centre"]) == pytest.approx(25, rel=0.05)
    Path("out/b-fit/targets.csv").unlink()
    assert redone() == ["b-fit"]
    write("a.csv", "junk")
    redone()
    assert (summary()[0]["depth_to_centre"], len(index().select("th a"))) == ("", 1)


def test_the_parameters_notebook_and_version_each_make_a_run_new():
    notebook, data = File("n.ipynb", b"1"), File("a.csv", b"1")
    run = Run("a", notebook, data, {"seed": 0, "hints": {}})
    changes = [
        {"parameters": {"seed": 1, "hints": {}}},
        {"notebook": replace(notebook, content=b"2")},
        {"version": "0.0.0"},
    ]
    assert run.fingerprint() not in {replace(run, **change).fingerprint() for change in changes}
    assert run.fingerprint() == replace(run, parameters={"hints": {}, "seed": 0}).fingerprint()
    assert "same version" in work(replace(run, version="0.0.0")).message


@pytest.mark.parametrize("name", ["summary.csv", "index.html", "a-fit", "a-fit/targets.csv"])
def test_a_file_of_the_users_is_never_replaced(done, name):
    Path("out").mkdir()
    mine = write(Path("out", name), "mine")
    result = command("fit", write("a.csv", sphere(20)), *QUICK, "--out", "out")
    assert (result.exit_code, mine.read_text()) == (2, "mine")
    assert str(mine) in result.stderr


def test_each_line_is_a_profile_and_its_name_stays_text(done):
    names = ["=1+1", "../<b>x"]
    lines = [sphere(20).assign(line=names[0]), sphere(30).assign(line=names[1])]
    table = pd.concat([*lines, sphere(20).head(3).assign(line="short")])
    table = table.assign(distance_m=table.distance_m / 0.3048).rename(columns={"distance_m": "x"})
    words = ["fit", write("a.csv", table), "--by-line", "--length-unit", "ft", *QUICK]
    assert command(*words, "--out", "out").exit_code == 2
    *rows, short = summary()
    assert [row["line"] for row in rows] == ["'=1+1", "../<b>x"]
    assert short["status"] == "failed"
    for row, line in zip(rows, lines, strict=True):
        (alone,) = gravlib.interpret(line, body="sphere", regional=0).to_dict()["targets"]
        assert float(row["depth_to_centre"]) == pytest.approx(
            alone["depth_to_centre"]["value"], rel=1e-3
        )
    assert not index().select("b")
    assert index().select("th a")[1].text == "a.csv, line ../<b>x"
    assert sorted(path.name for path in Path().iterdir()) == ["a.csv", "out"]
    assert "2 unchanged" in command(*words, "--out", "out").stderr


@pytest.mark.slow
def test_a_real_survey_splits_into_its_flight_lines(real_data):
    path = real_data / "field" / "osborne_mine_crop.csv"
    runs = plan([path], {"": {"hints": {"clearance": 80}}}, None, by_line=True, suffix="")
    table = pd.read_csv(path)
    assert [run.line for run in runs] == [str(line) for line in table.flight_line.unique()]
    tie = gravlib.read(runs[-1].data.unpacked(Path("tie")))
    assert tie.anomaly.max() == table.query("flight_line == 5817").total_field_anomaly_nt.max()
    assert np.allclose(tie.upward - tie.ground, 80)


def test_sets_add_to_what_they_share(done):
    write("site/a.csv", sphere(20))
    sets = "sets:\n- {name: light, contrast: 250}\n- {contrast: 2000}"
    write("site/run.yml", f"format: 1\ndata: a.csv\nbody: sphere\ncontrast: 1\n{sets}")
    assert command("fit", "-f", "site/run.yml", "--regional", "0", "--out", "out").exit_code == 0
    light, dense = summary()
    assert (light["set"], dense["set"]) == ("light", "contrast=2000")
    assert float(light["radius"]) / float(dense["radius"]) == pytest.approx(2, rel=0.02)


@pytest.mark.parametrize(
    ("sets", "words", "culprit"),
    [
        ("5", "a.csv", "not a list"),
        ("[{name: a}, {name: a}]", "a.csv", "two sets"),
        ("[{seed: 1}, {name: b, contrats: 1}]", "a.csv", "set 'b'"),
        ("[{contrast: 1}]", "a.csv --contrast 2", "Both"),
        ("[{data: b.csv}]", "a.csv", "Both"),
        ("[{seed: 1}]", "", "No survey file"),
        ("[{seed: 1}]", "a.csv --by-line", "No line names"),
    ],
)
def test_a_faulty_batch_is_refused_before_any_run(sets, words, culprit):
    write("a.csv", sphere(20))
    write("run.yml", f"format: 1\nsets: {sets}")
    result = command("fit", "-f", "run.yml", "--out", "out", *words.split())
    assert (result.exit_code, result.stderr.count("\n")) == (2, 1)
    assert culprit in result.stderr
    assert not Path("out").exists()


def test_an_interrupted_batch_keeps_what_it_finished(done, monkeypatch):
    words = ["fit", write("a.csv", sphere(20)), write("b.csv", sphere(30)), *QUICK, "--out", "out"]

    def press_ctrl_c(outcome):
        raise KeyboardInterrupt

    with monkeypatch.context() as patch:
        patch.setattr(runner, "_news", press_ctrl_c)
        assert command(*words).exit_code == 1
    assert [row["status"] for row in summary()] == ["finished", "not run"]
    assert command(*words).exit_code == 0
    assert done == ["a-fit", "b-fit"]


def report_with_a_crash(make_notebook, *words):
    """Checks the outcome, and returns the folder in which the notebook ran."""
    deaths = Path("deaths").absolute()
    notebook = make_notebook(f"DEATHS = {str(deaths)!r}", CRASH)
    files = write("a.csv", "crash"), write("b.csv", "fine")
    result = command("report", *files, "--notebook", notebook, "--out", "out", *words)
    assert result.exit_code == 1
    crashed, fine = summary()
    assert "worker died" in crashed["error"]
    assert deaths.read_text() == "xx"
    text, folder = (
        nbformat.read("out/b-tiny/report.ipynb", 4).cells[-1].outputs[0].text.split(" ", 1)
    )
    assert (fine["status"], text) == ("finished", "fine")
    assert Path("out", index().select_one("th a")["href"]).samefile("out/b-tiny/report.html")
    return Path(folder)


@pytest.mark.slow
@posix_only
def test_a_run_that_ends_its_process_fails_alone(make_notebook):
    report_with_a_crash(make_notebook, "--jobs", 2)


@pytest.mark.slow
@posix_only
def test_a_cluster_needs_no_shared_disk_and_survives_a_crash(make_notebook, tmp_path_factory):
    distributed = pytest.importorskip("distributed")
    elsewhere = tmp_path_factory.mktemp("worker")
    import dask

    # Or a slow restart would be taken for a worker that has gone for good.
    patience = dask.config.set({"distributed.deploy.lost-worker-timeout": "10m"})
    with (
        patience,
        distributed.LocalCluster(
            n_workers=1,
            threads_per_worker=1,
            host="127.0.0.1",
            dashboard_address="127.0.0.1:0",
            scheduler_kwargs={"dashboard": False},
            # There the batch's relative paths lead nowhere.
            preload=[f"import os\nos.chdir({str(elsewhere)!r})"],
        ) as cluster,
    ):
        address = cluster.scheduler_address
        folder = report_with_a_crash(make_notebook, "--scheduler", address)
    assert not folder.exists()  # the notebook travelled too


@pytest.mark.slow
def test_no_path_travels_to_a_worker_or_back(make_notebook, monkeypatch):
    distributed = pytest.importorskip("distributed")
    pickles = []

    def submit(function, *arguments):
        future = Future()
        future.set_result(work(pickle.loads(pickle.dumps(arguments[0]))))
        pickles.append(pickle.dumps((function, arguments, future.result())))
        return future

    client = MagicMock(**{"nthreads.return_value": {"worker": 1}})
    client.get_executor().submit = submit
    monkeypatch.setattr(distributed, "Client", lambda *_, **__: client)
    file = write("site/a.csv", sphere(20).assign(line="A"))
    for words in (["fit", "--by-line", *QUICK], ["report", "--notebook", make_notebook()]):
        assert command(*words, file, "--scheduler", "mock", "--out", "out").exit_code == 0

    class NoPaths(pickle.Unpickler):
        def find_class(self, module, name):
            assert not module.startswith("pathlib")
            return super().find_class(module, name)

    sent = [NoPaths(io.BytesIO(each)).load()[1][0] for each in pickles]
    assert [run.data.location for run in sent] == ["a-line-A.nc", "a.csv"]


def test_a_workers_own_error_is_shown_and_not_blamed_on_memory(monkeypatch):
    def submit(run):
        future = Future()
        future.set_exception(ModuleNotFoundError("No module named 'gravlib'"))
        return future

    monkeypatch.setattr(workers, "local", lambda _: nullcontext(workers.Workers(submit, lambda: 1)))
    result = command("fit", write("a.csv", sphere(20)), "--out", "out")
    assert (result.exit_code, "memory" in result.output) == (1, False)
    assert "ModuleNotFoundError: No module named 'gravlib'" in summary()[0]["error"]


def test_a_scheduler_that_does_not_answer_is_bad_input():
    pytest.importorskip("distributed")
    import dask

    with socket.socket() as silent, dask.config.set({"distributed.comm.timeouts.connect": "0.2s"}):
        silent.bind(("127.0.0.1", 0))
        result = command("fit", "a.csv", "--scheduler", f"127.0.0.1:{silent.getsockname()[1]}")
    assert result.exit_code == 2
    assert "No Dask scheduler answers" in result.stderr


def test_without_the_extra_the_message_says_how_to_install_it(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    result = command("fit", "a.csv", "--scheduler", "unused")
    assert result.exit_code == 2
    assert "pip install distributed" in result.stderr
