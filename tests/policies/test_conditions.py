"""The default in real experiments: dirty answers, a start, few rounds, failures and workers."""

import itertools

import numpy as np
import pytest
from scipy.optimize import LinearConstraint, minimize

import fastcab
from benchmarks import conditions
from fastcab import SettingFailed
from fastcab.compat import minimizeSPSA, scipy_method
from tests.helpers import METHODS, assert_rate, bowl, known_fault, mean_loss, noisy

pytestmark = pytest.mark.filterwarnings("ignore::fastcab.HorizonWarning")
both = pytest.mark.parametrize("dim", [2, 14])


@pytest.mark.slow
@pytest.mark.parametrize("dirt", conditions.DIRT)
@pytest.mark.parametrize("name", ["hart3", "bowl14"])
def test_dirt_costs_little(name, dirt):
    clean, dirty = (
        np.mean([conditions.dirty_run(name, dirt, flag, seed) for seed in range(10)])
        for flag in (False, True)
    )
    assert dirty < 2 * clean


@both
@pytest.mark.parametrize("row", [0, 3, 25])
@pytest.mark.parametrize("slip", [40.0, -1e300])
def test_a_typo_is_named_and_does_not_shatter_the_run(dim, row, slip):
    clean = noisy(bowl(0.7, 1 / dim), 1)
    told = []

    def compare(a, b, n):
        told.append(slip if len(told) == row else clean(a, b, n))
        return told[-1]

    result = fastcab.maximize(compare, [(0, 1)] * dim, 1e6, min_batch=100, rng=0)
    assert row in result.distrusted
    assert len(result.distrusted) < 6
    assert result.nit < 50 * dim + 100
    assert np.mean((result.x - 0.7) ** 2) < 0.005 + 0.001 * dim


@pytest.mark.slow
@pytest.mark.parametrize("noise", [1e-6, 1e-5, 0.1])
def test_a_real_peak_far_above_the_rest_is_no_penalty(noise):
    def f(x):
        return 1e-6 * x[0] + max(0.01 - (x[0] - 0.93) ** 2, 0) * 1e4

    def is_found(seed):
        result = fastcab.maximize(noisy(f, noise, seed), [(0, 1)], 1e5, x0=[0.2], rng=seed)
        return abs(result.x[0] - 0.93) < 0.01

    assert_rate(is_found, seeds=40, least=0.97)


@pytest.mark.slow
@both
def test_answers_that_state_a_large_error_count_for_little(dim):
    f = bowl(0.7, 1 / dim)

    def loss(stated, seed):
        rng = np.random.default_rng(seed)

        def compare(a, b, n):
            error = rng.choice([0.1, 5]) / n**0.5
            y = f(b) - f(a) + error * rng.normal()
            return (y, error) if stated else y

        return mean_loss(
            f, 1 / dim, fastcab.maximize(compare, [(0, 1)] * dim, 2e4, rng=seed).history
        )

    assert np.mean([loss(True, s) for s in range(4)]) < np.mean([loss(False, s) for s in range(4)])


@pytest.mark.slow
@both
def test_batches_grow_until_rare_sales_show(dim):
    rng = np.random.default_rng(0)

    def compare(a, b, n):
        first, second = (
            rng.binomial(n, 0.01 * np.exp(-9 * np.mean((x - 0.7) ** 2))) for x in (a, b)
        )
        return (second - first) / n

    result = fastcab.maximize(compare, [(0, 1)] * dim, 3e6, rng=0)
    assert result.nit < 1500
    assert np.mean((result.x - 0.7) ** 2) < 0.015


@pytest.mark.slow
@pytest.mark.parametrize("name", list(conditions.STARTS)[1:])
def test_careless_bounds_cost_little(name):
    def is_cheap(seed):
        way, end = conditions.start_run(name, seed)
        return way < 0.5 and end < 0.2

    assert_rate(is_cheap, seeds=20, least=0.9)


@pytest.mark.slow
@pytest.mark.parametrize("name", conditions.CLIFFS)
def test_a_cliff_near_the_start_costs_less_than_staying_put(name):
    way, end = np.mean([conditions.start_run(name, seed) for seed in range(20)], axis=0)
    assert way < 1.2
    assert end < 0.2


@pytest.mark.parametrize(("dim", "height"), [(1, 1e3), (2, 30), (3, 1e6)])
@pytest.mark.parametrize("seed", range(3))
def test_a_far_better_region_is_no_penalty_for_the_rest(dim, height, seed):
    f = lambda x: height * (x[-1] < 0.3) - np.mean((x - 0.6) ** 2)  # noqa: E731
    result = fastcab.maximize(noisy(f, 0), [(0, 1)] * dim, 100, rng=seed)
    assert np.abs(result.history.y).max() > height / 2
    assert result.x[-1] < 0.3


def test_the_final_aim_takes_its_first_scale_from_the_range():
    optimizer = fastcab.Optimizer([(0, 400)] * 4, 1e4, x0=[5, 200, 200, 200], aim="final")
    np.testing.assert_allclose(400 * optimizer._experiment.task.reach[1], 120)


def test_no_signal_leaves_the_recommendation_near_the_start():
    box = [(-100, 100)] * 30
    result = fastcab.maximize(noisy(lambda x: 0, 1), box, 1e6, x0=[0.5] * 30, min_batch=100, rng=0)
    assert np.abs(result.history.b - 0.5).max() > 2 * np.abs(result.history.b[0] - 0.5).max()
    assert np.abs(result.candidate - 0.5).mean() < 6


OPEN_BOUNDS = [None, (0, np.inf), (None, 1e4), (-1e300, 1e300)]


def far_peak(dim, bounds, seed):
    compare = noisy(bowl(300, 1e-4), 0.1, seed)
    return fastcab.maximize(compare, bounds and [bounds] * dim, 1e5, x0=[2] * dim, rng=seed)


@pytest.mark.slow
@pytest.mark.parametrize(("dim", "seeds"), [(1, 40), (3, 40), (12, 12)])
def test_a_far_peak_is_found_without_bounds(dim, seeds):
    def is_found(seed):
        return np.abs(far_peak(dim, OPEN_BOUNDS[seed % 4], seed).x - 300).max() < 15

    assert_rate(is_found, seeds, least=0.97)


@pytest.mark.slow
@pytest.mark.parametrize("dim", [1, 3])
@pytest.mark.parametrize("bounds", OPEN_BOUNDS)
def test_a_search_without_bounds_begins_near_the_start_and_can_be_plotted(dim, bounds):
    result = far_peak(dim, bounds, 0)
    assert np.abs(result.history.a[0] - 2).max() <= 12
    assert len(fastcab.plot.objective(result).axes) >= dim


def test_open_bounds_with_constraints():
    limit = LinearConstraint([[1, 1]], ub=10)
    result = fastcab.maximize(noisy(bowl(8)), None, 1e4, x0=[0, 1], constraints=limit, rng=0)
    np.testing.assert_allclose(result.x, 5, atol=0.2)
    assert (result.history.b.sum(axis=1) < 10.001).all()


def test_open_bounds_need_a_start_and_a_method_that_uses_it():
    with pytest.raises(ValueError, match="x0"):
        fastcab.Optimizer([(0, None)], 100)
    with pytest.raises(ValueError, match="finite bounds"):
        fastcab.Optimizer([(0, None)], 100, "tournament", x0=[1])
    with pytest.raises(ValueError, match="aim"):
        fastcab.Optimizer([(0, 1)], 100, aim="last")


@both
def test_a_peak_on_a_bound_is_reached_from_a_start(dim):
    result = fastcab.maximize(noisy(np.mean, 0.01), [(0, 1)] * dim, 1e5, x0=[0.1] * dim, rng=0)
    assert result.x.min() > 0.97


def test_the_final_aim_tunes_an_engine():
    assert np.mean([conditions.engine_run(20, seed) for seed in range(3)]) < 0.15


def test_the_final_aim_keeps_its_best_estimate_and_says_that_it_is_unproven():
    def is_told_apart(seed):  # the check of a gain of 0.004 settles only by chance
        careful, bold = (
            fastcab.maximize(
                noisy(bowl(0.5, 0.1), 1, seed), [(0, 1)], 2000, x0=[0.3], rng=seed, aim=aim
            )
            for aim in ("cumulative", "final")
        )
        return (
            (careful.kept_x0, bold.kept_x0, bold.gain_measured) == (True, False, True)
            and careful.candidate != careful.x
            and bold.candidate == bold.x
            and bold.gain_interval[0] < 0 < bold.gain_interval[1]
            and all("more periods would settle it" in each.message for each in (careful, bold))
        )

    assert_rate(is_told_apart, seeds=20, least=0.75)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("rounds", [8, 12, 30])
def test_the_check_takes_under_a_third_of_a_short_run(method, rounds):
    optimizer = fastcab.Optimizer([(0, 1)], rounds, method, x0=[0.2], rng=0)
    compare = noisy(bowl(0.6), 1)
    while query := optimizer.ask():
        optimizer.tell(query, compare(query.a, query.b, query.n))
    assert 2 <= optimizer._experiment.check.most(rounds) < rounds / 3
    assert optimizer.result().kept_x0 or optimizer.result().gain_measured


def test_a_typo_in_the_check_is_left_out():
    optimizer = fastcab.Optimizer([(0, 1)], 1e4, x0=[0.4], rng=0)
    compare = noisy(bowl(0.7), 0.5)
    check = optimizer._experiment.check
    slipped = None
    while query := optimizer.ask():
        slip = slipped is None and check.trial and len(check.trial.repeats) == 2
        slipped = query.id if slip else slipped
        optimizer.tell(query, 50 if slip else compare(query.a, query.b, query.n))
    result = optimizer.result()
    assert slipped in result.distrusted
    assert result.gain == pytest.approx(0.09, abs=0.04)


SLOW_WITH_WORKERS = known_fault(
    "with 24 workers and 40 axes, one run in three keeps over a quarter of its loss"
)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("dim", "aim"),
    [
        *itertools.product([1, 5], ["cumulative", "final"]),
        pytest.param(40, "cumulative", marks=SLOW_WITH_WORKERS),
        (40, "final"),
    ],
)
def test_many_workers_find_the_best_setting(dim, aim):
    def is_found(seed):  # the loss in the middle is 0.04
        return np.mean((with_24_workers(dim, aim, seed) - 0.7) ** 2) < 0.01

    assert_rate(is_found, seeds=10, least=0.9)


def test_every_worker_gets_a_query_of_its_own_also_where_they_learn_slowly():
    assert np.mean((with_24_workers(40, "cumulative", 0) - 0.7) ** 2) < 0.04


def with_24_workers(dim, aim, seed):
    """The recommendation of a run in which each open query is checked to be distinct."""
    optimizer = fastcab.Optimizer([(0, 1)] * dim, 3e4, min_batch=100, rng=seed, aim=aim)
    compare = noisy(bowl(0.7, 1 / dim), seed=seed)
    waiting = []
    promised = 0
    while not optimizer.done:
        while len(waiting) < 24 and promised < 3e4:
            waiting.append(optimizer.ask())
            promised += waiting[-1].n
        assert len({(*query.a, *query.b) for query in waiting}) == len(waiting)
        assert not any(query.stay_put for query in waiting)
        query = waiting.pop(len(waiting) // 3)
        optimizer.tell(query, compare(query.a, query.b, query.n))
    return optimizer.recommend()


def failing(f, fails):
    compare = noisy(f)

    def guarded(a, b, n):
        if fails(a) or fails(b):
            raise SettingFailed("both" if fails(a) and fails(b) else "ab"[int(fails(b))])
        return compare(a, b, n)

    return guarded


@pytest.mark.slow
@pytest.mark.parametrize("x0", [None, 0.3, 0.62])
@pytest.mark.parametrize(("method", "dim"), [*((method, 2) for method in METHODS), ("auto", 14)])
def test_the_best_setting_that_runs_is_found(method, dim, x0):
    compare = failing(bowl(0.7), lambda x: x[0] > 0.6)
    result = fastcab.maximize(compare, [(0, 1)] * dim, 3e4, method, x0=x0 and [x0] * dim, rng=0)
    assert result.nfev == 3e4
    assert 0.35 < result.x[0] <= 0.6
    assert np.abs(result.x[1:] - 0.7).mean() < 0.15


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("x0", [None, [0.5, 0.5]])
def test_a_run_in_which_everything_fails_ends(method, x0):
    with pytest.raises(RuntimeError, match="all failed") as stop:
        fastcab.maximize(failing(bowl(0), lambda x: True), [(0, 1)] * 2, 1e4, method, x0=x0)
    assert stop.value.fastcab.result.nfev == 0


@both
def test_crashes_at_random_do_little_harm(dim):
    rng = np.random.default_rng(1)
    compare = noisy(bowl(0.7))

    def flaky(a, b, n):
        if rng.random() < 0.1:
            raise SettingFailed(rng.choice(["a", "b", "both"]))
        return compare(a, b, n)

    result = fastcab.maximize(flaky, [(0, 1)] * dim, 1e5, x0=[0.4] * dim, rng=0)
    assert np.mean((result.x - 0.7) ** 2) < 0.005


def test_a_peak_beyond_the_failing_settings_is_approached_to_their_edge():
    def is_at_the_edge(seed):
        compare = noisy(bowl([3, 1]), 1, seed)

        def fragile(a, b, n):
            if max(a[0], b[0]) > 2.5:
                raise SettingFailed("a" if a[0] > 2.5 else "b")
            return compare(a, b, n), 1 / np.sqrt(n)

        x = fastcab.maximize(fragile, [(0, 4)] * 2, 1e4, rng=seed).x
        return 2.25 < x[0] <= 2.5 and abs(x[1] - 1) < 0.15

    assert_rate(is_at_the_edge, seeds=30, least=0.8)


@pytest.mark.slow
def test_a_function_of_one_setting_may_fail():
    def cost(x):
        if x[0] > 2:
            raise SettingFailed
        return (x[0] - 3) ** 2

    found = [
        minimize(cost, [0.0], method=scipy_method, options={"maxfev": 1000, "rng": seed})
        for seed in range(12)
    ]
    assert all(each.nfev == 1000 and 1.9 < each.x[0] <= 2 for each in found)
    assert minimizeSPSA(cost, [0.0], niter=300, paired=False, rng=0).x[0] <= 2
    assert 1.9 < fastcab.minimize(fastcab.oracles.values(cost), [(0, 5)], 500, rng=0).x[0] <= 2


@both
def test_comparisons_made_elsewhere_teach_and_cost_nothing(dim):
    optimizer = fastcab.Optimizer([(0, 10)] * dim, 100, rng=0, minimize=True)
    rng = np.random.default_rng(0)
    compare = noisy(bowl(7, -1))
    for a, b in rng.uniform(0, 10, (25 * dim, 2, dim)):
        optimizer.add(a, b, 50, compare(a, b, 50))
    result = optimizer.result()
    assert (result.nfev, result.nit, optimizer.done) == (0, 25 * dim, False)
    assert np.abs(result.x - 7).mean() < 0.5
    with pytest.raises(ValueError, match="outside"):
        optimizer.add([11] * dim, [1] * dim, 5, 0.0)
    assert optimizer.result().nit == 25 * dim


@pytest.mark.parametrize("method", METHODS)
def test_closing_a_query_without_an_answer_returns_its_periods(method):
    optimizer = fastcab.Optimizer([(0, 1)] * 2, 3000, method, rng=0)
    first = optimizer.ask()
    for refused in (lambda: optimizer.fail(first, "c"), lambda: optimizer.tell(first, 1.0, -1)):
        with pytest.raises(ValueError, match=r"side|error"):
            refused()
    optimizer.abandon(first)
    with pytest.raises(ValueError, match="closed"):
        optimizer.tell(first, 0.0)
    optimizer.fail(optimizer.ask(), "b")
    while query := optimizer.ask():
        optimizer.tell(query, bowl(0.5)(query.b) - bowl(0.5)(query.a))
    assert optimizer.result().nfev == 3000


def test_a_small_integer_among_many_is_probed_and_moves(tmp_path):
    parameters = {f"p{i}": {"low": 0, "high": 1, "start": 0.5} for i in range(12)}
    parameters["small"] = {"low": 0, "high": 3, "start": 1, "type": "integer"}
    study = fastcab.Study.create(tmp_path / "s", parameters, 6000, min_batch=50, seed=0)
    compare = noisy(bowl([0.6] * 12 + [2]))
    while query := study.ask():
        study.tell(query, compare([*query.a.values()], [*query.b.values()], query.n))
    assert study.status().recommendation["small"] == 2


def test_an_axis_that_starts_next_to_a_bound_gets_whole_probes_for_the_end():
    optimizer = fastcab.Optimizer(
        [(0, 1)] * 6, 2000, "gradient", x0=[0.01] + [0.5] * 5, min_batch=20, rng=0, aim="final"
    )
    rng = np.random.default_rng(0)
    for _ in range(30):
        query = optimizer.ask()
        optimizer.tell(query, rng.normal())
    history = optimizer.result().history
    gaps = np.abs(history.b - history.a)[12:].mean(axis=0)
    assert gaps[0] > gaps[1:].mean() / 3
