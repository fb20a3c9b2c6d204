"""What a worker does with one run, on this machine or another."""

import tempfile
import traceback
from pathlib import Path
from typing import Any

import gravlib
from gravlib._cli.batch.runs import FAILED, FINISHED, Outcome, Run
from gravlib._errors import InputError
from gravlib.workbook._results import results_json, save_targets

ANSWER = "answer.txt"


def work(run: Run) -> Outcome:
    """Do the run in a temporary folder, and return its files or its failure."""
    try:
        if run.version != gravlib.__version__:
            raise InputError(
                f"A worker has gravlib {gravlib.__version__}, and the batch was started with "
                f"{run.version}. Install the same version on every machine."
            )
        with tempfile.TemporaryDirectory(prefix="gravlib-") as scratch:
            return _work_in(Path(scratch), run)
    except InputError as error:
        return Outcome.of_error(error)
    except Exception:
        return Outcome("failed", message=traceback.format_exc().rstrip(), exit_status=FAILED)


def fit(data: Path, parameters: dict[str, Any]) -> tuple[Any, str]:
    """The answer of `interpret`, and the text of its results.json."""
    settings = dict(parameters)
    hints = settings.pop("hints", {})
    survey = gravlib.read(data, **hints)  # first, so that a bad file does not wait for imports
    answer = gravlib.interpret(survey, **settings)
    return answer, results_json(answer.to_dict(), {"data": data.name, "hints": hints, **settings})


def _work_in(scratch: Path, run: Run) -> Outcome:
    out = scratch / "out"
    data = run.data and run.data.unpacked(scratch / "data")
    if run.notebook:
        from gravlib.workbook._report import NotebookError, render

        parameters = {**run.parameters, "data": data} if data else run.parameters
        try:
            render(run.notebook.unpacked(scratch / "notebook"), parameters, out)
        except NotebookError as error:
            return Outcome.of_error(error)
    else:
        assert data
        answer, results = fit(data, run.parameters)
        out.mkdir()
        save_targets(answer, out)
        (out / "results.json").write_text(results, encoding="utf-8")
        (out / ANSWER).write_text(f"{answer}\n", encoding="utf-8")
    files = {path.name: path.read_bytes() for path in out.iterdir() if path.name[0] != "."}
    if run.line and data:  # the report names this file as its input, and there is no other copy
        files[data.name] = data.read_bytes()
    return Outcome(FINISHED, files)
