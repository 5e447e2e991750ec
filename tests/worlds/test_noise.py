"""The kernels that draw every period's noise."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from fastcab._worlds._loops.noise import box_muller
from fastcab._worlds.backend import kernels_of
from fastcab.kernels._backends import BACKENDS


def test_noise_has_the_stated_distribution(backend):
    once = np.ones(3000, np.int64)
    often = np.full(1000, 50)
    kernels = kernels_of(backend)
    triangle = stats.triang(0.5, -2, 4)
    assert stats.kstest(kernels.uniform_sums(1, 0, 0, once) / 2**31, triangle.cdf).pvalue > 0.01
    assert stats.kstest(kernels.normal_sums(1, 0, 0, once), "norm").pvalue > 0.01
    sums = kernels.uniform_sums(2, 0, 0, often) / 2**31
    assert sums.var() == pytest.approx(50 * 2 / 3, rel=0.15)
    wins = kernels.wins(3, 0, 0, np.full(3, 40_000), np.array([0.0, 0.3, 1.0]))
    assert wins.tolist() == [0, pytest.approx(12_000, abs=400), 40_000]


@given(st.integers(0, 2**63 - 1), st.lists(st.integers(2, 40_000), min_size=2, max_size=4))
def test_noise_depends_on_seed_query_and_period_alone(seed, counts):
    n = np.array(counts)
    for name, more in ("uniform_sums", []), ("normal_sums", []), ("wins", [np.full(len(n), 0.3)]):
        kernel = {backend: getattr(kernels_of(backend), name) for backend in BACKENDS}
        together = kernel["numba"](seed, 5, 0, n, *more)
        assert kernel["numba"](seed, 6, 0, n[1:], *more)[0] == together[1]
        for draw in kernel.values():
            cut = min(counts) // 2
            parts = draw(seed, 5, 0, 0 * n + cut, *more) + draw(seed, 5, cut, n - cut, *more)
            np.testing.assert_allclose(parts, together, rtol=0, atol=1e-9)


def test_the_normal_transform_is_exact_to_twelve_digits():
    uniforms = np.concatenate([np.linspace(0, 1, 201)[1:-1], [2.0**-53, 1 - 2.0**-33, 0.5**0.5]])
    for radial, angular in zip(uniforms, uniforms[::-1], strict=True):
        exact = np.sqrt(-2 * np.log(radial)) * np.sin(np.pi * (angular - 0.5))
        assert box_muller(radial, angular) == pytest.approx(exact, rel=1e-12)
