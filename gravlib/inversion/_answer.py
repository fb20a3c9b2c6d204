"""What `interpret` returns: the findings, which can print themselves."""

from gravlib._findings import Findings
from gravlib._text.printed import as_html, as_text


class Answer(Findings):
    """The targets, strongest first, with the survey they came from and the reasons for doubt.

    It prints as a table, and `to_dict()` gives the content of results.json.

    Attributes
    ----------
    targets
        Each a `Target`: an anomaly that was modelled in full.
    anomalies
        All of them, strongest first. Their attributes are the columns of anomalies.csv from
        `target` to `rms`, with `path` and `warnings`. Places, depths and sizes are intervals.
    warnings, notes
        What is unusual about this survey, and what holds for any survey of its kind.
    detection_limit
        For each `depth_to_centre`, the `excess_mass` or `moment` of the smallest compact body that
        would be found nine times in ten, with any `radius` as a sphere or `iron_mass`.
    noise
        From one reading to the next, in mGal or nT.
    survey, profiles
        The survey as it was fitted, and a map's lines if they were too far apart to make a map.
    """

    def __str__(self) -> str:
        return as_text(self)

    def _repr_html_(self) -> str:
        return as_html(self)
