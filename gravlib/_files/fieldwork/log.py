"""What a reduction tells its user."""

from collections.abc import Iterable
from dataclasses import dataclass, field


@dataclass
class Log:
    """Notes say what was done or left out. Warnings say why a result may be wrong."""

    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    synthetic: bool = False  # a file says that its readings were computed

    def note(self, sentence: str) -> None:
        self.notes.append(sentence)

    def warn(self, sentence: str) -> None:
        self.warnings.append(sentence)

    def as_attrs(self) -> dict[str, str | int]:
        """Lines of text, each said once."""
        return {
            "notes": "\n".join(dict.fromkeys(self.notes)),
            "warnings": "\n".join(dict.fromkeys(self.warnings)),
            "synthetic": int(self.synthetic),
        }


def listed(names: Iterable[object]) -> str:
    """Names for a message, each once."""
    return ", ".join(dict.fromkeys(map(str, names)))
