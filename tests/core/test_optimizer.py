"""What holds for every method."""

import dataclasses
import itertools
import pickle
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import Bounds, LinearConstraint

import fastcab
from tests.helpers import METHODS, assert_same_queries, bowl, in_python, noisy

pytestmark = pytest.mark.filterwarnings("ignore::fastcab.HorizonWarning")
each_method = pytest.mark.parametrize("method", METHODS)
SQUARE = [(0, 1), (0, 1)]
spans = st.tuples(st.floats(-1e6, 1e6), st.sampled_from([0, 1e-6, 0.3, 1e5]))


@each_method
@given(
    st.integers(1, 3000), st.integers(1, 40), st.lists(spans, min_size=1, max_size=3), st.booleans()
)
def test_the_horizon_the_bounds_and_min_batch_hold(method, horizon, min_batch, spans, from_corner):
    low, width = np.array(spans).T
    high = low + width
    min_batch = min(min_batch, horizon)
    compare = noisy(lambda x: ((x - low) / (width + 1e-12)).sum())
    x0 = high if from_corner else None
    result = fastcab.maximize(
        compare, Bounds(low, high), horizon, method, x0=x0, min_batch=min_batch, rng=0
    )
    points = np.vstack([result.history.a, result.history.b, result.x])
    assert (result.nfev, result.success) == (horizon, True)
    assert result.history.n.min() >= min_batch
    assert ((low <= points) & (points <= high)).all()


@each_method
def test_backends_and_repeats_ask_the_same(method):
    problem = fastcab.problems.get("wendland1", peak=[0.3, 0.6, 0.8])
    one, again, twin = (
        fastcab.simulate(problem, 30_000, method, 4, b) for b in ("numba", "numba", "numpy")
    )
    assert_same_queries(one.history, again.history, atol=0)
    assert_same_queries(one.history, twin.history, atol=1e-7)
    assert fastcab.simulate(problem, 30_000, method, 5).regret != one.regret


@each_method
@pytest.mark.parametrize("min_batch", [1, 7])
def test_simulate_asks_what_ask_and_tell_ask(method, min_batch):
    problem = in_python(fastcab.problems.get("quadratic"))  # a whole kernel rounds in its own way
    run = fastcab.simulate(problem, 5003, method, rng=2, min_batch=min_batch)
    answers = iter(run.history.y)
    result = fastcab.maximize(
        lambda *_: next(answers), SQUARE, 5003, method, min_batch=min_batch, rng=2
    )
    assert_same_queries(run.history, result.history, atol=0)


@each_method
@pytest.mark.parametrize("scale", [2.0**-600, 2.0**-14, 2.0**600])
def test_units_do_not_matter(method, scale):
    f = bowl([0.7, 0.2])
    plain = fastcab.maximize(noisy(f), SQUARE, 10_000, method, rng=0)
    compare = noisy(lambda x: scale * f((x + 64) / 256), 0.1 * scale)
    scaled = fastcab.maximize(compare, [(-64, 192)] * 2, 10_000, method, rng=0)
    np.testing.assert_allclose((scaled.x + 64) / 256, plain.x, atol=1e-6)


@each_method
@pytest.mark.parametrize("noise", [0.0, 0.05])
def test_minimize_finds_a_moved_optimum_with_a_fixed_parameter(method, noise):
    compare = noisy(lambda x: -bowl([0.8, 2.0, 0.15])(x), noise)
    result = fastcab.minimize(compare, [(0, 1), (2, 2), (0, 1)], 1e5, method, rng=0)
    np.testing.assert_allclose(result.x, [0.8, 2.0, 0.15], atol=0.05)
    assert set(result.history.b[:, 1]) == {2.0}


@each_method
def test_a_constant_objective_works(method):
    assert fastcab.maximize(lambda a, b, n: 0, SQUARE, 1e6, method, rng=0).nfev == 1e6


@each_method
def test_open_queries_differ_and_are_answered_in_any_order(method):
    optimizer = fastcab.Optimizer(SQUARE, 20_000, method, rng=0)
    compare = noisy(bowl(0.7))
    most = 0
    while not optimizer.done:
        queries = [query for query in (optimizer.ask() for _ in range(4)) if query]
        moving = [(*query.a, *query.b) for query in queries if not query.stay_put]
        assert len(set(moving)) == len(moving)
        most = max(most, len(queries))
        for query in reversed(queries):
            optimizer.tell(query, compare(query.a, query.b, query.n))
    assert (most, optimizer.ask(), optimizer.result().nfev) == (4, None, 20_000)
    np.testing.assert_allclose(optimizer.recommend(), 0.7, atol=0.1)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"bounds": [(1, 0)]}, "reversed"),
        ({"bounds": [(0, np.nan)]}, "NaN"),
        ({"bounds": [(0, np.inf)]}, "infinity"),
        ({"bounds": [(-1e308, 1e308)]}, "too wide"),
        ({"bounds": (0, 1)}, "pairs"),
        ({"bounds": []}, "pairs"),
        ({"bounds": [(0, 1)] * 1001}, "limit is 1,000"),
        ({"horizon": 0}, "positive whole"),
        ({"horizon": 2.5}, "positive whole"),
        ({"horizon": np.inf}, "finite"),
        ({"horizon": True}, "a number"),
        ({"horizon": "100"}, "a number"),
        ({"horizon": 1e18}, "at most"),
        ({"method": "tornament"}, "did you mean 'tournament'"),
        ({"method": "tournament", "options": {"smoothnes": 2}}, "did you mean 'smoothness'"),
        ({"method": "tournament", "options": {"smoothness": 21}}, "at most 20"),
        ({"method": "tournament", "options": {"preset": "best"}}, "unknown preset"),
        ({"backend": "cuda"}, "unknown backend"),
        ({"noise": -1}, "noise"),
        ({"x0": [2, 0]}, "outside"),
        ({"x0": [0.5]}, "shape"),
        ({"min_batch": 101}, "longer than the horizon"),
        ({"rng": -1}, "rng"),
    ],
)
def test_bad_settings_name_their_cause(change, cause):
    with pytest.raises((ValueError, TypeError), match=cause):
        fastcab.Optimizer(**{"bounds": SQUARE, "horizon": 100} | change)


@each_method
def test_a_refused_answer_changes_nothing(method):
    optimizer = fastcab.Optimizer(SQUARE, 500, method, rng=0)
    compare = noisy(bowl(0.3))
    while query := optimizer.ask():
        for bad, cause in [
            (np.nan, "NaN"),
            (np.inf, "finite"),
            (None, "a number"),
            ([1, 2], "a number"),
        ]:
            with pytest.raises((ValueError, TypeError), match=cause):
                optimizer.tell(query, bad)
        with pytest.raises(ValueError, match="unknown"):
            optimizer.tell(10**6, 0.0)
        optimizer.tell(query, compare(query.a, query.b, query.n))
        with pytest.raises(ValueError, match="already answered"):
            optimizer.tell(query, 0.0)
    undisturbed = fastcab.maximize(noisy(bowl(0.3)), SQUARE, 500, method, rng=0)
    assert_same_queries(optimizer.result().history, undisturbed.history, atol=0)


@pytest.mark.parametrize("failure", [KeyboardInterrupt, ZeroDivisionError])
def test_the_work_survives_an_exception(failure):
    seen = []

    def compare(a, b, n):
        seen.append(b)
        if len(seen) == 20:
            raise failure
        return b[0] - a[0]

    with pytest.raises(failure) as caught:
        fastcab.maximize(compare, SQUARE, 1e4, rng=0)
    stop = caught.value.fastcab
    assert (stop.result.nit, stop.result.success) == (19, False)
    np.testing.assert_array_equal(stop.query.b, seen[-1])
    stop.optimizer.tell(stop.query, 0.0)
    assert stop.optimizer.ask().id == 20


def test_arrays_are_not_shared_with_the_caller():
    bounds = np.array([[0.0, 1.0]])
    x0 = np.array([0.25])

    def vandal(a, b, n):
        y = b[0] - a[0]
        a[:] = b[:] = 99
        return y

    result = fastcab.maximize(vandal, bounds, 2000, x0=x0, rng=0)
    assert (bounds.tolist(), x0.tolist()) == ([[0, 1]], [0.25])
    assert 0.9 < result.x[0] <= 1
    assert result.history.b.max() <= 1


def test_a_callback_can_stop_the_run():
    def callback(result):
        if result.nit == 5:
            raise StopIteration

    result = fastcab.maximize(noisy(bowl(0.3)), SQUARE, 1e4, callback=callback)
    assert (result.nit, result.success) == (5, False)
    assert "callback" in result.message


@each_method
def test_a_changed_query_is_recorded_as_played(method):
    optimizer = fastcab.Optimizer([(0, 10)], 20_000, method, x0=[2], rng=0)
    f = bowl(7, 0.02)
    compare = noisy(f, 0.05)
    played = []
    while query := optimizer.ask():  # the shop rounds its prices, and runs a period over
        query = dataclasses.replace(query, a=query.a.round(1), b=query.b.round(1), n=query.n + 1)
        optimizer.tell(query, compare(query.a, query.b, query.n))
        played.append([*query.a, *query.b, query.n])
    result = optimizer.result()
    history = result.history
    assert np.column_stack([history.a, history.b, history.n]).tolist() == played
    assert result.x == pytest.approx([7], abs=0.5)
    assert result.x == pytest.approx(result.x.round(1))  # the gain is that of what was played
    assert result.gain_measured


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"b": [2, 0]}, "outside"),
        ({"a": [0.5]}, "shape"),
        ({"a": [0, np.nan]}, "NaN"),
        ({"n": 0}, "n must"),
    ],
)
def test_a_query_changed_to_nonsense_is_refused(change, cause):
    optimizer = fastcab.Optimizer(SQUARE, 100, rng=0)
    query = optimizer.ask()
    with pytest.raises(ValueError, match=cause):
        optimizer.tell(dataclasses.replace(query, **change), 0.1)
    optimizer.tell(query, 0.1)
    assert optimizer.result().nit == 1


@each_method
def test_threads_share_an_optimizer_while_it_is_pickled(method):
    optimizer = fastcab.Optimizer(SQUARE, 20_000, method, min_batch=50, rng=0)
    f = bowl(0.4)

    def work(optimizer, copies=None):
        ids = []
        while not optimizer.done:
            if query := optimizer.ask():
                if copies is not None and query.id % 16 == 0:
                    copies.append(pickle.dumps(optimizer))
                optimizer.tell(query, f(query.b) - f(query.a))
                ids.append(query.id)
        return ids

    interval = sys.getswitchinterval()
    copies = []
    sys.setswitchinterval(1e-5)
    try:
        with ThreadPoolExecutor(4) as pool:
            ids = [i for some in pool.map(work, [optimizer] * 4, [copies] * 4) for i in some]
    finally:
        sys.setswitchinterval(interval)
    assert (sorted(ids), optimizer.result().nfev) == (list(range(len(ids))), 20_000)
    again = pickle.loads(copies[-1])
    for id_ in list(again._scheduler.open):
        again.tell(id_, 0.0)
    work(again)
    assert again.result().nfev == 20_000


def test_bounds_may_be_an_iterator():
    assert fastcab.Optimizer(zip([0, 1], [2, 3], strict=True), 9).result().bounds.tolist() == [
        [0, 2],
        [1, 3],
    ]
    with pytest.raises(ValueError, match="limit is 1,000"):
        fastcab.Optimizer(itertools.repeat((0, 1)), 9)


@pytest.mark.parametrize("x0", [None, [0.5, 0.0]])
def test_a_log_scale_finds_a_peak_among_decades(x0):
    def f(x):
        return -(np.log10(x[0] / 2e-5) ** 2) - (x[1] - 1) ** 2

    bounds = [(1e-8, 10), (-3, 3)]
    result = fastcab.maximize(noisy(f), bounds, 5000, x0=x0, rng=0, log=[True, False])
    np.testing.assert_allclose(result.x, [2e-5, 1], rtol=0.3)
    assert 1e-8 <= result.history.a[:, 0].min() < 1e-4
    assert fastcab.plot.objective(result).axes[0].get_xscale() == "log"


@pytest.mark.parametrize(
    ("keywords", "error", "cause"),
    [
        ({"log": True}, ValueError, r"bounds\[1\].*above zero"),
        ({"log": [True]}, TypeError, "each parameter"),
        ({"log": "no"}, TypeError, "True, False"),
        ({"log": [1, 0]}, TypeError, "True, False"),
        (
            {"log": [True, False], "constraints": LinearConstraint([[1, 1]], ub=2)},
            ValueError,
            "log scale",
        ),
    ],
)
def test_a_log_scale_is_refused_where_it_cannot_hold(keywords, error, cause):
    with pytest.raises(error, match=cause):
        fastcab.Optimizer([(1, 2), (0, 1)], 100, **keywords)


@pytest.mark.parametrize(
    ("keywords", "expected"),
    [
        ({"aim": "final"}, [True, False, False, False]),
        ({"aim": "final", "log": False}, None),
        ({}, None),
    ],
)
def test_for_the_end_a_range_of_decades_about_the_start_is_on_a_log_scale(keywords, expected):
    bounds = [(0.01, 800), (1e-6, 1), (1, 100), (0, 1e5)]
    log = fastcab.Optimizer(bounds, 100, x0=[8, 0.6, 3, 8], **keywords).result().log
    assert (log if log is None else log.tolist()) == expected
