import numba
import numpy as np
import pytest
from scipy import stats

from fastcab import oracles


@pytest.mark.parametrize("wrap", [lambda f: f, numba.njit])
def test_value_feedback_averages_every_period(wrap):
    compare = oracles.values(wrap(lambda x: x[0] + np.random.uniform(-1, 1)))  # noqa: NPY002
    assert compare([1.0], [3.0], 20_000) == pytest.approx(2, abs=0.04)
    with pytest.raises(ValueError, match="NaN"):
        oracles.values(wrap(lambda x: np.nan))([1.0], [3.0], 2)


@pytest.mark.parametrize(
    ("link", "chance"),
    [("logistic", stats.logistic.cdf(0.2)), ("probit", stats.norm.cdf(0.2)), ("linear", 0.7)],
)
def test_duels_invert_their_link(link, chance):
    assert oracles.duels(lambda a, b, n: n * chance, link, 5)(0, 1, 10**8) == pytest.approx(1)
    sweep, whitewash = (oracles.duels(lambda a, b, n, w=w: w, link)(0, 1, 3) for w in (3, 0))
    assert 0 < sweep == pytest.approx(-whitewash)
    with pytest.raises(ValueError, match="from 0 to n"):
        oracles.duels(lambda a, b, n: n + 1, link)(0, 1, 3)


def test_a_compiled_function_may_change_its_argument():
    @numba.njit
    def spoil(x):
        x[0] += 1
        return 3 * x[0]

    assert oracles.values(spoil)([1.0], [2.0], 5) == 3
