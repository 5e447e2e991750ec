"""The feature enumeration: its public function, its loop and its twin."""

from itertools import combinations_with_replacement

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from fastcab import kernels
from fastcab.kernels._backends import BACKENDS, kernels_of
from tests.policies.transcription import exponents

seeds = st.integers(0, 999)


@given(seeds, st.integers(0, 3), st.integers(1, 5), st.integers(0, 4))
def test_features_come_by_degree(seed, count, dim, degree):
    points = np.random.default_rng(seed).normal(size=(count, dim))
    terms = [t for p in range(degree) for t in combinations_with_replacement(range(dim), p + 1)]
    expected = np.array([points[:, t].prod(axis=1) for t in terms]).reshape(len(terms), count)
    np.testing.assert_allclose(kernels.polynomial_features(points, degree), expected.T)


@given(st.integers(1, 4), st.integers(1, 5), st.sampled_from(BACKENDS))
def test_features_are_all_monomials_below_the_smoothness(dim, k, backend):
    points = np.array([[2.0], [3.0], [5.0], [7.0]])[:dim]  # primes tell the monomials apart
    expected = sorted((points.T ** exponents(dim, k)).prod(axis=1))[1:]
    out = np.empty((len(expected), 1))
    kernels_of(backend).polynomial_features(points, k - 1, out)
    assert sorted(out[:, 0]) == expected
