"""Seeded losses in real conditions. Commits from before ``aim`` skip them."""

import inspect
import sys
from pathlib import Path

import numpy as np

import fastcab

SEEDS = range(8)


class Conditions:
    unit = "share"
    timeout = 300

    def setup(self) -> None:
        if "aim" not in inspect.signature(fastcab.maximize).parameters:
            raise NotImplementedError
        sys.path.append(str(Path(__file__).parents[2]))  # the package around the suite
        from benchmarks import conditions

        self.runs = conditions

    def track_dirty(self) -> float:
        runs = self.runs
        return float(
            np.mean([runs.dirty_run("hart3", d, True, s) for d in runs.DIRT for s in SEEDS])
        )

    def track_start(self) -> float:
        runs = self.runs
        return float(np.mean([runs.start_run(name, s) for name in runs.STARTS for s in SEEDS]))

    def track_few_rounds(self) -> float:
        runs = self.runs
        losses = [runs.rounds_run(*case, "final", s)[1] for case in runs.ROUNDS for s in SEEDS]
        return float(np.mean(losses))

    def track_drift(self) -> float:
        if "drift" not in inspect.signature(fastcab.maximize).parameters:
            return float("nan")
        from benchmarks.lasting import PATHS, MovingWorld

        worlds = [MovingWorld("coupled3", path, s) for path in PATHS for s in SEEDS]
        for seed, world in enumerate(worlds):
            world.search(seed, drift=True)
        return float(np.mean([world.lost for world in worlds])) / 100

    def track_engine(self) -> float:
        return float(np.mean([self.runs.engine_run(20, seed) for seed in SEEDS]))
