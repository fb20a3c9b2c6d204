"""Feedback on a student's answer."""

from typing import Any

import numpy as np


def check(answer: Any, expected: Any, *, tolerance: float = 0.02, hint: str = "") -> None:
    """Say whether `answer` is right, without giving it away. It never stops a notebook.

    Numbers must be within the share `tolerance` of `expected`; words may be in any letter case.
    """
    if answer is None:
        print("Not answered yet: replace None with your answer, and run this cell again.")
    elif fault := _fault(answer, expected, tolerance):
        print(f"Not yet: {fault}. {hint}".strip())
    else:
        print("Correct.")


def _fault(answer: Any, expected: Any, tolerance: float) -> str:
    if isinstance(expected, str):
        return "" if str(answer).strip().casefold() == expected.casefold() else "try again"
    wanted = np.ravel(expected)
    try:
        given = np.ravel(np.asarray(answer, float))
    except (TypeError, ValueError):
        given = np.empty(0)
    if given.size != wanted.size:
        return "give one number" if wanted.size == 1 else f"give {wanted.size} numbers"
    if np.allclose(given, wanted, rtol=tolerance, atol=0):
        return ""
    if given.size > 1 or np.isnan(given[0]):
        return "try again"
    return "that is too high" if given[0] > wanted[0] else "that is too low"
