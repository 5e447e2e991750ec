"""A method that the user wrote."""

import numpy as np
import pytest

import fastcab
from fastcab.policies import Policy, Wave
from tests.helpers import bowl, noisy


class Climber(Policy):
    def __init__(self, task, batch=20):
        super().__init__(task)
        self.x = task.start
        self.batch = batch
        self.rng = np.random.default_rng(task.seed)

    def propose(self, remaining):
        return Wave.of(self.x, self.rng.normal(self.x, 0.1).clip(0, 1), self.batch)

    def observe(self, wave, y):
        self.x = wave.pairs[0, int(y[0] > 0)].copy()
        wave.pairs[:] = 9
        wave.n[:] = 0
        y[:] = 9  # which must do no harm

    def recommend(self):
        return self.x


@pytest.mark.parametrize(("search", "sign"), [(fastcab.maximize, 1), (fastcab.minimize, -1)])
def test_it_searches_in_the_users_units(search, sign):
    compare = noisy(bowl(7, sign), 0.01)
    result = search(compare, [(0, 10)], 5000, Climber, x0=[2], rng=0, options={"batch": 30})
    assert (result.method, result.nfev, result.history.n[0]) == ("Climber", 5000, 30)
    assert (result.x, result.gain) == (pytest.approx([7], abs=0.3), pytest.approx(25, abs=0.3))


def test_it_is_simulated_and_swept_in_other_processes():
    run = fastcab.simulate("quadratic", 2000, Climber, rng=1)
    table = fastcab.sweep("quadratic", 2000, [Climber, "gradient"], [1], jobs=2)
    assert (table["method"].tolist(), table["regret"][0]) == (["Climber", "gradient"], run.regret)
    assert (run.history.b.max() <= 1, run.history.n.sum()) == (True, 2000)


MIDDLE = np.full(2, 0.5)


@pytest.mark.parametrize(
    ("wave", "cause"),
    [
        (Wave.of(MIDDLE, MIDDLE + 1, 5), "outside the unit cube"),
        (Wave.of(MIDDLE, MIDDLE * np.nan, 5), "NaN"),
        (Wave.stay(MIDDLE, 0), "0 periods"),
        (Wave.stay(MIDDLE, 2.5), "2.5 periods"),
        (Wave.stay(MIDDLE[:1], 5), "shape"),
        (Wave(np.empty((0, 2, 2)), np.empty(0)), "empty wave"),
        (None, "must return a Wave"),
    ],
)
def test_nonsense_gets_an_error_that_names_the_policy(wave, cause):
    class Broken(Climber):
        def propose(self, remaining):
            return wave

    with pytest.raises((ValueError, TypeError), match=f"Broken.propose.*{cause}"):
        fastcab.simulate("quadratic", 100, Broken)
    with pytest.raises((ValueError, TypeError), match=f"Broken.propose.*{cause}"):
        fastcab.Optimizer([(0, 1)] * 2, 100, Broken).ask()


def test_other_misuse_is_named(tmp_path):
    class Silent(Climber):
        def recommend(self):
            pass

    with pytest.raises(ValueError, match=r"Silent\.recommend"):
        fastcab.simulate("quadratic", 100, Silent)
    with pytest.raises(TypeError, match="subclass of Policy"):
        fastcab.sweep("quadratic", 100, dict)
    with pytest.raises(ValueError, match="unknown method"):
        fastcab.Study.create(tmp_path / "a", {"x": (0, 1)}, 100, method=Climber)
