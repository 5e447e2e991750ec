"""A user's four functions: compiled into one loop, and called from Python."""

import os
import signal
import threading
import tracemalloc

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numba import njit
from scipy.optimize import LinearConstraint

import fastcab
from fastcab import kernels, oracles, policies, problems, simulate
from fastcab._worlds._loops import answers
from fastcab._worlds.feedback import Feedback, drawing
from fastcab._worlds.noise_settings import FEEDBACK, WITH_VALUES
from tests.helpers import assert_same_queries

FAULTS = "outside", "nan", "batch", "propose", "observe"


@njit
def start(dim, horizon, x0, batch=1, fault=-1):
    return x0.copy(), np.zeros(1), batch, fault


@njit
def propose(state, a, b, rng):
    x, count, batch, fault = state
    for axis in range(len(x)):
        a[axis] = x[axis]
        b[axis] = min(max(x[axis] + 0.2 * (rng.random() - 0.5), 0.0), 1.0)
    if count[0] == 41:
        if fault == 3:
            raise ZeroDivisionError("my mistake")
        b[0] = 1.5 if fault == 0 else np.nan if fault == 1 else b[0]
        return 0 if fault == 2 else batch
    return batch


@njit
def observe(state, a, b, n, y):
    x, count, _, fault = state
    if count[0] == 41 and fault == 4:
        raise IndexError("my mistake")
    count[0] += 1
    for axis in range(len(x)):
        x[axis] = min(max(x[axis] + 0.2 * y * (b[axis] - a[axis]), 0.0), 1.0)


@njit
def recommend(state):
    return state[0]


MINE = policies.compiled(start, propose, observe, recommend, name="mine")
PEAK = np.array([0.8, 0.3])


def bowl(x):
    return 1 - ((x - PEAK) ** 2).sum(axis=-1) / 2


def quadratic(**settings):
    return problems.get("quadratic", peak=PEAK, **settings)


@pytest.mark.parametrize("batch", [1, 7, 3000])
@pytest.mark.parametrize("feedback", FEEDBACK)
def test_both_backends_ask_the_same_and_lose_what_the_queries_cost(feedback, batch):
    settings = {"rng": 3, "options": {"batch": batch}, "history": True}
    problem = quadratic(feedback=feedback)
    fast, plain = (
        simulate(problem, 60 * batch + 1, MINE, backend=b, **settings) for b in ("numba", "numpy")
    )
    assert_same_queries(fast.history, plain.history)
    history = fast.history
    each_period = np.repeat(2 - bowl(history.a) - bowl(history.b), history.n)
    np.testing.assert_allclose(fast.cumulative_regret, each_period.cumsum()[fast.periods - 1])
    assert (fast.result.nit, fast.result.nfev) == (len(history), len(each_period))
    assert fast.simple_regret == pytest.approx(1 - bowl(fast.x))


@given(
    st.sampled_from(FEEDBACK),
    st.booleans(),
    st.booleans(),
    st.sampled_from([1, 2, 3, 1024, 1025, 5001]),
    st.floats(-0.4, 0.4),
    st.integers(0, 2**53),
)
def test_a_compiled_answer_is_the_worlds_own(kind, every_period, values, n, truth, seed):
    values = values and kind in WITH_VALUES
    with drawing(every_period):
        feedback = Feedback(kind, 0.7, seed, "numpy")
    expected = (feedback.values if values else feedback)(np.full(6, truth), np.full(6, n))
    singles = np.empty(6)
    answers.draw_singles(feedback.settings(), 0, values, singles)
    answer = answers.value if values else answers.comparison
    found = [answer(feedback.settings(), query, singles[query], truth, n) for query in range(6)]
    np.testing.assert_allclose(found, expected, atol=1e-9)


@pytest.mark.parametrize("n", [1, 2, 5])
@pytest.mark.parametrize("kind", WITH_VALUES)
def test_two_values_differ_by_the_noise_of_a_period(kind, n):
    y = Feedback(kind, 0.3, 0, "numpy").values(np.full(8000, 2.0), np.full(8000, n))
    assert (y.mean(), 2 * n * y.var()) == (
        pytest.approx(2, abs=0.01),
        pytest.approx(0.09, rel=0.06),
    )


def test_an_njit_objective_gives_what_a_python_one_does_in_the_users_units():
    def function(x):
        return -((x[0] - 14) ** 2) / 100 - x[1] * (x[2] + 1) ** 2

    bounds = [(10, 20), (0.5, 0.5), (-2, 2)]
    runs = [
        simulate(problems.Problem(f, bounds, optimum=0, noise=0.1), 3000, MINE, 0, history=True)
        for f in (njit(function), function)
    ]
    assert_same_queries(runs[0].history, runs[1].history)
    assert runs[0].regret == pytest.approx(runs[1].regret)
    assert runs[0].x[1:] == pytest.approx([0.5, -1], abs=0.25)


def test_a_constraints_penalty_is_charged_on_the_mean_action():
    problem = quadratic(constraints=LinearConstraint([[1, 1]], ub=0.8), penalty=3.0)
    run = simulate(problem, 5000, MINE, 0, history=True)
    history = run.history
    loss = (2 * problem.optimum - bowl(history.a) - bowl(history.b)).sum()
    excess = ((history.a + history.b) / 2).mean(axis=0).sum() - 0.8
    assert (excess > 0.1, run.x.sum()) == (True, pytest.approx(0.8))
    assert run.regret == pytest.approx(loss + 5000 * 3 * excess)


def test_where_no_penalty_is_charged_only_feasible_points_are_played():
    limit = LinearConstraint([[1, 1]], ub=0.8)
    strict = quadratic(constraints=LinearConstraint([[1, 1]], ub=0.8, keep_feasible=True))
    live = fastcab.maximize(
        lambda a, b, n: bowl(b) - bowl(a), [(0, 1)] * 2, 3000, MINE, constraints=limit, rng=0
    )
    for result in live, simulate(strict, 3000, MINE, 0).result:
        points = np.vstack([result.x, result.history.a, result.history.b])
        assert points.sum(axis=1).max() == pytest.approx(0.8)


def test_the_moving_bowl_is_the_same_compiled():
    problem = problems.get("moving", period=500)
    for batch in (1, 100):
        fast, plain = (
            simulate(problem, 1000, MINE, 0, b, options={"batch": batch})
            for b in ("numba", "numpy")
        )
        assert fast.regret == pytest.approx(plain.regret)


def test_one_text_serves_every_way_in():
    def compare(a, b, n):
        return bowl(b / 10) - bowl(a / 10)

    box = [(0, 10)] * 2
    found = fastcab.maximize(compare, box, 6000, MINE, rng=0)
    optimizer = fastcab.Optimizer(box, 6000, MINE, rng=0)
    while not optimizer.done:
        query = optimizer.ask()
        optimizer.tell(query, compare(query.a, query.b, query.n))
    simulated = simulate(quadratic(noise=0), 6000, MINE, 0)
    np.testing.assert_allclose([found.x, optimizer.result().x], [10 * simulated.x] * 2)
    assert (found.method, found.x) == ("mine", pytest.approx(10 * PEAK, abs=0.2))
    table = fastcab.sweep(["inventory", "network"], 400, MINE, 1, jobs=1)
    assert (table["method"].tolist(), table["error"].tolist()) == (["mine"] * 2, [""] * 2)


def test_a_start_is_passed_on_and_its_gain_is_checked():
    run = simulate(quadratic(), 20_000, MINE, 0, x0=[0.1, 0.9], history=True)
    low, high = run.result.gain_interval
    assert run.history.a[0].tolist() == [0.1, 0.9]
    assert 0 < low < bowl(run.x) - bowl(np.array([0.1, 0.9])) < high
    assert run.history.n.sum() == run.periods[-1] == 20_000


def test_batches_meet_min_batch_and_the_horizon(backend):
    n = simulate(quadratic(), 1003, MINE, 0, backend, min_batch=10, history=True).history.n
    assert n.tolist() == [10] * 99 + [13]


def test_a_method_may_call_the_kernels():
    def start(dim, horizon):
        return np.ones((1, 1))

    def propose(inverse, a, b, rng):
        b[0] = 1.0
        return kernels.doubling_batch(inverse, b)

    def observe(inverse, a, b, n, y):
        kernels.sherman_morrison(inverse, b, n)

    method = policies.compiled(start, propose, observe, lambda inverse: inverse[0])
    run = simulate(problems.get("quadratic", dim=1), 62, method, 0, history=True)
    assert (run.history.n[0], run.x[0]) == (2, pytest.approx(1 / 63))  # Λ is 1 plus the periods


def test_memory_does_not_grow_with_the_horizon():
    def peak(horizon):
        tracemalloc.start()
        run = simulate(quadratic(), horizon, MINE, 0, progress=counts.append)
        held = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        assert (len(run.history), run.result.nit, len(run.periods) < 400) == (0, horizon, True)
        return held

    counts = []
    simulate(quadratic(), 10, MINE)
    assert peak(10**7) - peak(10**5) < 10**5
    assert (sum(counts), max(counts) < 10**6) == (10**7 + 10**5, True)


@pytest.mark.parametrize("batch", [1, 10**11])
def test_another_thread_runs_meanwhile_and_ctrl_c_ends_the_run(batch):
    settings = {"every_period": True, "options": {"batch": batch}}
    simulate(
        quadratic(), min(batch, 10**8), MINE, **settings
    )  # Numba's compiler may swallow a signal
    threading.Timer(0.2, os.kill, (os.getpid(), signal.SIGINT)).start()
    with pytest.raises(KeyboardInterrupt):
        simulate(quadratic(), 1e11, MINE, **settings)


@pytest.mark.parametrize(
    ("fault", "error", "words"),
    [
        ("outside", ValueError, "propose of mine, in period 124, gave a point outside"),
        ("nan", ValueError, "propose of mine, in period 124, gave a point that holds NaN"),
        ("batch", ValueError, "propose of mine, in period 124, asked for a batch of 0,"),
        ("propose", ZeroDivisionError, "propose of mine, in period 124, raised .*my mistake"),
        ("observe", IndexError, "observe of mine, in period 124, raised .*my mistake"),
    ],
)
def test_a_fault_names_the_function_and_the_period(fault, error, words, backend):
    settings = {"backend": backend, "options": {"batch": 3, "fault": FAULTS.index(fault)}}
    with pytest.raises(error, match=words):
        simulate(quadratic(), 1000, MINE, **settings)
    with pytest.raises(error, match=words):
        fastcab.maximize(lambda a, b, n: 0.0, [(0, 1)], 1000, MINE, **settings)


@pytest.mark.parametrize("role", ["start", "propose", "observe", "recommend"])
def test_a_typing_error_names_the_function_first(role):
    broken = {
        "start": lambda dim, horizon: dim.nonsense,
        "propose": lambda state, a, b, rng: state.nonsense,
        "observe": lambda state, a, b, n, y: state.nonsense,
        "recommend": lambda state: state.nonsense,
    }
    method = policies.compiled(**MINE.functions._asdict() | {role: broken[role]})
    with pytest.raises(TypeError, match=rf"(?s)^{role} of compiled cannot be compiled.*nonsense"):
        simulate(quadratic(), 10, method)


def test_a_batch_that_is_no_number_or_a_bad_recommendation_is_named():
    forgetful = policies.compiled(start, lambda state, a, b, rng: None, observe, recommend)
    with pytest.raises(TypeError, match="propose of compiled, in period 1, must return a batch"):
        simulate(quadratic(), 10, forgetful)
    short = policies.compiled(start, propose, observe, lambda state: state[1])
    with pytest.raises(ValueError, match=r"recommend of compiled.*not a point with 2 axes"):
        simulate(quadratic(), 10, short, backend="numpy")


def test_an_objective_that_is_not_finite_is_named():
    problem = problems.Problem(
        lambda x: np.nan if x[0] > 0.6 else x[0], [(0, 1)], optimum=1, name="f"
    )
    with pytest.raises(ValueError, match="NaN"):
        simulate(problem, 10_000, MINE, 0)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: simulate(quadratic(feedback="logistic"), 10, "hct"), "only comparisons"),
        (lambda: simulate("inventory", 10, "ucb"), "only comparisons"),
        (lambda: fastcab.Optimizer([(0, 1)], 10, "zooming"), "only comparisons"),
        (
            lambda: fastcab.maximize(lambda a, b, n: 0.0, [(0, 1)], 10, "flaxman"),
            "only comparisons",
        ),
        (lambda: simulate("linear", 10, MINE, options={"bach": 2}), "did you mean 'batch'"),
        (lambda: simulate("linear", 10, "dbgd", options={"delta": -1}), "must be positive"),
        (lambda: policies.compiled(start, observe, propose, recommend), "propose must take"),
        (lambda: policies.compiled(start, propose, observe, None), "recommend must be"),
        (lambda: policies.compiled(*MINE.functions, feedback="values"), "did you mean 'value'"),
    ],
)
def test_bad_input_is_refused(call, cause):
    with pytest.raises((ValueError, TypeError), match=cause):
        call()


@pytest.mark.parametrize(("search", "sign"), [(fastcab.maximize, 1), (fastcab.minimize, -1)])
def test_a_function_of_noisy_values_serves_a_method_that_sees_them(search, sign):
    rng = np.random.default_rng(0)
    pulls = []

    def function(x):
        pulls.append(x)
        return sign * (rng.normal(0, 0.07) - abs(x[0] - 17) / 10)

    result = search(oracles.values(function), [(10, 20)], 2000, "zooming", rng=0)
    assert (len(pulls), result.nfev, result.x[0]) == (4000, 2000, pytest.approx(17, abs=0.3))
