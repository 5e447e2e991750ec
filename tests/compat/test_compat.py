import importlib
import inspect
import pkgutil

import noisyopt
import numpy as np
import pytest
from PyXAB import algos
from PyXAB.algos.Algo import Algorithm
from PyXAB.algos.HCT import HCT
from PyXAB.partition.BinaryPartition import BinaryPartition
from PyXAB.synthetic_obj import Ackley, Himmelblau
from scipy.optimize import Bounds, LinearConstraint, OptimizeResult, OptimizeWarning, minimize

from fastcab import compat, oracles


def noisy_bowl(seed=0):
    rng = np.random.default_rng(seed)
    return lambda x, centre=(1, 2): 5 + ((x - centre) ** 2).sum() + rng.normal(0, 0.3)


def solve(fun=None, **keywords):
    settings = {"bounds": [(-3, 3)] * 2, "options": {"rng": 0, "maxfev": 4001}} | keywords
    return minimize(fun or noisy_bowl(), [0, 0], method=compat.scipy_method, **settings)


def test_scipy_gets_its_result_within_the_budget():
    calls = []
    fun = noisy_bowl()
    result = solve(
        lambda x, centre: calls.append(x) or fun(x, centre),
        args=((-2, 1),),
        bounds=Bounds(-3, 3),
        tol=1e-3,
    )
    assert isinstance(result, OptimizeResult)
    assert (result.nfev, len(calls), result.success, result.status) == (4001, 4001, True, 0)
    np.testing.assert_allclose([*result.x, result.fun], [-2, 1, 5], atol=0.2)


def test_scipy_constraints_and_options():
    np.testing.assert_allclose(
        solve(constraints=LinearConstraint([[1, 1]], ub=1)).x, [0, 1], atol=0.2
    )
    with pytest.warns(OptimizeWarning, match="future"):
        assert solve(options={"future": 1, "maxiter": 50}).nfev == 100
    with pytest.raises(TypeError, match="LinearConstraint"):
        solve(constraints={"type": "ineq", "fun": sum})


def test_both_styles_of_scipy_callback():
    points = []
    assert solve(callback=points.append).nit == len(points)
    assert points[0].shape == (2,)

    def callback(intermediate_result):
        assert np.isfinite(intermediate_result.fun)
        raise StopIteration

    result = solve(callback=callback)
    assert (result.nit, result.success, result.status) == (1, False, 99)


def test_one_import_replaces_noisyopt():
    def program(minimizeSPSA):
        values = []

        def cost(x, seed=None):
            values.append(((x - 0.7) ** 2).sum())
            return values[-1] + np.random.default_rng(seed).normal()

        result = minimizeSPSA(
            cost, np.array([0.1, 0.2]), bounds=[(0, 1)] * 2, niter=500, paired=True
        )
        return result.x, np.mean(values), len(values)

    x, ours, count = program(compat.minimizeSPSA)
    _, theirs, their_count = program(noisyopt.minimizeSPSA)
    np.testing.assert_allclose(x, 0.7, atol=0.02)
    assert (ours < theirs, count) == (True, their_count)


@pytest.mark.parametrize(
    ("target", "side"), [(Himmelblau.Himmelblau_Normalized(), 5), (Ackley.Ackley_Normalized(), 1)]
)
def test_a_pyxab_loop_loses_less_than_hct(target, side):
    def loop(algorithm):
        rng = np.random.default_rng(0)
        regret = 0
        for t in range(1, 4001):
            value = target.f(algorithm.pull(t))
            algorithm.receive_reward(t, value + rng.uniform(-0.1, 0.1))
            regret += target.fmax - value
        assert len(algorithm.get_last_point()) == 2
        return regret

    settings = {"domain": [[-side, side]] * 2, "partition": BinaryPartition}
    np.random.seed(0)  # noqa: NPY002
    assert loop(compat.XArmed(**settings, rng=0)) < loop(HCT(**settings))


def test_xarmed_outlasts_its_rounds_and_refuses_bad_rewards():
    algorithm = compat.XArmed(domain=[[0, 1]], rounds=5, rng=0)
    with pytest.raises(ValueError, match="pull"):
        algorithm.receive_reward(1, 0.0)
    for t in range(2000):
        (x,) = algorithm.pull(t)
        with pytest.raises(ValueError, match="NaN"):
            algorithm.receive_reward(t, np.nan)
        algorithm.receive_reward(t, -abs(x - 0.8))
    assert algorithm.get_last_point() == [pytest.approx(0.8, abs=0.02)]


def test_each_evaluation_is_a_new_draw_when_the_gradient_comes_too():
    calls = []
    fun = noisy_bowl()
    result = solve(lambda x: (calls.append(x) or fun(x), 2 * x), jac=True)
    assert len(calls) == result.nfev == 4001


@pytest.mark.parametrize("budget", [3, 4, 31, 400, 4001])
def test_the_callbacks_value_is_that_at_its_point_and_is_within_the_budget(budget):
    calls = []
    seen = []

    def exact(x):
        return ((x - 1) ** 2).sum()

    result = solve(
        lambda x: calls.append(x) or exact(x),
        callback=lambda intermediate_result: seen.append(intermediate_result),
        options={"maxfev": budget, "rng": 0},
    )
    assert [each.fun for each in [*seen, result]] == pytest.approx(
        [exact(each.x) for each in [*seen, result]]
    )
    assert len(calls) == result.nfev == budget


def test_no_evaluation_follows_a_stop():
    calls = []
    counts = []

    def callback(intermediate_result):
        counts.append(len(calls))
        if len(counts) == 20:
            raise StopIteration

    assert (
        solve(lambda x: calls.append(x) or x @ x, callback=callback).nfev
        == counts[-1]
        == len(calls)
    )


def test_a_start_outside_the_constraints_moves_inside():
    result = solve(
        constraints=LinearConstraint([[1, 1]], lb=4), bounds=zip([-3, -3], [3, 3], strict=True)
    )
    np.testing.assert_allclose(result.x, [1.5, 2.5], atol=0.2)


def test_noisyopts_keywords_seeds_and_global_seed():
    def run(seed):
        seeds = []
        np.random.seed(seed)  # noqa: NPY002
        result = compat.minimizeSPSA(
            lambda x, seed: seeds.append(seed) or x @ x,
            [1, 1],
            None,
            [(-2, 2)] * 2,
            alpha=0.6,
            gamma=0.1,
        )
        assert seeds[:198:2] == seeds[1:198:2]
        assert 2**30 < max(seeds) < 2**31
        return result.history.b.tolist(), seeds

    assert run(1) == run(1) != run(2)


def test_xarmed_takes_the_keywords_of_every_pyxab_algorithm():
    classes = [
        thing
        for found in pkgutil.iter_modules(algos.__path__)
        for thing in vars(importlib.import_module(f"PyXAB.algos.{found.name}")).values()
        if inspect.isclass(thing) and Algorithm in thing.__mro__[1:]
    ]
    keywords = {name for kind in classes for name in inspect.signature(kind).parameters}
    assert {"nu", "rhomax", "h_max"} < keywords
    compat.XArmed(**dict.fromkeys(keywords, 10) | {"domain": [[0, 1]]})
    with pytest.raises(TypeError, match="rund"):
        compat.XArmed(domain=[[0, 1]], rund=1)


@pytest.mark.parametrize("kind", [bool, np.bool_])
def test_rewards_may_be_true_or_false(kind):
    rng = np.random.default_rng(0)
    algorithm = compat.XArmed(domain=[[0, 1]], rng=0)
    for t in range(4000):
        (x,) = algorithm.pull(t)
        algorithm.receive_reward(t, kind(rng.random() > abs(x - 0.8)))
    assert algorithm.get_last_point() == [pytest.approx(0.8, abs=0.1)]
    assert oracles.values(lambda x: kind(x[0] > 0))([0], [1], 3) == 1
    assert oracles.duels(lambda a, b, n: kind(True), "linear")([0], [1], 1) == 0.5


def test_a_delayed_reward_is_refused_and_a_lost_one_is_not():
    algorithm = compat.XArmed(domain=[[0, 1]], rng=0)
    assert algorithm.pull(1) == algorithm.pull(2)
    with pytest.raises(ValueError, match="reward of round 1 came after the pull of round 2"):
        algorithm.receive_reward(1, 0.5)
    algorithm.receive_reward(2, 0.5)
