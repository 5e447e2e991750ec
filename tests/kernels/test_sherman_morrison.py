"""The doubling batch and the rank-one update: their public functions, loops and twins."""

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from fastcab import kernels
from fastcab.kernels._backends import BACKENDS, kernels_of
from tests.helpers import regression

seeds = st.integers(0, 999)


@given(seeds, st.integers(1, 12))
def test_the_batch_doubles_the_determinant_and_the_update_inverts(seed, size):
    _, gram, phi = regression(seed, size)
    inverse = np.linalg.inv(gram)
    outer = np.outer(phi, phi)
    n = kernels.doubling_batch(inverse, phi)
    before, at = (np.linalg.det(gram + m * outer) / np.linalg.det(gram) for m in (n - 1, n))
    assert before <= 2 < at
    kernels.sherman_morrison(inverse, phi, n)
    np.testing.assert_allclose(inverse, np.linalg.inv(gram + n * outer), atol=1e-12)
    assert kernels.doubling_batch(inverse, 0 * phi) == 2**62


@given(st.integers(0, 999), st.integers(1, 9), st.sampled_from(BACKENDS))
def test_each_backend_doubles_the_determinant_and_inverts(seed, size, backend):
    rng = np.random.default_rng(seed)
    root = rng.normal(0, 5, (size, size))
    gram = root @ root.T + np.eye(size)
    phi = rng.normal(size=size)
    inverse = np.linalg.inv(gram)
    n = kernels_of(backend).doubling_batch(phi @ inverse @ phi, 0.0)
    short, enough = (np.linalg.det(gram + each * np.outer(phi, phi)) for each in (n - 1, n))
    assert short <= 2 * np.linalg.det(gram) < enough
    kernels_of(backend).sherman_morrison(inverse, phi, n, np.empty(size))
    np.testing.assert_allclose(inverse, np.linalg.inv(gram + n * np.outer(phi, phi)), atol=1e-9)
