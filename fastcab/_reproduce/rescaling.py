"""The paper's algorithms with their constants rescaled, as its remark on them suggests.

It does not say by how much, so the factors are chosen from a grid, for each panel, on other seeds.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import product
from typing import Any

import numpy as np

from fastcab._core.space import Space
from fastcab._sweep.table import Table
from fastcab.policies._paper.constants import PrintedConstants, TournamentOptions
from fastcab.policies._task import Task

from .experiments import RESCALED, Experiment

Sweep = Callable[[Experiment, str], Table]  # runs an experiment, and keeps its runs under a name

FIRST_SEED = 1000  # far from those that are judged
SEEDS = 3
_RUNS = 20  # at the chosen factors; the printed algorithms are slow once they do compare
_FIRST_BATCHES = 0.0003, 0.003  # N₁, as shares of the horizon
_SLACK = 0.01  # C₂′ must fall below this for any cell to be dropped
_WIDTHS = 1.0, 0.1, 0.01
_ETAS = (0.2, 1.0)
_STEPS = (1e-3, 1e-2, 0.1, 1.0)  # α, on the unit cube


def rescaled(experiment: Experiment, sweep: Sweep, quick: bool) -> Iterator[Experiment]:
    """For each panel, the experiment's methods under the appendix's constants, at their best factors."""
    printed = {label: m for label, m in experiment.methods.items() if label.endswith("paper")}
    for panel, problems in experiment.panels().items():
        sample = dict(list(problems.items())[:: max(len(problems) // 2, 1)])
        horizon = experiment.horizons[-1]
        scenario = next(iter(problems.values()))
        grids = {
            label: [
                {**m, "options": m["options"] | factors} for factors in _grid(m, scenario, horizon)
            ]
            for label, m in printed.items()
        }
        tried = {
            f"{label} {place}": keywords
            for label, grid in grids.items()
            for place, keywords in enumerate(grid[-2:] if quick else grid)
        }
        trial = replace(experiment, problems=sample, methods=tried, horizons=[horizon])
        table = sweep(replace(trial, runs=1 if quick else SEEDS, first_seed=FIRST_SEED), "tuning")
        means = {name: np.mean(table["relative_regret"][table["method"] == name]) for name in tried}
        best = {
            label.removesuffix("paper") + RESCALED: tried[
                min((name for name in tried if name.startswith(label)), key=means.__getitem__)
            ]
            for label in printed
        }
        yield replace(
            experiment,
            problems=problems,
            methods=best,
            panel=panel,
            runs=min(experiment.runs, _RUNS),
        )


def _grid(keywords: dict[str, Any], scenario: Any, horizon: int) -> list[dict[str, float]]:
    space = Space(scenario.bounds)
    if keywords["method"] == "proximal":
        area = float(space.width.max()) ** 2
        return [{"eta": eta, "alpha": step * area} for eta, step in product(_ETAS, _STEPS)]
    pairs = horizon // scenario._periods_per_pair
    task = Task(
        space.domain, pairs, space.domain.centre, None, min_batch=1, seed=0, backend="numpy"
    )
    options = TournamentOptions.parse("tournament", keywords["options"])
    constants = PrintedConstants(task, options, noise=0.0)
    slack = min(10.0 ** math.floor(math.log10(_SLACK / constants.slack)), 1.0)
    batches = (
        float(f"{max(share * pairs, 3) / constants.round(1).search:.1g}")
        for share in _FIRST_BATCHES
    )
    return [
        {"c1_scale": width, "c2_scale": slack, "c3_scale": batch}
        for batch, width in product(dict.fromkeys(batches), _WIDTHS)
    ]
