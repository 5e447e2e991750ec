"""What stock is worth to later periods, where an order has a fixed cost or a least size (Eq. O3).

Stock lies on a grid, and a step of time is the interval between two chances to order.
"""

import numpy as np

from fastcab.kernels._compile import helper
from fastcab.kernels._types import Floats

from .needs import beyond

NEGLIGIBLE = 1e-5  # a chance of so much demand is taken for 0
_SWEEPS = 40  # at most; each one looks a whole interval between two orders further ahead
_DAMPING = 0.7  # of a sweep's change, or orders of a fixed size could make the values oscillate
_TOLERANCE = 1e-4  # of a step's cost


@helper
def step_chances(demand: Floats, step: float, size: int) -> Floats:
    """The chance that demand takes so many steps of the grid."""
    chances = np.zeros(size)
    tail = 1.0
    for node in range(size):
        rest = beyond(demand, (node + 0.5) * step + 0.5)[0]
        chances[node] = tail - rest
        tail = rest
        if tail < NEGLIGIBLE:
            return chances[: node + 1]
    return chances


@helper
def expect(values: Floats, chances: Floats, node: int, first: int) -> float:
    """E values[node - D] over D ≥ first. An empty shelf has the value 0."""
    total = 0.0
    for taken in range(first, min(len(chances), node)):
        total += chances[taken] * values[node - taken]
    return total


@helper
def interpolate(values: Floats, place: float) -> float:
    """Between two nodes, and beyond the last as the last two go."""
    node = min(max(int(place), 0), len(values) - 2)
    return values[node] + (max(place, 0.0) - node) * (values[node + 1] - values[node])


@helper
def relative_values(
    cost: Floats,
    waste: Floats,
    waste_cost: float,
    chances: Floats,
    order_cost: float,
    least: int,
    highest: int,
) -> Floats:
    """What each stock is worth beyond an empty shelf, under the best policy.

    An order is of at least ``least`` nodes, and reaches at most to the node ``highest``. Of the stock that
    it makes, ``waste`` nodes will expire.
    """
    size = len(cost)
    values = np.zeros(size)
    ordering = np.zeros(size)  # the value of each stock if an order is placed
    carried = np.zeros(size)
    waits = np.zeros(size)  # the expected steps until the next order
    moving = max(1 - chances[0], 1e-12)
    average = min(min(cost[least : highest + 1]) + order_cost, cost[0])
    for _ in range(_SWEEPS):
        for node in range(1, size):
            later = expect(values, chances, node, 1)
            keeping = (average - cost[node] + later) / moving
            kept = keeping > ordering[node] or node + least > highest
            values[node] = keeping if kept else ordering[node]
            waits[node] = (1 + expect(waits, chances, node, 1)) / moving if kept else 0.0
            carried[node] = later + chances[0] * values[node]
        best = -np.inf
        top = highest
        worth = np.zeros(size)
        for node in range(highest, least - 1, -1):
            own = interpolate(carried, node - waste[node]) - waste_cost * waste[node]
            if own + average - cost[node] > best:
                best = own + average - cost[node]
                top = node
            worth[node - least] = best - order_cost
        # Newton's step for the average cost, which is never more than that of stocking nothing.
        improved = min(average - worth[0] / (1 + expect(waits, chances, top, 0)), cost[0])
        change = abs(improved - average)
        average = improved
        empty = worth[0] if average < cost[0] else 0.0
        for node in range(highest - least + 1):
            move = worth[node] - empty - ordering[node]
            ordering[node] += _DAMPING * move
            change = max(change, abs(move) if values[node] <= worth[node] - empty - move else 0.0)
        if change <= _TOLERANCE * average:
            break
    return values
