"""Users' copies of notebook 06 import these two names from here."""

from gravlib._run.pipeline import answer_for
from gravlib._settings import Settings

__all__ = ["Settings", "answer_for"]
