"""Each public function and class of the core has an example, and it prints what it says."""

import doctest
from pathlib import Path

import pytest

from gravlib import inversion, kernels, networks, solvers

DOCUMENTED = [
    *(getattr(core, name) for core in (kernels, solvers, networks) for name in core.__all__),
    inversion.anomaly_profile,
    inversion.invert_compact,
    inversion.invert_prisms,
]


@pytest.mark.parametrize("public", DOCUMENTED, ids=lambda public: public.__name__)
def test_the_example_holds(public, monkeypatch):
    monkeypatch.chdir(Path(__file__).parents[1])
    example = doctest.DocTestParser().get_doctest(public.__doc__, {}, public.__name__, None, 0)
    outcome = doctest.DocTestRunner(verbose=False).run(example)
    assert outcome.attempted and not outcome.failed
