"""From a forecast to prices and orders.

**P1. Profit.** With unit cost ``c``, holding cost ``h``, lost-sale cost ``b`` and order cost ``K``,
an order is placed every ``τ`` periods::

    τ = max(√(2K/(hμ)), 1)        u = (p − c + b)/τ
    π(p, μ) = (p − c)μ − K/τ − hμ(τ − 1)/2 − 0.55 σ (u + h) H(h/(u + h))

The last term is the newsvendor cost under logistic noise. In it, ``σ`` is the standard deviation of
demand until the delivery after next, and ``H`` is the binary entropy. If stock expires before the
next order, ``h`` includes ``c``. The margin that a sold unit takes from other products, which
follows from ``γ`` and the product's own elasticity, is added to ``c``. The best price ``x*``
maximises ``π``.

**P2. The target** is the price with the highest upper confidence bound on ``π``, within a distance
of ``x*`` that grows by ``1/REACH_PERIODS`` per period. Let ``d`` be the standard deviation of
``g(x) − g(x*)``, or that of ``η`` at ``x`` if it is smaller, since charging a well-known price
teaches nothing. With ``R`` periods remaining, the bound is that of a gamma distribution at the
normal quantile::

    √(EXPLORATION × ln(1 + R/N))        N = LEAST_TEST + TEST_LENGTH × (1/μ + a)/d²

``N`` is how long a test of that price would take. A distant, little-known price therefore gets a
wide bound if the horizon is long, and a nearby one is left alone once a test could no longer pay
for itself. No bound allows demand to rise with the price.

**P3. A network** has no inventory costs. Its unit costs are the shadow prices ``λ ≥ 0`` that solve
the dual of the fluid problem for the remaining stock ``S``. They are recomputed for each offer::

    min over λ of   λᵀS/R + Σⱼ max over p of (p − (Aᵀλ)ⱼ)⁺ μⱼ(p)

**P4. The price charged** alternates between the target and its mirror image around ``x*``. Each
turn lasts ``hold`` periods, and a coin decides the order within each pair of turns, so that drift
cannot be mistaken for an effect of price. If the two prices are more than ``max_change`` apart, the
mirror image moves toward the target. A price between two allowed steps is rounded up or down at
random.

**O1. Requirements.** An order arrives after ``L`` periods, and must cover the ``R`` periods until
the next one can arrive. ``Xₖ`` is the amount sold or expired from now until the end of the ``k``-th
of those periods. Up to the arrival it is propagated by its first two moments, with unmet demand
lost and the oldest stock sold first. The variance of ``η`` counts up to ``MOST_VARIANCE``.

**O2. The cost** of raising the stock on hand and on order to ``y``, with a shelf life of ``m``,
is::

    C(y) = h′ Σₖ E(y − Xₖ)⁺ + (p − c + b) E(X_R − y)⁺ + c · min(WASTE · τ/m, 1) · E(y − Xₘ)⁺
    h′ = h (1 + L/τ)/(1 + (1 − PERSISTING_SURPLUS) L/τ)

An order lasts for ``τ`` periods. ``h′`` exceeds ``h`` because a surplus is held until later orders
can offset it. The manager places the cheapest order that the packs, the minimum and the shelf
allow, which may be none. The shelf must have room even if demand until the arrival is four standard
deviations below its mean.

**O3. With an order cost or a minimum order,** the value ``V`` of the leftover stock is added to
that cost. ``V`` and the average cost ``ρ`` solve these equations over the allowed orders, by
Newton's method in ``ρ``::

    W(y) = ρ − C(y) + E V(y − D)
    V(x) = max(W(x), max over y of W(y) − K)        V(0) = 0

**O4. The price responds to the stock.** With an order cost and no ``hold``, ``x*`` is recomputed
with the unit cost raised by the effect of one more unit of demand on that sum. The price is
therefore lowest just after a delivery.

**O5. Probing.** Without stock nothing is learned, and the uncertainty grows. A product that is not
worth stocking gets a small order once that would pay off at ``PROBING`` standard deviations above
its mean, or after a run of stock-outs whose probability was below ``REFUTING``.
"""

import math
from typing import NamedTuple

import numpy as np

from fastcab.kernels._types import Floats, Ints

from . import tuning
from .backend import kernels
from .forecast import Forecast
from .layout import HOLDING_COST, LOG_MEANS, ORDER_COST, UNIT_COST, Exploration, Supply, Terms
from .periods import Periods

NO_EXPLORATION = Exploration(0.0, 0.0, 0.0, 0.0, 0.0)


class Prices(NamedTuple):
    """In logarithms: each product's best price, and the one that is most worth trying."""

    best: Floats
    target: Floats


class Orders(NamedTuple):
    """Of each product."""

    quantity: Floats
    level: Floats  # that it aims for, stock on order included
    marginal: Floats  # with an order cost: what one more unit of demand would now cost


def exploration_at(told: int, remaining: int) -> Exploration:
    """How boldly to look for a better price, after so many periods and with so many left."""
    reach = math.log1p(tuning.MAX_CHANGE) / 2 + told / tuning.REACH_PERIODS
    return Exploration(
        reach, float(remaining), tuning.EXPLORATION, tuning.LEAST_TEST, tuning.TEST_LENGTH
    )


def with_cannibalisation(
    forecast: Forecast, baseline: Floats, log_prices: Floats, costs: Floats
) -> tuple[Floats, Floats]:
    """The costs, with what a unit takes from other products added to its own, and the std of that."""
    if not forecast.design.coupled:
        return costs, np.zeros(len(costs))
    demand = np.exp(baseline + forecast.curve(log_prices))
    taken, cost_std = forecast.cannibalisation(
        log_prices, demand, (np.exp(log_prices) - costs[:, UNIT_COST]).clip(0)
    )
    return np.column_stack([costs[:, UNIT_COST] + taken, costs[:, HOLDING_COST:]]), cost_std


def shop_prices(
    forecast: Forecast,
    log_bounds: Floats,
    costs: Floats,
    noise_terms: Floats,
    last: Floats,
    exploration: Exploration,
) -> Prices:
    """Each product responds in turn to the others, beginning at the ``last`` log prices."""
    model = forecast.model
    best = last
    for _ in range(tuning.RESPONSES if model.design.coupled else 1):
        baseline = forecast.baseline(best)
        full, cost_std = with_cannibalisation(forecast, baseline, best, costs)
        belief = forecast.mean, forecast.covariance, model.beliefs.axis, baseline
        best, target = kernels().choose(
            *belief, log_bounds, full, noise_terms, cost_std, exploration
        )
    return Prices(best, target)


def network_prices(
    forecast: Forecast,
    log_bounds: Floats,
    consumption: Floats,
    stock: Floats,
    remaining: int,
    last: Floats,
    shadow: Floats,
    exploration: Exploration,
) -> Prices:
    """The prices at which the ``stock`` lasts for the ``remaining`` periods. ``shadow`` is updated."""
    model = forecast.model
    on_sale = (consumption <= stock[:, None]).all(axis=0)
    usage = consumption * on_sale
    costs = np.zeros((len(last), 4))
    best = last
    for _ in range(tuning.RESPONSES if model.design.coupled else 1):
        baseline = forecast.baseline(best, remaining)
        # Without sales, no margin.
        costs[:, UNIT_COST] = np.where(on_sale, shadow @ usage, np.exp(best))
        full, cost_std = with_cannibalisation(forecast, baseline, best, costs)
        taken = full[:, UNIT_COST] - costs[:, UNIT_COST]
        axis = model.beliefs.axis
        kernels().shadow_prices(
            forecast.mean, axis, baseline, log_bounds, taken, usage, stock / remaining, shadow
        )
        costs[:, UNIT_COST] = shadow @ usage + taken
        belief = forecast.mean, forecast.covariance, axis, baseline
        best, target = kernels().choose(
            *belief, log_bounds, costs, forecast.noise_terms, cost_std, exploration
        )
        best = np.where(on_sale, best, log_bounds[:, 1])
    return Prices(best, np.where(on_sale, target, best))


def trial(prices: Prices, longest: Floats | float, seed: int, turn: int) -> tuple[Floats, Floats]:
    """The log prices to charge now, and the middle of the two that take turns (Eq. P4).

    One is the target. The other mirrors it about the best price, if a move of ``longest`` gets there.
    """
    gap = prices.target - prices.best
    reach = np.clip(gap, -longest / 2, longest / 2)
    middle = prices.target - reach
    heads = np.random.default_rng([seed, turn // 2]).random(len(gap)) < 0.5
    return middle + np.where(heads == turn % 2, 1, -1) * np.abs(reach), middle


def orders(
    forecast: Forecast,
    coming: Periods,
    costs: Floats,
    terms: Terms,
    supply: Supply,
    later: Ints,
    sell_outs: Floats | float = 0.0,
) -> Orders:
    """What to order, at the ``coming`` prices. After its arrival, ``later`` periods are left.

    Without stock nothing is learned. So where none would be kept, a small order is still placed if it
    would pay at an upper bound on demand, or after a run of ``sell_outs`` that refutes the model (Eq. O5).
    """
    model = forecast.model
    centre, variance = forecast.outlook(coming)
    arrival = terms.lead_time, np.arange(len(centre))
    prices = coming.prices[arrival]
    usual = forecast.usual(forecast.design.log_prices(coming.chosen[arrival]))
    counted = np.minimum(variance, tuning.MOST_VARIANCE)
    noise = model.beliefs.noise
    kinds = model.dynamics.kinds
    found = Orders(
        *kernels().order(centre, counted, usual, noise, kinds, prices, costs, terms, supply, later)
    )
    if not (empty := (found.quantity == 0) & (supply.arrived[:, -1] == 0)).any():
        return found
    # The belief about a mean is a gamma distribution, as in Eq. D4.
    dispersion = np.sqrt(1 + 2 * variance[empty]) - 1
    rise = dispersion / 2 + np.log1p(tuning.PROBING * np.sqrt(dispersion))
    own = Terms(*(column[empty] for column in terms))
    hoped = centre[empty] + rise, counted[empty], usual[empty] + rise[:, 0], noise[empty], kinds
    stock = Supply(*(column[empty] for column in supply))
    wanted = kernels().order(*hoped, prices[empty], costs[empty], own, stock, later[empty])[0]
    mean = np.exp(usual.clip(*LOG_MEANS))
    refuted = ((-np.expm1(-mean)) ** sell_outs < tuning.REFUTING)[empty]
    economic = np.sqrt(2 * costs[:, ORDER_COST] * mean / costs[:, HOLDING_COST])[empty]
    least = least_orders(own.pack, np.maximum(own.minimum, np.minimum(own.room, 1.0)))
    worthwhile = least_orders(own.pack, np.maximum(least, np.floor(economic)))
    found.quantity[empty] = np.maximum(np.minimum(wanted, worthwhile), refuted * least)
    return found


def least_orders(pack: Floats, minimum: Floats) -> Floats:
    """The smallest that the terms allow; 0 where they allow any."""
    packs = np.maximum(np.ceil(minimum / np.where(pack > 0, pack, 1) - 1e-9), 1)
    return np.where(pack > 0, pack * packs, minimum)


def levels(
    forecast: Forecast, coming: Periods, costs: Floats, terms: Terms, periods: int, later: Ints
) -> Floats:
    """Those to order up to, if the stock on hand and on order meets just the expected demand."""
    expected = forecast.expected(*forecast.outlook(coming))
    before = np.arange(coming.length) < terms.lead_time[:, None]
    arrived = (np.ceil(expected) * before).sum(axis=1)[:, None].repeat(periods, axis=1)
    return orders(forecast, coming, costs, terms, Supply(arrived, 0 * arrived), later).level


def middle(bounds: Floats, unit_cost: Floats | float) -> Floats:
    """Where to begin without a present price: the geometric middle of the range above the cost."""
    low, high = bounds.T
    return np.sqrt(np.maximum(np.maximum(low, unit_cost), tuning.LOWEST_START * high) * high).clip(
        low, high
    )


def elasticity(margins: Floats) -> Floats:
    """The elasticity at which a price with this share of margin is the best (Lerner's rule)."""
    return 1 / margins.clip(1 / tuning.ELASTICITIES[1], 1 / tuning.ELASTICITIES[0])


def in_bounds(log_prices: Floats, bounds: Floats) -> Floats:
    """Prices, of which one on a bound is exactly that bound."""
    prices = np.exp(log_prices).clip(*bounds.T)
    for bound in bounds.T:
        prices = np.where(np.abs(prices - bound) < 1e-12 * bound, bound, prices)
    return prices
