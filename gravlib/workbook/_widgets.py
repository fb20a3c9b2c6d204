"""What a student works with in a lesson: controls, the figure that follows them, and feedback.

`ipywidgets.interact` hides exceptions from Papermill and figures from exported HTML. So the first
figure is ordinary cell output, and the controls replace it through its display id.
"""

import io
import math
import struct
import traceback
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import ipywidgets
import matplotlib.pyplot as plt
import numpy as np
from IPython.display import Image, Pretty, display
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

from gravlib._errors import InputError

# In pixels. JupyterLab's own bars leave this much of a laptop's window, which is 680 high.
_ROOM = 540
_ROW = 32


def explore(
    draw: Callable[..., Figure], *, button: str | None = None, **controls: ipywidgets.ValueWidget
) -> None:
    """Show controls and a figure, and draw it again whenever a control changes.

    The first figure is always drawn at once, and an error in it is an error of the cell. A later
    error is shown in place of the figure. The controls stand two to a row, and a tall figure is
    shown smaller, so that both fit a laptop's window.

    Parameters
    ----------
    draw
        Takes each control's value by its keyword, and returns a matplotlib Figure.
    button
        The label of a button. With one, changes wait for a click, which suits slow work.
    **controls
        From `slider` or `choice`.

    Examples
    --------
    >>> from gravlib.workbook import explore, figures, slider
    >>> def draw(depth):
    ...     figure, ax = figures.panels()
    ...     ax.plot([depth / (x**2 + depth**2) for x in range(-50, 51)])
    ...     return figure
    >>> explore(draw, depth=slider("Depth", 5, 50, 20, unit="m"))  # doctest: +ELLIPSIS
    HBox(...
    """

    def picture() -> Image:
        values = {name: value_of(control) for name, control in controls.items()}
        return _picture(draw, values, tallest)

    def redraw(_event: object) -> None:
        try:
            handle.update(picture())
        except InputError as error:
            handle.update(Pretty(str(error)))
        except Exception:
            handle.update(Pretty(traceback.format_exc()))

    widgets = list(controls.values())
    if button is not None:
        widgets.append(action_button(button, redraw))
    tallest = max(_ROOM - _ROW * math.ceil(len(widgets) / 2), _ROOM // 2)
    first = picture()
    if button is None:
        for control in widgets:
            control.observe(redraw, names="value")
    _narrow(list(controls.values()))
    display(ipywidgets.HBox(widgets, layout={"flex_flow": "row wrap", "max_width": "84em"}))
    handle = display(first, display_id=True)


def _narrow(controls: list[ipywidgets.ValueWidget]) -> None:
    """Make each control half a row wide, with no more room for labels than the longest needs."""
    letters = max((len(getattr(control, "description", "")) for control in controls), default=0)
    for control in controls:
        control.layout.width, control.layout.min_width = "48%", "28em"
        if hasattr(getattr(control, "style", None), "description_width"):
            control.style.description_width = f"{1 + 0.55 * letters:.1f}em"


def slider(
    label: str,
    low: float,
    high: float,
    value: float,
    *,
    step: float | None = None,
    unit: str = "",
    log: bool = False,
) -> ipywidgets.ValueWidget:
    """A slider for `explore`.

    Parameters
    ----------
    label
        Its name, as the reader sees it.
    low, high, value
        Its limits and where it starts, in `unit`.
    step
        In `unit`, or with `log` in decades. By default a round number that suits the limits.
    unit
        Shown after the label.
    log
        Whether the scale is logarithmic.

    Returns
    -------
    control
        It gives integers if its limits, value and step are all integers and its scale is linear,
        and otherwise floats.

    Examples
    --------
    >>> from gravlib.workbook import slider
    >>> depth = slider("Depth", 5, 50, 20, unit="m")
    >>> depth.description, depth.value
    ('Depth (m)', 20)
    """
    if not (low <= value <= high and low < high) or (log and low <= 0):
        raise InputError(
            f"The slider {label!r} cannot start at {value} on a scale from {low} to {high}. "
            "Give low <= value <= high, and a positive low if the scale is logarithmic."
        )
    common = {"value": value, "continuous_update": False, **labelled(label, unit)}
    if log:
        limits = {"min": math.log10(low), "max": math.log10(high)}
        return ipywidgets.FloatLogSlider(step=step or 0.1, **limits, **common)
    if all(isinstance(number, int) for number in (low, high, value, step or 1)):
        return ipywidgets.IntSlider(min=low, max=high, step=step or 1, **common)
    step = step or 10.0 ** math.floor(math.log10((high - low) / 50))
    readout = f".{len(f'{step:.12f}'.rstrip('0').partition('.')[2])}f"  # the step's decimals
    return ipywidgets.FloatSlider(min=low, max=high, step=step, readout_format=readout, **common)


def choice(
    label: str, options: Iterable[Any] | Mapping[str, Any], value: Any = None
) -> ipywidgets.ValueWidget:
    """A menu for `explore`.

    Parameters
    ----------
    label
        Its name, as the reader sees it.
    options
        The values, or {label: value}.
    value
        Where it starts; by default, at the first.

    Returns
    -------
    control
        It gives the value chosen.

    Examples
    --------
    >>> from gravlib.workbook import choice
    >>> choice("Fill", {"Air": -2400, "Water": -1400}).value
    -2400
    """
    entries = list(options.items() if isinstance(options, Mapping) else options)
    start = {} if value is None else {"value": value}
    return ipywidgets.Dropdown(options=entries, **start, **labelled(label, ""))


def value_of(control: ipywidgets.ValueWidget) -> Any:
    """The browser sends a slider's 22 as 21.999999999999996."""
    if isinstance(control, ipywidgets.FloatSlider | ipywidgets.FloatLogSlider):
        return float(f"{control.value:.12g}")
    return control.value


def labelled(label: str, unit: str) -> dict[str, Any]:
    return {
        "description": f"{label} ({unit})" if unit else label,
        "style": {"description_width": "16em"},
        "layout": {"width": "42em", "max_width": "95%"},
    }


def action_button(label: str, action: Callable[[object], None]) -> ipywidgets.Button:
    button = ipywidgets.Button(description=label, button_style="primary")

    def on_click(event: object) -> None:
        button.disabled = True  # shows that work is going on, and keeps clicks from piling up
        try:
            action(event)
        finally:
            button.disabled = False

    button.on_click(on_click)
    return button


def _picture(draw: Callable[..., Figure], values: dict[str, Any], tallest: int) -> Image:
    """Draw to a PNG, leaving no figure open for Jupyter to show a second time."""
    already_open = set(plt.get_fignums())
    try:
        figure = draw(**values)
        if not isinstance(figure, Figure):
            raise TypeError(f"draw must return a matplotlib Figure, not {type(figure).__name__}")
        data = png(figure)
        width, height = struct.unpack(">II", data[16:24])  # from the PNG's header
        shown = width * tallest // height if height > tallest else None
        return Image(data, format="png", width=shown)
    finally:
        for number in set(plt.get_fignums()) - already_open:
            plt.close(number)


def png(figure: Figure) -> bytes:
    """Drawn once if nothing spills over the edge. `savefig` always draws twice."""
    image = io.BytesIO()
    FigureCanvasAgg(figure).print_png(image, pil_kwargs={"compress_level": 1})
    if not all(figure.bbox_inches.contains(*corner) for corner in figure.get_tightbbox().corners()):
        image = io.BytesIO()
        figure.savefig(image, format="png", bbox_inches="tight")
    return image.getvalue()


def check(answer: Any, expected: Any, *, tolerance: float = 0.02, hint: str = "") -> None:
    """Say whether an exercise's answer is right, without giving it away or stopping the notebook.

    Parameters
    ----------
    answer
        The student's number, numbers or word. None is not yet answered.
    expected
        The right answer, in the same unit. A word may be in any letter case.
    tolerance
        The share of `expected` by which a number may miss.
    hint
        Printed after a wrong answer.

    Examples
    --------
    >>> from gravlib.workbook import check
    >>> check(25, 20, hint="Use the half-width.")
    Not yet: that is too high. Use the half-width.
    """
    if answer is None:
        print("Not answered yet: replace None with your answer, and run this cell again.")
    elif fault := _fault(answer, expected, tolerance):
        print(f"Not yet: {fault}. {hint}".strip())
    else:
        print("Correct.")


def _fault(answer: Any, expected: Any, tolerance: float) -> str:
    if isinstance(expected, str):
        return "" if str(answer).strip().casefold() == expected.casefold() else "try again"
    wanted = np.ravel(expected)
    try:
        given = np.ravel(np.asarray(answer, float))
    except (TypeError, ValueError):
        given = np.empty(0)
    if given.size != wanted.size:
        return "give one number" if wanted.size == 1 else f"give {wanted.size} numbers"
    if np.allclose(given, wanted, rtol=tolerance, atol=0):
        return ""
    if given.size > 1 or np.isnan(given[0]):
        return "try again"
    return "that is too high" if given[0] > wanted[0] else "that is too low"
