import pickle
import subprocess
import sys

import numba
import numpy as np
import pytest

import fastcab
from fastcab import problems


@pytest.mark.parametrize(
    ("name", "x", "value"),
    [
        ("wendland1", [0.3, 0.4, 0], 0.5**4 * 3),
        ("wendland1", [1, 1, 1], 0),
        ("wendland2", [0.3, 0.4, 0], 0.5**6 * (35 / 4 + 9 + 3)),
        ("linear", [0.2, 0.6], 0.6),
        ("quadratic", [0.75, 0.25], 0.875),
    ],
)
def test_the_papers_objectives(name, x, value):
    assert problems.get(name).value(x) == pytest.approx(value)


def test_regret_is_equation_2():
    problem = problems.get("wendland2", peak=0.4)
    run = fastcab.simulate(problem, 3000, rng=0)
    rows = zip(run.history.a, run.history.b, run.history.n, strict=True)
    terms = [n * (6 - problem.value(a) - problem.value(b)) for a, b, n in rows]
    np.testing.assert_allclose(run.cumulative_regret, np.cumsum(terms))
    assert run.relative_regret == pytest.approx(100 * sum(terms) / (2 * 3000 * 3))
    assert run.periods[-1] == 3000


@pytest.mark.slow
@pytest.mark.parametrize("wrap", [lambda f: f, numba.njit])
def test_a_users_function_is_a_problem(wrap):
    problem = problems.Problem(wrap(lambda x: 2 - abs(x[0] - 31.7) / 10), [(10, 50)])
    assert problem.optimum == pytest.approx(2, abs=1e-9)
    assert fastcab.simulate(problem, 1e5, rng=0).x[0] == pytest.approx(31.7, abs=0.5)


@pytest.mark.parametrize(
    "feedback", ["uniform", "normal", "biased", "logistic", "probit", "linear"]
)
def test_simulated_oracles_are_consistent(feedback):
    compare = problems.Problem(lambda x: x[0], [(0, 1)], noise=0.5, feedback=feedback).oracle(rng=0)
    for n in (100, 10_000):
        errors = (np.array([compare([0.2], [0.3], n) for _ in range(400)]) - 0.1) * n**0.5
        assert errors.mean() == pytest.approx(-0.5 if feedback == "biased" else 0, abs=0.1)
        assert errors.std() == pytest.approx(0.5, rel=0.15)


@pytest.mark.parametrize(
    ("build", "cause"),
    [
        (lambda: problems.get("wendland"), "did you mean"),
        (lambda: problems.get("linear", peek=1), "did you mean 'peak'"),
        (lambda: problems.get("linear", peak=2), "unit cube"),
        (lambda: problems.get("linear", peak=[0, 0], dim=3), "shape"),
        (lambda: fastcab.simulate(problems.Problem(lambda x: np.nan, [(0, 1)]), 100), "NaN"),
        (lambda: fastcab.simulate(len, 100), "fastcab.problems"),
    ],
)
def test_bad_problems_name_their_cause(build, cause):
    with pytest.raises((ValueError, TypeError), match=cause):
        build()


@pytest.mark.parametrize("answer", [lambda n: n[:0], lambda n: n * np.nan, lambda n: 0.0])
def test_a_world_that_answers_nonsense_is_named(answer):
    class Odd(problems.World):
        finish = None

        def compare(self, pairs, n):
            return answer(n)

    class Own(problems.Scenario):
        bounds = ((0, 1),)

        def world(self, horizon, seed, backend):
            return Odd()

    with pytest.raises(ValueError, match=r"Odd\.compare must return a finite number"):
        fastcab.simulate(Own(), 100)


@pytest.mark.parametrize("name", ["quadratic", "inventory", "network"])
def test_a_problem_unpickles_in_a_process_that_has_imported_nothing(name):
    command = [
        sys.executable,
        "-c",
        "import pickle, sys; print(pickle.load(sys.stdin.buffer).name)",
    ]
    problem = problems.get(name)
    printed = subprocess.check_output(command, input=pickle.dumps(problem))
    assert printed.decode().strip() == problem.name


@pytest.mark.parametrize("name", ["wendland1", "wendland2", "linear", "quadratic"])
def test_a_simulation_compares_the_problems_own_values(name, backend):
    problem = problems.get(name, peak=[0.9, 0.2, 0.7], noise=0)
    pairs = np.random.default_rng(0).random((50, 2, 3))
    gaps = [problem.value(b) - problem.value(a) for a, b in pairs]
    answers = problem.world(50, 0, backend).compare(pairs, np.ones(50, np.int64))
    np.testing.assert_allclose(answers, gaps, atol=1e-14)
