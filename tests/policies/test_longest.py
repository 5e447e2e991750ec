"""Horizons of 10¹⁵ periods."""

from fractions import Fraction

import numpy as np
import pytest

from fastcab import problems, simulate
from fastcab.policies._global.tuning import POINTS
from tests.helpers import known_fault

PEAK = [0.8, 0.3, 0.7]


def sampled(dim, rounds):
    """The queries of so many rounds of the global search, each of two samples and a race."""
    return rounds * 3 * POINTS * dim * (10**15) ** (1 / 6)


@pytest.mark.parametrize("feedback", ["uniform", "logistic"])
@pytest.mark.parametrize("method", ["tournament", "proximal", "gradient", "gp"])
def test_every_method_goes_on_learning(method, feedback, request):
    if (method, feedback) == ("tournament", "logistic"):
        request.applymarker(known_fault("about half of all seeds lose more, up to 6e-5 per cent"))
    problem = problems.get("wendland1", peak=PEAK, feedback=feedback)
    run = simulate(problem, 10**15, method, 0)
    assert sum(run.history.n.tolist()) == run.periods[-1] == 10**15
    assert len(run.history) < 10_000 + sampled(3, rounds=6) * (method in ("tournament", "gp"))
    assert run.relative_regret < 2e-5  # at 10¹¹ periods, √T gives over 10⁻⁴


def test_without_noise_the_default_still_takes_few_queries():
    run = simulate(problems.get("quadratic", peak=PEAK[:2], noise=0), 10**15, rng=0)
    assert len(run.history) < 1000 + sampled(2, rounds=6) / 3
    assert run.relative_regret < 1e-7


def test_the_regret_is_the_exact_sum():
    run = simulate(problems.get("quadratic", peak=PEAK), 10**15, "proximal", 0)
    history = run.history
    squares = (
        n * (Fraction(x) - Fraction(top)) ** 2
        for n, sides in zip(history.n.tolist(), np.hstack([history.a, history.b]), strict=True)
        for x, top in zip(sides, PEAK * 2, strict=True)
    )
    assert run.regret == pytest.approx(float(sum(squares) / 2), rel=1e-7)
