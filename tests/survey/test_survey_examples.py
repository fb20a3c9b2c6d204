"""The examples in the docstrings, run from the project's root."""

import doctest
from pathlib import Path

import pytest

from gravlib import survey
from gravlib.inversion import write_ubc


@pytest.mark.parametrize("function", [*(getattr(survey, n) for n in survey.__all__), write_ubc])
def test_example_gives_what_it_shows(function, monkeypatch):
    monkeypatch.chdir(Path(__file__).parents[2])
    (example,) = doctest.DocTestFinder().find(function)
    outcome = doctest.DocTestRunner().run(example)
    assert outcome.attempted and not outcome.failed
