"""The record of where settings ran."""

import pickle

import numpy as np
import pytest

from fastcab._models.feasibility import _STORED, Feasibility


@pytest.mark.parametrize(("dim", "wave", "count"), [(1000, 20, 100), (2, 2, 600), (64, 3000, 5)])
def test_only_the_latest_points_are_held_however_large_the_waves(dim, wave, count):
    points = np.random.default_rng(0).random((count, wave, dim))
    feasibility = Feasibility(np.ones(dim))
    for each in points:
        feasibility.run(each)
    assert len(pickle.dumps(feasibility)) < 3 * 8 * _STORED
    np.testing.assert_array_equal(feasibility.ran, points.reshape(-1, dim)[-(_STORED // dim) :])
