import numpy as np
import pytest
from scipy import optimize

import fastcab
from fastcab import problems, simulate
from tests.helpers import bowl, noisy


@pytest.mark.parametrize(
    ("options", "eta", "alpha", "c1"),
    [
        ({"preset": "paper"}, 1, 10, 0.01 + 0.02 * np.log(4000)),
        (
            {"preset": "theory", "concavity": 1, "curvature": 2.5, "gamma1": 0.1, "gamma2": 0.2},
            0.4,
            0.4,
            0.1 + 0.4 * np.log(4000),
        ),
    ],
)
def test_printed_presets_match_algorithm_4(options, eta, alpha, c1):
    """The pseudocode, with its argmin left to SciPy."""
    f = bowl([0.9, 0.7], 0.5)
    limit = optimize.LinearConstraint([[1, 2]], ub=1.8)
    history = fastcab.maximize(
        noisy(f), [(0, 1)] * 2, 4000, "proximal", constraints=limit, options=options
    ).history
    x = history.a[0]
    left = 4000
    for tau in range(100):
        beta = int(np.ceil((1 + eta) ** tau))
        rows = slice(4 * tau, 4 * tau + 4)
        np.testing.assert_allclose(history.a[4 * tau], x, atol=1e-6)
        if left < 4 * beta:
            break
        h = np.minimum((c1 / (2 * beta)) ** 0.25, np.minimum(x, 1 - x))
        np.testing.assert_allclose(
            history.b[rows], x + np.vstack([np.diag(h), -np.diag(h)]), atol=1e-6
        )
        assert set(history.n[rows]) == {beta}
        g = (history.y[rows][:2] - history.y[rows][2:]) / (2 * h) + x
        x = optimize.minimize(
            lambda u, g=g, x=x: -g @ u + u @ u / 2 + (u - x) @ (u - x) / (2 * alpha),
            x,
            bounds=[(0.05, 0.95)] * 2,
            constraints=limit,
            tol=1e-14,
        ).x
        left = left - 4 * beta
    assert (len(history), history.n[-1]) == (4 * tau + 1, left)


@pytest.mark.parametrize("options", [None, {"concavity": 1, "curvature": 1}])
def test_regret_on_f4(options):
    runs = [simulate("quadratic", 1e7, "proximal", seed, options=options) for seed in range(10)]
    assert np.mean([run.relative_regret for run in runs]) < 0.015


@pytest.mark.parametrize("peak", [[0, 1, 0], [1, 1, 1]])
def test_a_linear_objective_ends_in_its_corner(peak):
    np.testing.assert_allclose(
        simulate(problems.get("linear", peak=peak), 1e5, "proximal", 0).x, peak, atol=1e-3
    )


def test_two_hundred_dimensions():
    peak = np.random.default_rng(0).uniform(0.1, 0.9, 200)
    run = simulate(problems.get("quadratic", peak=peak), 1e7, "proximal", 0)
    assert np.abs(run.x - peak).max() < 0.03


def test_curvature_is_given_in_the_users_units():
    options = {"preset": "theory", "concavity": 2e-4, "curvature": 2e-4}
    result = fastcab.maximize(
        noisy(bowl(70, 1e-4), 0), [(0, 100)], 1e4, "proximal", 0.1, options=options
    )
    assert result.history.a[2, 0] == pytest.approx(60)  # a step of 1/(σ + M) goes half way


def test_what_it_lacks_is_named():
    with pytest.raises(ValueError, match="needs the options concavity"):
        fastcab.Optimizer([(0, 1)], 100, "proximal", options={"preset": "theory"})
    with pytest.warns(fastcab.HorizonWarning, match="one step"):
        fastcab.Optimizer([(0, 1)] * 100, 100, "proximal")


def test_the_appendixs_constants_are_in_the_problems_units():
    problem = fastcab.problems.get("inventory", demand="exp")
    preset, typed = (
        fastcab.simulate(problem, 2000, "proximal", 0, options={"preset": "paper"} | more)
        for more in ({}, {"concavity": 1, "alpha": 10, "eta": 1})
    )
    assert preset.history.b.tolist() == typed.history.b.tolist()
