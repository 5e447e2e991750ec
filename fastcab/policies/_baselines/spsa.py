"""Simultaneous perturbation stochastic approximation.

Spall (1992), *Multivariate Stochastic Approximation Using a Simultaneous Perturbation Gradient
Approximation*. The paper proves convergence, and no bound on regret. Its probes cost
O(T^(1 - 2γ)) on a smooth top. The iterate is projected so that both probes stay in the cube.

The options are Spall's ``a=0.5``, ``c=1/32``, ``stability=16``, ``alpha=1`` and ``gamma=1/6``.
"""

from typing import NamedTuple

import numpy as np

from fastcab.kernels._compile import inlined as njit
from fastcab.kernels._types import Floats
from fastcab.policies._compiled import compiled


class State(NamedTuple):
    point: Floats  # θ
    signs: Floats  # Δ
    gains: Floats  # k, and then a_k / 2c_k
    a: float
    c: float
    stability: float  # A
    alpha: float
    gamma: float


@njit
def start(
    dim: int,
    horizon: int,
    x0: Floats,
    a: float = 0.5,
    c: float = 1 / 32,
    stability: float = 16.0,
    alpha: float = 1.0,
    gamma: float = 1 / 6,
) -> State:
    """The gains are a_k = a / (k + stability)^alpha and c_k = c / k^gamma, for k from 1."""
    if not (a > 0 and c > 0 and stability >= 0 and alpha >= 0 and gamma >= 0):
        raise ValueError("a and c must be positive, and stability, alpha and gamma not negative")
    return State(x0.copy(), np.empty(dim), np.zeros(2), a, c, stability, alpha, gamma)


@njit
def propose(state: State, a: Floats, b: Floats, rng: np.random.Generator) -> int:
    k = state.gains[0] + 1
    probe = min(state.c * k**-state.gamma, 0.5)
    state.gains[0] = k
    state.gains[1] = state.a * (k + state.stability) ** -state.alpha / (2 * probe)
    for axis in range(len(a)):
        state.signs[axis] = 1.0 if rng.random() < 0.5 else -1.0
        state.point[axis] = min(max(state.point[axis], probe), 1 - probe)
        a[axis] = state.point[axis] - probe * state.signs[axis]
        b[axis] = state.point[axis] + probe * state.signs[axis]
    return 1


@njit
def observe(state: State, a: Floats, b: Floats, n: int, y: float) -> None:
    for axis in range(len(a)):
        moved = state.point[axis] + state.gains[1] * y * state.signs[axis]
        state.point[axis] = min(max(moved, 0.0), 1.0)


@njit
def recommend(state: State) -> Floats:
    return state.point


METHOD = compiled(start, propose, observe, recommend, name="spsa")
