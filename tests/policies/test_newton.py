"""The refinement: Eqs. T1 to T6."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import LinearConstraint, minimize

import fastcab
from benchmarks import conditions
from fastcab._models.quadratic import Quadratic
from fastcab.compat import minimizeSPSA
from fastcab.policies._domain import Domain
from fastcab.policies._newton.region import Ellipsoid
from tests.helpers import bowl, noisy

seeds = st.integers(0, 999)
dims = st.integers(1, 4)


def random_model(seed, dim):
    rng = np.random.default_rng(seed)
    model = Quadratic(dim)
    root = rng.normal(size=(dim, dim))
    model.slope = rng.normal(size=dim)
    model.curvature = root @ root.T + 0.1 * np.eye(dim)
    return rng, model


def value(model, z):
    return z @ model.slope - np.vecdot(z @ model.curvature, z) / 2


@given(seeds, dims)
def test_t1_t2_exact_answers_give_the_quadratic(seed, dim):
    rng, truth = random_model(seed, dim)
    pairs = rng.normal(size=(60, 2, dim))
    y = np.diff(value(truth, pairs))[:, 0]
    model = Quadratic(dim)
    for _ in range(4):
        model.fit(pairs, y, np.zeros(60))
    np.testing.assert_allclose(model.slope, truth.slope, atol=1e-4)
    np.testing.assert_allclose(model.curvature, truth.curvature, atol=1e-4)


def test_t2_the_misfit_is_what_the_noise_does_not_explain():
    rng, truth = random_model(0, 3)
    pairs = rng.normal(size=(2000, 2, 3))
    remainder = np.mean(1 + np.mean(pairs**2, axis=2) ** 3, axis=1) / 2
    y = np.diff(value(truth, pairs))[:, 0] + rng.normal(0, np.sqrt(0.01 + 0.04 * remainder))
    model = Quadratic(3)
    for _ in range(5):
        model.fit(pairs, y, np.full(2000, 0.1))
    assert model.misfit == pytest.approx(0.04, rel=0.15)


@given(seeds, dims, st.sampled_from([0.5, 0.99]))
def test_t3_the_step_is_the_best_feasible_one_of_its_length(seed, dim, place):
    _, model = random_model(seed, dim)
    region = Ellipsoid(Domain(dim), np.full(dim, place), 0.05 * np.eye(dim))
    region.move(model)
    z = region.step * dim**0.5
    assert z @ z <= dim * (1 + 1e-9)
    best = minimize(
        lambda z: -value(model, z),
        np.zeros(dim),
        bounds=[(-place / 0.05, (1 - place) / 0.05)] * dim,
        constraints={"type": "ineq", "fun": lambda other: z @ z + 1e-12 - other @ other},
    )
    assert value(model, z) == pytest.approx(-best.fun, abs=1e-3)


def test_t3_the_shape_turns_toward_the_level_sets():
    _, truth = random_model(1, 3)
    region = Ellipsoid(Domain(3), np.full(3, 0.5), 0.01 * np.eye(3))
    model = Quadratic(3)
    for _ in range(40):
        model.curvature = region.shape.T @ truth.curvature @ region.shape
        region.move(model)
    assert np.linalg.cond(model.curvature) == pytest.approx(1, abs=0.01)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "noise", "limit"),
    [("ellipsoid", 0, 2e-8), ("ellipsoid", 0.3, 1e-3), ("rosenbrock", 0, 1e-3)],
)
def test_a_rotated_valley_is_followed_to_its_end(name, noise, limit):
    assert max(conditions.valley_run(name, 4, noise, seed) for seed in range(10)) < limit


@pytest.mark.parametrize(("noise", "refined"), [(0.0, True), (1e-3, True), (3.0, False)])
@pytest.mark.parametrize("dim", [2, 8])
def test_t6_only_a_search_that_noise_does_not_limit_is_handed_over(dim, noise, refined):
    optimizer = fastcab.Optimizer([(0, 1)] * dim, 600, x0=[0.4] * dim, rng=0, aim="final")
    compare = noisy(bowl(0.7), noise)
    while query := optimizer.ask():
        optimizer.tell(query, compare(query.a, query.b, query.n))
    assert (optimizer._experiment.policy.newton is not None) == refined


def test_t5_common_random_numbers_do_not_pass_for_no_noise():
    def cost(x, seed):
        return np.sum((x - 1 - np.random.default_rng(seed).normal(size=len(x))) ** 2)

    assert np.abs(minimizeSPSA(cost, [3.0] * 4, niter=2000, rng=0).x - 1).max() < 0.2


def test_it_ends_on_a_constraint_and_keeps_off_settings_that_fail():
    def compare(a, b, n):
        if max(a[2], b[2]) > 0.6:
            raise fastcab.SettingFailed("both" if min(a[2], b[2]) > 0.6 else "ab"[int(b[2] > 0.6)])
        return bowl([0.7, 0.7, 0.5, 0.2])(b) - bowl([0.7, 0.7, 0.5, 0.2])(a)

    limit = LinearConstraint([[1, 1, 0, 0]], ub=1)
    result = fastcab.maximize(
        compare, [(0, 1)] * 4, 600, x0=[0.2] * 4, constraints=limit, rng=0, aim="final"
    )
    np.testing.assert_allclose(result.x, [0.5, 0.5, 0.5, 0.2], atol=1e-4)


@pytest.mark.slow
def test_a_study_keeps_the_refinement_between_processes(tmp_path):
    parameters = {name: {"low": 0, "high": 1, "start": 0.4} for name in "xy"}
    study = fastcab.Study.create(tmp_path / "s", parameters, 130, seed=0, aim="final")
    f = bowl(0.7)
    while query := study.ask():
        study.tell(query, f([*query.b.values()]) - f([*query.a.values()]))
        study = fastcab.Study(tmp_path / "s")
    assert study.status().recommendation == pytest.approx({"x": 0.7, "y": 0.7}, abs=1e-6)
