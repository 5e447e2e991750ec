import numpy as np
import pytest

import fastcab
from fastcab import problems, simulate
from fastcab._core.experiment import Experiment, SearchSettings
from fastcab._core.space import Space
from fastcab.policies._baselines import BASELINES

from . import transcriptions

CONSTANTS = {
    "dbgd": {"delta": 0.7, "gamma": 0.6},
    "kumagai": {"eta": 1.5, "lam": 3.0, "mu": 0.8},
    "spsa": {"a": 0.9, "c": 0.2, "stability": 7.0, "alpha": 0.602, "gamma": 0.101},
    "flaxman": {"delta": 0.6, "nu": 0.4},
    "ucb": {"alpha": 0.8, "grid": 1.3, "c": 0.1},
    "zooming": {"lipschitz": 0.9, "c": 0.04},
    "hct": {"nu": 0.8, "rho": 0.7, "c": 0.12, "delta": 0.05},
}


@pytest.mark.parametrize("peak", [[0.9], [0.15, 0.7]])
@pytest.mark.parametrize("name", BASELINES)
def test_it_asks_what_a_plain_transcription_asks(name, peak):
    problem = problems.get("wendland1", peak=peak)
    history = simulate(problem, 150, name, 5, options=CONSTANTS[name], history=True).history
    seed = Experiment(Space(problem.bounds), 150, SearchSettings(rng=5)).task.seed
    plain = getattr(transcriptions, name)(
        len(peak), 150, np.random.default_rng(seed), **CONSTANTS[name]
    )
    asked = [plain.send(y) for y in [None, *history.y[:-1]]]
    np.testing.assert_allclose(np.stack([history.a, history.b], axis=1), asked, atol=1e-9)
    assert len(np.unique(history.b, axis=0)) > 4


@pytest.mark.parametrize("name", BASELINES)
def test_its_regret_is_sublinear_wherever_the_peak_is(name):
    peaks = np.random.default_rng(0).uniform(0.1, 0.9, (4, 2))
    bowls = {str(peak): problems.get("quadratic", peak=peak) for peak in peaks}
    table = fastcab.sweep(bowls, [3e3, 3e5], name, 1, jobs=1)
    short, long = table["regret"].reshape(-1, 2).mean(axis=0)
    assert np.log(long / short) / np.log(100) < 0.85
    assert table["simple_regret"][1::2].mean() < 0.01


@pytest.mark.parametrize("name", ["ucb", "zooming", "hct"])
def test_a_global_one_finds_the_narrow_higher_peak(name):
    problem = problems.get("hills", peak=[0.8, 0.7], hill=[0.3, 0.25])
    assert all(simulate(problem, 1e5, name, seed).simple_regret < 0.15 for seed in range(5))


def test_a_grid_that_would_not_fit_is_refused():
    with pytest.raises(ValueError, match="limit"):
        simulate(problems.get("quadratic", dim=30), 1e6, "ucb")
