"""What the report's sections are built from: a client's sentences, warnings and captions."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import fields
from html import escape

import pandas as pd
import xarray as xr
from IPython.display import display
from matplotlib.figure import Figure

from gravlib.workbook._markup import bullets, show, tag
from gravlib.workbook._settings import HINTS, Settings

NOT_FOR_A_STEP = "{} is made for a body that ends, and a step runs on beyond the survey"
_NAMES = sorted({*HINTS, *(it.name for it in fields(Settings))}, key=len, reverse=True)
_FLAG = rf"(?<![\w'-])--({'|'.join(_NAMES).replace('_', '-')})(?![\w-])"


def without_flags(text: str) -> str:
    """A message as the client reads it, who has no command line."""
    text = re.sub(rf" \({_FLAG}[^)]*\)", "", text)
    text = re.sub(rf" with {_FLAG}(?=[.,]| and )", "", text)
    text = re.sub(_FLAG, lambda it: f"the setting “{it[1].replace('-', ' ')}”", text)
    text = re.sub(r"(^|\. )the setting", r"\1The setting", text)
    return re.sub(r"`(gravlib )?reduce`", "a reduction of the readings", text)


def paragraph(text: str) -> str:
    return tag("p", without_flags(text))


def listed(lines: Iterable[str]) -> str:
    return bullets(map(without_flags, lines))


def warning_boxes(lines: Iterable[str], label: str = "Warning") -> str:
    return "".join(
        f'<p class="warning"><strong>{escape(label)}.</strong> {escape(without_flags(line))}</p>'
        for line in lines
    )


def facts(rows: Mapping[str, str]) -> str:
    cells = (f"<tr>{tag('th', name)}{tag('td', text)}</tr>" for name, text in rows.items())
    return f'<table class="facts"><tbody>{"".join(cells)}</tbody></table>'


def table_html(table: pd.DataFrame, *, index: bool = True) -> str:
    return table.to_html(border=0, index=index)


def about_values(survey: xr.Dataset) -> str:
    """For the end of a caption: which sensor's the values are, where there were two."""
    if separation := survey.attrs.get("separation"):
        return (
            " The values are a gradiometer's: the lower sensor's field less that of the upper, "
            f"{separation:g} m above it."
        )
    sensor = survey.attrs.get("sensor")
    return f" The values are those of one of two sensors, the column “{sensor}”." if sensor else ""


def caption(text: str) -> str:
    """For the figure just shown. The page moves it under that figure, and numbers it."""
    return f'<p class="caption">{escape(text)}</p>'


def show_figure(figure: Figure, text: str) -> None:
    display(figure)
    show(caption(text))
