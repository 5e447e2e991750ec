"""What a user's method receives and may do, once it has declared that it can."""

import numpy as np
import pytest
from scipy import stats

import fastcab
from examples import standard_errors
from fastcab.policies import Capabilities, Estimate, Policy, Wave
from tests.helpers import bowl, noisy

from .test_own import Climber


def test_the_example_gains_by_standard_errors():
    without, told = (
        np.array([standard_errors.final_loss(seed, flag) for seed in range(40)])
        for flag in (False, True)
    )
    assert told.mean() < without.mean() / 3
    assert stats.wilcoxon(told, without, alternative="less").pvalue < 1e-4


def declaring(**capabilities):
    """A climber with these capabilities, and the list of the further calls that it gets."""
    calls = []

    class Declared(Climber):
        def learn(self, answers):
            calls.append(("learn", answers.take(np.arange(len(answers)))))
            if not answers.any_failed:
                self.observe(answers.wave, answers.y)

        def learn_past(self, answers):
            calls.append(("learn_past", answers))

        def avoid(self, points):
            calls.append(("avoid", points))

        def finish(self):
            calls.append(("finish", None))

    Declared.capabilities = Capabilities(**capabilities)
    return Declared, calls


def test_it_receives_errors_times_metrics_and_earlier_comparisons():
    method, calls = declaring(comparisons=True)
    optimizer = fastcab.Optimizer([(0, 10)], 60, method, rng=0, minimize=True)
    optimizer.add([1], [3], 7, 0.5, 0.25)
    for turn in range(3):
        optimizer.tell(optimizer.ask(), turn, 0.1 * turn, metrics={"cost": (2, 0.5), "time": turn})
    (kind, past), *later = calls
    assert (kind, past.pairs.tolist(), past.y, past.error) == (
        "learn_past",
        [[[0.1], [0.3]]],
        -0.5,
        0.25,
    )
    answers = later[0][1].join(later[1][1]).join(later[2][1])
    assert (answers.names, answers.rows.tolist()) == (("cost", "time"), [1, 2, 3])
    np.testing.assert_allclose(
        [
            answers.y,
            answers.error,
            answers.time,
            answers.about("time").y,
            answers.about("cost").error,
        ],
        [[0, -1, -2], [0, 0.1, 0.2], [0, 20, 40], [0, 1, 2], [0.5] * 3],
    )
    assert not len(past.about("cost"))
    assert optimizer.result().history.n.tolist() == [7, 20, 20, 20]  # it scribbled on its copies


@pytest.mark.parametrize("failures", [False, True])
def test_it_hears_of_a_failure_at_once_or_else_that_the_side_lost(failures):
    method, calls = declaring(comparisons=True, failures=failures)
    optimizer = fastcab.Optimizer([(0, 10)], 100, method, rng=0)
    query = optimizer.ask()
    optimizer.fail(query, "b")
    assert [kind for kind, _ in calls] == ["avoid"] * failures + ["learn"]
    answers = calls[-1][1]
    assert (answers.failed.tolist(), answers.y[0] < 0) == ([[False, True]], not failures)
    if failures:
        np.testing.assert_allclose(10 * calls[0][1], [query.b])


def test_its_model_gives_the_gain_and_the_outliers_and_is_told_of_the_end():
    method, calls = declaring(model=True)
    method.estimate = lambda self, point: Estimate(3.0, 0.1, 1.0, 50)
    method.outliers = lambda self: [1]
    optimizer = fastcab.Optimizer([(0, 10)], 2000, method, x0=[2], rng=0)
    compare = noisy(bowl(7))
    for _ in range(10):
        query = optimizer.ask()
        optimizer.tell(query, compare(query.a, query.b, query.n))
    result = optimizer.result()
    assert (result.gain, result.gain_measured, result.distrusted, calls) == (3, False, (1,), [])
    fastcab.simulate("quadratic", 100, method)
    assert calls == [("finish", None)]


@pytest.mark.parametrize(
    ("capability", "settings"),
    [
        ("open_bounds", {"bounds": None}),
        ("drift", {"drift": True}),
        ("guardrails", {"guardrails": {"cost": (None, 1)}}),
        ("off_policy", {"max_batch": 5}),
    ],
)
def test_an_option_is_accepted_only_if_the_method_declares_it(capability, settings):
    settings = {"bounds": [(0, 10)], "horizon": 200, "x0": [2], "rng": 0} | settings
    with pytest.raises(ValueError, match=f"Climber .*does not declare the capability {capability}"):
        fastcab.Optimizer(method=Climber, **settings)
    method, _ = declaring(**{capability: True})
    result = fastcab.maximize(
        lambda a, b, n: fastcab.Answer(0.0, metrics={"cost": 0.0}), method=method, **settings
    )
    assert (result.nfev, result.history.n.max() <= settings.get("max_batch", 200)) == (200, True)


def test_it_keeps_within_a_guardrail_through_the_guard():
    class Guarded(Climber):
        capabilities = Capabilities(guardrails=True)

        def propose(self, remaining):
            challenger = self.task.guard.pull(self.x[None] + 0.05, on_trial=True)
            return Wave.of(self.task.start, challenger, 20)

    rng = np.random.default_rng(0)

    def compare(a, b, n):
        return fastcab.Answer(b[0] - a[0], metrics={"cost": b[0] - a[0] + rng.normal(0, 0.01)})

    limits = {"cost": (None, 3)}
    result = fastcab.maximize(compare, [(0, 10)], 2000, Guarded, x0=[2], guardrails=limits, rng=0)
    assert result.x[0] == pytest.approx(5, abs=0.1)
    assert result.history.b.max() < 5.1


def test_under_drift_it_reports_the_present_gain():
    method, _ = declaring(drift=True)
    method.current_gain = lambda self, now: (Estimate(2.0, 0.1, 1.0, 50), now - 40)
    result = fastcab.maximize(noisy(bowl(7)), [(0, 10)], 400, method, x0=[2], drift=True, rng=0)
    assert (result.gain, result.gain_periods) == (2, (360, 400))


def test_a_search_that_waits_for_open_queries_is_not_ended_early():
    method, _ = declaring(off_policy=True)
    optimizer = fastcab.Optimizer([(0, 10)], 2000, method, x0=[2], rng=0)
    assert [optimizer.ask() is None for _ in range(2)] == [False, True]


@pytest.mark.parametrize(
    ("name", "returned", "cause"),
    [
        ("estimate", (1, 2), "must give an Estimate"),
        ("estimate", Estimate(1, -1, 1, 1), "only the gain may be negative"),
        ("estimate", Estimate(np.nan, 1, 1, 1), "finite"),
        ("outliers", [0.5], "list of rows"),
        ("outliers", None, "list of rows"),
        ("monitor", "now", "must return a Wave"),
    ],
)
def test_nonsense_from_a_model_gets_an_error_that_names_it(name, returned, cause):
    method, _ = declaring(model=True, off_policy=True)
    setattr(method, name, lambda *_: returned)
    with pytest.raises((TypeError, ValueError), match=f"Declared.{name}.*{cause}"):
        fastcab.maximize(noisy(bowl(7)), [(0, 10)], 400, method, x0=[2], rng=0)


def test_a_missing_declaration_or_an_unknown_option_is_named():
    class Undeclared(Climber):
        observe = Policy.observe

        def learn(self, answers):
            pass

    with pytest.raises(TypeError, match=r"Undeclared must define observe.*comparisons=True"):
        fastcab.simulate("quadratic", 100, Undeclared)
    with pytest.raises(ValueError, match="comparisons=True too"):
        Capabilities(failures=True)
    with pytest.raises(ValueError, match=r"Climber option 'bach'.*batch"):
        fastcab.sweep("quadratic", 100, {"a": {"method": Climber, "options": {"bach": 3}}})
