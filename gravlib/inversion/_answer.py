"""What `interpret` returns: the findings, which can print themselves."""

from gravlib._findings import Findings
from gravlib._text.printed import as_html, as_text


class Answer(Findings):
    """The targets, strongest first, with the survey they came from and the reasons for doubt."""

    def __str__(self) -> str:
        return as_text(self)

    def _repr_html_(self) -> str:
        return as_html(self)
