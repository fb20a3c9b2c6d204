"""What a reduction tells its user."""

from dataclasses import dataclass, field
from typing import Any

from gravlib._findings import Caution, as_attrs
from gravlib._text.templating import caution


@dataclass
class Log:
    """Notes say what was done or left out. Warnings say why a result may be wrong."""

    notes: list[str] = field(default_factory=list)
    warnings: list[Caution] = field(default_factory=list)
    synthetic: bool = False  # a file says that its readings were computed

    def note(self, sentence: str) -> None:
        self.notes.append(sentence)

    def warn(self, code: str, **values: Any) -> None:
        self.warnings.append(caution(code, **values))

    def as_attrs(self) -> dict[str, str | int]:
        """Lines of text, each said once."""
        return {
            "notes": "\n".join(dict.fromkeys(self.notes)),
            **as_attrs(self.warnings),
            "synthetic": int(self.synthetic),
        }
