"""Further metrics, and limits on them."""

import numpy as np
import pytest

import fastcab
from fastcab._models.change import Change
from fastcab.policies import Comparisons, Wave
from tests.helpers import assert_rate


def rising(seed, dim=1, sign=1):
    """The objective rises along the first axis, and the metric "kept" falls as fast."""
    rng = np.random.default_rng(seed)

    def compare(a, b, n):
        step = b[0] - a[0]
        off = ((a - 0.4) ** 2 - (b - 0.4) ** 2)[1:dim].sum()
        noise = rng.normal(0, 0.2, 3) / n**0.5
        metrics = {"kept": -step + noise[1], "spent": (3 * step + noise[2], 0.2 / n**0.5)}
        return fastcab.Answer(sign * (step + off) + noise[0], metrics=metrics)

    return compare


def guarded(fall, dim=1, search=fastcab.maximize, **options):
    compare = rising(1, dim, 1 if search is fastcab.maximize else -1)
    limits = {"kept": (-fall, None)}
    return search(
        compare,
        [(0, 1)] * dim,
        10_000,
        x0=[0.2] * dim,
        min_batch=70,
        rng=0,
        guardrails=limits,
        **options,
    )


@pytest.mark.slow
@pytest.mark.parametrize(
    "options",
    [
        {},
        {"method": "gradient", "dim": 2},
        {"drift": True},
        {"cycle": 140, "max_batch": 70},
        {"search": fastcab.minimize, "aim": "final"},
    ],
)
@pytest.mark.parametrize("fall", [0.15, 0.4])
def test_the_search_goes_up_to_the_limit_and_says_so(fall, options):
    result = guarded(fall, **options)
    moved = result.x[0] - 0.2
    assert 0.75 * fall < moved < 1.05 * fall
    history = result.history
    beyond = sum(history.n @ (side[:, 0] > 0.2 + 1.2 * fall) for side in (history.a, history.b))
    assert beyond < 0.05 * 20_000
    for name, slope in (("kept", -1), ("spent", 3)):
        low, high = result.metrics[name].interval
        # One such interval in twenty should miss, so the test allows half as much again.
        assert abs(slope * moved - (low + high) / 2) < 0.75 * (high - low) < 0.3
    assert result.binding == "kept"
    assert "'kept' binds" in result.message


def test_a_limit_that_is_never_reached_does_not_bind():
    result = guarded(5.0)
    assert (result.x[0] > 0.95, result.binding) == (True, None)


def test_a_limit_of_zero_allows_what_does_the_metric_no_harm():
    rng = np.random.default_rng(0)

    def compare(a, b, n):
        y, metric = [b[0] - a[0]] * 2 + rng.normal(0, 0.1, 2) / n**0.5
        return fastcab.Answer(y, metrics={"m": metric})

    limits = {"m": (0, None)}
    result = fastcab.maximize(
        compare, [(0, 1)], 5000, x0=[0.3], min_batch=50, rng=0, guardrails=limits
    )
    assert result.x[0] > 0.9


def test_a_candidate_that_just_breaks_a_limit_is_drawn_back():
    def stays_near_the_limit(seed):
        optimizer = fastcab.Optimizer(
            [(0, 1)], 4000, x0=[0.2], min_batch=50, rng=seed, guardrails={"m": (-0.2, None)}
        )
        rng = np.random.default_rng(seed)
        while query := optimizer.ask():
            step = query.b[0] - query.a[0] + rng.normal(0, 0.001)
            harm = 1.1 if optimizer._experiment.check.trial else 1.0
            optimizer.tell(query, step, metrics={"m": -harm * step})
        result = optimizer.result()
        assert result.x[0] < 0.2 + 0.2 / 1.1 < result.candidate[0]
        assert (result.gain, result.gain_measured) == (
            pytest.approx(result.x[0] - 0.2, rel=0.1),
            False,
        )
        return result.x[0] > 0.35

    assert_rate(stays_near_the_limit, seeds=20, least=0.85)


def test_a_candidate_that_breaks_a_limit_in_the_check_is_not_recommended():
    optimizer = fastcab.Optimizer(
        [(0, 1)], 4000, x0=[0.2], min_batch=50, rng=0, guardrails={"m": (-0.1, None)}
    )
    rng = np.random.default_rng(0)
    while query := optimizer.ask():
        step = query.b[0] - query.a[0] + rng.normal(0, 0.002)
        harm = optimizer._experiment.check.trial is not None
        optimizer.tell(query, step, metrics={"m": -step if harm else 0.1 * step})
    result = optimizer.result()
    assert (result.kept_x0, result.candidate[0] > 0.5) == (True, True)
    assert "broke the guardrail on 'm'" in result.message


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"x0": None}, "need x0"),
        ({"guardrails": {"m": (0.2, 0.1)}}, "reversed"),
        ({"guardrails": {"m": ("5%", "-5%")}}, "reversed"),
        ({"guardrails": {"m": ("ten%", None)}}, "a per cent such as"),
        ({"guardrails": {"m": (None, None)}}, "no limit"),
        ({"guardrails": {"m": -0.1}}, r"must be \(low, high\)"),
        ({"guardrails": {"m": (np.nan, None)}}, "a limit of"),
        ({"method": "proximal"}, "cannot honour guardrails"),
    ],
)
def test_bad_guardrails_are_refused(options, cause):
    with pytest.raises((ValueError, TypeError), match=cause):
        fastcab.Optimizer([(0, 1)], 1000, **{"x0": [0.5], "guardrails": {"m": (-1, 1)}, **options})


@pytest.mark.parametrize(
    ("metrics", "cause"),
    [
        (None, "'margin' is missing"),
        ({"margin": 0}, "'speed' is missing"),
        ({"margin": 0, "sped": 0}, "did you mean 'speed'"),
        ({"margin": np.nan, "speed": 0}, "'margin'"),
        ({"margin": (0, -1), "speed": 0}, "error of the metric"),
    ],
)
def test_a_bad_metric_changes_nothing(metrics, cause):
    optimizer = fastcab.Optimizer([(0, 1)], 1000, x0=[0.5], rng=0, guardrails={"margin": (-1, 1)})
    optimizer.tell(optimizer.ask(), 0.1, metrics={"speed": 2, "margin": 0.3})
    query = optimizer.ask()
    with pytest.raises(ValueError, match=cause):
        optimizer.tell(query, 0.2, metrics=metrics)
    optimizer.tell(query, 0.4, metrics={"margin": 0.5, "speed": 3})
    told = optimizer.result().history.metrics
    assert {name: list(told[name]) for name in told} == {"margin": [0.3, 0.5], "speed": [2, 3]}


def test_the_plot_shows_the_trade():
    result = guarded(0.3)
    across, up = np.array(fastcab.plot.tradeoff(result).axes[0].collections[0].get_offsets()).T
    assert across.min() < -0.3
    assert np.median(np.abs(up + across)) < 0.03
    with pytest.raises(ValueError, match="did you mean 'spent'"):
        fastcab.plot.tradeoff(result, "spend")


def test_a_first_answer_that_is_small_by_chance_does_not_make_a_metric_look_flat():
    def is_covered(seed):
        rng = np.random.default_rng(seed)
        model = Change(np.array([0.2]), np.array([0.02]), False, "numba")
        for query, step in enumerate([0.011, -0.012, 0.013, -0.016, 0.017, 0.025, 0.05, 0.1, 0.2]):
            y = -step + 0.05 * rng.normal() if query else 0.002
            wave = Wave.of(model.start, model.start + step, 100)
            model.add(Comparisons.of(wave, np.array([y]), first_row=query))
            change, std, _, _ = model.estimate(model.start + 2 * step)
        return abs(change + 0.4) < 4 * std

    assert_rate(is_covered, seeds=30, least=0.8)
