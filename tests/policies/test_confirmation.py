"""The closing check against the present setting."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import fastcab
from fastcab._data.wave import Wave
from tests.helpers import METHODS, bowl, noisy

pytestmark = pytest.mark.filterwarnings("ignore::fastcab.HorizonWarning")


@given(
    st.lists(st.integers(1, 10**14), min_size=1, max_size=9),
    st.integers(1, 10**6),
    st.integers(1, 50),
)
def test_a_shortened_wave_fits(batches, periods, least):
    wave = Wave(np.zeros((len(batches), 2, 1)), np.array(batches))._within(periods, least)
    assert (wave is None) == (len(batches) * least > periods)
    assert wave is None or np.maximum(wave.n, least).sum() <= periods


@pytest.mark.parametrize("method", METHODS)
@given(st.integers(16, 3000), st.integers(1, 30), st.integers(1, 4))
def test_a_finished_run_has_measured_its_gain(method, batches, least, dim):
    settings = {"x0": [0.1] * dim, "min_batch": least, "rng": 0}
    result = fastcab.maximize(noisy(bowl(0.6)), [(0, 1)] * dim, batches * least, method, **settings)
    assert result.kept_x0 or result.gain_measured


@pytest.mark.parametrize("method", ["gradient", "proximal"])
def test_a_start_that_is_already_best_is_kept_among_many_parameters(method):
    runs = [
        fastcab.maximize(
            noisy(bowl(0.4), 1, seed), [(0, 1)] * 30, 1e5, method, x0=[0.4] * 30, rng=seed
        )
        for seed in range(10)
    ]
    assert sum(run.kept_x0 for run in runs) >= 9


def test_a_gain_in_mid_run_is_called_an_estimate():
    optimizer = fastcab.Optimizer([(0, 1)], 1e5, x0=[0.1], rng=0)
    compare = noisy(bowl(0.6))
    for _ in range(15):
        query = optimizer.ask()
        optimizer.tell(query, compare(query.a, query.b, query.n))
    result = optimizer.result()
    assert (result.gain > 0, result.gain_measured) == (True, False)
    assert "not a measurement" in result.message
