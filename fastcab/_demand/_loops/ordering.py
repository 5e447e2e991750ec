"""How much to order, given the forecast (Eqs. O1 to O3). Quantities count in units of demand."""

import math

import numpy as np

from fastcab._demand.layout import DISPERSION, FACTOR, OWN_DISPERSION, SEEN, UNIT, Costs
from fastcab.kernels._compile import compiled, helper
from fastcab.kernels._types import Floats

from .counts import upper_tail
from .terms import bounded_exp

_SHARE, _MEAN, _DISPERSION = range(3)  # the columns of a mixture of negative binomials
_LEAST_NODES = 128  # of a grid of stock that is too large to count unit by unit
_MOST_NODES = 2048
_NEGLIGIBLE = 1e-5  # a chance of so much demand is taken for 0
_STEPS_A_PERIOD = 4  # of that grid, at least, in a period's mean demand
_EOQ_MARGIN = 1.5  # the grid reaches so many economic order quantities beyond a period's need
_DEMAND_CHANGE = 0.15  # either way, for the cost of more demand: about what a price can do to it
_NEWTON_STEPS = 30  # for the long-run profit of an (s, S) policy, at most


@compiled
def _beyond(mixture: Floats, level: float) -> tuple[float, float]:
    """P(D ≥ level), and E(D - level)⁺."""
    chance = 0.0
    shortfall = 0.0
    for share, mean, dispersion in mixture:
        log_tail, hazard = upper_tail(level, mean, dispersion) if level > 0 else (0.0, 0.0)
        tail = share * math.exp(log_tail)
        chance += tail
        shortfall += tail * (mean - level + hazard * (1 + dispersion * mean))
    return chance, shortfall


@helper
def _quantile(mixture: Floats, short: float) -> float:
    """The least whole level, from 1 up, that demand exceeds with a chance of at most ``short``."""
    low = 0.0
    high = np.ceil(1.5 * mixture[0, _MEAN])
    while _beyond(mixture, high + 1)[0] > short:
        low = high
        high *= 2
    while high - low > max(1.0, 1e-9 * high):
        middle = np.floor((low + high) / 2)
        if _beyond(mixture, middle + 1)[0] > short:
            low = middle
        else:
            high = middle
    return high


@helper
def _period(centre: float, variance: float, noise: Floats, kinds: Floats) -> Floats:
    """One period's demand, given the mean and variance of its log mean."""
    mixture = np.empty((len(kinds), 3))
    for kind in range(len(kinds)):
        own = max(kinds[kind, OWN_DISPERSION], noise[DISPERSION])
        mixture[kind, _SHARE] = noise[SEEN + kind] / noise[SEEN:].sum()
        mixture[kind, _MEAN] = (
            kinds[kind, FACTOR] * bounded_exp(centre + variance / 2) / noise[UNIT]
        )
        mixture[kind, _DISPERSION] = (1 + own) * math.exp(variance) - 1
    return mixture


@helper
def _moments(mixture: Floats) -> tuple[float, float]:
    first = 0.0
    second = 0.0
    for share, mean, dispersion in mixture:
        first += share * mean
        second += share * mean * (1 + (1 + dispersion) * mean)
    return first, max(second - first**2, 0.0)


@helper
def _need(centre: Floats, variance: Floats, supply: Floats, noise: Floats, kinds: Floats) -> Floats:
    """What sells until an order arrives, plus the demand in its first period (Eq. O1).

    ``supply`` is the stock on hand, and then what arrives in each period before that one.
    """
    left = 0.0
    left_variance = 0.0
    sold = 0.0
    exposure = 0.0  # how much more has sold if the log mean is higher by 1
    for period in range(len(centre) - 1):
        mean, demand_variance = _moments(_period(centre[period], variance[period], noise, kinds))
        stock = left + supply[period] / noise[UNIT]
        std = math.sqrt(left_variance + demand_variance + 2 * variance[0] * mean * exposure)
        z = (stock - mean) / std
        enough = math.erfc(-z / math.sqrt(2)) / 2
        density = math.exp(-z * z / 2) / math.sqrt(2 * math.pi)
        surplus = z * enough + density
        left = min(std * surplus, stock)
        left_variance = min(std**2 * max(z * surplus + enough - surplus**2, 0.0), stock**2)
        sold += stock - left
        exposure = enough * (exposure + mean)
    mixture = _period(centre[-1], variance[-1], noise, kinds)
    for row in mixture:
        mean = row[_MEAN]
        excess = row[_DISPERSION] * mean**2 + 2 * variance[0] * mean * exposure
        excess = max(excess + left_variance - sold, excess / 2)
        row[_MEAN] = mean + sold
        row[_DISPERSION] = excess / (mean + sold) ** 2
    return mixture


@helper
def _shifted(mixture: Floats, today: Floats, factor: float) -> Floats:
    """The mixture, if the part of it that is ``today``'s demand had so many times its mean."""
    shifted = mixture.copy()
    shifted[:, _MEAN] += (factor - 1) * today[:, _MEAN]
    return shifted


@helper
def _cost(need: Floats, level: float, holding: float, stake: float) -> tuple[float, float]:
    """A period's expected cost of what is left over and what is short, and the chance of a shortage."""
    chance, shortfall = _beyond(need, level)
    return holding * (level - _moments(need)[0] + shortfall) + stake * shortfall, chance


@helper
def _costs(need: Floats, step: float, size: int, holding: float, stake: float) -> Floats:
    """`_cost` on a grid of stock."""
    costs = np.empty(size)
    chance = 1.0
    for node in range(size):
        if chance > _NEGLIGIBLE:
            costs[node], chance = _cost(need, node * step, holding, stake)
        else:
            costs[node] = costs[node - 1] + holding * step
    return costs


@helper
def _chances(demand: Floats, step: float, size: int) -> Floats:
    """The chance that demand takes so many steps of that grid."""
    chances = np.zeros(size)
    tail = 1.0
    for node in range(size):
        beyond = _beyond(demand, (node + 0.5) * step + 0.5)[0]
        chances[node] = tail - beyond
        tail = beyond
        if tail < _NEGLIGIBLE:
            return chances[: node + 1]
    return chances


@helper
def _expect(values: Floats, chances: Floats, node: int, first: int) -> float:
    """E values[node - D] over D ≥ first. An empty shelf has the value 0."""
    total = 0.0
    for taken in range(first, min(len(chances), node)):
        total += chances[taken] * values[node - taken]
    return total


@helper
def _relative_values(cost: Floats, chances: Floats, order_cost: float) -> Floats:
    """What each stock is worth beyond ordering at once, under the best (s, S) policy (Eq. O3)."""
    values = np.zeros(len(cost))
    waits = np.zeros(len(cost))  # the expected periods until the next order
    moving = max(1 - chances[0], 1e-12)
    average = cost[1:].min() + order_cost
    for _ in range(_NEWTON_STEPS):
        for node in range(1, len(cost)):
            worth = (average - cost[node] + _expect(values, chances, node, 1)) / moving
            values[node] = max(worth, 0.0)
            waits[node] = (1 + _expect(waits, chances, node, 1)) / moving if worth > 0 else 0.0
        top = values.argmax()
        if values[top] <= order_cost * (1 + 1e-6):
            break
        average -= (values[top] - order_cost) / waits[top]
    return values


@helper
def _reorder(
    need: Floats,
    today: Floats,
    season: float,
    position: float,
    holding: float,
    stake: float,
    order_cost: float,
) -> tuple[bool, float, float]:
    """Whether to order now, up to what, and what one more unit of demand then costs (Eq. O3).

    An average period has ``season`` times the demand of ``today``.
    """
    mean = _moments(today)[0]
    top = _quantile(need, holding / (stake + holding)) + season * mean
    top += _EOQ_MARGIN * math.sqrt(2 * order_cost * season * mean / holding)
    fine = max(_LEAST_NODES, int(min(_STEPS_A_PERIOD * top / (season * mean), _MOST_NODES)))
    size = min(int(top) + 2, fine)
    step = max(top / (size - 1), 1.0)
    costs = _costs(_shifted(need, today, season), step, size, holding, stake)
    chances = _chances(_shifted(today, today, season), step, size)
    values = _relative_values(costs, chances, order_cost)
    if abs(season - 1) > 1e-9:
        costs = _costs(need, step, size, holding, stake)
        chances = _chances(today, step, size)
    worth = np.array([_expect(values, chances, node, 0) - costs[node] for node in range(size)])
    best = 1 + int(worth[1:].argmax())
    place = min(position / step, best)
    node = min(int(place), size - 2)
    present = worth[node] + (place - node) * (worth[node + 1] - worth[node])
    due = position < 1 or worth[best] - order_cost > present
    node = best if due else round(min(position / step, size - 1))
    marginal = 0.0
    for change in (-_DEMAND_CHANGE, _DEMAND_CHANGE):
        cost = _cost(_shifted(need, today, 1 + change), node * step, holding, stake)[0]
        chances = _chances(_shifted(today, today, 1 + change), step, size)
        marginal += (cost - _expect(values, chances, node, 0)) / (2 * change * mean)
    return due, np.rint(best * step), marginal


@compiled
def order(
    centre: Floats,
    variance: Floats,
    usual: Floats,
    supply: Floats,
    noise: Floats,
    kinds: Floats,
    prices: Floats,
    costs: Floats,
    packs: Floats,
    later: int,
) -> tuple[Floats, Floats, Floats]:
    """Each product's order, the level that it aims for, and the cost of one more unit of demand.

    ``centre`` and ``variance`` are the log mean's, ``[product, period]`` up to the order's arrival,
    and ``usual`` is an average period's. After that arrival, ``later`` periods are left.
    """
    orders = np.zeros(len(centre))
    levels = np.empty(len(centre))
    marginals = np.zeros(len(centre))
    for j in range(len(centre)):
        own = Costs(costs[j, 0], costs[j, 1], costs[j, 2], costs[j, 3])
        unit = noise[j, UNIT]
        holding = own.holding * unit
        stake = max(prices[j] - own.unit + own.lost_sale, 0.0) * unit
        position = supply[j].sum() / unit
        need = _need(centre[j], variance[j], supply[j], noise[j], kinds)
        level = _quantile(need, holding / (stake + holding))  # Eq. O2
        due = True
        if own.order:
            today = _period(centre[j, -1], variance[j, -1], noise[j], kinds)
            season = bounded_exp(usual[j]) / bounded_exp(centre[j, -1])
            due, upto, marginal = _reorder(need, today, season, position, holding, stake, own.order)
            marginals[j] = marginal / unit
            level = min(upto, level + np.ceil(later * season * _moments(today)[0]))
        levels[j] = level * unit
        if not due or level <= position:
            continue
        orders[j] = levels[j] - supply[j].sum()
        if packs[j]:
            fewer = np.floor(orders[j] / packs[j] + 1e-9)
            below = position + fewer * packs[j] / unit
            saved = _beyond(need, below)[1] - _beyond(need, below + packs[j] / unit)[1]
            another = below < 1 or (stake + holding) * saved > own.holding * packs[j]
            orders[j] = (fewer + another) * packs[j]
    return orders, levels, marginals
