"""From a new algorithm to a figure and a LaTeX table: ``python new_algorithm.py [HORIZON [SEEDS]]``."""

import sys
from pathlib import Path

import numpy as np
from numba import njit

import fastcab


@njit
def start(dim: int, horizon: int, step: float = 0.05, probe: float = 0.1) -> tuple:
    return np.full(dim, 0.5), np.zeros(dim), np.zeros(1, np.int64), step, probe


@njit
def propose(state: tuple, a: np.ndarray, b: np.ndarray, rng: np.random.Generator) -> int:
    x, _, rounds, _, probe = state
    reach = probe / np.sqrt(np.sqrt(1 + rounds[0] / len(x)))
    for axis in range(len(x)):
        move = reach if axis == rounds[0] % len(x) else 0.0
        a[axis] = max(x[axis] - move, 0.0)
        b[axis] = min(x[axis] + move, 1.0)
    return 1


@njit
def observe(state: tuple, a: np.ndarray, b: np.ndarray, n: int, y: float) -> None:
    x, squares, rounds, step, _ = state
    axis = rounds[0] % len(x)
    slope = y / (b[axis] - a[axis])
    squares[axis] += slope**2
    x[axis] = min(max(x[axis] + step * slope / np.sqrt(squares[axis] + 1e-12), 0.0), 1.0)
    rounds[0] += 1


@njit
def recommend(state: tuple) -> np.ndarray:
    return state[0]


mine = fastcab.policies.compiled(start, propose, observe, recommend, name="mine")

horizon = float(sys.argv[1]) if len(sys.argv) > 1 else 1e7
seeds = int(sys.argv[2]) if len(sys.argv) > 2 else 10
problems = {
    "one peak": fastcab.problems.get("wendland1", peak=[0.8, 0.3, 0.7], noise=0.1),
    "two peaks": fastcab.problems.get("hills", peak=[0.8, 0.7], hill=[0.3, 0.35]),
}
baselines = ["dbgd", "kumagai", "spsa", "flaxman", "ucb", "zooming", "hct"]
table = fastcab.sweep(
    problems, horizon, [mine, "tournament", "proximal", "auto", *baselines], seeds
)

fastcab.plot.curves(table).savefig("new_algorithm.png")
Path("new_algorithm.tex").write_text(table.to_latex(), encoding="utf-8")
print(table.summary().to_markdown(["problem", "method", "regret"]))
print(table.paired("mine").to_markdown(["problem", "method", "ratio", "wins"]))
print(table.slopes().to_markdown(["problem", "method", "slope"]))
