"""Where the best setting lies (Eq. C4), and the gain's interval early in a run."""

import pickle

import numpy as np
import pytest
from scipy import stats

import fastcab
from benchmarks import locations
from tests.helpers import assert_rate, bowl, noisy


@pytest.mark.slow
@pytest.mark.parametrize("case", [("bowl", 1, 10**4, 200), ("ridge", 3, 10**4, 200)])
def test_the_box_holds_the_best_setting(case):
    assert_rate(lambda seed: locations.trial(*case, seed)[0], 30, 0.8)


def test_it_claims_no_more_than_least_squares_on_the_true_form_and_narrows_with_the_errors():
    """The objective is a parabola, so the delta method gives the error of its vertex."""
    rng = np.random.default_rng(0)
    pairs = rng.random((120, 2))
    design = np.column_stack([np.diff(pairs), np.diff(pairs**2)])
    widths = []
    for error in (0.02, 0.0002):
        y = design @ [1.2, -1.0] + rng.normal(0, error, len(pairs))
        optimizer = fastcab.Optimizer([(0, 1)], 1000, rng=0)
        for (a, b), answer in zip(pairs, y, strict=True):
            optimizer.add([a], [b], 1, answer, error=error)
        slope, curvature = np.linalg.lstsq(design, y)[0]
        gradient = np.array([-1 / (2 * curvature), slope / (2 * curvature**2)])
        std = error * np.sqrt(gradient @ np.linalg.solve(design.T @ design, gradient))
        least, most = stats.norm.interval(0.95, -slope / (2 * curvature), std)
        ((low, high),) = optimizer.result().x_interval
        assert low < least < most < high
        widths.append(high - low)
    assert widths[1] < widths[0] / 3


def test_it_is_in_the_users_units_and_wide_where_nothing_matters():
    compare = noisy(lambda x: np.log(x[0] / 30) ** 2, 0.3)
    bounds = [(1, 1000), (7, 7), (-5, 5)]
    result = fastcab.minimize(compare, bounds, 1e5, min_batch=200, log=[True, False, False], rng=0)
    settled, fixed, idle = pickle.loads(pickle.dumps(result)).x_interval
    assert 20 < settled[0] < 30 < settled[1] < 45
    assert (fixed.tolist(), np.ptp(idle) > 4) == ([7, 7], True)


@pytest.mark.parametrize("options", [{"min_batch": 1000}, {"min_batch": 50, "drift": True}])
def test_there_is_none_after_a_few_answers_or_under_drift(options):
    result = fastcab.maximize(noisy(bowl(0.3)), [(0, 1)], 4000, rng=0, **options)
    assert result.x_interval is None


@pytest.mark.parametrize("seed", range(5))
def test_stated_errors_bound_an_early_interval(seed):
    """However few answers there are, a chain of k of them knows a gain within √k errors."""
    rng = np.random.default_rng(seed)
    optimizer = fastcab.Optimizer([(0, 1)], 20_000, x0=[0.1], min_batch=1000, rng=seed)
    f = bowl(0.6, 3)
    while query := optimizer.ask():
        optimizer.tell(query, f(query.b) - f(query.a) + rng.normal(0, 0.05), error=0.05)
        result = optimizer.result()
        assert np.ptp(result.gain_interval or 0) < 2 * 5 * 0.05 * result.nit**0.5
