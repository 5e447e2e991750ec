"""How much to order, under the supplier's terms (Eqs. O2 to O4). Quantities count in units of demand."""

import math

import numpy as np

from fastcab._demand.layout import UNIT, Costs, Supply, Terms
from fastcab._demand.tuning import PERSISTING_SURPLUS, WASTE
from fastcab.kernels._compile import compiled, helper
from fastcab.kernels._types import Floats, Ints

from .needs import MEAN, SHIFT, beyond, least_level, moments, most_left, outflows
from .reordering import NEGLIGIBLE, expect, interpolate, relative_values, step_chances
from .terms import bounded_exp

_LEAST_NODES = 128  # of a grid of stock that is too large to count unit by unit
_MOST_NODES = 2048
_STEPS_A_PERIOD = 4  # of that grid, at least, in the mean demand between two chances to order
_EOQ_MARGIN = 1.5  # the grid reaches so many economic order quantities beyond a period's need
_DEMAND_CHANGE = 0.15  # either way, for the cost of more demand: about what a price can do to it


@helper
def _cost(needs: Floats, surplus: Floats, shortage: Floats, level: float) -> tuple[float, float]:
    """The expected cost of what is left over and what is short, and the highest chance of a shortage."""
    total = 0.0
    chance = 0.0
    for row in range(len(needs)):
        chance, shortfall = beyond(needs[row], level)
        total += surplus[row] * (level - moments(needs[row])[0] + shortfall)
        total += shortage[row] * shortfall
    return total, chance


@helper
def _costs(needs: Floats, surplus: Floats, shortage: Floats, levels: Floats) -> Floats:
    """`_cost` on a grid of stock."""
    costs = np.empty(len(levels))
    chance = 1.0
    for node in range(len(levels)):
        if chance > NEGLIGIBLE:
            costs[node], chance = _cost(needs, surplus, shortage, levels[node])
        else:
            costs[node] = costs[node - 1] + sum(surplus) * (levels[node] - levels[node - 1])
    return costs


@helper
def _scaled(needs: Floats, covered: Floats, factor: float) -> Floats:
    """The needs, if the demand of the periods that they cover had so many times its mean."""
    scaled = needs.copy()
    for row in range(len(needs)):
        for kind in range(len(covered)):
            added = (factor - 1) * covered[kind, MEAN] * (row + 1) / len(needs)
            scaled[row, kind, MEAN] = max(needs[row, kind, MEAN] + added, 1e-9)
    return scaled


@helper
def _demand_steps(covered: Floats, factor: float, levels: Floats) -> Floats:
    demand = _scaled(covered.reshape((1, *covered.shape)), covered, factor)[0]
    return step_chances(demand, levels[1] - levels[0], len(levels))


@helper
def _look_ahead(
    needs: Floats,
    surplus: Floats,
    shortage: Floats,
    covered: Floats,
    cover: int,
    season: float,
    position: float,
    least: float,
    most: float,
    order_cost: float,
) -> tuple[Floats, Floats, Floats, float]:
    """A grid of stock, its relative values, what each level carries to later periods, and the best level.

    Later intervals have ``season`` times the demand that is now ``covered`` (Eq. O3).
    """
    mean = season * moments(covered)[0]
    bottom = np.floor(needs[0, 0, SHIFT])
    reach = least_level(needs[:cover], surplus[:cover], shortage[:cover]) - bottom + mean + least
    reach += _EOQ_MARGIN * math.sqrt(2 * order_cost * mean / sum(surplus[:cover]))
    fine = max(_LEAST_NODES, int(min(_STEPS_A_PERIOD * reach / mean, _MOST_NODES)))
    size = min(int(reach) + 2, fine)
    step = max(reach / (size - 1), 1.0)
    levels = bottom + step * np.arange(size)
    waste = np.zeros(size)
    waste_cost = 0.0
    if len(needs) > cover:
        waste = _costs(needs[cover:], np.ones(1), np.zeros(1), levels) / step
        waste_cost = surplus[cover] * step
    fewest = min(max(round(least / step), 1), size - 1)
    highest = max(int(min((position + most - bottom) / step, size - 1)), fewest)
    costs = _costs(
        _scaled(needs[:cover], covered, season), surplus[:cover], shortage[:cover], levels
    )
    chances = _demand_steps(covered, season, levels)
    values = relative_values(costs, waste, waste_cost, chances, order_cost, fewest, highest)
    if abs(season - 1) > 1e-9:
        costs = _costs(needs[:cover], surplus[:cover], shortage[:cover], levels)
        chances = _demand_steps(covered, 1.0, levels)
    kept = np.empty(size)
    carried = np.empty(size)
    best = -np.inf
    target = position + least
    for node in range(size):
        kept[node] = expect(values, chances, node, 0)
    for node in range(size):
        carried[node] = interpolate(kept, node - waste[node])
        worth = carried[node] - costs[node] - waste_cost * waste[node]
        if worth > best and position + least <= levels[node] <= position + most:
            best = worth
            target = np.rint(levels[node])
    return levels, values, carried, target


@helper
def _marginal(
    needs: Floats,
    surplus: Floats,
    shortage: Floats,
    covered: Floats,
    levels: Floats,
    values: Floats,
    level: float,
) -> float:
    """What one more unit of demand costs at this level (Eq. O4)."""
    node = min(max(round((level - levels[0]) / (levels[1] - levels[0])), 0), len(levels) - 1)
    marginal = 0.0
    for change in (-_DEMAND_CHANGE, _DEMAND_CHANGE):
        cost = _cost(_scaled(needs, covered, 1 + change), surplus, shortage, levels[node])[0]
        later = expect(values, _demand_steps(covered, 1 + change, levels), node, 0)
        marginal += (cost - later) / (2 * change * moments(covered)[0])
    return marginal


@helper
def _unit_costs(
    rows: int, cover: int, life: int, lead_time: int, lasts: float, price: float, own: Costs
) -> tuple[Floats, Floats]:
    """For each need, the cost of a unit beyond it and of a unit short of it (Eq. O2).

    An order ``lasts`` for about so many periods.
    """
    surplus = np.empty(rows)
    shortage = np.zeros(rows)
    blind = lead_time / lasts  # the orders that are placed before a surplus shows
    surplus[:cover].fill(own.holding * (1 + blind) / (1 + (1 - PERSISTING_SURPLUS) * blind))
    shortage[cover - 1] = max(price - own.unit + own.lost_sale, 0.0)
    if life:
        surplus[-1] = surplus[-1] if rows == cover else 0.0
        surplus[-1] += own.unit * min(WASTE * lasts / life, 1.0)
    return surplus, shortage


@compiled
def order(
    centre: Floats,
    variance: Floats,
    usual: Floats,
    noise: Floats,
    kinds: Floats,
    prices: Floats,
    costs: Floats,
    terms: Terms,
    supply: Supply,
    later: Ints,
) -> tuple[Floats, Floats, Floats]:
    """Each product's order, the level that it aims for, and the cost of one more unit of demand.

    ``centre`` and ``variance`` are the log mean's, ``[product, period]`` from now on, and ``usual`` is an
    average period's. After the order's arrival, ``later`` periods are left.
    """
    orders = np.zeros(len(centre))
    targets = np.empty(len(centre))
    marginals = np.zeros(len(centre))
    for j in range(len(centre)):
        unit = noise[j, UNIT]
        own = Costs(costs[j, 0] * unit, costs[j, 1] * unit, costs[j, 2] * unit, costs[j, 3])
        lead_time = terms.lead_time[j]
        life = terms.shelf_life[j]
        cover = min(terms.cover[j], life) if life else terms.cover[j]
        coming = centre[j], variance[j]
        stock = supply.arrived[j], supply.expired[j]
        needs, covered = outflows(
            *coming, usual[j], *stock, lead_time, cover, life, noise[j], kinds
        )
        position = supply.arrived[j, lead_time + cover - 1] / unit

        pack = terms.pack[j] / unit if terms.pack[j] else 1.0
        least = pack * max(np.ceil(terms.minimum[j] / unit / pack - 1e-9), 1.0)
        most = np.inf
        if terms.room[j] < np.inf:
            arriving = position - supply.arrived[j, lead_time] / unit
            free = terms.room[j] / unit - most_left(*coming, *stock, lead_time, noise[j], kinds)
            most = pack * np.floor((free - arriving) / pack + 1e-9)

        mean = bounded_exp(usual[j]) / unit
        lasts = max(cover, least / mean, math.sqrt(2 * own.order / (own.holding * mean)))
        surplus, shortage = _unit_costs(
            len(needs), cover, life, lead_time, lasts, prices[j] * unit, own
        )
        target = least_level(needs, surplus, shortage)
        levels = np.arange(2.0)
        values = carried = np.zeros(2)
        looks_ahead = (own.order > 0 or least > pack) and life != cover and most >= least
        if looks_ahead:
            ordinary = 0.0
            for period in range(lead_time, lead_time + cover):
                ordinary += bounded_exp(centre[j, period]) / unit
            season = mean * terms.usual_cover[j] / ordinary
            stocks = position, least, most
            levels, values, carried, best = _look_ahead(
                needs, surplus, shortage, covered, cover, season, *stocks, own.order
            )
            target = min(best, target + np.ceil(later[j] * mean))
        targets[j] = min(target, position + max(most, 0.0)) * unit

        wanted = (target - position) / pack
        fewer = pack * np.floor(wanted + 1e-9) if terms.pack[j] else wanted
        more = pack * np.ceil(wanted - 1e-9) if terms.pack[j] else wanted
        if wanted > 0 and most >= least:
            orders[j] = min(max(fewer, least if terms.minimum[j] else 0.0), most)
        if wanted > 0 and most >= least and (terms.pack[j] or terms.minimum[j] or own.order):
            lowest = np.inf
            for amount in (0.0, min(max(fewer, least), most), min(max(more, least), most)):
                level = position + amount
                cost = _cost(needs, surplus, shortage, level)[0] + own.order * (amount > 0)
                cost -= interpolate(carried, (level - levels[0]) / (levels[1] - levels[0]))
                if cost < lowest:
                    lowest = cost
                    orders[j] = amount
        if looks_ahead and own.order:
            level = position + orders[j]
            weights = surplus[:cover], shortage[:cover]
            marginals[j] = _marginal(needs[:cover], *weights, covered, levels, values, level) / unit
        orders[j] *= unit
    return orders, targets, marginals
