import numpy as np
import pytest

from gravlib import InputError
from gravlib.solvers import genetic

LOW, HIGH = [-5, -5, -5], [5, 5, 5]
CENTRE = np.array([1.0, -2, 3])


def bowl(members):
    return np.sum((members - CENTRE) ** 2, axis=1)


def populations(misfit=bowl, low=LOW, high=HIGH, **settings):
    """The outcome, and each batch that the misfit function was given."""
    seen = []

    def watched(members):
        seen.append(members.copy())
        return misfit(members)

    return genetic(watched, low, high, **settings), seen


@pytest.mark.parametrize("seed", range(3))
def test_it_finds_the_global_one_of_rastrigins_thousand_minima(seed):
    def rastrigin(members):
        return bowl(members) + 10 * np.sum(1 - np.cos(2 * np.pi * (members - CENTRE)), axis=1)

    found = genetic(rastrigin, LOW, HIGH, population=300, generations=200, shrink=0.96, seed=seed)
    assert found.parameters == pytest.approx(CENTRE, abs=0.01)


def test_the_record_is_true():
    found, seen = populations(generations=20, elite=0)
    assert (found.generations, len(seen), found.stop) == (20, 21, "the generations ran out")
    assert found.misfits == pytest.approx(np.minimum.accumulate([bowl(s).min() for s in seen]))
    assert bowl(found.history) == pytest.approx(found.misfits)
    assert bowl(found.parameters[None]) == pytest.approx([found.misfit])


def test_the_elite_is_not_evaluated_again():
    found, seen = populations(generations=3)
    assert [len(batch) for batch in seen] == [100, 95, 95, 95]
    assert found.evaluations == 385


def test_the_seed_decides_the_run():
    first, again, other = (genetic(bowl, LOW, HIGH, seed=seed).history for seed in (1, 1, 2))
    assert np.array_equal(first, again)
    assert not np.array_equal(first, other)


def test_selection_gives_each_rank_its_share_to_within_one():
    _, (first, second) = populations(generations=1, elite=0, crossover=0, mutation=0)
    ranked = first[np.argsort(bowl(first))]
    copies = np.isclose(ranked[:, None], second).all(axis=2).sum(axis=1)
    shares = np.arange(1, 101) ** -0.5
    assert np.abs(copies - 100 * shares / shares.sum()).max() < 1


def test_crossover_mixes_two_parents_and_the_rest_mutate():
    _, (first, second) = populations(generations=1)
    inherited = second[:, None] == first
    crossed = inherited.any(axis=1).all(axis=1)
    assert crossed.sum() == 0.8 * 95
    assert not inherited[~crossed].any()
    donors = inherited[crossed].any(axis=2).sum(axis=1)
    assert donors.max() == 2
    assert np.mean(donors == 2) == pytest.approx(0.75, abs=0.15)  # 3 coins differ 3 times in 4


@pytest.mark.parametrize(
    ("shrink", "widths"), [(None, [1, 0.75, 0.5, 0.25]), (0.5, [1, 0.5, 0.25, 0.125])]
)
def test_mutation_narrows_as_promised(shrink, widths):
    settings = {"generations": 4, "population": 2, "elite": 0, "crossover": 0, "mutation": 1e-6}
    limits = np.zeros(4000), np.full(4000, 10)
    _, seen = populations(lambda p: p[:, 0], *limits, shrink=shrink, **settings)
    steps = [np.std(seen[i + 1][0] - seen[i], axis=1).min() for i in range(4)]
    assert steps == pytest.approx(1e-5 * np.array(widths), rel=0.05)


def test_it_stays_within_the_limits_and_avoids_nan():
    def holed(members):
        return np.where(members[:, 1] < -1, np.nan, bowl(members))

    found, seen = populations(holed, LOW, [0, 5, 5], shrink=0.93)
    assert np.all((np.vstack(seen) >= LOW) & (np.vstack(seen) <= [0, 5, 5]))
    assert found.parameters == pytest.approx([0, -1, 3], abs=0.05)


def test_it_says_why_it_stopped_early():
    reached = genetic(bowl, LOW, HIGH, misfit_goal=0.1)
    assert "goal" in reached.stop
    assert reached.misfits[-1] <= 0.1 < reached.misfits[-2]
    stalled = genetic(lambda p: np.ones(len(p)), LOW, HIGH, patience=7)
    assert (stalled.generations, stalled.stop) == (7, "the best individual stopped improving")


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"high": [5, 5]}, "limits"),
        ({"high": [5, -5, 5]}, "limits"),
        ({"high": [5, np.inf, 5]}, "limits"),
        ({"population": 1}, "population .* not 1"),
        ({"generations": 0}, "generations .* not 0"),
        ({"elite": 5}, "elite .* not 5"),
        ({"crossover": 80}, "crossover .* not 80"),
        ({"mutation": -1}, "mutation .* not -1"),
        ({"shrink": 2}, "shrink .* not 2"),
        ({"misfit": np.square}, "must give one number"),
        ({"misfit": lambda p: p[:, 0] * np.nan}, "finite misfit"),
    ],
)
def test_bad_input_is_named(change, words):
    with pytest.raises(InputError, match=words):
        genetic(**{"misfit": bowl, "low": LOW, "high": HIGH} | change)
