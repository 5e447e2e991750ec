import numpy as np
import pytest
from scipy import stats

from fastcab import oracles, problems
from tests.helpers import noisy

A = [0.1, 0.9]
B = [0.3, 0.3]


@pytest.mark.parametrize("told", [False, True])
@pytest.mark.parametrize(
    "feedback", ["uniform", "normal", "biased", "logistic", "probit", "linear"]
)
def test_consistent_oracles_pass(feedback, told):
    problem = problems.get("quadratic", noise=0.5, feedback=feedback)
    truth = problem.value(B) - problem.value(A) if told else None
    assert oracles.check(problem.oracle(rng=0), A, B, truth).holds


@pytest.mark.parametrize("noise", ["uniform", "normal"])
def test_the_inventory_oracle_passes(noise):
    shop = problems.get("inventory", noise=noise)
    assert oracles.check(shop.oracle(rng=0), [3], [7], shop.value([7]) - shop.value([3])).holds


def test_an_exact_oracle_passes():
    found = oracles.check(oracles.values(sum), A, B, -0.4, sizes=[1, 10, 100])
    assert (found.holds, found.gamma1, found.gamma2) == (True, 0, 0)


def test_errors_that_do_not_shrink_fail():
    fair = noisy(sum, 1.0)
    assert not oracles.check(lambda a, b, n: fair(a, b, n) + 0.03, A, B).holds
    assert not oracles.check(lambda a, b, n: 1.1 * fair(a, b, n), A, B, -0.4).holds
    assert "slower" in oracles.check(lambda a, b, n: fair(a, b, 100), A, B).message


def test_the_gammas_bound_normal_errors_closely():
    found = oracles.check(noisy(sum, 3.0), A, B, repeats=2000)
    chance = np.array([0.3, 0.1, 0.01])
    ratio = (found.gamma1 - found.gamma2 * np.log(chance)) / (9 * stats.chi2.isf(chance, 1))
    assert 0.95 < ratio.min() < ratio.max() < 2


@pytest.mark.parametrize("change", [{"sizes": [4, 9]}, {"sizes": [9, 4, 16]}, {"repeats": 2}])
def test_bad_settings_are_named(change):
    with pytest.raises(ValueError, match=next(iter(change))):
        oracles.check(noisy(sum), A, B, **change)
