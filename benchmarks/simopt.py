"""``python -m benchmarks.simopt``: two problems of SimOpt, beside that library's ASTRO-DF.

SimOpt, by Eckman, Henderson and Shashaani, is the package ``simoptlib``. It runs
faster with ``MRG32K3A_BACKEND=rust`` in the environment, and draws the same numbers.
"""

from collections.abc import Sequence

import numpy as np
from mrg32k3a.mrg32k3a import MRG32k3a
from simopt.directory import problem_directory, solver_directory
from simopt.experiment.run_solver import run_solver
from simopt.problem import Problem, Solution

import fastcab

from .report import Table, main

RUNS = 10
JUDGING = {"PARAMESTI-1": 20_000, "SAN-1": 5000}  # replications for each final point
JUDGING_STREAM = 0  # SimOpt keeps it apart from those of any run
FIRST_STREAM = 100  # for fastcab's runs; ASTRO-DF's begin at 3
FACTORS = 5, 100  # how far the box reaches from the start, in both directions


class Simulator:
    """Simulates one problem with fresh random numbers for each replication."""

    def __init__(self, problem: Problem, stream: int) -> None:
        self.problem = problem
        substreams = range(problem.model.n_rngs)
        self.generators = [MRG32k3a(s_ss_sss_index=[stream, k, 0]) for k in substreams]

    def reward(self, x: Sequence[float], replications: int) -> float:
        """The mean objective, with the sign that makes more better."""
        solution = Solution(tuple(np.asarray(x, float).tolist()), self.problem)
        solution.attach_rngs(self.generators, copy=False)
        self.problem.simulate(solution, replications)
        return self.problem.minmax[0] * float(solution.objectives_mean[0])

    def compare(self, a: np.ndarray, b: np.ndarray, n: int) -> float:
        return self.reward(b, n) - self.reward(a, n)


def _fastcab(problem: Problem, factor: float, seed: int) -> np.ndarray:
    start = np.array(problem.factors["initial_solution"], float)
    low = np.maximum(start / factor, problem.lower_bounds)
    high = np.minimum(start * factor, problem.upper_bounds)
    return fastcab.maximize(
        Simulator(problem, FIRST_STREAM + seed).compare,
        np.column_stack([low, high]),
        problem.factors["budget"] // 2,  # a period is two replications
        x0=start,
        aim="final",
        rng=seed,
    ).x


def _astro_df(problem: Problem) -> list[Sequence[float]]:
    steps, _ = run_solver(solver_directory["ASTRODF"](), problem, RUNS, n_jobs=1)
    return list(steps.groupby("mrep")["solution"].last())


def _shares_left(name: str) -> np.ndarray:
    """``[solver, run]``. All points are judged on the same random numbers."""
    problem = problem_directory[name]()

    def judge(x: Sequence[float]) -> float:
        return Simulator(problem, JUDGING_STREAM).reward(x, JUDGING[name])

    ends = [[_fastcab(problem, factor, seed) for seed in range(RUNS)] for factor in FACTORS]
    rewards = np.array([[judge(x) for x in points] for points in (*ends, _astro_df(problem))])
    best = judge(problem.optimal_solution) if problem.optimal_solution else rewards.max()
    return (best - rewards) / (best - judge(problem.factors["initial_solution"]))


def gaps() -> Table:
    """The share of the initial gap that remains on two problems of SimOpt (Eckman, Henderson and
    Shashaani) at their own budgets, as the mean and standard error of ten runs. The gap is to the
    known optimum, or for SAN-1 to the best of all runs. fastcab's box reaches 5 or 100 times the start.
    """
    yield ["problem", "narrow box", "wide box", "ASTRO-DF"]
    for name in JUDGING:
        shares = _shares_left(name)
        errors = shares.std(axis=1, ddof=1) / RUNS**0.5
        pairs = zip(shares.mean(axis=1), errors, strict=True)
        yield [name, *(f"{mean:.3f} ± {error:.3f}" for mean, error in pairs)]


if __name__ == "__main__":
    main(gaps)
