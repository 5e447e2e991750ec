import math

import numpy as np
import pytest

import fastcab
from fastcab.policies._paper.cells import candidates
from tests.helpers import bowl, mean_loss, noisy

from . import transcription


class Recorder:
    """An oracle whose noise depends on the query alone, so that the order of cells is immaterial."""

    def __init__(self, scale=1.0):
        self.calls = []
        self.scale = scale

    def __call__(self, a, b, n):
        self.calls.append((n, *np.round([*a, *b], 7)))
        f = bowl(np.array([0.71, 0.36])[: len(a)], 4.0)
        return (f(b) - f(a) + 0.1 * math.sin(91 * a.sum() + 57 * b.sum() + n) / n**0.5) / self.scale


@pytest.mark.parametrize(
    ("preset", "dim", "k", "holder"),
    [("theory", 1, 3, 1e-4), ("theory", 2, 2, 3e-6), ("paper", 2, 2, 1e-4), ("paper", 1, 2, 2e-3)],
)
def test_printed_presets_match_the_pseudocode(preset, dim, k, holder, backend):
    ours = Recorder()
    plain = Recorder()
    options = {"preset": preset, "smoothness": k, "cells_per_axis": 3, "candidates": 25}
    options |= {"holder_bound": holder, "gamma1": 0.01, "gamma2": 0.005}
    result = fastcab.maximize(
        ours, [(0, 1)] * dim, 9000, "tournament", backend=backend, options=options
    )
    x = transcription.printed(plain, candidates(dim, 25), k, 3, 9000, holder, 0.01, 0.005, preset)
    assert len(ours.calls) > 50
    assert sorted(ours.calls) == sorted(plain.calls)
    np.testing.assert_allclose(result.x, x)


def test_the_practical_preset_matches_its_transcription(backend):
    ours = Recorder()
    options = {"cells_per_axis": 3, "candidates": 81}
    result = fastcab.maximize(
        ours, [(0, 1)] * 2, 20_000, "tournament", 0.1, rng=1, backend=backend, options=options
    )
    scale = np.sqrt(np.mean(result.history.y[:32] ** 2))
    spent = result.history.n[:32].sum()
    plain = Recorder(scale)
    transcription.practical(
        plain, lambda zeta: candidates(2, 25 if zeta < 4 else 81), 3, 3, 20_000, spent, 0.1 / scale
    )
    assert sorted(ours.calls[32:]) == sorted(plain.calls)


@pytest.mark.parametrize("peak", [0.0, 1.0, [0.62, 0.27, 0.71]])
@pytest.mark.parametrize("feedback", ["uniform", "biased"])
def test_regret_grows_no_faster_than_the_theorem_says(peak, feedback):
    problem = fastcab.problems.get("wendland1", peak=peak, feedback=feedback)
    short, long = (fastcab.simulate(problem, t, "tournament", rng=0) for t in (1e4, 1e7))
    assert long.relative_regret < 0.3
    assert math.log10(long.regret / short.regret) / 3 < 6 / 9 + 0.1


@pytest.mark.parametrize("feedback", ["logistic", "probit", "linear", "normal"])
def test_it_learns_from_every_kind_of_feedback(feedback):
    problem = fastcab.problems.get("wendland1", peak=[0.8, 0.3], noise=0.5, feedback=feedback)
    np.testing.assert_allclose(
        fastcab.simulate(problem, 1e6, "tournament", 0).x, [0.8, 0.3], atol=0.04
    )


@pytest.mark.parametrize(("dim", "k"), [(1, 1), (2, 2), (2, 6), (5, 3), (12, 3)])
def test_any_dimension_and_smoothness(dim, k):
    f = bowl(0.8)
    result = fastcab.maximize(
        noisy(f), [(0, 1)] * dim, 2e5, "tournament", rng=0, options={"smoothness": k}
    )
    assert mean_loss(f, 1, result.history) < 0.6 * (1 - f(np.full(dim, 0.5)))


def test_a_preset_that_cannot_finish_a_round_says_what_it_needs():
    options = {"preset": "paper"}
    with pytest.warns(fastcab.HorizonWarning, match=r"needs at least [\d,]+ periods") as caught:
        fastcab.simulate("wendland1", 10_000, "tournament", options=options)
    needed = int(str(caught[0].message).split("least ")[1].split()[0].replace(",", ""))
    c1 = 0.01 + 0.01 * math.log(1e4)
    log_size = math.log(5e5)
    assert needed == 79 * math.ceil(4 * (68e-4 + 85 * c1**0.5) ** 2 * 1e-8 * 1e4 * log_size**3)
    with pytest.warns(fastcab.HorizonWarning, match=r"e\+\d+ periods"):
        assert (
            fastcab.simulate(
                "wendland1", 1e6, "tournament", options={"preset": "theory"}
            ).result.nfev
            == 1e6
        )


@pytest.mark.parametrize(
    ("dim", "options"),
    [
        (40, {"cells_per_axis": 2}),
        (1000, {"cells_per_axis": 10**9}),
        (200, {}),
        (30, {"preset": "theory"}),
        (3, {"candidates": 10**10}),
    ],
)
def test_what_would_not_fit_in_memory_is_refused(dim, options):
    with pytest.raises(ValueError, match=r"memory.*lower the option"):
        fastcab.Optimizer([(0, 1)] * dim, 1e7, "tournament", options=options)


def test_a_pilot_that_misses_a_narrow_peak_costs_little():
    # With this seed, f is zero at nearly all of the pilot's points.
    assert fastcab.simulate("wendland1", 1e7, "tournament", 8).relative_regret < 0.3
