import numpy as np
import pytest

import fastcab
from fastcab._data.comparisons import ADDED, CHECK, SEARCH
from tests.helpers import bowl, noisy


def test_the_policy_is_told_when_each_comparison_was_played_and_never_of_the_check(monkeypatch):
    optimizer = fastcab.Optimizer([(0, 1)], 2000, x0=[0.2], min_batch=20, rng=0)
    policy = optimizer._experiment.policy
    learned = []
    learn = policy.learn
    monkeypatch.setattr(policy, "learn", lambda table: (learned.append(table), learn(table)))
    optimizer.add([0.1], [0.3], 500, 0.2)
    compare = noisy(bowl(0.7))
    while query := optimizer.ask():
        optimizer.tell(query, compare(query.a, query.b, query.n))

    told = optimizer._told.take(slice(optimizer.result().nit))
    assert list(dict.fromkeys(told.role.tolist())) == [ADDED, SEARCH, CHECK]
    assert told.cost == 2000
    np.testing.assert_array_equal(told.time, [np.nan, 0, *told.n[1:-1].cumsum()])
    times = np.concatenate([table.time for table in learned])
    np.testing.assert_array_equal(times, told.time[told.role == SEARCH])
    with pytest.raises(ValueError, match="read-only"):
        optimizer.result().history.y[0] = 0
