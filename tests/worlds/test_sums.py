"""A batch's sum, drawn at once, has the distribution that its periods give."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from fastcab import problems, simulate, sweep
from fastcab._worlds import binomial as _binomial
from fastcab._worlds._twins import sums
from fastcab._worlds.backend import kernels_of
from fastcab._worlds.feedback import drawing
from fastcab._worlds.noise_settings import FEEDBACK

LOOPS = kernels_of("numba")
TWINS = kernels_of("numpy")
LEVEL = 1e-3  # these tests make some seventy comparisons


@pytest.mark.parametrize("n", [1, 2, 3, 9, 10, 50, 1025])
def test_the_bits_sum_as_the_uniforms_do(n):
    periods = np.full(20_000, n)
    at_once = LOOPS.uniform_batches(1, 0, periods, 0)
    each = LOOPS.uniform_sums(2, 0, 0, periods)
    assert stats.ks_2samp(at_once, each).pvalue > LEVEL
    assert stats.ks_2samp(at_once % 2**16, each % 2**16).pvalue > LEVEL  # the low bits count too
    if n <= 3:  # the sum of 2n uniforms, which the same test tells from a normal
        exact = stats.irwinhall(2 * n, loc=-n)
        assert stats.kstest(at_once[:2000] / 2**32, exact.cdf).pvalue > LEVEL
        assert stats.kurtosis(at_once) == pytest.approx(-0.6 / n, abs=0.08)


@pytest.mark.parametrize("feedback", FEEDBACK)
@pytest.mark.parametrize("n", [1, 2, 7, 60, 1025])
def test_both_ways_give_answers_of_one_distribution(feedback, n):
    problem = problems.get("quadratic", noise=0.5, feedback=feedback)
    pairs = np.tile([[0.2, 0.3], [0.7, 0.6]], (4000, 1, 1))
    answers = []
    for seed, every_period in enumerate((False, True)):
        with drawing(every_period):
            answers.append(problem.world(10**9, seed, "numba").compare(pairs, np.full(4000, n)))
    assert stats.ks_2samp(*answers, method="asymp").pvalue > LEVEL


@pytest.mark.parametrize(
    ("n", "p"),
    [(1, 0.3), (19, 0.5), (20, 0.5), (40, 0.74), (10**4, 1.1e-3), (10**15, 2e-15), (10**15, 3e-14)],
)
def test_duels_have_the_binomial_chances(n, p):
    wins = LOOPS.duel_batches(3, 0, np.full(200_000, n), np.full(200_000, p))
    low, high = stats.binom.ppf([1e-4, 1 - 1e-4], n, p)
    seen = np.bincount((wins.clip(low, high) - low).astype(int))
    chances = np.diff(stats.binom.cdf(np.arange(low, high), n, p), prepend=0, append=1)
    assert stats.chisquare(seen, chances * len(wins)).pvalue > LEVEL


@pytest.mark.parametrize("n", [10**9, 10**15])
def test_the_longest_batches_keep_their_precision(n):
    periods = np.full(50_000, n)
    wins = LOOPS.duel_batches(4, 0, periods, np.full(len(periods), 0.3))
    scaled = (
        (wins - 0.3 * n) / np.sqrt(0.21 * n),
        LOOPS.uniform_batches(5, 0, periods, 0) / 2**32 / np.sqrt(n / 6),
        LOOPS.normal_batches(6, 0, periods) / np.sqrt(n),
    )
    assert min(stats.kstest(z, "norm").pvalue for z in scaled) > LEVEL
    assert stats.chisquare(np.bincount((wins % 16).astype(int))).pvalue > LEVEL


@given(st.floats(1, 15), st.floats(0, 1))
def test_rejection_is_exact(digits, share):
    """The density is SciPy's, and it lies under the hat and over the squeeze."""
    n = np.floor(2 * 10**digits)
    p = 0.5 * (2 * _binomial.LEAST_MEAN / n) ** share
    a, b, height, squeeze = _binomial.hat(n, p)
    u = np.linspace(-0.49, 0.49, 999)
    edge = 0.5 - np.abs(u)
    k = np.floor((2 * a / edge + b) * u + n * p + 0.5).clip(0, n)
    mode = np.floor([(n + 1) * p])
    density = np.exp(sums._log_weight(k, n, p) - sums._log_weight(mode, n, p))
    exact = stats.binom.pmf(k, n, p) / stats.binom.pmf(mode, n, p)
    np.testing.assert_allclose(density, exact, rtol=2e-6, atol=1e-12)
    accepted = (density * (a / edge**2 + b) / height)[(k > 0) & (k < n)]
    assert accepted.max() <= 1
    assert accepted[edge[(k > 0) & (k < n)] >= _binomial.CENTRAL].min() >= squeeze


@given(
    st.integers(0, 2**63 - 1),
    st.lists(st.tuples(st.floats(0, 12), st.floats(0, 1)), min_size=2, max_size=6),
)
def test_the_twins_draw_the_same_sums_for_a_seed_and_query(seed, queries):
    digits, chance = np.array(queries).T.copy()
    n = (10**digits).astype(np.int64)
    for name, more in ("uniform", [40]), ("normal", []), ("duel", [chance]):
        loop, twin = (getattr(kernels, f"{name}_batches") for kernels in (LOOPS, TWINS))
        drawn = loop(seed, 5, n, *more)
        np.testing.assert_allclose(twin(seed, 5, n, *more), drawn, rtol=1e-12)
        assert loop(seed, 6, n[1:], *([chance[1:]] if name == "duel" else more))[0] == drawn[1]


def test_certain_duels_are_all_won_or_all_lost(backend):
    wins = kernels_of(backend).duel_batches(0, 0, np.full(2, 10**15), np.array([0.0, 1.0]))
    assert wins.tolist() == [0, 10**15]


@pytest.mark.parametrize(
    ("feedback", "answer"),
    [
        ("uniform", 0.001105462714182213),
        ("normal", -0.0006576719291059472),
        ("logistic", -0.0014042318331191177),
    ],
)
def test_every_period_keeps_the_noise_that_release_0_2_gave_a_seed(feedback, answer):
    problem = problems.get("quadratic", feedback=feedback)
    query = [0.1, 0.2], [0.3, 0.4], 5000
    assert problem.oracle(0, every_period=True)(*query) == pytest.approx(answer, rel=1e-12)
    assert problem.oracle(0)(*query) != pytest.approx(answer, rel=1e-6)


def test_every_period_reaches_a_problem_that_a_scenario_wraps():
    class Wrapped(problems.Scenario):
        bounds = ((0, 1),) * 3

        def world(self, horizon, seed, backend):
            return problems.get("wendland1").world(horizon, seed, backend)

    run = simulate(Wrapped(), 1e6, "tournament", 0, every_period=True)
    each = simulate("wendland1", 1e6, "tournament", 0, every_period=True)
    np.testing.assert_allclose(run.history.y, each.history.y, rtol=0, atol=1e-12)
    assert run.history.y[-1] != simulate(Wrapped(), 1e6, "tournament", 0).history.y[-1]


@pytest.mark.parametrize(
    ("problem", "horizon", "keywords", "words"),
    [
        ("quadratic", 1e16, {}, "at most 1,000,000,000,000,000"),
        ("quadratic", 1e12, {"every_period": True}, "at most 100,000,000,000.*every_period is set"),
        ("inventory", 1e12, {}, "at most 100,000,000,000.*carries stock"),
        ("network", 1e12, {}, "at most 100,000,000,000.*carries stock"),
    ],
)
def test_a_horizon_that_no_run_could_get_through_is_refused(problem, horizon, keywords, words):
    with pytest.raises(ValueError, match=words):
        simulate(problem, horizon, **keywords)
    with pytest.raises(ValueError, match=words):
        sweep(problem, horizon, {"auto": keywords})
