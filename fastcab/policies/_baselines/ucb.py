"""Upper confidence bounds on a uniform grid, for Hölder objectives. Its regret is Õ(T^((α+d)/(2α+d))).

Kleinberg (2004), *Nearly Tight Bounds for the Continuum-Armed Bandit Problem*, the algorithm CAB1,
here with as many points on each of d axes. The horizon is known, so there is one phase, and the
finite-armed algorithm is UCB1 with the logarithm of that phase's length.

The option ``alpha=1`` is the Hölder exponent. ``grid=2`` and ``c=1/16`` are factors on the number
of points per axis and on the width of the bounds.
"""

from typing import NamedTuple

import numpy as np

from fastcab.kernels._compile import inlined as njit
from fastcab.kernels._types import Floats, Ints
from fastcab.policies._compiled import compiled

from ._heap import sift_down

_MOST_ARMS = 2**24  # which take half a gigabyte


class State(NamedTuple):
    pulls: Floats  # of each arm
    total: Floats  # of its values
    upper: Floats  # its index
    heap: Ints
    dim: int
    per_axis: int  # K
    width: float  # an arm's bound lies this over the root of its pulls above its mean


@njit
def start(
    dim: int, horizon: int, alpha: float = 1.0, grid: float = 2.0, c: float = 1 / 16
) -> State:
    """For n pulls, K = ⌈grid (n / ln n)^(1/(2α + d))⌉, and a bound's width is c √(2 ln n / pulls)."""
    if not (alpha > 0 and grid > 0 and c >= 0):
        raise ValueError("alpha and grid must be positive, and c not negative")
    log_pulls = np.log(2 * horizon)
    per_axis = np.ceil(grid * (2 * horizon / log_pulls) ** (1 / (2 * alpha + dim)))
    if per_axis**dim > _MOST_ARMS:
        raise ValueError("the grid would pass the limit of 2²⁴ arms; lower the option grid")
    arms = int(per_axis) ** dim
    statistics = np.zeros(arms), np.zeros(arms), np.full(arms, np.inf)
    return State(*statistics, np.arange(arms), dim, int(per_axis), c * np.sqrt(2 * log_pulls))


@njit
def propose(state: State, x: Floats, rng: np.random.Generator) -> int:
    _place(state.heap[0], state.per_axis, x)
    return 1


@njit
def observe(state: State, x: Floats, n: int, y: float) -> None:
    arm = state.heap[0]
    state.pulls[arm] += n
    state.total[arm] += n * y
    state.upper[arm] = state.total[arm] / state.pulls[arm] + state.width / np.sqrt(state.pulls[arm])
    sift_down(state.heap, len(state.heap), state.upper)


@njit
def recommend(state: State) -> Floats:
    """The arm that was pulled most."""
    x = np.empty(state.dim)
    _place(int(state.pulls.argmax()), state.per_axis, x)
    return x


@njit
def _place(arm: int, per_axis: int, x: Floats) -> None:
    """Arms are the centres of the grid's cells, with the first axis changing fastest."""
    for axis in range(len(x)):
        arm, step = divmod(arm, per_axis)
        x[axis] = (step + 0.5) / per_axis


METHOD = compiled(start, propose, observe, recommend, feedback="value", name="ucb")
