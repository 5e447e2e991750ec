import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import LinearConstraint, minimize

import fastcab
from fastcab._core.space import Space
from tests.helpers import METHODS, assert_rate, bowl, noisy

REGIONS = {
    "half": (LinearConstraint([[1, 1]], ub=1), [0.6, 0.4]),
    "corner": (LinearConstraint([[1, 1]], ub=0.1), [0.1, 0.0]),
    "sliver": (LinearConstraint([[1, -1]], 0.41, 0.4101), [0.905, 0.495]),
    "line": (LinearConstraint([[1, 1]], 1, 1), [0.6, 0.4]),
    "wall": (LinearConstraint([[1, 0]], 0.5, 0.5), [0.5, 0.6]),
    "point": (LinearConstraint([[1, 1]], lb=2), [1, 1]),
}


@given(st.integers(0, 10**6), st.integers(1, 6), st.booleans())
def test_projections_match_scipy(seed, dim, weighted):
    rng = np.random.default_rng(seed)
    matrix = rng.normal(size=(4, dim))
    weights = rng.uniform(1, 9, dim) if weighted else np.ones(dim)
    limit = LinearConstraint(matrix, ub=matrix @ rng.random(dim) + 0.1 * rng.random(4))
    domain = Space([(0, 1)] * dim, limit).domain
    point = rng.normal(size=dim)
    found = minimize(
        lambda x: weights @ (x - point) ** 2 / 10,
        domain.centre,
        bounds=[(0, 1)] * dim,
        constraints=limit,
        tol=1e-14,
    )
    np.testing.assert_allclose(domain.project(point, np.zeros(dim), weights), found.x, atol=1e-5)


@pytest.mark.slow
@pytest.mark.parametrize("region", REGIONS)
@pytest.mark.parametrize("method", METHODS)
def test_every_method_finds_the_constrained_optimum(method, region):
    limit, best = REGIONS[region]
    result = fastcab.maximize(
        noisy(bowl([0.8, 0.6]), 0.02), [(0, 1)] * 2, 1e5, method, constraints=limit, rng=0
    )
    np.testing.assert_allclose(result.x, best, atol=0.04)
    history = result.history
    played = np.vstack([history.a, history.b])
    if method in ("proximal", "gradient"):  # probes may leave the region, but cancel
        played = np.average(played, axis=0, weights=np.tile(history.n, 2))[None]
    assert min(part.min() for part in limit.residual(result.x)) > -1e-8
    slack = 1e-6 if len(played) == 1 else 1e-8  # the horizon may end between two probes that cancel
    for point in played:
        assert min(part.min() for part in limit.residual(point)) > -slack


def test_constraints_are_in_the_users_units():
    limit = LinearConstraint([[1, 10, 1]], ub=125)
    result = fastcab.maximize(
        noisy(lambda x: x[0] + x[1], 0.1),
        [(10, 80), (-5, 9), (5, 5)],
        1e5,
        constraints=limit,
        rng=0,
    )
    np.testing.assert_allclose(result.x, [80, 4, 5], atol=0.5)


def test_the_penalty_charges_for_the_mean_excess():
    limit = LinearConstraint([[1.0]], ub=0.5)
    problem = fastcab.problems.Problem(lambda x: 3 * x[0], [(0, 1)], constraints=limit)
    assert (problem.optimum, problem.penalty) == (pytest.approx(1.5), pytest.approx(12))
    world = problem.world(10, 0, "numba")
    pairs = np.array([[[0.6], [0.8]], [[0.3], [0.3]]])
    n = np.array([10, 10])
    world.compare(pairs, n)
    # First 10 × (3 - 4.2) + 10 × 12 × 0.2; then the excess has cancelled.
    np.testing.assert_allclose(world.finish(pairs[0, 0], pairs, n).regret, [12, 0], atol=1e-6)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"constraints": LinearConstraint([[1, 1]], lb=2.5)}, "empty"),
        ({"constraints": LinearConstraint([[0, 0]], lb=1)}, "empty"),
        ({"constraints": LinearConstraint([[1, 1, 1]], ub=1)}, "3 columns"),
        ({"constraints": LinearConstraint([[1, 1]], ub=np.nan)}, "NaN"),
        ({"constraints": {"type": "ineq", "fun": sum}}, "LinearConstraint"),
        ({"constraints": LinearConstraint([[1, 1]], ub=1), "x0": [1, 1]}, "breaks the constraints"),
    ],
)
def test_bad_constraints_name_their_cause(change, cause):
    with pytest.raises((ValueError, TypeError), match=cause):
        fastcab.Optimizer([(0, 1)] * 2, 1000, **change)


@pytest.mark.slow
@pytest.mark.parametrize(
    "x0",
    [[10, 90], [0, 100], [45, 55]],
)
def test_the_search_slides_along_a_constraint_that_binds_at_the_start(x0):
    settings = {"x0": x0, "constraints": LinearConstraint([[1, 1]], ub=100), "min_batch": 50}

    def reaches_the_corner(seed):
        compare = noisy(lambda x: x @ [4, 1], 5, seed)
        return fastcab.maximize(compare, [(0, 100)] * 2, 1e5, rng=seed, **settings).x[0] > 95

    assert_rate(reaches_the_corner, seeds=40, least=0.97)


@pytest.mark.parametrize("x0", [None, [1, 1]])
@pytest.mark.parametrize("high", [1e6, 1e9, 1e15])
def test_bounds_far_beyond_a_constraint_do_no_harm(high, x0):
    limit = LinearConstraint([[1, 2]], ub=5)
    result = fastcab.maximize(
        noisy(bowl(3), 0), [(0, high)] * 2, 200, x0=x0, constraints=limit, rng=0
    )
    np.testing.assert_allclose(result.x, [2.2, 1.4], atol=0.1)


@pytest.mark.parametrize("method", METHODS)
def test_keep_feasible_holds_for_every_query(method):
    limit = LinearConstraint([[1, 1, 1]], ub=1, keep_feasible=True)
    history = fastcab.maximize(
        noisy(bowl(0.9)), [(0, 1)] * 3, 1e5, method, constraints=limit, rng=0
    ).history
    assert np.vstack([history.a, history.b]).sum(axis=1).max() <= 1 + 1e-8


def test_a_real_parameter_makes_up_for_the_rounding_of_a_whole_one(tmp_path):
    parameters = {
        "crates": {"low": 0, "high": 12, "start": 1, "type": "integer"},
        "loose": {"low": 0, "high": 30, "start": 27.5},
    }
    limits = ["2.5 * crates + loose == 30"]
    study = fastcab.Study.create(tmp_path / "s", parameters, 60, constraints=limits, seed=0)
    while query := study.ask():
        assert 2.5 * query.b["crates"] + query.b["loose"] == pytest.approx(30)
        study.tell(query, (query.a["crates"] - 8) ** 2 - (query.b["crates"] - 8) ** 2)
    assert study.status().recommendation == pytest.approx({"crates": 8, "loose": 10})
