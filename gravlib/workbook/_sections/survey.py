"""What was surveyed, and by what method it was interpreted."""

import numpy as np
import xarray as xr
from pyproj import CRS
from scipy.spatial import KDTree

from gravlib.inversion._shared.interval import significant
from gravlib.inversion._shared.scene import Scene
from gravlib.inversion._targets.results.answer import Answer
from gravlib.inversion._targets.results.list_wording import has_list
from gravlib.inversion._targets.results.wording import body_words, is_iron
from gravlib.survey import stations
from gravlib.workbook import figures
from gravlib.workbook._basin.answer import BasinAnswer
from gravlib.workbook._markup import show, tag
from gravlib.workbook._sections.pieces import about_values, facts, show_figure
from gravlib.workbook.figures._maps import before_and_after

_TRENDS = {-1: "zero", 0: "a constant", 1: "a uniform slope"}
_FOR_THE_LIST = (
    "The whole survey was searched for anomalies, and a point or a line source was fitted to each. "
    "That gives the list its places, depths and sizes. An anomaly is clear if it stands well above "
    "the ground around it, and doubtful if drift or uneven ground could have made it."
)
_FOR_BODIES = (
    "Each target was fitted, together with its neighbours and a smooth regional field, at the "
    "stations' true heights. The regional field was {trend}. {shapes} Many bodies fit the readings "
    "about equally well, so a large sample of them was drawn (Bayesian inference). Each number is "
    "the median of that sample, and its interval holds nine bodies in ten."
)
_FOR_HOLES = " A hole's chance is the share of the bodies that it would meet."
_FOR_A_BASIN = (
    "The fill was divided into columns, whose depths were fitted together with the regional field, "
    "at the stations' true heights. Many floors fit the readings about equally well, so a large "
    "sample of them was drawn (Bayesian inference). The floor shown is their median, and at each "
    "place nine in ten of them lie within the band. The files floor.csv and floor.nc, which come "
    "with this report, list the floor and its band."
)


def show_survey(answer: Answer | BasinAnswer) -> None:
    show('<h2 class="new-page">The survey</h2>', facts(_facts(answer)))
    if answer.reduction is not None:
        show(
            tag(
                "p", "The stations were reduced from the meter's readings, as reduction.html shows."
            )
        )
    if isinstance(answer, Answer) and answer.survey.attrs.get("levelled"):
        _show_levelling(answer.survey)
    if isinstance(answer, Answer) and (answer.targets or answer.anomalies):
        show_figure(figures.overview(answer), _about_overview(answer) + about_values(answer.survey))
    show(tag("h2", "Method"), *(tag("p", text) for text in _method(answer)))


def _show_levelling(survey: xr.Dataset) -> None:
    text = "The lines were levelled before anything was fitted."
    has_both = "unlevelled" in survey
    if has_both and (changes := abs(survey.unlevelled - survey.anomaly)).max():
        usual, most = (significant(float(it)) for it in (changes.median(), changes.max()))
        if changes.median():
            text += (
                f" That changed the readings by typically {usual} {survey.anomaly.units}, and "
                f"{most} at most. A narrow feature that runs exactly along one line is lost with "
                "the stripes."
            )
        else:
            text += f" Most needed nothing, and the rest up to {most} {survey.anomaly.units}."
    if lag := survey.attrs.get("lag"):
        text += f" Each reading was moved {significant(abs(lag))} m along its line, to undo a lag."
    show(tag("p", text))
    if has_both and "distance" not in survey.coords:
        text = "Before and after levelling, on one scale, which the stronger anomalies run off."
        show_figure(before_and_after(survey), text + about_values(survey))


def _facts(answer: Answer | BasinAnswer) -> dict[str, str]:
    data = stations(answer.survey)
    scene, units = Scene.of(data), data.anomaly.units
    relief = np.ptp(data.ground.values)
    rows = {
        "Stations": _what_was_fitted(answer),
        "Extent": _extent(scene),
        "Spacing": _spacing(scene),
        "Relief": f"{_length(relief)} from lowest to highest" if relief else "None; taken as level",
    }
    if separation := data.attrs.get("separation"):
        rows["Instrument"] = f"A vertical gradiometer, with its sensors {separation:g} m apart"
    if (height := float((data.upward - data.ground).median())) > 0:
        rows["Height above the ground"] = _length(height)
    if isinstance(answer, BasinAnswer):
        rows["Noise"] = f"{significant(answer.basin.noise)} {units}"
    elif "error" in data:
        stated = significant(float(np.sqrt((data.error**2).mean())))
        rows["Noise"] = f"{stated} {units}, as stated with the readings"
    elif answer.noise is not None:
        rows["Noise"] = f"About {significant(answer.noise)} {units} from one reading to the next"
    unknown = "Distance along the profile" if scene.is_profile else "Not stated; taken as metres"
    rows["Coordinate system"] = _system(data.attrs["crs"]) if data.attrs["crs"] else unknown
    return rows


def _system(crs: str) -> str:
    name = CRS(crs).name
    return f"{name} ({crs})" if len(crs) < 40 else name


def _length(metres: float, digits: int = 2) -> str:
    return (
        f"{significant(metres / 1000, digits)} km"
        if metres >= 2000
        else f"{significant(metres, digits)} m"
    )


def _extent(scene: Scene) -> str:
    if scene.is_profile:
        return f"A profile {_length(scene.span, 3)} long"
    east, north = (_length(np.ptp(axis), 3) for axis in (scene.x, scene.y))
    return f"{east} from west to east, and {north} from south to north"


def _spacing(scene: Scene) -> str:
    text = f"Typically {_length(scene.spacing)} to the nearest station"
    if scene.is_profile or "line" not in scene.data.coords:
        return text
    _, line, counts = np.unique(scene.data.line.values, return_inverse=True, return_counts=True)
    if counts.size < 2:
        return text
    # A line of middling length, since the longest or the shortest may be a tie line.
    is_typical, places = line == counts.argsort()[counts.size // 2], scene.tree.data
    apart = np.median(KDTree(places[~is_typical]).query(places[is_typical])[0])
    return f"{text}, on {counts.size} lines about {_length(apart)} apart"


def _what_was_fitted(answer: Answer | BasinAnswer) -> str:
    settings, count = answer.provenance["parameters"], int(answer.survey.anomaly.count())
    text = f"{count:,}"
    if height := settings.get("continuation"):
        text = f"{count:,} points of the field continued {height:,g} m upward"
    if profile := settings.get("profile"):
        start, end = (f"{east:,.10g} E, {north:,.10g} N" for east, north in profile)
        text += f", beside the line across the map from {start} to {end}"
    if height:
        text += f". Depths are still below the {answer.survey.attrs['depth_from']}"
        text += " at its own height" if answer.survey.attrs["depth_from"] == "sensor" else ""
    return text


def _about_overview(answer: Answer) -> str:
    survey, targets = answer.survey, answer.targets
    if "distance" in survey.coords:
        bands = " Each band is the 90% interval for the place of a target's centre."
        return "The whole profile." + bands * bool(targets)
    maps = ", and without its regional trend"
    if answer.profiles:
        maps = ", whose lines are too far apart to make a map, as stacked profiles"
    elif survey.attrs["field"] == "magnetic":
        maps = ", and views of it that centre each anomaly over its source"
    text = f"The whole survey{maps}." + " T1 marks target 1." * bool(targets)
    if not answer.profiles and has_list(answer):
        text += " The strongest peaks run off the colour scales."
    if not answer.profiles and any(it.depth_to_top and not is_iron(it) for it in targets):
        text += (
            " On the outline of a body, a hole has half the chance that it has at the best place."
        )
    return text


def _method(answer: Answer | BasinAnswer) -> list[str]:
    if isinstance(answer, BasinAnswer):
        return [_FOR_A_BASIN]
    paragraphs = [_FOR_THE_LIST] if has_list(answer) else []
    if answer.targets:
        paragraphs.append(_for_targets(answer))
    return paragraphs or [
        "Simple bodies were fitted to the readings, together with a smooth regional field. A "
        "body is kept only if it explains more than errors in the readings could."
    ]


def _for_targets(answer: Answer) -> str:
    degree = int(answer.targets[0].fit.regional_degree)
    trend = _TRENDS.get(degree, f"a polynomial of degree {degree}")
    trend += " around target 1" if len(answer.targets) > 1 else ""
    names = [body_words(name) for name in answer.targets[0].body_probabilities]
    shapes = f"Each body was taken to be a {names[0]}."
    if len(names) > 1:
        shapes = (
            f"Several shapes were weighed by how well they explain the data: {', '.join(names)}."
        )
    is_drilled = any(target.hole and not is_iron(target) for target in answer.targets)
    return _FOR_BODIES.format(trend=trend, shapes=shapes) + _FOR_HOLES * is_drilled
