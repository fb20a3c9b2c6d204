"""The report's list of anomalies: numbered figures, and a table to take into the field."""

from typing import Any

import pandas as pd

from gravlib._files.output.exports import add_degrees, locate_on_map
from gravlib.inversion._targets.results import list_wording
from gravlib.inversion._targets.results.answer import Answer
from gravlib.inversion._targets.results.list_wording import Numbered, counted
from gravlib.inversion._targets.results.wording import BEFORE_DIGGING
from gravlib.workbook._markup import show, tag
from gravlib.workbook._sections.pieces import about_values, listed, show_figure
from gravlib.workbook.figures._numbered import sheets

MOST_ROWS = 1000  # some twenty printed pages; a longer list is of more use in a GIS
_NOT_ALL = (
    "Ground with no mark is not shown to be empty. A small or deep body, or one under a stronger "
    "anomaly, may be missed, and two that lie close together may be listed as one."
)
_DEGREE_DIGITS = 6  # a tenth of a metre


def show_anomalies(answer: Answer) -> None:
    shown = list_wording.foremost(answer, MOST_ROWS)
    files = "All are in anomalies.csv and anomalies.geojson, which come with this report."
    show(
        tag("h2", "Every anomaly"),
        tag("p", f"{list_wording.census(answer)} {files}"),
        tag("p", _NOT_ALL),
    )
    numbered: set[int] = set()
    for count, sheet in enumerate(sheets(answer, shown)):
        numbered |= sheet.numbered
        opening = "An enlarged part of the survey." if count else about_sheet(answer)
        crowded = len(sheet.places) - len(sheet.numbered)
        show_figure(sheet.figure, opening + unnumbered(crowded))
    if missing := len(answer.anomalies) - len(numbered):
        text = f"The figures leave {counted(missing)} without a number. Use their coordinates."
        show(tag("p", text))
    show(field_table(answer, shown, "They are in anomalies.csv."))


def about_sheet(answer: Answer) -> str:
    what = "on the map. The colours are stretched, so that weak anomalies show beside strong ones"
    if answer.profiles:
        what = "on its own line. The lines are stacked in their order on the ground"
    elif "distance" in answer.survey.coords:
        what = "along the profile"
    text = f"Each anomaly {what}. A mark is over the source, which need not be at the peak."
    if example := list_wording.number_of(answer, 1):
        text += f" “{example}=T1” says that anomaly {example} is target 1."
    return text + about_values(answer.survey)


def unnumbered(count: int) -> str:
    return f" Marks without a number here: {count:,}." if count else ""


def field_table(answer: Answer, shown: Numbered, elsewhere: str) -> str:
    """The table, after what is needed to read it. `elsewhere` says where the other rows are."""
    table, key = list_wording.table_of(answer, shown)
    about = [list_wording.about_table(answer, shown)]
    if list_wording.has_iron(shown.values()):
        about.append(BEFORE_DIGGING)
    if answer.survey.attrs["crs"] and (degrees := _degrees(answer, shown)):
        table.insert(list(table.columns).index("± (m)") + 1, "Latitude, longitude", degrees)
        about.append("Latitude and longitude are on WGS 84.")
    about.append(list_wording.left_out(answer, shown, elsewhere))
    return f'<div class="key">{tag("p", " ".join(about))}{listed(key)}</div>{rows_html(table)}'


def rows_html(table: pd.DataFrame) -> str:
    return table.to_html(border=0, index=False, classes="list")


def _degrees(answer: Answer, shown: Numbered) -> list[str]:
    axes = ("distance", "easting", "northing")
    places: list[dict[str, Any]] = [
        {axis: it.value for axis in axes if (it := getattr(shown[number], axis))}
        for number in sorted(shown)
    ]
    locate_on_map(places, answer.survey)
    add_degrees(places, answer.survey.attrs["crs"])
    form = f".{_DEGREE_DIGITS}f"
    return [
        f"{it['latitude']:{form}}, {it['longitude']:{form}}" for it in places if "latitude" in it
    ]
