"""The rest of the paper's model, and options that rescale its constants."""

import numpy as np
import pytest
from scipy.optimize import LinearConstraint

import fastcab
from fastcab import problems, simulate
from fastcab.policies._paper.cells import candidates

pytestmark = pytest.mark.filterwarnings("ignore::fastcab.HorizonWarning")


def built(method, dim=2, **options):
    optimizer = fastcab.Optimizer([(0, 2)] * dim, 1e6, method, noise=0.1, options=options)
    return optimizer._experiment.own_policy


@pytest.mark.parametrize("preset", ["paper", "theory"])
def test_each_scale_multiplies_its_constant(preset):
    scales = {"c1_scale": 0.5, "c2_scale": 0.01, "c3_scale": 1e-3}
    one, other = (built("tournament", preset=preset, **more).constants for more in ({}, scales))
    ratios = other.width(100) / one.width(100), other.slack / one.slack, other.c3 / one.c3
    assert ratios == pytest.approx(tuple(scales.values()))


def test_eta_and_alpha():
    policy = built("proximal", preset="paper", eta=0.25, alpha=2, concavity=3)
    assert (policy.growth, policy.step) == (1.25, pytest.approx(1 / (3 + 1 / 2) / 2**2))
    with pytest.raises(ValueError, match="alpha"):
        built("proximal", alpha=1)


@pytest.mark.parametrize(("k", "degree", "cells"), [(0.5, 0, 100), (2.5, 2, 8), (3, 2, 6)])
def test_a_smoothness_that_is_not_whole(k, degree, cells):
    constants = built("tournament", preset="theory", smoothness=k, candidates=9).constants
    assert (constants.degree, constants.per_axis) == (degree, cells)
    peak = problems.get("quadratic", peak=[0.7, 0.4])
    assert simulate(peak, 1e6, "tournament", 0, options={"smoothness": k}).relative_regret < 3


@pytest.mark.parametrize("round_", [1, 9, 14])
def test_under_theory_the_candidates_keep_pace_with_the_margin(round_):
    policy = built("tournament", preset="theory")
    constants = policy.constants
    count = constants.candidates(round_, 1)
    offsets = candidates(constants.dim, count) / (2 * constants.per_axis)
    spacing = np.diff(np.unique(offsets[:, 0])).max()
    assert constants.holder * (2 * spacing / 2) ** 2 <= 2.0**-round_ / 2


def test_any_convex_penalty_enters_the_regret():
    def psi(x):
        return 50 * max(x.sum() - 0.3, 0) ** 2

    limit = LinearConstraint([[1, 1]], ub=0.4)
    plain, charged = (
        simulate(problems.get("quadratic", constraints=limit, penalty=penalty), 5000, rng=0)
        for penalty in (0, psi)
    )
    mean = np.average((plain.history.a + plain.history.b) / 2, axis=0, weights=plain.history.n)
    assert psi(mean) > 0
    assert charged.regret - plain.regret == pytest.approx(5000 * psi(mean))
