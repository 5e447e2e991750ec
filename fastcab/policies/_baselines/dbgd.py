"""Dueling bandit gradient descent, for concave objectives. Its regret is O(T^(3/4)).

Yue and Joachims (2009), *Interactively Optimizing Information Retrieval Systems as a Dueling Bandits
Problem*, Algorithm 1. It uses only the sign of each answer.

The options ``delta=0.5`` and ``gamma=0.25`` are factors on the theorem's probe and step.
"""

from typing import NamedTuple

import numpy as np

from fastcab.kernels._compile import inlined as njit
from fastcab.kernels._types import Floats
from fastcab.policies._compiled import compiled

from ._sphere import draw_direction


class State(NamedTuple):
    point: Floats  # w
    direction: Floats  # u
    probe: float  # δ
    step: float  # γ


@njit
def start(dim: int, horizon: int, x0: Floats, delta: float = 0.5, gamma: float = 0.25) -> State:
    """The options are the factors in δ = delta √d T^(-1/4) and γ = gamma √(d/T), the theorem's rates."""
    if not (delta > 0 and gamma > 0):
        raise ValueError("delta and gamma must be positive")
    probe = delta * np.sqrt(dim) * horizon**-0.25
    return State(x0.copy(), np.empty(dim), probe, gamma * np.sqrt(dim / horizon))


@njit
def propose(state: State, a: Floats, b: Floats, rng: np.random.Generator) -> int:
    draw_direction(rng, state.direction)
    for axis in range(len(a)):
        a[axis] = state.point[axis]
        b[axis] = min(max(a[axis] + state.probe * state.direction[axis], 0.0), 1.0)
    return 1


@njit
def observe(state: State, a: Floats, b: Floats, n: int, y: float) -> None:
    step = state.step * (y > 0)
    for axis in range(len(a)):
        state.point[axis] = min(max(state.point[axis] + step * state.direction[axis], 0.0), 1.0)


@njit
def recommend(state: State) -> Floats:
    return state.point


METHOD = compiled(start, propose, observe, recommend, name="dbgd")
