"""The UCB argmax: its public function, its loop and its twin."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fastcab import kernels
from fastcab.kernels._backends import BACKENDS, kernels_of
from tests.helpers import regression

seeds = st.integers(0, 999)


@given(seeds, st.integers(1, 12), st.integers(2, 200), st.sampled_from([0.0, 1.0, 30.0]))
def test_the_argmax_is_numpys_also_when_all_scores_are_negative(seed, size, count, width):
    rng, gram, theta = regression(seed, size)
    features = rng.normal(size=(count, size)) - 9 * np.sign(theta)
    inverse = np.linalg.inv(gram)
    score = features @ theta + width * np.sqrt(np.diag(features @ inverse @ features.T))
    assert kernels.ucb_argmax(features, theta, inverse, width) == score.argmax()


@pytest.mark.parametrize("means", [[-1e10, 1, 5], [-1e100, -7, -3], [1, -1e15, 1 + 1e-6]])
def test_a_very_low_row_makes_no_ties(means):
    assert kernels.ucb_argmax(np.array(means)[:, None], np.ones(1), np.eye(1), 0.0) == 2


@given(
    st.integers(0, 999), st.integers(1, 400), st.sampled_from([0.0, 0.5, 3.0]), st.integers(-9, 2)
)
def test_the_argmax_is_the_first_of_the_highest_scores(seed, count, width, lift):
    rng = np.random.default_rng(seed)
    mean = rng.integers(-4, 1, count) + float(lift)
    std = rng.integers(0, 3, count)
    for backend in BACKENDS:
        assert kernels_of(backend).ucb_argmax(mean, std**2.0, width) == np.argmax(
            mean + width * std
        )
