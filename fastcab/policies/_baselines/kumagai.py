"""Noisy comparison-based stochastic mirror descent, for strongly concave objectives: O(√(T log T)).

Kumagai (2017), *Regret Analysis for Continuous Dueling Bandit*, Algorithm 1. It uses only the sign of
each answer. The barrier is the cube's, R(a) = -Σ ln aᵢ + ln(1 - aᵢ), and the origin is the cube's
centre. So the regulariser is separable, and its gradient is inverted one axis at a time.

The option ``eta=2`` is a factor on the theorem's learning rate. The other options are the
regulariser's weights, ``lam=8`` and ``mu=2``.
"""

from typing import NamedTuple

import numpy as np

from fastcab.kernels._compile import inlined as njit
from fastcab.kernels._types import Floats
from fastcab.policies._compiled import compiled

from ._sphere import draw_direction

_NEWTON_STEPS = 100  # at most; two or three are usual


class State(NamedTuple):
    point: Floats  # a
    gradient: Floats  # ĝ, if the probe loses
    weight: Floats  # [ληt + 2μ]: the curvature of the regulariser's quadratic terms
    rate: float  # η
    growth: float  # λη


@njit
def start(dim: int, horizon: int, eta: float = 2.0, lam: float = 8.0, mu: float = 2.0) -> State:
    """The learning rate is η = eta √(ln T / T) / d, the theorem's rate. ``lam`` is λ, and ``mu`` is μ."""
    if not (eta > 0 and lam >= 0 and mu >= 0):
        raise ValueError("eta must be positive, and lam and mu not negative")
    rate = eta * np.sqrt(np.log(horizon + 1) / horizon) / dim
    return State(np.full(dim, 0.5), np.empty(dim), np.full(1, 2 * mu), rate, lam * rate)


@njit
def propose(state: State, a: Floats, b: Floats, rng: np.random.Generator) -> int:
    state.weight[0] += state.growth
    draw_direction(rng, state.gradient)
    for axis in range(len(a)):
        x = state.point[axis]
        root = np.sqrt(1 / x**2 + 1 / (1 - x) ** 2 + state.weight[0])  # of the Hessian
        a[axis] = x
        b[axis] = x + state.gradient[axis] / root
        state.gradient[axis] *= len(a) * root
    return 1


@njit
def observe(state: State, a: Floats, b: Floats, n: int, y: float) -> None:
    if y > 0:
        return
    for axis in range(len(a)):
        change = -state.rate * state.gradient[axis]
        state.point[axis] = _mirror_step(state.point[axis], state.weight[0], change)


@njit
def _mirror_step(x: float, weight: float, change: float) -> float:
    """The point at which the regulariser's derivative is higher by ``change`` than at x."""
    target = 1 / (1 - x) - 1 / x + weight * x + change
    for _ in range(_NEWTON_STEPS):
        below = 1 / x
        above = 1 / (1 - x)
        step = (target - (above - below + weight * x)) / (above**2 + below**2 + weight)
        x = min(max(x + step, x / 2), (1 + x) / 2)
        if abs(step) * max(below, above) < 1e-7:  # the error that is left is about its square
            break
    return x


@njit
def recommend(state: State) -> Floats:
    return state.point


METHOD = compiled(start, propose, observe, recommend, name="kumagai")
