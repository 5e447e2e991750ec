"""The model of the noise: Eqs. N1 to N4."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from fastcab._models import noise, tuning


@given(st.floats(-1e3, 1e3))
def test_n1_the_weight_is_that_of_a_normal_core_with_power_tails(z):
    k = tuning.CORE

    def log_density(z):
        return -(z**2) / 2 if abs(z) <= k else -(k**2) * (1 / 2 + np.log(abs(z) / k))

    score = (log_density(z + 1e-6) - log_density(z - 1e-6)) / 2e-6
    assert z / noise.inflation(z) == pytest.approx(-score, abs=1e-5)


def test_n1_an_outlier_has_lost_half_its_weight():
    assert noise.inflation(noise.outlier_limit()) == pytest.approx(2)


@pytest.mark.parametrize("wild", [[], [1e9], [40, -1e100, 300]])
def test_n2_the_variance_ignores_outliers_and_counts_zeros(wild):
    normal = 3 * stats.norm.ppf((np.arange(200) + 0.5) / 200)
    assert noise.robust_variance([*normal, *wild]) == pytest.approx(9, rel=0.01)
    assert noise.robust_variance([0] * 90 + [1, -1] * 5 + wild) == pytest.approx(0.1)


@pytest.mark.parametrize(
    ("answers", "largest", "gap"),
    [
        ([0.1, -0.3, 0.2, 0, 0.5, -4, 200, 1e6, -1e6], 4, 10),
        ([0.01, -5], 5, np.exp(9 / 2)),  # a first answer may be small by chance
        ([*np.linspace(0.1, 1, 10), -9], 9, 10),  # a steep flank is no jump
        ([*np.linspace(0.1, 1, 10), -11, 50], 1, 10),
    ],
)
def test_n3_jumps_lie_beyond_the_first_wide_gap(answers, largest, gap):
    found = noise.largest_ordinary(np.array(answers), 0.0)
    assert found == pytest.approx((largest, gap * largest))


@pytest.mark.parametrize(
    ("values", "step"),
    [([0.7, -0.7] * 3, 1.4), ([0, 5, -15, 35, 20], 5), ([0.31, -1.7, 2.923], 0), ([0, 0], 0)],
)
def test_n4_the_resolution(values, step):
    assert noise.resolution(np.array(values, float)) == pytest.approx(step)
