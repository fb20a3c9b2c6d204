"""CPU time to redraw each figure that follows a slider: `python benchmarks/sliders.py [03 ...]`.

Each notebook runs in this process. Then each slider goes in turn to a quarter, a half and three
quarters of its range. The time includes making the PNG, but not sending it to the browser.
"""

import contextlib
import io
import statistics
import sys
import time
from pathlib import Path
from unittest import mock

import ipywidgets
import matplotlib
import nbformat

NOTEBOOKS = Path(__file__).parents[1] / "notebooks"
SHORT = {
    "01": "draws = 20",
    "02": "draws, epochs = 20, 3",
    "03": "starts, draws, map_size = 1, 2, 2",
    "04": "draws, epochs = 2, 20",
    "05": "bodies = 1",
}


def shortened(path):
    """The notebook with its experiments cut short, which leaves a redraw as long as it was."""
    notebook = nbformat.read(path, 4)
    for cell in notebook.cells:
        if "parameters" in cell.metadata.get("tags", []):
            cell.source += "\n" + SHORT.get(path.name[:2], "")
    return notebook


def controls_shown_by(path):
    """Each group of controls that the notebook displays."""
    namespace = {"display": lambda *items: None}
    with mock.patch("IPython.display.display"), contextlib.redirect_stdout(io.StringIO()):
        from gravlib.workbook import _widgets
        from gravlib.workbook._panel import controller

        shown = controller.display = _widgets.display = mock.Mock()
        for cell in shortened(path).cells:
            if cell.cell_type == "code":
                exec(cell.source, namespace)
    items = [call.args[0] for call in shown.call_args_list]
    return [list(flattened(item)) for item in items if isinstance(item, ipywidgets.Box)]


def flattened(widget):
    yield widget
    for child in getattr(widget, "children", ()):
        yield from flattened(child)


def redraw_times(slider):
    start, steps = slider.value, (slider.max - slider.min) / slider.step
    for share in (0.25, 0.5, 0.75):
        place = slider.min + slider.step * round(share * steps)
        value = 10**place if isinstance(slider, ipywidgets.FloatLogSlider) else place
        if value != slider.value:
            before = time.process_time()
            slider.value = value
            yield time.process_time() - before
    slider.value = start


def main(numbers):
    matplotlib.use("Agg")
    print("| Notebook | Sliders | Median (s) | Slowest (s) |\n| --- | --- | --- | --- |")
    for path in sorted(NOTEBOOKS.glob("*.ipynb")):
        if path.name.startswith("06") or (numbers and path.name[:2] not in numbers):
            continue  # the report's template has no controls
        for controls in controls_shown_by(path):
            sliders = [each for each in controls if type(each).__name__.endswith("Slider")]
            if not sliders or isinstance(controls[-1], ipywidgets.Button):
                continue
            for box in controls:
                if path.name.startswith("07") and isinstance(box, ipywidgets.Checkbox):
                    box.value = True  # the panel's sliders move a profile, once there is one
            times = [seconds for slider in sliders for seconds in redraw_times(slider)]
            names = ", ".join(slider.description for slider in sliders)
            figures = f"{statistics.median(times):.2f} | {max(times):.2f}"
            print(f"| {path.name[:2]} | {names} | {figures} |", flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])
