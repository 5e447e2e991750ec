"""The models' linear algebra."""

import numpy as np
from threadpoolctl import threadpool_info, threadpool_limits

from fastcab._models import blas


def test_the_whitener_inverts_the_cholesky_factor_and_whitens_in_place(backend):
    rng = np.random.default_rng(0)
    rows = rng.normal(size=(6, 9))
    whitener = blas.whitener(rows @ rows.T, backend)
    np.testing.assert_allclose(whitener @ np.linalg.cholesky(rows @ rows.T), np.eye(6), atol=1e-12)
    assert not np.triu(whitener, 1).any()
    blas.whiten(whitener, rows, backend)
    np.testing.assert_allclose(rows @ rows.T, np.eye(6), atol=1e-12)
    assert blas.whitener(np.array([[1.0, 2.0], [2.0, 1.0]]), backend) is None


def test_the_users_threads_come_back():
    def counts():
        return {info["num_threads"] for info in threadpool_info() if info["user_api"] == "blas"}

    blas.scipy_linalg()
    with threadpool_limits(2):
        with blas.one_thread:
            with blas.one_thread:
                pass
            assert counts() == {1}
        assert counts() == {2}
