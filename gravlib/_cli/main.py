"""The `gravlib` command. Each command imports what it needs, so that `--help` is instant."""

import os
import subprocess
import sys
import textwrap
from pathlib import Path
from typing import Any

import click

import gravlib
from gravlib._cli import BAD_INPUT, FAILED
from gravlib._cli.flags import BATCH, INTERPRETATION, REDUCTION, flags, given, parameter_sets
from gravlib._errors import InputError, readable
from gravlib._settings import HINTS, Settings, used_by

_SURVEY_REPORT = "06"
_PATH = click.Path(path_type=Path)
_json_flag = click.option("--json", "as_json", is_flag=True, help="Print JSON.")
_file_flag = click.option(
    "-f", "parameter_file", type=_PATH, metavar="FILE", help="Parameters, or sets of them, as YAML."
)


class _Commands(click.Group):
    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except InputError as error:
            click.echo(error, err=True)
            ctx.exit(BAD_INPUT)


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(gravlib.__version__, prog_name="gravlib")
def main() -> None:
    """Where a buried body is, how deep, how big, and how far to trust that."""
    # Notebooks inherit these. On a busy machine, BLAS threads made one twenty times slower.
    for variable in ("OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
        os.environ.setdefault(variable, "1")
    # nbformat's schema checker would spend 2 s building a parser of addresses that it never uses.
    sys.modules.setdefault("rfc3987_syntax", None)  # type: ignore[arg-type]
    # A file redirected on Windows cannot hold every character of a unit or a name.
    if hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(errors="backslashreplace")


@main.command()
@click.argument("files", nargs=-1, type=_PATH)
@click.option("--out", type=_PATH, metavar="DIR", help="Report folder [default: reports/NAME].")
@click.option("--notebook", metavar="NUMBER|PATH", help="Run this and not the survey report.")
@click.option("-p", "pairs", nargs=2, multiple=True, metavar="NAME VALUE", help="Set a parameter.")
@_file_flag
@flags(BATCH)
@flags(INTERPRETATION)
@flags(HINTS)
def report(
    files: tuple[Path, ...],
    out: Path | None,
    notebook: str | None,
    pairs: tuple[tuple[str, str], ...],
    parameter_file: Path | None,
    **options: Any,
) -> None:
    """Make a report of each survey file, or of the synthetic example."""
    from gravlib._files.parameter_file import read_parameter_file
    from gravlib.workbook import find_notebook, parameters_of

    named, stored = read_parameter_file(parameter_file) if parameter_file else (None, {})
    path = find_notebook(notebook or named or _SURVEY_REPORT)
    sets = parameter_sets(files, stored, dict(pairs), options, parameters_of(path), "The notebook")
    suffix = "" if path.stem.startswith(f"{_SURVEY_REPORT}_") else path.stem
    data = files[0] if files else sets.get("", {}).get("data")
    if parameter_file and not files:
        name = parameter_file.stem
    else:
        name = "-".join(filter(None, [Path(data).stem if data else "", suffix])) or "example"
    out = out or Path("reports", name if len(files) < 2 else "")
    if len(files) < 2 and "sets" not in stored and not given(options, BATCH):
        sys.exit(_render(path, sets[""], out))
    from gravlib._cli.batch.runner import batch

    sys.exit(batch(files, sets, path, out, suffix=suffix, **given(options, BATCH)))


@main.command()
@click.argument("files", nargs=-1, type=_PATH)
@_json_flag
@click.option("--out", type=_PATH, metavar="DIR", help="Keep the answers there, as a batch.")
@_file_flag
@flags(BATCH)
@flags(INTERPRETATION)
@flags(HINTS)
def fit(
    files: tuple[Path, ...],
    as_json: bool,
    out: Path | None,
    parameter_file: Path | None,
    **options: Any,
) -> None:
    """Print the targets and anomalies, or the basin, in each survey file, with no report."""
    from gravlib._cli.batch import runs
    from gravlib._files.parameter_file import read_parameter_file
    from gravlib._run.parameters import declared_settings

    stored = read_parameter_file(parameter_file)[1] if parameter_file else {}
    sets = parameter_sets(files, stored, {}, options, declared_settings(), "gravlib fit")
    if ignored := [name for name in used_by("report") if any(name in it for it in sets.values())]:
        click.echo(f"Ignoring {', '.join(ignored)}, which only a report can show.", err=True)
    sets = {
        label: {name: value for name, value in values.items() if name not in ignored}
        for label, values in sets.items()
    }
    if len(files) > 1 or "sets" in stored or out or given(options, BATCH):
        from gravlib._cli.batch.runner import batch

        how = given(options, BATCH)
        sys.exit(batch(files, sets, None, out, suffix="fit", as_json=as_json, **how))
    if (data := sets[""].pop("data", None)) is None:
        raise click.UsageError("Missing argument 'FILES...'.")
    answer, results = runs.fit(Path(data), sets[""])
    click.echo(results.rstrip() if as_json else str(answer))
    if not as_json and (columns := answer.survey.attrs.get("columns")):
        click.echo(f"\n{textwrap.fill(columns, 100)}")


@main.command()
@click.argument("files", nargs=-1, type=_PATH, required=True)
@click.option("--out", type=_PATH, metavar="DIR", help="Folder [default: reports/NAME-reduced].")
@flags(REDUCTION)
def reduce(files: tuple[Path, ...], out: Path | None, **options: Any) -> None:
    """Reduce a meter's readings to a table of stations, and show each step on a page.

    All the files make one survey. --dem and --diurnal may be repeated.
    """
    from gravlib._files.output.staging import staged
    from gravlib._files.output.station_table import STATIONS, write_stations
    from gravlib.workbook import PAGE, write_page

    out = out or Path("reports", f"{files[0].stem}-reduced")
    # With a list of its own, a report in the same folder leaves these files alone.
    with staged(out, (STATIONS, PAGE), ".gravlib-reduction.json") as folder:
        table = gravlib.reduce(list(files), **given(options, REDUCTION))
        write_stations(table, folder)
        write_page(table, ", ".join(readable(file.name) for file in files), folder)
    warnings = [f"Warning: {line}" for line in table.attrs["warnings"].splitlines()]
    for line in [*table.attrs["notes"].splitlines(), *warnings]:
        click.echo(textwrap.fill(readable(line), 100, subsequent_indent="  "))
    click.echo(readable(f"\nStations: {out / STATIONS}\nPage: {out / PAGE}"))


@main.command()
@click.argument("file", type=_PATH)
@_json_flag
@flags(HINTS)
def info(file: Path, as_json: bool, **options: Any) -> None:
    """Show how a survey file was understood."""
    from gravlib._files.output.exports import to_json
    from gravlib._run.survey_source import survey_for
    from gravlib._text.survey_words import describe, description_text

    description = describe(survey_for(Settings(str(file), given(options, HINTS)))[0])
    click.echo(to_json(description).rstrip() if as_json else description_text(description))


@main.command(context_settings={"ignore_unknown_options": True})
@click.argument("words", nargs=-1, type=click.UNPROCESSED, metavar="[DIR] [JUPYTERLAB OPTIONS]")
def lab(words: tuple[str, ...]) -> None:
    """Copy the workbook to a folder and open its first notebook in JupyterLab.

    DIR is gravlib-workbook unless given. Files already there are never replaced.
    """
    from gravlib.workbook import copy_workbook

    options = list(words)
    folder = Path(options.pop(0) if options and options[0][:1] != "-" else "gravlib-workbook")
    try:
        copied = copy_workbook(folder)
    except OSError as error:
        raise InputError(
            f"Cannot copy the workbook to {folder} ({error.strerror}). Choose another folder."
        ) from error
    click.echo(f"The workbook is in {readable(folder.absolute())} ({len(copied)} files added).")
    _become_jupyterlab(folder, options)


def _become_jupyterlab(folder: Path, options: list[str]) -> None:
    own_kernel = "--ServerApp.kernel_spec_manager_class=gravlib.workbook._bundled.OwnKernelSpecs"
    # Jupyter refuses an option that is given twice, and under another root the path is wrong.
    chosen = ("default_url", "root_dir", "notebook-dir", "notebook_dir")
    if not any(name in option for name in chosen for option in options):
        options = ["--LabApp.default_url=/lab/tree/notebooks/00_start_here.ipynb", *options]
    command = [sys.executable, "-m", "jupyterlab", own_kernel, *options]
    os.chdir(folder)
    if os.name == "nt":  # Windows has no true exec
        sys.exit(subprocess.call(command))
    os.execv(sys.executable, command)  # so that Ctrl-C goes to JupyterLab alone


def _render(notebook: Path, parameters: dict[str, Any], out: Path) -> int:
    """Render one report and return the exit status."""
    from gravlib.workbook import NotebookError, render

    data = parameters.get("data")
    click.echo(readable(f"Running {notebook.stem}" + (f" on {data}" if data else "")))
    try:
        page = render(notebook, parameters, out)
    except (InputError, NotebookError) as error:
        click.echo(error, err=True)
        return BAD_INPUT if isinstance(error, InputError) else FAILED
    click.echo(f"Report: {readable(page)}")
    return 0
