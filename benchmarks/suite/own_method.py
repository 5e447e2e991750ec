"""A user's compiled method that decides every period, beside a bare njit loop with its arithmetic."""

import numba
import numpy as np

import fastcab

NOISE = 0.1
PEAK = 0.25  # on each axis, as in the problem "quadratic"


@numba.njit
def objective(x: np.ndarray) -> float:
    total = 0.0
    for axis in range(len(x)):
        total += (x[axis] - PEAK) ** 2
    return 1 - total / 2


@numba.njit
def start(dim: int, horizon: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    return np.full(dim, 0.5), np.empty(dim), np.array([horizon**-0.25, horizon**-0.5])


@numba.njit
def propose(state: tuple, a: np.ndarray, b: np.ndarray, rng: np.random.Generator) -> int:
    x, direction, sizes = state
    for axis in range(len(x)):
        direction[axis] = rng.standard_normal()
        a[axis] = x[axis]
        b[axis] = min(max(x[axis] + sizes[0] * direction[axis], 0.0), 1.0)
    return 1


@numba.njit
def observe(state: tuple, a: np.ndarray, b: np.ndarray, n: int, y: float) -> None:
    x, direction, sizes = state
    for axis in range(len(x)):
        x[axis] = min(max(x[axis] + sizes[1] * y * direction[axis], 0.0), 1.0)


@numba.njit
def recommend(state: tuple) -> np.ndarray:
    return state[0]


@numba.njit
def bare_loop(dim: int, horizon: int, normal: bool, rng: np.random.Generator) -> float:
    """The same method, objective, noise and regret, written out in one function."""
    x = np.full(dim, 0.5)
    b = np.empty(dim)
    direction = np.empty(dim)
    probe = horizon**-0.25
    step = horizon**-0.5
    regret = 0.0
    for _ in range(horizon):
        for axis in range(dim):
            direction[axis] = rng.standard_normal()
            b[axis] = min(max(x[axis] + probe * direction[axis], 0.0), 1.0)
        first = objective(x)
        second = objective(b)
        noise = rng.standard_normal() if normal else 6**0.5 * (rng.random() - rng.random())
        y = second - first + NOISE * noise
        regret += 2 - first - second
        for axis in range(dim):
            x[axis] = min(max(x[axis] + step * y * direction[axis], 0.0), 1.0)
    return regret


def method() -> object:
    if not hasattr(fastcab.policies, "compiled"):
        raise NotImplementedError  # which asv takes as a skip
    return fastcab.policies.compiled(start, propose, observe, recommend)


def problem(dim: int, feedback: str, built_in: bool) -> fastcab.problems.Problem:
    if built_in:
        return fastcab.problems.get("quadratic", dim=dim, noise=NOISE, feedback=feedback)
    bounds = [(0, 1)] * dim
    return fastcab.problems.Problem(objective, bounds, optimum=1, noise=NOISE, feedback=feedback)
