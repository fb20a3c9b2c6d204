from dataclasses import replace

import numpy as np
import pytest
from support import codes

from gravlib import InputError
from gravlib.networks import Committee, Network, train_committee


def curves(parameters):
    parameters = np.asarray(parameters)
    return parameters[..., :1] * np.exp(-parameters[..., 1:] * np.linspace(0, 1, 12))


TARGETS = np.random.default_rng(0).uniform(1, 2, (300, 2))


@pytest.fixture(scope="module")
def committee():
    return train_committee(curves(TARGETS), TARGETS, scaling="whiten", components=3, epochs=40)


def test_a_familiar_example_is_answered_without_warning(committee):
    verdict = committee.predict(curves([1.3, 1.7]))
    assert verdict.mean == pytest.approx([1.3, 1.7], rel=1e-3)
    assert verdict.warnings == []
    assert verdict.answers.shape == (3, 2)
    assert np.all(verdict.spread > 0)  # the modules are not copies


def test_the_mean_drops_each_output_that_is_out_of_range(committee):
    answers = [(1.2, 0.5), (1.6, 2.5), (9.0, 3.0)]
    modules = tuple(
        replace(module, output_centre=np.array(answer), output_scale=np.zeros(2))
        for module, answer in zip(committee.modules, answers, strict=True)
    )
    verdict = replace(committee, modules=modules).predict(curves([1.5, 1.5]))
    assert verdict.mean == pytest.approx([1.4, np.nan], nan_ok=True)
    assert verdict.used.tolist() == [[True, False], [True, False], [False, False]]
    assert verdict.spread == pytest.approx(np.std(answers, axis=0, ddof=1))
    assert codes(verdict)[0] == "no_usable_answer"


def test_a_new_shape_is_noticed_though_each_value_is_usual(committee):
    usual = curves([1.5, 1.5])
    verdict = committee.predict([usual, usual + 0.01 * (-1) ** np.arange(12), 3 * usual])
    assert verdict.unfamiliar.tolist() == [False, True, True]
    assert verdict.warnings[0].startswith("For 2 of 3 examples")


def test_save_and_load(committee, tmp_path):
    committee.save(tmp_path / "c.json")
    inputs = curves([(1.3, 1.7), (5, 5)])
    before, after = committee.predict(inputs), Committee.load(tmp_path / "c.json").predict(inputs)
    assert after.answers == pytest.approx(before.answers, rel=1e-12)
    assert after.warnings == before.warnings != []
    with pytest.raises(InputError, match="not a saved network"):
        Network.load(tmp_path / "c.json")
    replace(committee, limits=np.ones(3)).save(tmp_path / "c.json")
    with pytest.raises(InputError, match="damaged"):
        Committee.load(tmp_path / "c.json")


@pytest.mark.parametrize(
    ("options", "message"), [({"modules": 1}, "at least 2"), ({"limits": [(2, 1)] * 2}, "2 pairs")]
)
def test_bad_options(options, message):
    with pytest.raises(InputError, match=message):
        train_committee(curves(TARGETS), TARGETS, **options)
