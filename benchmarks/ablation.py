"""``python -m benchmarks.ablation``: what each mechanism of the default method contributes."""

import itertools
import warnings
from collections.abc import Callable
from contextlib import ExitStack
from typing import Any
from unittest import mock

import numpy as np
from loky import get_reusable_executor

import fastcab
from fastcab._models import _twins

from . import conditions
from .objectives import problem
from .report import Table, main


def _regret(name: str, noise: float, horizon: float, seed: int) -> float:
    return fastcab.simulate(problem(name, noise), horizon, rng=seed).relative_regret


def _peaks(shape: tuple[int, float], seed: int) -> float:
    return conditions.two_peaks_run(*shape, 1e6, "auto", seed)[0]


def _kink(dim: int, seed: int) -> float:
    return fastcab.simulate(conditions.kink(dim, 0.01), 1e9, "gradient", seed).relative_regret


def _dirty(name: str, dirt: str, seed: int) -> float:
    return conditions.dirty_run(name, dirt, True, seed)


def _start(name: str, seed: int) -> float:
    return conditions.start_run(name, seed)[0]


def _rounds(name: str, count: int, seed: int) -> float:
    return conditions.rounds_run(name, count, "cumulative", seed)[0]


def _valleys(name: str, dim: int, noise: float, seed: int) -> float:
    return conditions.valley_run(name, dim, noise, seed)


def _cases(*choices: Any) -> list[tuple[Any, ...]]:
    return list(itertools.product(*choices))


_CLEAN = "garland1", "himmel", "hart3", "peaks4", "hart6"
TRACKS: dict[str, tuple[Callable[..., float], list[tuple[Any, ...]], int]] = {  # run, cases, seeds
    "clean": (_regret, _cases(_CLEAN, (0.1, 1.0), [1e4]), 8),
    "long": (_regret, _cases(("garland1", "hart6", "ellip8"), [0.1], [1e6]), 6),
    "peaks": (_peaks, _cases(conditions.TWO_PEAKS[:3]), 8),
    "kinks": (_kink, _cases((2, 12)), 4),
    "dirty": (_dirty, _cases(("hart3", "bowl14"), conditions.DIRT), 6),
    "start": (_start, _cases(conditions.STARTS), 8),
    "cliffs": (_start, _cases(conditions.CLIFFS), 8),
    "steps": (conditions.step_run, _cases((1, 2), (1.5, 100)), 5),
    "rounds": (_rounds, conditions.ROUNDS, 10),
    "engines": (conditions.engine_run, _cases((5, 20)), 12),
    "valleys": (_valleys, _cases(conditions.VALLEYS, [4], (0.0, 0.3)), 4),
}

_GP = "fastcab.policies._gp"
_GRADIENT = "fastcab.policies._gradient"
_NEWTON = "fastcab.policies._newton"
MECHANISMS: dict[str, dict[str, Any]] = {  # what stands in for each
    "heavy tails (N1)": {  # the two loops that have it compiled in give way to their twins
        "fastcab._models._loops.reweigh": _twins.reweigh,
        "fastcab._models._loops.observe": _twins.observe,
        "fastcab._models.noise.inflation": np.ones_like,
    },
    "jumps (N3)": {
        "fastcab._models.noise.largest_ordinary": lambda answers, known: (known, np.inf),
        f"{_GRADIENT}.model.JUMP": 1e100,
    },
    "the global search (S1)": {"fastcab.policies._global.tuning.ROOTS": 0.0},
    "Newton steps on the mean (G2)": {f"{_GP}.candidates._climb": lambda fit, admit, x, radius: x},
    "less exploration in few rounds (G4)": {f"{_GP}.policy.FEW_ROUNDS": 0},
    "a careful first region (G7)": {f"{_GP}.trust_region.FIRST_REGION": 1.0},
    "linked pairs (G8)": {f"{_GP}.model.Model.linked": lambda model, pair: pair},
    "a jump's challenge (G8)": {f"{_GP}.model.Model.challenge": lambda model: None},
    "the risk of a jump (G8)": {f"{_GP}.model.Model.risk": lambda model, x: np.zeros(len(x))},
    "forgetting with each move (A4)": {"fastcab._models.tuning.COUPLED": 0.0},
    "loops after the first (A5)": {f"{_GRADIENT}.tuning.LOOPS": 1e-9},
    "closing in (A9)": {f"{_GRADIENT}.policy.Gradient._close_in": lambda policy, model: None},
    "the refinement (T6)": {"fastcab._core.experiment.worth_refining": lambda task: False},
    "its ellipsoid's shape (T3)": {f"{_NEWTON}.tuning.LEARNING": 0.0},
}


def losses(mechanism: str | None) -> dict[str, np.ndarray]:
    """The mean loss in each case of each track, with this mechanism off."""
    with (
        ExitStack() as stack,
        warnings.catch_warnings(action="ignore", category=fastcab.DriftWarning),
    ):
        for target, stand_in in MECHANISMS.get(mechanism or "", {}).items():
            stack.enter_context(mock.patch(target, stand_in))
        return {
            track: np.array(
                [np.mean([run(*case, seed) for seed in range(seeds)]) for case in cases]
            )
            for track, (run, cases, seeds) in TRACKS.items()
        }


def _rounded(ratio: float) -> str:
    return f"{ratio:.0f}" if ratio >= 10 else f"{ratio:.2f}"


def mechanisms() -> Table:
    """Loss with one mechanism switched off, divided by the loss with it, on the same 4 to 12 seeds
    (geometric mean over each group of problems). A blank means identical queries.
    """
    yield ["without", *TRACKS]
    found = get_reusable_executor().map(losses, [None, *MECHANISMS])
    whole = next(found)
    for mechanism, without in zip(MECHANISMS, found, strict=True):
        ratios = (np.exp(np.log(without[track] / whole[track]).mean()) for track in TRACKS)
        yield [mechanism, *("" if ratio == 1 else _rounded(ratio) for ratio in ratios)]


if __name__ == "__main__":
    main(mechanisms)
