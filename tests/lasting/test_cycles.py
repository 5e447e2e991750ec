"""Whole cycles, and the longest batch."""

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

import fastcab
from fastcab._core.batching import Batching
from tests.helpers import assert_rate, bowl, noisy

DAY = 100


def weekly(peaks, seed):
    """A bowl whose peak depends on the day of the week."""
    rng = np.random.default_rng(seed)
    spent = 0

    def compare(a, b, n):
        nonlocal spent
        peak = np.take(peaks, np.arange(spent, spent + n) // DAY, mode="wrap")
        spent += n
        return np.mean((a[0] - peak) ** 2 - (b[0] - peak) ** 2) + rng.normal(0, 0.1) / n**0.5

    return compare


@pytest.mark.slow
@pytest.mark.parametrize("method", ["gp", "gradient"])
@pytest.mark.parametrize("max_batch", [None, DAY, 3 * DAY])
def test_the_best_setting_for_a_week_is_the_mean_of_the_days(max_batch, method):
    settings = {"x0": [0.55], "min_batch": DAY, "cycle": 7 * DAY, "max_batch": max_batch}

    def is_found_and_proven(seed):
        peaks = [[0.2] * 5 + [0.9] * 2, [0.9] * 5 + [0.2] * 2][seed % 2]
        result = fastcab.maximize(
            weekly(peaks, seed), [(0, 1)], 400 * DAY, method, rng=seed, **settings
        )
        assert result.history.n.sum() == 400 * DAY
        assert result.history.n.max() <= (max_batch or np.inf)
        best = np.mean(peaks)
        low, high = result.gain_interval
        gain = (0.55 - best) ** 2 - (result.x[0] - best) ** 2
        return abs(result.x[0] - best) < 0.05 and 0 < low < gain < high and not result.drifted

    assert_rate(is_found_and_proven, seeds=20, least=0.75)


@pytest.mark.parametrize("method", ["gp", "gradient", "tournament", "proximal"])
def test_every_comparison_lasts_whole_cycles(method):
    history = fastcab.maximize(
        noisy(bowl(0.7)), [(0, 1)], 20_003, method, rng=0, cycle=7, min_batch=10
    ).history
    compared = history.n[(history.a != history.b).any(axis=1)]
    assert len(compared) > 5
    assert not (compared % 7).any()
    assert history.n.sum() == 20_003


@given(
    st.integers(1, 30), st.integers(0, 60), st.integers(1, 50), st.integers(60, 2000), st.randoms()
)
def test_granted_batches_keep_their_limits_and_spend_the_horizon(
    least, room, cycle, horizon, random
):
    try:
        batching = Batching(horizon, least, least + room, cycle, 1)
    except ValueError:
        assume(False)
    assert batching.least % cycle == 0
    assert all(least <= part <= least + room for part in batching.parts)
    assume(not batching.in_parts)
    remaining = horizon
    while remaining:
        n = batching.grant(random.randint(1, 200), remaining)
        assert 0 < n <= min(least + room, remaining)
        assert n % cycle == 0 or not batching.usable(remaining)
        remaining -= n


def test_parts_are_pooled_by_their_periods():
    optimizer = fastcab.Optimizer([(0, 1)], 700, min_batch=2, max_batch=4, cycle=7, rng=0)
    queries = [optimizer.ask(), optimizer.ask()]
    assert [query.n for query in queries] == [4, 3]
    optimizer.tell(queries[0], 1.0, 0.5)
    optimizer.tell(queries[1], 8.0, 1.0)
    (whole,) = optimizer._experiment.batching.whole(optimizer._answers())
    assert (whole.n, whole.y) == (7, pytest.approx(4.0))
    assert whole.error == pytest.approx(np.hypot(4 * 0.5, 3 * 1.0) / 7)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"min_batch": 10, "max_batch": 9}, "below min_batch"),
        ({"cycle": 5000}, "longer than the horizon"),
        ({"cycle": 0}, "cycle"),
        ({"cycle": 7, "min_batch": 10, "max_batch": 12}, "cannot make whole cycles"),
        ({"max_batch": 10, "method": "tournament"}, "cannot honour max_batch"),
        ({"drift": True, "method": "gp"}, "cannot follow drift"),
        ({"drift": "yes"}, "drift"),
    ],
)
def test_options_that_cannot_be_met_are_refused(options, cause):
    with pytest.raises((ValueError, TypeError), match=cause):
        fastcab.Optimizer([(0, 1)], 1000, **options)
