"""The panel's steps, and what each change or click does."""

import os
import shlex
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from html import escape
from pathlib import Path
from typing import Any, overload

import ipywidgets
import xarray as xr
from IPython.display import display

from gravlib._errors import InputError
from gravlib._files.fieldwork.magnetometers import is_own_log
from gravlib._files.fieldwork.recognise import READINGS, SURVEY, kind_of_file
from gravlib._files.paths import users_path, working_folder
from gravlib._findings import cautions_in
from gravlib._run.pipeline import answer_for
from gravlib._run.survey_source import survey_for
from gravlib._settings import Settings
from gravlib._text.printed import HTML, REPORT
from gravlib._text.survey_words import describe, description_text
from gravlib._text.templating import with_labels
from gravlib.inversion import Answer, continued
from gravlib.survey import near_line
from gravlib.workbook._bundled import example
from gravlib.workbook._panel import clicks, files, tabs
from gravlib.workbook._panel.clickable import Clickable
from gravlib.workbook._panel.clicks import hole_in_words, pictures, warnings_of
from gravlib.workbook._panel.controls import offer, set_visible
from gravlib.workbook._panel.forms import FittingForm, MeterForm, ReadingForm, ReportForm
from gravlib.workbook._saving import RUN_VARIABLE
from gravlib.workbook._sections.opening import first_picture
from gravlib.workbook._sections.siting import site_of
from gravlib.workbook._widgets import action_button, choice, png
from gravlib.workbook.figures._overview import backdrop, preview

_EXAMPLE = "synthetic_sabzevar.csv"
_UPLOADS = "Over 10 MB? Drag the file into JupyterLab's file list instead, then press Look again."
_COMPANIONS = {  # the files that go with a survey, by their settings
    "boreholes": "the table of boreholes",
    "stations": "the table of stations",
    "diurnal": "the base station's record",
    "dem": "the elevation model",
}
_USUAL_DENSITY = 2670.0  # kg/m³; giving it asks for the readings to be reduced
_STEPS = (
    "1. File",
    "2. Columns and units",
    "3. Trend and profile",
    "4. Fit and save",
    "5. Try a hole",
    "6. Anomalies",
)
_NO_ANSWER = "Press Show the answer in tab 4, and its figures will appear here."
_CHOOSE = "Click an anomaly to model it in full, in place of the present targets."
_INVITATION = "Click a map or a section to see what a vertical hole there would meet."


@overload
def explore_survey(data: None = None, **settings: Any) -> None: ...
@overload
def explore_survey(data: str | os.PathLike[str], **settings: Any) -> Answer: ...
def explore_survey(data: str | os.PathLike[str] | None = None, **settings: Any) -> Answer | None:
    """Interpret a survey file, and in JupyterLab show a panel that starts from the same settings.

    Parameters
    ----------
    data
        The survey file. Without one, the panel starts on a synthetic example, and nothing is
        fitted until its button is pressed.
    **settings
        The survey report's parameters: `hints` for `gravlib.read`, the keywords of
        `gravlib.interpret`, and `model_3d`, `cell_size` (m) and `depth` (m) for a saved report's 3D
        model. With ``body="basin"`` a basin's floor is fitted, and `fading` (m) may be given. A
        magnetic report's compact sections and model need `susceptibility` (SI).
        With `stations`, or another keyword of `gravlib.reduce`, the file is a meter's readings, and
        is reduced first.

    Returns
    -------
    answer
        For these settings. The panel shows its own answers, and does not change this one. That of
        a basin has no `targets`, and its `basin` is the result of `gravlib.invert_basin`.
        Without `data` it is None.

    Examples
    --------
    >>> from gravlib import workbook
    >>> path = workbook.example("synthetic_tunnel.csv")
    >>> answer = workbook.explore_survey(path, body="horizontal_cylinder")  # doctest: +ELLIPSIS
    VBox(...
    >>> len(answer.targets)
    1
    """
    start = Settings(str(example(_EXAMPLE) if data is None else data), **settings)
    if RUN_VARIABLE not in os.environ:  # a report must not list the author's files
        display(Panel(start, working_folder()).view)
    return None if data is None else answer_for(start)


class Panel:
    """Each step redoes the steps after it: open the file, read it, process it, draw it."""

    def __init__(self, start: Settings, folder: Path) -> None:
        self.folder = folder
        self.meter, self.reading, self.fitting = MeterForm(), ReadingForm(), FittingForm()
        self.report = ReportForm(start)
        self.file = choice("Survey file", [])
        self.upload = ipywidgets.FileUpload(description="Upload", multiple=True)
        self.look_again = action_button("Look again", self._on(self._list_files, keeps_answer=True))
        self.look_again.button_style = ""
        self.compute = action_button("Show the answer", self._on(self._compute))
        self.save = action_button("Save the report", self._on(self._save, keeps_answer=True))
        self.first_rows, self.understood, self.problem, self.status, self.answer = (
            ipywidgets.HTML() for _ in range(5)
        )
        self.hole, self.chosen = (ipywidgets.HTML(HTML.sentence(_NO_ANSWER)) for _ in range(2))
        self.anomalies = ipywidgets.VBox()  # their picture and their table
        # What matters most comes first, since the whole answer runs below the screen's edge.
        self.finding, self.warnings, self.glance = (
            ipywidgets.HTML(),
            ipywidgets.HTML(),
            tabs.image(),
        )
        self.glance.layout.max_height, self.glance.layout.display = "230px", "none"
        self.preview = tabs.image()
        self.preview.layout.max_height = "280px"
        self.answer_figures = ipywidgets.VBox()
        self.progress = ipywidgets.Output()
        self.saved = ipywidgets.Output()  # the one widget in which JupyterLab follows a link
        self._later_steps = self._lay_out_later_steps()
        self.steps = ipywidgets.Tab([*self._lay_out_reading(), *self._later_steps], titles=_STEPS)
        messages = [self.problem, self.status, self.progress, self.saved]
        self.view = tabs.window(messages, self.steps)
        self._marked: list[ipywidgets.DOMWidget] = []
        self._survey: xr.Dataset | None = None
        self._processed: tuple[xr.Dataset, xr.DataArray] | None = None
        self._is_busy = False
        self._connect()
        data = files.local_copy(users_path(str(start.data)).absolute(), folder)
        self._opened = data
        self._is_example = data.name == _EXAMPLE
        self._waiting: dict[str, Any] = {}  # companions that came before their survey
        self._on(lambda: self._open(data, start))(None)

    def settings(self) -> Settings:
        return replace(self.fitting.settings(), **self._source(), **self.report.values())

    def _source(self) -> dict[str, Any]:
        return {"data": str(self.file.value), "hints": self.reading.values(), **self.meter.values()}

    def _lay_out_reading(self) -> list[ipywidgets.Box]:
        upload = [
            tabs.row([self.upload, self.look_again]),
            ipywidgets.HTML(HTML.sentence(_UPLOADS)),
        ]
        read = [self.understood, self.first_rows]
        return [
            tabs.page([self.file, *upload, self.meter.view], read),
            tabs.page([self.reading.view], read),
        ]

    def _lay_out_later_steps(self) -> list[ipywidgets.Box]:
        fitting = [
            *self.fitting.interpretation,
            tabs.row([self.compute, self.save]),
            *self.report.controls,
        ]
        self.hole.layout = {"flex": "none", "min_height": "3.6em"}  # so that a click moves nothing
        trend, continuation, use_profile, *ends = self.fitting.processing
        processing = [tabs.pairs([trend, continuation]), use_profile, tabs.pairs(ends)]
        figures = tabs.column([self.answer_figures], flex="1 1 0")
        self.chosen.layout = {"flex": "none"}
        listed = tabs.column([self.anomalies], flex="1 1 0")
        return [
            tabs.column([*processing, self.preview], height="100%"),
            tabs.page(fitting, [self.finding, self.warnings, self.glance, self.answer]),
            ipywidgets.VBox([self.hole, figures], layout={"height": "100%"}),
            ipywidgets.VBox([self.chosen, listed], layout={"height": "100%"}),
        ]

    def _connect(self) -> None:
        fitting = self.fitting
        actions: list[tuple[list[Any], Callable[[], None]]] = [
            ([self.file], self._choose),
            ([self.upload], self._receive),
            ([*self.meter.controls, *self.reading.controls], self._read),
            ([fitting.regional, fitting.continuation], self._process),
            ([fitting.use_profile, *fitting.ends], self._draw),
            (fitting.interpretation, fitting.suit_body),
        ]
        for controls, action in actions:
            for control in controls:
                control.observe(self._on(action), names="value")

    def _on(
        self, action: Callable[[], None], *, keeps_answer: bool = False
    ) -> Callable[[object], None]:
        """A handler that ignores the changes it makes itself, and clears an outdated answer."""

        def handle(_event: object) -> None:
            if self._is_busy:
                return
            self._is_busy = True
            try:
                if not keeps_answer:
                    self.answer.value, self.answer_figures.children = "", []
                    self.status.value, self.saved.outputs, self.finding.value = "", (), ""
                    set_visible(self.glance, False)
                    self.hole.value, self.warnings.value = HTML.sentence(_NO_ANSWER), ""
                    self.chosen.value, self.anomalies.children = HTML.sentence(_NO_ANSWER), []
                    self._point_to([])
                with self._errors_in(self.status if self._survey is not None else self.understood):
                    action()
            finally:
                self._is_busy = False

        return handle

    def _list_files(self, chosen: Path | None = None) -> None:
        paths = files.survey_files(self.folder)
        names = {path.relative_to(self.folder).as_posix(): path for path in paths}
        offer(self.file, names, chosen or self.file.value)
        self.meter.list_files(names)
        self.fitting.list_files(names)

    def _receive(self) -> None:
        uploads, self.upload.value = self.upload.value, ()  # so that the same file can come again
        with self._errors_in(self.first_rows):
            paths = [
                files.store_upload(it["name"], bytes(it["content"]), self.folder) for it in uploads
            ]
            kinds = {path: kind_of_file(path) for path in paths}
            for path in sorted(kinds, key=lambda path: kinds[path] in _COMPANIONS):
                self._take(path, kinds[path])

    def _choose(self) -> None:
        """What is chosen in this menu is opened, whatever it looks like."""
        kind = kind_of_file(self.file.value)
        self._take(self.file.value, SURVEY if kind in _COMPANIONS else kind)

    def _take(self, path: Path, kind: str) -> None:
        """Open a survey or a meter's readings, or add a file to the one that is open."""
        if kind not in _COMPANIONS:
            is_raw = kind == READINGS or is_own_log(path)
            given = {
                name: it for name, it in self._waiting.items() if is_raw or name == "boreholes"
            }
            self._waiting, self._is_example = {}, False
            self._open(
                path, Settings(**given, density=_USUAL_DENSITY if kind == READINGS else None)
            )
            return
        self._list_files(self._opened)
        is_raw = any(self.meter.values().values()) or is_own_log(self._opened)
        what = f"{path.name} was taken as {_COMPANIONS[kind]}"
        if not self._is_example and (is_raw or kind == "boreholes" or self._survey is None):
            control = self.fitting.boreholes if kind == "boreholes" else self.meter.fields[kind]
            control.value = str(path)
            self._read()
            self.status.value += _text(f"{what} for {self._opened.name}.")
        else:
            self._waiting[kind] = str(path)
            self.status.value += _text(
                f"{what}. Now choose or upload the readings that go with it."
            )

    def _open(self, path: Path, settings: Settings) -> None:
        """One file's units and contrast must not pass to the next unseen, so all are set anew."""
        self._opened = path
        self._list_files(path)
        self.meter.fill(settings)
        self.reading.fill(settings.hints)
        self.fitting.fill(settings)
        self._read()

    def _read(self) -> None:
        self._survey = None
        self.understood.value = _text("Reading…")
        with self._errors_in(self.understood):
            self.first_rows.value = _text(self.reading.list_columns(self.file.value))
            self._survey, table = survey_for(Settings(**self._source()))
            if table is not None:
                self.first_rows.value = _text(self.reading.list_reduced(table))
            lines = [] if table is None else cautions_in(table.attrs)
            lines = [it for it in lines if it.code != "tare"]  # it was taken out, as the notes say
            warnings = "".join(f"\nWarning: {line}" for line in lines)
            self.understood.value = _text(
                self._labelled(description_text(describe(self._survey)) + warnings)
            )
        for step in self._later_steps:
            set_visible(step, self._survey is not None)
        unread = "Tabs 3 to 6 open once the file can be read. Tabs 1 and 2 say what is wrong."
        self.problem.value = HTML.sentence(unread) if self._survey is None else ""
        self._process()

    def _process(self) -> None:
        self._processed = None
        if self._survey is None:
            return
        set_visible(self.preview, False)
        with self._errors_in(self.problem):
            self.fitting.suit(self._survey)
            values = self.fitting.processing_values()
            survey = continued(self._survey, values["continuation"])
            self._processed = survey, backdrop(survey, values["regional"])
            self._draw()

    def _draw(self) -> None:
        if self._survey is not None:
            self.fitting.suit(self._survey)
        if self._processed is None:
            return
        survey, residual = self._processed
        profile, line = self.fitting.processing_values()["profile"], None
        self.problem.value = ""
        with self._errors_in(self.problem):  # the map is still drawn, to show where the line went
            line = near_line(survey, profile) if profile else None
        self.preview.value = png(preview(residual, profile, line))
        set_visible(self.preview, True)

    def _compute(self, *, was_clicked: bool = False) -> None:
        self.status.value = _text("Fitting… Each target or basin takes several seconds.")
        # A bar that a handler makes shows only inside an Output, which would swallow an error.
        with self.progress, self._errors_in(self.status):
            answer = answer_for(self.settings())
            self._show(answer)
            if was_clicked and answer.targets:
                self.chosen.value = HTML.sentence(clicks.in_words(answer, 1))
        self.progress.outputs = ()

    def _show(self, answer: Answer) -> None:
        self.answer.value = _rendered(self._labelled(answer._repr_html_()))
        self.status.value = _text("Drawing the figures of tabs 5 and 6…")
        self.finding.value = _rendered(REPORT.finding(answer, site_of(answer, 1)))
        self.glance.value = png(first_picture(answer))
        set_visible(self.glance, True)
        warnings = (self._labelled(text) for text in warnings_of(answer))
        self.warnings.value = "".join(HTML.sentence(f"⚠ {text}") for text in warnings)
        self.hole.value = HTML.sentence(_INVITATION)
        for picture in pictures(answer, lambda place: self._try_hole(answer, place)):
            self.answer_figures.children += (picture,)
        self.chosen.value = HTML.sentence("This answer has no list of anomalies.")
        if answer.anomalies:
            picture, table = clicks.numbered(answer, lambda number: self._model(answer, number))
            self.anomalies.children = [picture, ipywidgets.HTML(_rendered(table))]
            self.chosen.value = HTML.sentence(_CHOOSE)
        self.status.value = ""

    def _model(self, answer: Answer, number: int | None) -> None:
        """The place goes through the form, so that a saved report gives the same answer."""
        if number is None:
            self.chosen.value = HTML.sentence(f"No anomaly is marked there. {_CHOOSE}")
            return
        if target := answer.anomalies[number - 1].target:
            self.chosen.value = HTML.sentence(clicks.in_words(answer, target))
            return

        def refit() -> None:
            self.chosen.value = HTML.sentence(f"You chose anomaly {number}.")
            self.fitting.name_places([clicks.place_of(answer, number)])
            self._compute(was_clicked=True)

        self._on(refit)(None)

    def _try_hole(self, answer: Answer, place: list[float]) -> None:
        for picture in self.answer_figures.children:
            if isinstance(picture, Clickable):
                picture.mark = []
        with self._errors_in(self.hole):
            self.hole.value = HTML.sentence(hole_in_words(answer, place))

    def _save(self) -> None:
        self.status.value, self.saved.outputs = _text("Making the report…"), ()
        parameters, page = files.save_report(
            self.settings(), self.folder, self.report.summary.value
        )
        command = f"gravlib report -f {shlex.quote(parameters.relative_to(self.folder).as_posix())}"
        self.status.value = _text(f"Saved. To make it again, in {self.folder}:\n{command}")
        address = Path(os.path.relpath(page)).as_posix()
        data = {"text/html": HTML.link(address, page.relative_to(self.folder).as_posix())}
        self.saved.outputs = ({"output_type": "display_data", "data": data, "metadata": {}},)

    @contextmanager
    def _errors_in(self, place: ipywidgets.HTML) -> Iterator[None]:
        """JupyterLab shows nothing of an exception in a widget's handler."""
        try:
            yield
        except InputError as error:
            place.value = _text(self._labelled(str(error)), is_error=True)
            self._point_to(self._controls_for(error.flags))
        except OSError as error:
            place.value = _text(f"Cannot use {error.filename}: {error.strerror}.", is_error=True)
        except Exception:
            place.value = _text(traceback.format_exc(), is_error=True)

    def _labelled(self, text: str) -> str:
        controls = self.reading.hints | self.meter.fields | self.fitting.flags
        return with_labels(text, {name: it.description for name, it in controls.items()})

    def _controls_for(self, names: list[str]) -> list[ipywidgets.DOMWidget]:
        """The controls of these settings, in their order, but for those that are hidden."""
        single = self.reading.hints | self.meter.fields
        if self._survey is not None:
            single |= self.fitting.flags
        flags = {name: [control] for name, control in single.items()}
        if not self.reading.hints["columns"].value:  # the menus are the easier way to say it
            flags["columns"] = self.reading.usual_roles
        controls = (control for name in names for control in flags.get(name, []))
        return [control for control in controls if control.layout.display != "none"]

    def _point_to(self, controls: list[ipywidgets.DOMWidget]) -> None:
        """Outline these controls and no others, and bring the first into sight."""
        tabs.mark(self._marked, False)
        tabs.mark(controls, True)
        self._marked = controls
        if controls:
            tabs.unfold(self.view, controls[0])
            controls[0].focus()  # which scrolls to it


def _text(text: str, *, is_error: bool = False) -> str:
    style = "white-space: pre-wrap; line-height: 1.35; margin: 0.5em 0"
    style += "; color: var(--jp-error-color0)" if is_error else ""
    role = ' role="alert"' if is_error else ""
    return f'<pre style="{style}"{role}>{escape(text)}</pre>' if text else ""


def _rendered(html: str) -> str:
    return f'<div class="jp-RenderedHTMLCommon tex2jax_ignore mathjax_ignore">{html}</div>'
