import numpy as np
import pytest

import fastcab
from benchmarks.objectives import problem
from fastcab import problems, simulate
from fastcab._models import layout as prior
from fastcab._models.regression import Regression
from fastcab._models.surface import Surface
from fastcab._models.tuning import CAPACITY
from tests.helpers import METHODS, assert_rate, bowl, known_fault, mean_loss, noisy


def test_the_fit_finds_the_noise_and_the_idle_axis_and_stays_bounded():
    rng = np.random.default_rng(0)
    pairs = rng.random((900, 2, 2))
    n = rng.integers(1, 9, 900)
    data = Regression(2, None, "numba")
    data.add(
        pairs, n, np.diff(np.sin(9 * pairs[..., 0]))[:, 0] + 0.2 * rng.normal(size=900) / n**0.5
    )
    theta = data.fit(steps=10).theta
    assert theta[prior.NOISE] ** 0.5 * data.unit == pytest.approx(0.2, rel=0.15)
    assert theta[prior.AXES] > 10 * theta[prior.AXES + 1]
    assert len(data) <= CAPACITY


@pytest.mark.parametrize(
    ("name", "best_peer"),
    [("price1", 0.329), ("himmel", 2.358), ("hart3", 2.412), ("ellip8", 2.669)],
)
def test_it_loses_less_than_the_best_peer(name, best_peer):
    assert (
        np.mean([simulate(problem(name, 0.1), 1e4, rng=s).relative_regret for s in range(5)])
        < 0.7 * best_peer
    )


@pytest.mark.slow
@pytest.mark.parametrize(("name", "limit"), [("garland1", 1.5), ("ackley2", 0.2), ("hart6", 0.05)])
def test_long_runs_do_not_lock_in(name, limit):
    assert simulate(problem(name, 0.1), 1e7, rng=0).relative_regret < limit


@pytest.mark.parametrize("feedback", ["biased", "logistic"])
def test_regret_falls_under_awkward_feedback(feedback):
    case = problem("wend1", 0.5, feedback)
    means = [
        np.mean([simulate(case, 10**k, rng=s).relative_regret for s in range(3)])
        for k in range(3, 7)
    ]
    assert means == sorted(means, reverse=True)


@pytest.mark.slow
@pytest.mark.parametrize("dim", [1, 7, 11, 200])
@pytest.mark.parametrize("horizon", [50, 10**9])
def test_auto_spans_its_range_and_says_what_it_picked(dim, horizon):
    f = bowl(np.linspace(0.9, 0.1, dim), 1 / dim)
    result = fastcab.maximize(noisy(f, 0.01), [(0, 1)] * dim, horizon, rng=0)
    expected = "gp" if (dim, horizon) in ((1, 50), (1, 10**9), (7, 10**9)) else "gradient"
    assert (result.method, result.nfev) == (expected, horizon)
    assert mean_loss(f, 1 / dim, result.history) < (0.15 if horizon == 50 else 1e-4)


@pytest.mark.parametrize("name", ["linear", "quadratic"])
def test_the_gradient_method_reaches_the_boundary(name):
    case = problems.get(name, peak=np.arange(30) % 2)
    short, long = (simulate(case, horizon, rng=0).relative_regret for horizon in (1e4, 1e7))
    assert long < min(short / 10, 0.5)


def test_an_objective_that_starts_flat():
    f = lambda x: 1e-8 * max(0.1 - abs(x[0] - 0.95), 0)  # noqa: E731
    assert fastcab.maximize(noisy(f, 0), [(0, 1)], 1e4, rng=1).x[0] == pytest.approx(0.95, abs=0.01)


@known_fault("with twelve axes and 120 batches, some axis usually ends over a fifth of its way off")
def test_a_short_run_moves_each_of_twelve_axes_to_its_best_value():
    def is_found(seed):
        compare = noisy(bowl(0.6), 0.05, seed)
        result = fastcab.maximize(
            compare, [(0, 1)] * 12, 6000, x0=[0.3] * 12, min_batch=50, rng=seed
        )
        return np.abs(result.candidate - 0.6).max() < 0.06

    assert_rate(is_found, seeds=20, least=0.9)


@pytest.mark.slow
@pytest.mark.parametrize("method", METHODS)
def test_the_gain_over_x0_is_measured(method):
    """The best gain is 0.61. The paper's methods give the check no estimate of the noise to start from."""

    def is_narrow_and_true(seed):
        search, sign = [(fastcab.maximize, 1), (fastcab.minimize, -1)][seed % 2]
        compare = noisy(bowl(0.7, sign), seed=seed)
        result = search(compare, [(0, 1)] * 2, 2e4, method, x0=[0.1, 0.2], rng=seed)
        low, high = result.gain_interval
        assert low < result.gain < high
        return 0.45 < low < bowl(0.7)(result.x) - bowl(0.7)(result.x0) < high < 0.75

    assert_rate(is_narrow_and_true, seeds=40, least=0.9 if method in ("gp", "gradient") else 0.75)


@pytest.mark.slow
@pytest.mark.parametrize("height", [0, 0.3, 3])
def test_the_interval_covers_the_gain(height):
    f = bowl(0.7, height)
    covered = 0
    kept = 0
    for seed in range(60):
        result = fastcab.maximize(noisy(f, 0.5, seed), [(0, 1)], 300, x0=[0.1], rng=seed)
        covered += result.gain_interval[0] <= f(result.x) - f([0.1]) <= result.gain_interval[1]
        kept += result.kept_x0
    assert covered >= 53
    assert {0: kept >= 55, 3: kept <= 2}.get(height, 0 < kept < 60)


def test_the_best_start_is_kept_exactly():
    result = fastcab.maximize(noisy(bowl(0.3)), [(-1.1, 7)], 1e4, x0=[0.3], rng=0)
    assert (result.x[0], result.kept_x0, result.gain) == (0.3, True, 0)
    assert "x0" in result.message


def test_the_gain_in_mid_run_comes_from_a_model():
    optimizer = fastcab.Optimizer([(0, 1)], 1e6, x0=[0.1], rng=0, minimize=True)
    compare = noisy(bowl(0.7, -1))
    assert optimizer.result().kept_x0
    for _ in range(30):
        query = optimizer.ask()
        optimizer.tell(query, compare(query.a, query.b, query.n))
    result = optimizer.result()
    assert result.gain_interval[0] < 0.36 < result.gain_interval[1] < 0.6
    assert "model" in result.message


def test_many_queries_can_be_open_at_any_time():
    optimizer = fastcab.Optimizer([(0, 1)] * 2, 1e8, rng=0)
    compare = noisy(bowl(0.7))
    for _ in range(5):
        queries = [optimizer.ask() for _ in range(25)]
        assert len({(*query.a, *query.b) for query in queries}) == 25
        for query in queries[::-1]:
            optimizer.tell(query, compare(query.a, query.b, query.n))
    np.testing.assert_allclose(optimizer.recommend(), 0.7, atol=0.1)


@pytest.mark.parametrize("dim", [1, 2, 5])
def test_the_plot_shows_the_objective(dim):
    result = fastcab.maximize(noisy(bowl(0.7), 0.02), [(0, 1)] * dim, 1e4, rng=0)
    panels = fastcab.plot.objective(result).axes
    if dim == 2:
        assert [panel.get_xlabel() for panel in panels[:2]] == ["x[0]"] * 2
    else:
        x, fit = panels[-1].lines[0].get_data()
        np.testing.assert_allclose(fit, -((x - 0.7) ** 2), atol=0.1)
    with pytest.raises(ValueError, match="four answers"):
        fastcab.plot.objective(fastcab.Optimizer([(0, 1)] * dim, 100).result())


def test_a_model_of_many_answers_remembers_the_few_that_lie_far_out():
    rng = np.random.default_rng(0)
    f = bowl(0.6)
    pairs = np.concatenate([rng.random((40, 2, 3)), rng.normal(0.6, 0.01, (9000, 2, 3))])
    y = f(pairs[:, 1]) - f(pairs[:, 0]) + rng.normal(0, 0.05, len(pairs))
    surface = Surface(pairs, np.ones(len(y)), y)
    (gain,), _ = surface.differences(np.full(3, 0.6), np.full(3, 0.2))
    assert gain == pytest.approx(0.48, abs=0.1)
