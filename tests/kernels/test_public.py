"""The public kernels, against plain NumPy."""

import numpy as np
import pytest
from hypothesis import strategies as st
from numba.extending import is_jitted

from examples import linear_bandit
from fastcab import kernels

EYE = np.eye(2)
ONES = np.ones(2)
FIRST = np.zeros(1, np.int64)
seeds = st.integers(0, 999)


def test_a_users_njit_bandit_picks_what_numpy_picks():
    instance = linear_bandit.instance(rounds=1000)
    expected = linear_bandit.in_numpy(*instance)
    assert len(set(expected)) > 10
    np.testing.assert_array_equal(linear_bandit.on_kernels(*instance), expected)
    np.testing.assert_array_equal(linear_bandit.incremental(*instance), expected)
    assert all(is_jitted(getattr(kernels, name)) for name in kernels.__all__ if name.islower())


def test_integer_arrays_and_views_work():
    table = np.arange(24).reshape(4, 6)[::-1, ::3]
    big = np.eye(4)
    assert kernels.ucb_argmax(table, np.array([-1, 0]), big[::2, ::2], 0) == 3
    kernels.sherman_morrison(big[::2, ::2], table[-1], 1)
    np.testing.assert_allclose(big, np.diag([1, 1, 0.1, 1]))


def model(**changes):
    return kernels.cell_model(EYE)._replace(**changes)


@pytest.mark.parametrize(
    ("call", "error", "cause"),
    [
        (lambda: kernels.polynomial_features([[1.0, 2.0]], 2), TypeError, "points must be a 2-d"),
        (lambda: kernels.polynomial_features(EYE, 2.5), TypeError, "degree must be an integer"),
        (lambda: kernels.polynomial_features(EYE, -1), ValueError, "degree"),
        (lambda: kernels.polynomial_features(EYE, 2**62), ValueError, "limit"),
        (lambda: kernels.doubling_batch(EYE, [1.0, 2.0]), TypeError, "phi must be a 1-d"),
        (lambda: kernels.doubling_batch(EYE, np.ones(3)), ValueError, "square"),
        (lambda: kernels.doubling_batch(-EYE, ONES), ValueError, "positive definite"),
        (lambda: kernels.sherman_morrison(EYE.astype(int), ONES, 1), TypeError, "in place"),
        (lambda: kernels.sherman_morrison(EYE, np.ones(3), 1), ValueError, "square"),
        (lambda: kernels.sherman_morrison(EYE, ONES * np.nan, 1), ValueError, "finite"),
        (lambda: kernels.ucb_argmax(ONES, ONES, EYE, 1.0), TypeError, "features must be a 2-d"),
        (lambda: kernels.ucb_argmax(np.ones((0, 2)), ONES, EYE, 1.0), ValueError, "one row"),
        (lambda: kernels.ucb_argmax(np.eye(3), ONES, EYE, 1.0), ValueError, "as long as"),
        (lambda: kernels.ucb_argmax(EYE, ONES, EYE * np.nan, 1.0), ValueError, "finite"),
        (lambda: kernels.ucb_argmax(EYE, ONES, EYE, -1.0), ValueError, "width"),
        (lambda: kernels.pair_up(ONES), TypeError, "players"),
        (lambda: kernels.winners(np.arange(3), ONES), ValueError, "each pair"),
        (lambda: kernels.cell_refresh(tuple(model())), TypeError, "CellModel"),
        (lambda: kernels.cell_refresh(model(mean=np.ones((1, 1)))), ValueError, "shapes"),
        (lambda: kernels.cell_refresh(model(baseline=FIRST + 2)), IndexError, "baseline"),
        (lambda: kernels.cell_select(model(), FIRST + 1, 1.0, FIRST), IndexError, "cells"),
        (lambda: kernels.cell_select(model(), FIRST, 1.0, FIRST[:0]), ValueError, "left"),
        (
            lambda: kernels.cell_update(model(), FIRST, FIRST - 1, FIRST, ONES[:1]),
            IndexError,
            "chosen",
        ),
        (
            lambda: kernels.cell_update(model(), FIRST, FIRST, FIRST, ONES),
            ValueError,
            "same length",
        ),
    ],
)
def test_bad_arguments_are_refused_by_name(call, error, cause):
    with pytest.raises(error, match=cause):
        call()
    np.testing.assert_array_equal(EYE, np.eye(2))
