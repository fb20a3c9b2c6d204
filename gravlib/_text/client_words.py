"""What a report says to the client: what each target probably is, where, and what to do."""

import re
from typing import Any, NamedTuple

import pandas as pd

from gravlib._findings import (
    Caution,
    Findings,
    Target,
    code_of,
    denies_body,
    is_veto,
    significant,
    vetoes,
)
from gravlib._text import anomaly_words, target_words
from gravlib._text.numbers import in_tonnes, length_words, listed, percent

_VOID = -1800  # kg/m³: only air is so much lighter than the ground
_DEEPEST_VOID = 100  # m, to the centre of a light body that might still be a cave or a working
_SURE_SHAPE = 0.85  # a round cave on a profile is often called a tunnel with less
_IN_THE_FINDING = {"quiet", "not_all_modelled"}  # warnings that it says in its own words
_WHY_NOT = {
    "above_ground": "look for it on the surface, and do not drill.",
    "basin": "do not drill for a buried body. Given the density of the fill, these readings can "
    "be made into a map of the depth to bedrock.",
    "not_compact": "do not drill yet. Extend the survey until it shows the whole anomaly.",
    "may_be_noise": "do not drill yet. Measure a second line across it first.",
}


class Site(NamedTuple):
    """Where a hole is on the ground. What the survey does not give is empty."""

    on_map: str  # the easting and the northing of a hole on a profile
    degrees: str
    station: str  # how to reach it from the nearest one


def kind_of(answer: Findings, target: Target) -> str:
    """What it probably is, to follow "is"."""
    is_sure = target.body_probabilities[target.body] >= _SURE_SHAPE
    is_sheet = sum(target.body_probabilities.get(it, 0) for it in ("dyke", "thin_dyke")) > 0.5
    if target.is_iron:
        return "a possible iron " + ("pipe or cable" if target.iron_mass_per_metre else "object")
    if answer.survey.attrs["field"] == "magnetic":
        if target.is_step:
            return "a possible edge of magnetic ground"
        return "a possible dyke or sheet of magnetic rock" if is_sheet else "a magnetic body"
    if target.is_step:
        return "a possible fault, or step in the bedrock"
    if target.peak > 0:
        return "a dense body" + (
            ", possibly ore" if target.tonnage or target.tonnage_per_metre else ""
        )
    given = _contrast(answer)
    if given <= _VOID:
        return "a possible void" + (
            ", shaped like a tunnel" if is_sure and target.body == "horizontal_cylinder" else ""
        )
    is_shallow = target.depth_to_centre and target.depth_to_centre.value < _DEEPEST_VOID
    return "a possible void, or loose ground" if is_shallow and not given < 0 else "a light body"


def _contrast(answer: Findings) -> float:
    """The one that was given, or the middle of a range; NaN if there is none."""
    return float(pd.Series(answer.provenance["parameters"].get("contrast"), dtype=float).mean())


def finding(answer: Findings) -> str:
    """Three sentences on target 1: what, where, and how deep."""
    target, count = answer.targets[0], len(answer.targets)
    what = _denial(answer, 1) or kind_of(answer, target)
    opening = f"The survey shows {what}."
    if anomaly_words.has_list(answer):
        opening = f"{anomaly_words.census(answer)} {target_words.name_of(answer, 1)} is {what}."
    elif count > 1:
        opening = f"The survey shows {count} targets, and the strongest is {what}."
    return f"{opening} {_where_and_how_deep(answer, 1)}"


def about(answer: Findings, number: int) -> str:
    """The same for a later target, under its own heading."""
    what = kind_of(answer, answer.targets[number - 1])
    return f"This is {what}. {_where_and_how_deep(answer, number)}"


def _vetoes(answer: Findings, number: int) -> list[str]:
    against = vetoes(answer.targets[number - 1].warnings, answer.warnings, is_main=number == 1)
    return [code_of(it).removeprefix("main_") for it in against]


def _denial(answer: Findings, number: int) -> str:
    if not (codes := _vetoes(answer, number)):
        return ""
    if "above_ground" in codes:
        return "something at the surface" + (", probably iron" * answer.targets[number - 1].is_iron)
    if "basin" in codes:
        return "a likely basin or buried valley"
    return "an anomaly that no buried body explains reliably"


def _where_and_how_deep(answer: Findings, number: int) -> str:
    target, level = answer.targets[number - 1], answer.survey.attrs["depth_from"]
    where = f"It lies at {target_words.position_words(target)}."
    if _vetoes(answer, number):
        return f"{where} Its depth is not to be relied on."
    top = None if target.is_iron else target.depth_to_top
    if not (depth := top or target.depth_to_centre):
        return where
    value, low, high = depth.rounded()
    lies = f"at the {level}" if value == "0" else f"about {value} m below the {level}"
    spread = "" if low == high else f", and very likely {low} to {high} m"
    return f"{where} Its {'top' if top else 'centre'} is {lies}{spread}."


def recommendation(answer: Findings, number: int, site: Site | None) -> str:
    target = answer.targets[number - 1]
    if codes := _vetoes(answer, number):
        known = (advice for code, advice in _WHY_NOT.items() if code in codes)
        text = next(known, "do not drill yet, for the reason below.")
        return f"{text} {target_words.BEFORE_DIGGING}" if target.is_iron else text
    where = ""
    if target.hole and site:
        along = " along the profile" if target.hole.easting is None else ""
        also = "; ".join(filter(None, [site.on_map, site.degrees]))
        where = target_words.hole_words(target.hole) + along + (f" ({also})" if also else "")
        where += f", {site.station}"
    return target_words.advice(target, where)


def is_denied(answer: Findings, number: int) -> bool:
    """Whether a warning says that the body fitted is not to be believed."""
    return bool(_vetoes(answer, number))


def has_section(answer: Findings, number: int) -> bool:
    """Whether a target is drawn in section. Among many objects, a map is of more use."""
    if number > len(answer.targets) or is_denied(answer, number):
        return False
    return not (answer.targets[number - 1].is_iron and len(answer.anomalies) > 1)


def denied_targets(answer: Findings) -> list[str]:
    """The later targets that have no advice, in a sentence for each kind."""
    places: dict[str, list[str]] = {}
    for number, target in enumerate(answer.targets[1:], 2):
        if denial := _denial(answer, number):
            where = (
                f"{target_words.name_of(answer, number)}, at {target_words.position_words(target)}"
            )
            places.setdefault(denial, []).append(where)
    return [f"{kind[0].upper()}{kind[1:]}: {'; '.join(some)}." for kind, some in places.items()]


def others_table(answer: Findings, most: int) -> pd.DataFrame:
    """A row for each of the targets that follow the first."""
    numbers = range(2, min(len(answer.targets), most + 1) + 1)
    rows = [_short_row(answer, number) for number in numbers]
    return pd.DataFrame(rows).dropna(axis="columns", how="all").fillna("–")


def _short_row(answer: Findings, number: int) -> dict[str, Any]:
    target, denial = answer.targets[number - 1], _denial(answer, number)
    top = None if target.is_iron or denial else target.depth_to_top
    action = "No hole" if not target.advised_hole else "Dig" if target.is_iron else "Drill"
    return {
        "Target": number,
        "What": re.sub("^an? ", "", denial or kind_of(answer, target)),
        "Top (m deep)": str(top) if top else None,
        "Centre (m deep)": None if top or denial else str(target.depth_to_centre),
        "Advice": action + ", but see the warnings" * bool(target.advised_hole and target.warnings),
    }


def _that_matter(target: Target) -> list[Caution]:
    """Doubts about the details of a body say nothing, once the body itself is denied."""
    return list(filter(is_veto, target.warnings)) or target.warnings


def first_warnings(answer: Findings) -> list[tuple[Caution, str]]:
    """The survey's and the main target's, labelled, gravest first. What both say is said once."""
    own = _that_matter(answer.targets[0]) if answer.targets else []
    is_said = any(map(denies_body, own))
    shared = [it for it in answer.warnings if code_of(it) not in _IN_THE_FINDING]
    shared = [it for it in shared if not (is_said and denies_body(it))]
    is_alone = len(answer.targets) < 2 and not anomaly_words.has_list(answer)
    labelled = [(it, "Warning") for it in shared]
    labelled += [(it, "Warning" if is_alone else _label(answer, it)) for it in own]
    return sorted(labelled, key=lambda pair: not is_veto(pair[0]))


def later_warnings(answer: Findings) -> list[tuple[Caution, str]]:
    """Those that the first page lacks, each once, labelled with the targets that have it."""
    first, *later = map(_that_matter, answer.targets)
    distinct = dict.fromkeys(it for own in later for it in own if it not in first)
    return [(it, _label(answer, it)) for it in distinct]


def _label(answer: Findings, warning: Caution) -> str:
    numbers = [n for n, it in enumerate(answer.targets, 1) if warning in _that_matter(it)]
    return f"Warning on target{'s' * (len(numbers) > 1)} {listed(numbers)}"


def ruled_out(answer: Findings) -> str:
    """The first sentences for a site with no clear anomaly."""
    if not answer.detection_limit:
        return ""
    rows = {
        it["depth_to_centre"]: it for it in answer.detection_limit[:1] + answer.detection_limit[-1:]
    }
    sizes = [
        f"{_size(row, answer)} at a depth of {length_words(depth)}" for depth, row in rows.items()
    ]
    where = "under its line" if "distance" in answer.survey.coords else "within it"
    where = "under its lines" if answer.profiles else where
    return (
        f"The survey rules out {', or '.join(sizes)}, {where}. "
        "Away from its ends, such a body or a larger one would have been found nine times in ten. "
        "One of a third of that mass would mostly be missed."
    )


def _size(row: dict[str, float], answer: Findings) -> str:
    if "radius" in row:
        kind = "void" if _contrast(answer) <= _VOID else "body"
        return f"a {kind} {length_words(2 * row['radius'])} across"
    if "iron_mass" in row:
        return f"roughly {significant(row['iron_mass'], 1)} kg of iron"
    if "moment" in row:
        return f"a magnetic body of {significant(row['moment'])} A·m²"
    factor, unit = in_tonnes(row["excess_mass"] / 1000)
    return f"an excess or a lack of {significant(row['excess_mass'] / 1000 * factor)} {unit}"


def depths_by_shape(target: Target) -> str:
    """Empty where the shape is not in doubt."""
    shares = sorted(target.body_probabilities.items(), key=lambda item: -item[1])
    depths = [
        f"{centre} m if it is a {target_words.body_words(name)} ({percent(share)})"
        for name, share in shares
        if share >= 0.1 and (centre := target.depth_by_body.get(name, {}).get("depth_to_centre"))
    ]
    return f"Its centre lies at {'; '.join(depths)}." if len(depths) > 1 else ""
