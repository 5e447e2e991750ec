"""The practical tournament's cells follow the near-optimal set."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import LinearConstraint

import fastcab
from fastcab import problems, simulate
from fastcab.kernels._backends import BACKENDS
from fastcab.kernels._twins import polynomial_features
from fastcab.policies._paper.cells import candidates
from fastcab.policies._practical.tournament.backend import kernels_of
from fastcab.policies._practical.tournament.constants import PracticalConstants
from fastcab.policies._practical.tournament.fits import Fits
from tests.helpers import in_python

PEAK = np.array([0.17, 0.83, 0.44, 0.58, 0.91, 0.36])


def refined(f, centres, half, margin, misfits=False):
    """The next boxes, as ``[cell, low or high, axis]``, if each cell's polynomial is exactly f."""
    centres = np.array(centres, float)
    count, dim = centres.shape
    grid = candidates(dim, 300)
    phi = np.empty((math.comb(4 + dim, dim) - 1, len(grid)))
    polynomial_features(grid.T, 4, phi)
    values = f(centres[:, None] + half * grid)
    theta = np.linalg.lstsq(phi.T, (values - values[:, :1]).T)[0].T.copy()
    best = grid[values.argmax(axis=1)]
    fits = Fits(4, theta, phi[None], grid[None].copy(), np.zeros(count, np.int64), best)
    kept = np.arange(count)
    flags = np.full(count, misfits)
    boxes = []
    for backend in BACKENDS:
        kernels = kernels_of(backend)
        old = np.full(centres.shape, half)
        box = centres.copy(), old.copy()
        due = kernels.close_in(fits, *box, 0 * centres, kept, np.full(count, margin), flags)
        middle, halves, _ = kernels.regroup(centres + half * best, *box, old, kept, due, flags)
        boxes.append(np.stack([middle - halves, middle + halves], axis=1))
    np.testing.assert_allclose(*boxes, atol=1e-12)
    return boxes[0]


def bowl(peak):
    return lambda x: -((x - peak) ** 2).sum(axis=-1)


@given(st.lists(st.floats(0.1, 0.9), min_size=1, max_size=2))
def test_a_cell_with_few_good_candidates_closes_in_on_the_peak(peak):
    ((low, high),) = refined(bowl(peak), [[0.5] * len(peak)], 0.5, 1e-3)
    assert (low <= peak).all()
    assert (peak <= high).all()
    assert (high - low).max() <= 0.4 + 1e-9


def test_a_cell_that_fits_and_is_mostly_good_is_left_alone():
    np.testing.assert_allclose(refined(bowl(0.5), [[0.5]], 0.25, 1.0), [[[0.25], [0.75]]])


def test_a_misfitting_cell_with_two_tops_is_split_between_them():
    def twins(x):
        return -bowl([0.1, 0.1])(x) * bowl([0.9, 0.9])(x)

    first, second = refined(twins, [[0.5, 0.5]], 0.5, 0.02, misfits=True)
    np.testing.assert_allclose([first, second], [[[0, 0], [0.5, 1]], [[0.5, 0], [1, 1]]])


def test_a_cell_follows_a_slope_out_of_itself_without_shrinking():
    np.testing.assert_allclose(refined(bowl(0.9), [[0.3]], 0.1, 1e-3), [[[0.3], [0.5]]])


def test_cells_that_share_a_top_become_one():
    corners = [[0.25, 0.25], [0.25, 0.75], [0.75, 0.25], [0.75, 0.75]]
    ((low, high),) = refined(bowl(0.5), corners, 0.25, 1e-3)
    np.testing.assert_allclose((low + high) / 2, 0.5)


def test_the_misfit_is_what_least_squares_leaves(monkeypatch, backend):
    """Without noise, a bump on one cell leaves residuals that NumPy's own fit must match."""
    seen = []
    kernels = kernels_of(backend)
    survivors = kernels.survivors
    monkeypatch.setattr(kernels, "survivors", lambda *a: seen.append(survivors(*a)) or seen[-1])
    bump = in_python(problems.get("wendland1", peak=[0.2, 0.7], noise=0))
    monkeypatch.setattr(PracticalConstants, "_first_cells", lambda *_: 1)
    run = simulate(bump, 4000, "tournament", 0, backend, noise=0)
    unit = math.sqrt(np.mean(run.history.y[:32] ** 2))  # the pilot's
    misfit = seen[0][1][0] - 1  # the room, less the first margin
    a, b, y = (part[32:40] for part in (run.history.a, run.history.b, run.history.y))
    terms = [[x, z, x * x, x * z, z * z] for x, z in (b.T, a.T)]
    squares = np.linalg.lstsq(np.subtract(*terms).T, y / unit)[1][0]
    assert misfit == pytest.approx(math.sqrt(squares / (8 - 5) - (2 * 0.02) ** 2), rel=1e-3)


@pytest.mark.parametrize("dim", [4, 5, 6])
@pytest.mark.parametrize("name", ["wendland1", "quadratic"])
def test_many_dimensions_cost_few_queries_and_little_regret(name, dim):
    run = simulate(problems.get(name, peak=PEAK[:dim]), 1e7, "tournament", 0)
    assert run.relative_regret < 0.3
    assert len(run.history) < 15_000


@pytest.mark.parametrize("peak", [0.0, 0.5], ids=["a corner", "where all cells meet"])
def test_no_seed_stalls_short_of_a_narrow_peak(peak):
    problem = problems.get("wendland1", dim=6, peak=peak)
    assert min(problem.value(simulate(problem, 1e6, "tournament", s).x) for s in range(12)) > 0.95


@pytest.mark.parametrize("power", [1, 2, 4])
def test_regret_grows_about_as_the_root_on_any_top(power):
    def top(x):
        return 1 - np.linalg.norm(x - PEAK[:3], axis=-1) ** power

    problem = problems.Problem(top, [(0, 1)] * 3, optimum=1, vectorized=True)
    short, long = (
        np.mean([simulate(problem, horizon, "tournament", s).regret for s in range(3)])
        for horizon in (1e5, 1e8)
    )
    assert math.log10(long / short) / 3 < 0.6  # the theorem's fixed cells allow 2/3


def test_planes_do_not_wander():
    problem = problems.get("wendland1", peak=[0.8, 0.3, 0.7])
    runs = (simulate(problem, 1e7, "tournament", s, options={"smoothness": 2}) for s in range(4))
    assert max(run.relative_regret for run in runs) < 0.5


def test_given_cells_stay_fixed():
    problem = problems.get("quadratic", peak=[0.37, 0.71])
    history = simulate(problem, 1e6, "tournament", 0, options={"cells_per_axis": 2}).history
    steps = history.b[32:] * 128  # a cell's finest grid has 65 points an axis
    np.testing.assert_allclose(steps, steps.round(), atol=1e-9)


@pytest.mark.parametrize("limit", [None, LinearConstraint([[1, 1, 0]], ub=0.8)])
def test_both_backends_refine_alike(limit):
    problem = problems.get("wendland1", peak=PEAK[:3], constraints=limit)
    ours, twin = (simulate(problem, 2e5, "tournament", 0, b).history for b in ("numba", "numpy"))
    np.testing.assert_allclose(ours.b, twin.b, atol=1e-9)


@pytest.mark.parametrize(
    "limit", [LinearConstraint([[1, 2, 0]], ub=1.2), LinearConstraint([[1, 2, 0]], 1.2, 1.2)]
)
def test_refined_cells_keep_to_the_constraints(limit):
    problem = problems.get("quadratic", peak=PEAK[:3], constraints=limit)
    run = simulate(problem, 1e6, "tournament", 0)
    assert (run.history.b @ [1, 2, 0]).max() <= 1.2 + 1e-8
    assert run.relative_regret < 0.5


def test_exact_answers_refine_to_the_peak_and_end():
    run = simulate(problems.get("linear", peak=PEAK[:2], noise=0), 1e8, "tournament", 0)
    np.testing.assert_allclose(run.x, PEAK[:2], atol=1e-3)
    assert len(run.history) < 10_000


@pytest.mark.slow
def test_a_cell_never_shrinks_below_a_step(tmp_path):
    steps = {"x": {"low": 0, "high": 40, "step": 1}, "y": (0, 1)}
    study = fastcab.Study.create(tmp_path / "a", steps, 3000, method="tournament", seed=0)
    while query := study.ask():
        a, b = (abs(side["x"] - 29) / 40 + (side["y"] - 0.3) ** 2 for side in (query.a, query.b))
        study.tell(query, a - b)
    assert study.status().recommendation["x"] == 29
