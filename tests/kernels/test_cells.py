import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize

from fastcab.kernels import CellModel, cell_model
from fastcab.kernels._backends import BACKENDS, kernels_of


def fitted_model(seed, size, backend, steps=12):
    rng = np.random.default_rng(seed)
    tables = rng.normal(size=(2, size, 30))
    cells = np.arange(3)
    model = CellModel(
        tables,
        np.array([0, 1, 0]),
        rng.integers(30, size=3),
        np.tile(np.eye(size), (3, 1, 1)),
        np.empty((3, size, size)),
        np.zeros((3, size)),
        *np.empty((2, 3, 30)),
    )
    kernels_of(backend).cell_refresh(model)
    rows = [
        (rng.integers(30, size=3), rng.integers(1, 50, 3), rng.normal(size=3)) for _ in range(steps)
    ]
    for row in rows:
        kernels_of(backend).cell_update(model, cells, *row)
    chosen, n, y = (np.array(column)[:, 1] for column in zip(*rows, strict=True))
    gaps = tables[1].T - tables[1][:, model.baseline[1]]
    return model, gaps, gaps[chosen], n, y


@given(st.integers(0, 999), st.integers(1, 11), st.sampled_from(BACKENDS), st.booleans())
def test_updates_equal_a_ridge_regression(seed, size, backend, refresh):
    model, gaps, design, n, y = fitted_model(seed, size, backend)
    if refresh:
        kernels_of(backend).cell_refresh(model)
    gram = np.eye(size) + design.T * n @ design
    np.testing.assert_allclose(model.inverse[1], np.linalg.inv(gram), atol=1e-9)
    np.testing.assert_allclose(
        model.mean[1], gaps @ np.linalg.solve(gram, design.T @ (n * y)), atol=1e-8
    )
    np.testing.assert_allclose(
        model.variance[1], np.diag(gaps @ np.linalg.solve(gram, gaps.T)), atol=1e-9
    )


@given(st.integers(0, 999), st.sampled_from(BACKENDS))
def test_the_batch_is_the_least_that_doubles_the_determinant(seed, backend):
    model, gaps, *_ = fitted_model(seed, 4, backend)
    (x,), (n,) = kernels_of(backend).cell_select(model, np.array([1]), 30.0, np.full(3, 10**9))
    assert x == np.argmax(model.mean[1] + 30 * np.sqrt(model.variance[1]))
    outer = np.outer(gaps[x], gaps[x])
    gram = model.gram[1]
    assert (
        np.linalg.det(gram + (n - 1) * outer)
        <= 2 * np.linalg.det(gram)
        < np.linalg.det(gram + n * outer)
    )


@pytest.mark.parametrize("radius", [0.01, 0.2, 100.0])
def test_the_ball_constrained_ridge_matches_scipy(radius, backend):
    model, gaps, design, n, y = fitted_model(3, 5, backend)
    kernels_of(backend).cell_confine(model, np.arange(3), radius)
    found = optimize.minimize(
        lambda theta: (n @ (y - design @ theta) ** 2 + theta @ theta) / n.sum(),
        np.zeros(5),
        constraints={"type": "ineq", "fun": lambda theta: 1 - theta @ theta / radius**2},
        tol=1e-14,
    )
    np.testing.assert_allclose(model.mean[1], gaps @ found.x, atol=2e-5)


def test_without_a_baseline_the_twins_choose_what_the_loops_choose():
    rng = np.random.default_rng(0)
    features = rng.normal(size=(30, 4))
    values = features @ rng.normal(size=4) - 9
    cell = np.zeros(1, np.int64)
    models = {backend: cell_model(features) for backend in BACKENDS}
    for _ in range(20):
        choices = [kernels_of(b).cell_select(models[b], cell, 1.0, cell + 99) for b in BACKENDS]
        np.testing.assert_array_equal(*choices)
        chosen, n = choices[0]
        for backend, model in models.items():
            kernels_of(backend).cell_update(model, cell, chosen, n, values[chosen])
    np.testing.assert_allclose(models["numba"].mean, models["numpy"].mean)
