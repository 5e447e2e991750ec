"""The closing check: Eqs. C1 to C3, and that its gains are honest."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import special, stats

import fastcab
from benchmarks import false_gains
from fastcab._core.check import tuning as check
from fastcab._core.check.interval import Gain, KnownNoise, pool
from fastcab._core.check.trial import Trial
from fastcab._core.links import LINK_NAMES, Duels
from fastcab._data.comparisons import Comparisons
from fastcab._data.estimate import Estimate
from fastcab._data.wave import Wave
from tests.helpers import bowl, noisy


@pytest.mark.parametrize("gain", [-1, 0.004, 0.03, 5])
def test_c1_the_reserve(gain):
    phase = fastcab.Optimizer([(0, 1)], 1e6, x0=[0.2])._experiment.check
    sure = gain - check.SELECTION_BIAS * 0.002
    usual = min(check.USUAL_SHARE * 1e6, check.USUAL_ROOTS * 1e3)
    wanted = max((check.POWER * 2 / sure) ** 2, usual) if sure > 0 else np.inf
    expected = min(wanted, check.MOST["cumulative"] * 1e6)
    assert phase.size(Estimate(gain, 0.002, 2.0, 30), 10**6) == pytest.approx(expected, abs=1)


@given(st.integers(0, 999))
def test_c2_the_interval(seed):
    rng = np.random.default_rng(seed)
    y = rng.normal(size=6)
    n = rng.integers(1, 50, 6).astype(float)
    students = stats.ttest_1samp(y, 0).confidence_interval()
    assert Gain.of(pool(y, np.full(6, 9.0), KnownNoise()), (0.025, 0.025))[1:] == pytest.approx(
        students
    )
    mean = n @ y / n.sum()
    error = np.sqrt((n @ (y - mean) ** 2 + 4 * 1.5**2) / (5 + 4) / n.sum())
    expected = mean, *stats.t.ppf([0.04, 0.99], 9, mean, error)
    assert Gain.of(pool(y, n, KnownNoise(1.5, 4)), (0.04, 0.01)) == pytest.approx(expected)


@given(st.integers(0, 40), st.sampled_from(LINK_NAMES))
def test_c2_duels_are_pooled_by_their_wins(wins, link):
    duels = Duels(link, 2.0)
    assert duels.wins(duels.estimate(wins, 40), 40) == pytest.approx(wins, abs=1e-6)
    shares = np.array(stats.binomtest(wins, 40).proportion_ci())
    inverse = {"logistic": special.logit, "probit": special.ndtri, "linear": lambda p: p - 0.5}[
        link
    ]
    assert Gain.of_duels(duels, wins, 40, (0.025, 0.025))[1:] == pytest.approx(
        2 * inverse(shares), abs=1e-6
    )


def trial_of(y, **noise):
    trial = Trial(np.ones(1), np.empty((0, 2)))
    trial.noise = KnownNoise(**noise)
    trial.last_tails = 0.025, 0.025
    wave = Wave.of(np.zeros(1), np.ones((len(y), 1)), 1)
    trial.add(Comparisons.of(wave, np.array(y, float)), np.zeros(len(y), bool))
    return trial


def test_c2_an_outlier_counts_at_the_end_that_it_lies_toward():
    usual = [0.9, 1.0, 1.1] * 3
    clean = trial_of(usual).gain()
    for outlier in (50, -50):
        trial = trial_of([*usual, outlier])
        whole = stats.ttest_1samp([*usual, outlier], 0).confidence_interval()
        expected = (clean.low, whole.high) if outlier > 0 else (whole.low, clean.high)
        assert trial.gain() == pytest.approx((1, *expected))
        assert trial.left_out() == [9]


def test_c2_counts_that_agree_prove_nothing():
    assert trial_of([1, 1, 1], resolution=1.0).gain().low < 0 < trial_of([1, 1, 1]).gain().low


def test_c3_settling():
    phase = fastcab.Optimizer([(0, 1)], 1e6, x0=[0.2])._experiment.check
    phase.trial = trial_of([0.1] * 50, std=2.0, freedom=1e9)
    wanted = ((stats.norm.ppf(0.975) + stats.norm.ppf(0.8)) * 2 / (2 / 50**0.5 / 2)) ** 2
    assert phase.periods_to_settle(np.ones(1)) == pytest.approx(wanted - 50, rel=0.01)


@pytest.mark.slow
@pytest.mark.parametrize("kind", false_gains.FEEDBACK)
def test_looking_after_every_answer_shows_few_false_gains(kind):
    short = [
        seed for seed in range(120) if false_gains.CASES[seed % len(false_gains.CASES)][0] < 100
    ]
    assert sum(false_gains.looks(kind, 0.0, seed)[0] for seed in short) <= 7


@pytest.mark.parametrize("stated", [False, True])
def test_a_setting_that_loses_its_rare_large_sales_is_not_proven_better(stated):
    """Most visitors bring 2 - x. One in 2,000 / x brings 5,000, so that f = 2 + 1.5 x."""

    def proven_loss(seed):
        rng = np.random.default_rng(seed)

        def compare(a, b, n):
            orders = rng.poisson(n * np.array([a[0], b[0]]) / 2000)
            y = a[0] - b[0] + 5000 * (orders[1] - orders[0]) / n + rng.normal() / n**0.5
            return (y, np.sqrt(n + 5000**2 * orders.sum()) / n) if stated else y

        result = fastcab.maximize(compare, [(0, 1)], 2e5, x0=[0.8], min_batch=300, rng=seed)
        return result.x[0] < 0.8

    assert sum(map(proven_loss, range(12))) <= 1


def finish(optimizer, compare):
    while query := optimizer.ask():
        optimizer.tell(query, compare(query.a, query.b, query.n))
        yield query


def test_the_recommendation_stays_while_the_check_is_open():
    optimizer = fastcab.Optimizer([(0, 1)], 4000, x0=[0.2], min_batch=10, rng=0)
    intervals = []
    for _ in finish(optimizer, noisy(bowl(0.6), 1)):
        result = optimizer.result()
        if optimizer._experiment.check.reserve:
            assert result.x[0] > 0.4
            intervals += [result.gain_interval] * result.gain_measured
    assert intervals[0][0] < 0 < intervals[-1][0]


@pytest.mark.parametrize("method", ["gp", "gradient", "tournament"])
def test_a_candidate_that_begins_to_fail_is_dropped(method):
    optimizer = fastcab.Optimizer([(0, 1)], 20_000, method, x0=[0.2], min_batch=20, rng=0)
    compare = noisy(bowl(0.6), 0.3)
    next(query for query in finish(optimizer, compare) if optimizer.result().gain_measured)
    broken = optimizer.result().candidate[0]
    failures = 0
    while query := optimizer.ask():
        if broken in (query.a[0], query.b[0]):
            optimizer.fail(query, "both" if query.stay_put else "ab"[int(query.b[0] == broken)])
            failures += 1
        else:
            optimizer.tell(query, compare(query.a, query.b, query.n))
    assert optimizer.recommend()[0] != broken
    assert 1 <= failures <= 3


def play(study, f, most=10**9):
    rng = np.random.default_rng(most)
    while most and (query := study.ask()):
        study.tell(query, f(query.b["x"]) - f(query.a["x"]) + 0.1 * rng.normal() / query.n**0.5)
        most -= 1


@pytest.fixture
def searched(tmp_path):
    parameters = {"x": {"low": 0, "high": 1, "start": 0.3}}
    study = fastcab.Study.create(tmp_path / "s", parameters, 50_000, seed=0, min_batch=100)
    play(study, lambda x: -((x - 0.6) ** 2), most=16)
    study.finish()
    return study


def relearn(study):
    """A correction that changes nothing makes a fresh method learn from the record."""
    study.correct(0, float(study.result().history.y[0]))


@pytest.mark.parametrize("afresh", [False, True])
def test_a_measured_loss_outlasts_an_extension(searched, afresh):
    play(searched, lambda x: -((x - 0.3) ** 2))
    before = searched.status()
    searched.extend(before.horizon + 300)
    if afresh:
        relearn(searched)
    assert before.candidate != before.recommendation == searched.status().recommendation


@pytest.mark.parametrize("afresh", [False, True])
def test_a_proven_setting_outlasts_a_later_candidate_that_loses(searched, afresh):
    play(searched, lambda x: -((x - 0.6) ** 2))
    before = searched.status()
    searched.extend(60_000)
    play(searched, lambda x: -9 * (x - 0.7) ** 2, most=12)
    searched.finish()
    play(searched, lambda x: -x)
    if afresh:
        relearn(searched)
    after = searched.status()
    assert after.candidate != after.recommendation == before.recommendation
    assert (after.gain_measured, after.gain) == (True, pytest.approx(before.gain))
