"""The answers stay as record_numbers.py recorded them, until a change means to alter them."""

import json

import numpy as np
import pytest
from record_numbers import COMPUTED, RECORD, SAMPLED

NUMBERS = json.loads(RECORD.read_bytes())
QUICK = ("tunnel", "valley")
# Of an interval's width. Another processor rounds differently, which sends a chain another way.
SAMPLING_ERROR = 0.25


@pytest.mark.parametrize(
    "name", [it if it in QUICK else pytest.param(it, marks=pytest.mark.slow) for it in SAMPLED]
)
def test_sampled_intervals_stay(name):
    found = SAMPLED[name]()
    assert found.keys() == NUMBERS[name].keys()
    for quantity, interval in NUMBERS[name].items():
        allowed = SAMPLING_ERROR * np.ptp(interval)
        assert found[quantity] == pytest.approx(interval, abs=allowed), quantity


@pytest.mark.parametrize("name", COMPUTED)
def test_reductions_stay(name):
    found = COMPUTED[name]()
    for column, values in NUMBERS[name].items():
        assert found[column] == pytest.approx(values, abs=1e-7), column
