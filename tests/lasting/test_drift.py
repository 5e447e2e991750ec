"""A best setting that moves, whether or not that was declared."""

import pickle
import warnings

import numpy as np
import pytest
from scipy import stats

import fastcab
from fastcab._data.comparisons import Comparisons
from fastcab._data.estimate import Estimate
from fastcab._data.wave import Wave
from fastcab._models.drift import log_variance
from fastcab._models.level import present_level
from fastcab._models.noise import Variance
from tests.helpers import assert_same_queries, bowl, noisy

HORIZON = 20_000


def jumping(before, after, seed, noise=0.2, unit=1.0):
    """A bowl whose peak jumps halfway."""
    rng = np.random.default_rng(seed)
    spent = 0

    def compare(a, b, n):
        nonlocal spent
        late = np.clip((spent + n - HORIZON / 2) / n, 0, 1)
        spent += n
        first, second = ((1 - late) * bowl(before)(x) + late * bowl(after)(x) for x in (a, b))
        return unit * (second - first + noise * rng.normal() / n**0.5)

    return compare


def run(compare, dim=1, seed=0, **options):
    bounds = [(0, 1)] * dim
    return fastcab.maximize(
        compare, bounds, HORIZON, x0=[0.4] * dim, min_batch=100, rng=seed, **options
    )


@pytest.mark.parametrize(("before", "after"), [(0.3, 0.75), (0.7, 0.1)])
@pytest.mark.parametrize(("dim", "noise", "unit"), [(1, 0.1, 1e9), (3, 0.1, 1e-9), (2, 0, 1)])
def test_a_declared_jump_is_followed_and_its_gain_is_for_now(before, after, dim, noise, unit):
    result = run(jumping(before, after, 0, noise, unit), dim, drift=True)
    assert result.x == pytest.approx([after] * dim, abs=0.1)
    low, high = result.gain_interval
    assert low < unit * (bowl(after)(result.x) - bowl(after)([0.4] * dim)) < high
    assert result.gain_periods[1] == HORIZON
    assert "the gain is the current one" in result.message
    assert (result.history.a != result.history.b).any(axis=1).all()


def test_both_backends_follow_alike():
    runs = (run(jumping(0.3, 0.7, 0), 2, drift=True, backend=name) for name in ("numba", "numpy"))
    assert_same_queries(*(result.history for result in runs), atol=1e-6)


def test_the_state_under_drift_stops_growing():
    optimizer = fastcab.Optimizer([(0, 1)], 1e6, x0=[0.4], rng=0, drift=True, max_batch=1)
    compare = noisy(bowl(0.6), 0.01)
    sizes = []
    for _ in range(2):
        for _ in range(1200):
            query = optimizer.ask()
            optimizer.tell(query, compare(query.a, query.b, query.n))
        policy = optimizer._experiment.policy
        sizes.append(len(pickle.dumps((policy.model, policy.anchors))))
    assert sizes[1] < 1.3 * sizes[0]  # the filters grow as the logarithm of the time


def test_an_undeclared_jump_is_mentioned_or_followed():
    noticed = 0
    for seed in range(10):
        with warnings.catch_warnings(record=True, action="always") as caught:
            result = run(jumping(0.35, 0.9, seed), seed=seed)
        assert result.drifted == ("drift" in result.message) == bool(caught)
        assert all((w.category, w.filename) == (fastcab.DriftWarning, __file__) for w in caught)
        noticed += result.drifted or result.x[0] > 0.8
    assert noticed >= 8


def test_a_still_world_and_one_typo_are_no_drift():
    for seed in range(10):
        clean = jumping(0.6, 0.6, seed)
        told = iter([1] * (12 + seed) + [100] + [1] * 200)
        assert not run(lambda a, b, n, f=clean, k=told: next(k) * f(a, b, n), seed=seed).drifted


def test_a_moving_world_is_scored_against_each_moments_best():
    def function(x, t):
        return 1 - (x[0] - t / 10_000) ** 2

    tide = fastcab.problems.Moving(function, [(0, 1)], optimum=1, noise=0.02)
    followed = fastcab.simulate(tide, 8000, rng=0, drift=True)
    history = followed.result.history
    sides = (np.repeat(side, history.n, axis=0).T for side in (history.a, history.b))
    lost = sum((1 - function(side, np.arange(8000))).sum() for side in sides)
    assert followed.regret == pytest.approx(lost, rel=0.01)
    with warnings.catch_warnings(action="ignore", category=fastcab.DriftWarning):
        assert followed.regret < fastcab.simulate(tide, 8000, rng=0).regret / 2


def test_the_noise_from_loops_alone_has_the_moments_of_a_log_chi_square(backend):
    loops = Variance(1.0, 16)
    loops.add([2.0, -2.0] * 4)
    mean, deviation = log_variance(loops, np.empty((0, 2)), backend)
    exact = stats.loggamma(8 / 2)
    assert mean == pytest.approx(np.log(8 * 4 / 2) - exact.mean(), abs=1e-3)
    assert deviation == pytest.approx(exact.std(), abs=1e-3)


def test_the_present_level_pools_steady_readings_and_follows_a_change():
    def level(y):
        readings = Comparisons.of(Wave(np.zeros((20, 2, 1)), np.full(20, 100)), np.array(y))
        return present_level(readings, np.ones(20), 2000, Estimate(0, 0, 0.1, 30))

    steady, since = level([3.0] * 20)
    assert (steady.gain, since < 1500) == (pytest.approx(3), True)
    assert 0.01 / 20**0.5 < steady.std < 0.01
    changed, since = level([3.0] * 17 + [5.0] * 3)
    assert (changed.gain, since) == (pytest.approx(5, abs=0.01), 1900)


@pytest.mark.parametrize("method", ["gp", "gradient"])
@pytest.mark.parametrize(
    "f", [lambda x: x[0], lambda x: x[0] * (x[0] < 0.7)], ids=["slope", "cliff"]
)
def test_reaching_new_ground_is_no_drift(f, method):
    assert not any(run(noisy(f, 0.02, seed), seed=seed, method=method).drifted for seed in range(4))


@pytest.mark.parametrize("dim", [1, 4])
def test_the_filters_and_the_moving_bowl_agree_on_both_backends(dim):
    bowl = fastcab.problems.get("moving", dim=dim, period=20_000)
    runs = [
        fastcab.simulate(bowl, 4000, rng=0, backend=backend, drift=True, min_batch=50)
        for backend in ("numba", "numpy")
    ]
    np.testing.assert_allclose(runs[0].history.b, runs[1].history.b, atol=1e-6)
    assert runs[0].regret == pytest.approx(runs[1].regret, rel=1e-6)
