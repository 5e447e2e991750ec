"""The factor that a fit extends, against a plain solve."""

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from fastcab._models import blas
from fastcab._models.regression import Regression


@given(
    st.integers(0, 999), st.integers(1, 20), st.integers(1, 9), st.sampled_from(["numba", "numpy"])
)
def test_an_extended_factor_is_that_of_the_whole_matrix(seed, kept, added, backend):
    root = np.random.default_rng(seed).normal(size=(kept + added, 40))
    gram = root @ root.T
    found = blas.extended(blas.whitener(gram[:kept, :kept], backend), gram[kept:], backend)
    np.testing.assert_allclose(found, np.linalg.inv(np.linalg.cholesky(gram)), atol=1e-10)


def test_a_fit_factorises_only_the_new_answers_and_predicts_as_a_fresh_one(backend, monkeypatch):
    rng = np.random.default_rng(0)
    pairs = rng.random((30, 2, 2))
    y = np.diff(np.sin(3 * pairs).sum(axis=2))[:, 0] + 0.05 * rng.uniform(-1, 1, 30)
    data = Regression(2, None, backend)
    data.add(pairs[:24], 1, y[:24])
    data.fit(4)
    data.add(pairs[24:], 1, y[24:])
    sizes = []
    whitener = blas.whitener
    monkeypatch.setattr(blas, "whitener", lambda *a: sizes.append(len(a[0])) or whitener(*a))
    extended = data.fit(0)
    data._last = None
    np.testing.assert_allclose(extended.alpha, data.fit(0).alpha, rtol=1e-8)
    assert sizes == [6, 30]
