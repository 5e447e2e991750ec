"""The best price under the model, and the price that is most worth trying (Eqs. P1 to P3)."""

import math

import numpy as np

from fastcab._demand.layout import DEVIATION, LEVEL, Costs, Exploration
from fastcab.kernels._compile import compiled, helper
from fastcab.kernels._types import Floats

from .counts import gamma_dispersion
from .terms import bounded_exp, curve, splines

_GRID = 64  # prices between the bounds; a parabola through the best three refines them
_NEAREST = 0.002  # in log price: the least move that is considered
_SPACING = 1.25  # each further move is longer by this factor
_LOGISTIC = math.sqrt(3) / math.pi  # the scale of a logistic distribution with variance 1
_SWEEPS = 100  # over the resources, at most
_BISECTIONS = 24  # for one resource's shadow price


@helper
def profit(price: float, demand: float, costs: Costs, unit: float, dispersion: float) -> float:
    """The long-run profit a period with well-chosen orders, for mean ``demand`` (Eq. P1)."""
    margin = (price - costs.unit) * demand
    if costs.holding == 0:
        return margin
    interval = max(math.sqrt(2 * costs.order / (costs.holding * demand)), 1.0)
    stake = max(price - costs.unit + costs.lost_sale, 1e-9 * costs.holding) / interval
    short = costs.holding / (stake + costs.holding)
    entropy = -short * math.log(short) - (1 - short) * math.log1p(-short)
    std = math.sqrt(unit * demand + dispersion * demand**2)
    mismatch = _LOGISTIC * std * (stake + costs.holding) * entropy
    return margin - mismatch - costs.order / interval - costs.holding * demand * (interval - 1) / 2


@compiled
def profits(prices: Floats, demand: Floats, costs: Floats, noise_terms: Floats) -> Floats:
    """`profit` at these prices and mean demands, ``[price, product]``."""
    found = np.empty_like(prices)
    for j in range(len(costs)):
        own = Costs(costs[j, 0], costs[j, 1], costs[j, 2], costs[j, 3])
        unit, dispersion = noise_terms[j]
        for row in range(len(prices)):
            found[row, j] = profit(prices[row, j], demand[row, j], own, unit, dispersion)
    return found


@helper
def _peak(values: Floats, low: float, high: float) -> float:
    """Where values on an even grid are highest, between the nodes."""
    top = int(values.argmax())
    middle = min(max(top, 1), len(values) - 2)
    bend = 2 * values[middle] - values[middle - 1] - values[middle + 1]
    place = middle + (values[middle + 1] - values[middle - 1]) / (2 * bend) if bend > 0 else top
    place = min(max(place, top - 1.0, 0.0), top + 1.0, len(values) - 1.0)
    return low + (high - low) * place / (len(values) - 1)


@helper
def _std_of_sum(covariance: Floats, places: tuple[int, ...], weights: tuple[float, ...]) -> float:
    """The standard deviation of a weighted sum of some of the states."""
    variance = 0.0
    for i in range(len(places)):
        for k in range(len(places)):
            variance += weights[i] * weights[k] * covariance[places[i], places[k]]
    return math.sqrt(max(variance, 0.0))


@helper
def _contrast_std(covariance: Floats, axis: Floats, x: float, best: float) -> float:
    """The standard deviation of the curve's difference between two log prices, or of the log mean at
    ``x`` if that is less. The rest is uncertainty about ``best``, which charging ``x`` would not settle.
    """
    i, i0, i1, i2 = splines(axis, x)
    k, k0, k1, k2 = splines(axis, best)
    contrast = _std_of_sum(
        covariance, (i, i + 1, i + 2, k, k + 1, k + 2), (i0, i1, i2, -k0, -k1, -k2)
    )
    own = _std_of_sum(covariance, (i, i + 1, i + 2, LEVEL, DEVIATION), (i0, i1, i2, 1.0, 1.0))
    return min(contrast, own)


@helper
def _upper_bound(std: float, quantile: float) -> float:
    """How far a log mean may lie above its own mean, if its exponential is gamma as in the filter.

    Prices that have sold nothing leave a wide belief, but its width is all on the low side.
    """
    dispersion = gamma_dispersion(std**2)
    offset = dispersion / 2 + dispersion**2 / 12  # the log of the mean, less the mean of the log
    # The cube root of a gamma variable is nearly normal.
    root = max(1 - dispersion / 9 + quantile * math.sqrt(dispersion) / 3, 1.0)
    return min(offset + 3 * math.log(root), quantile * std)


@compiled
def choose(
    mean: Floats,
    covariance: Floats,
    axes: Floats,
    baseline: Floats,
    log_bounds: Floats,
    costs: Floats,
    noise_terms: Floats,
    cost_std: Floats,
    exploration: Exploration,
) -> tuple[Floats, Floats]:
    """Each product's best log price, and its most promising log price (Eq. P2).

    ``noise_terms`` holds its demand's Poisson unit and dispersion. ``cost_std`` is the
    standard deviation of its unit cost.
    """
    best = np.empty(len(mean))
    target = np.empty(len(mean))
    values = np.empty(_GRID)
    for j in range(len(mean)):
        own = Costs(costs[j, 0], costs[j, 1], costs[j, 2], costs[j, 3])
        unit, dispersion = noise_terms[j]
        low, high = log_bounds[j]
        for node in range(_GRID):
            x = low + (high - low) * node / (_GRID - 1)
            sold = bounded_exp(baseline[j] + curve(mean[j], axes[j], x))
            values[node] = profit(math.exp(x), sold, own, unit, dispersion)
        best[j] = target[j] = _peak(values, low, high)
        demand = bounded_exp(baseline[j] + curve(mean[j], axes[j], best[j]))
        highest = profit(math.exp(best[j]), demand, own, unit, dispersion)
        for side in (-1.0, 1.0):
            x = best[j]
            move = _NEAREST
            # Demand does not rise with the price, whatever the spline's far end says.
            ceiling = demand if side > 0 else np.inf
            floor = math.log(demand) if side < 0 else -np.inf
            end = min(max(best[j] + side * exploration.reach, low), high)
            while x != end:
                x = best[j] + side * move if move < abs(end - best[j]) else end
                move *= _SPACING
                log_mean = max(baseline[j] + curve(mean[j], axes[j], x), floor)
                floor = log_mean if side < 0 else floor
                std = _contrast_std(covariance[j], axes[j], x, best[j])
                noise = unit / max(demand, bounded_exp(log_mean + std)) + dispersion
                test = exploration.least_test + exploration.test_length * noise / (std**2 + 1e-300)
                quantile = math.sqrt(exploration.weight * math.log1p(exploration.remaining / test))
                upper_demand = min(bounded_exp(log_mean + _upper_bound(std, quantile)), ceiling)
                ceiling = upper_demand if side > 0 else ceiling
                expected = profit(math.exp(x), bounded_exp(log_mean), own, unit, dispersion)
                upside = max(
                    profit(math.exp(x), upper_demand, own, unit, dispersion) - expected, 0.0
                )
                moved = bounded_exp(log_mean) - demand
                bound = expected + math.hypot(upside, quantile * cost_std[j] * moved)
                if bound > highest:
                    highest = bound
                    target[j] = x
    return best, target


@compiled
def shadow_prices(
    mean: Floats,
    axes: Floats,
    baseline: Floats,
    log_bounds: Floats,
    unit_costs: Floats,
    consumption: Floats,
    supply: Floats,
    shadow: Floats,
) -> None:
    """Solve the fluid problem's dual for ``shadow``, in place, one resource at a time (Eq. P3)."""
    demand = np.empty((len(mean), _GRID))
    revenue = np.empty_like(demand)
    for j in range(len(mean)):
        for node, x in enumerate(np.linspace(log_bounds[j, 0], log_bounds[j, 1], _GRID)):
            demand[j, node] = bounded_exp(baseline[j] + curve(mean[j], axes[j], x))
            revenue[j, node] = math.exp(x) * demand[j, node]
    values = np.empty(_GRID)
    for _ in range(_SWEEPS):
        settled = True
        for i in range(len(supply)):
            users = np.flatnonzero(consumption[i])
            if not len(users):
                continue
            before = shadow[i]
            shadow[i] = 0.0
            others = unit_costs[users] + (consumption[:, users].T * shadow).sum(axis=1)
            # Beyond this shadow price, none of its products is worth selling at any allowed price.
            most = (
                (np.exp(log_bounds[users, 1]) - np.minimum(others, 0.0)) / consumption[i, users]
            ).max()
            low = 0.0
            high = most
            for step in range(_BISECTIONS + 1):
                shadow[i] = (low + high) / 2 if step else 0.0
                load = 0.0
                for place, user in enumerate(users):
                    j = int(user)
                    cost = others[place] + consumption[i, j] * shadow[i]
                    for node in range(_GRID):
                        values[node] = revenue[j, node] - cost * demand[j, node]
                    x = _peak(values, log_bounds[j, 0], log_bounds[j, 1])
                    if math.exp(x) > cost:
                        load += consumption[i, j] * bounded_exp(
                            baseline[j] + curve(mean[j], axes[j], x)
                        )
                if load > supply[i]:
                    low = shadow[i]
                elif step:
                    high = shadow[i]
                else:
                    break
            settled &= abs(shadow[i] - before) <= 64 * most / 2**_BISECTIONS
        if settled:
            return
