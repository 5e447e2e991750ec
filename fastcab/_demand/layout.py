"""The arrays that the kernels take, and the limits that a loop and its twin must agree on."""

from typing import NamedTuple

from fastcab.kernels._types import Floats, Ints

# A product's state: its level, a passing deviation from it, the coefficients of its price curve,
# and then those of the design matrix's other columns.
LEVEL, DEVIATION, CURVE = range(3)
SEGMENTS = 10  # of the curve's quadratic spline, between the price bounds
SPLINES = SEGMENTS + 2
INPUTS = CURVE + SPLINES
REGIMES = 4  # of drift; a constant, so that loops over them are unrolled

# A product's noise: the dispersion of an ordinary period and the information about it, the size
# of one unit of demand, whether it has been on sale, and then how many periods of each kind were seen.
DISPERSION, INFORMATION, UNIT, BEGUN, SEEN = range(5)
# A product's price axis, in logarithms: its lower bound, a segment's width, and the first price.
LOW, WIDTH, ANCHOR = range(3)
# A product's costs, in the order of `Costs`.
UNIT_COST, HOLDING_COST, LOST_SALE_COST, ORDER_COST = range(4)
# A kind of period: its mean over an ordinary one's, its dispersion, and its prior count.
FACTOR, OWN_DISPERSION, PRIOR_COUNT = range(3)

LEAST_DISPERSION = 1e-4  # as good as Poisson; less would only cost precision
FINE_UNIT = 1e-3  # of the first amount that is not whole: so small that it adds no Poisson noise
OVERHANG = 1.0  # in log price: the curve goes on straight so far beyond the bounds, and then flat
MOST_DRIFT = 1.0  # the most variance that one offer adds; beyond it the level is forgotten anyway
MOST_TILT = 0.5  # drift raises the elasticity's variance no further; a new shop knows as much
LEAST_LOG_EVIDENCE = -500.0  # below the best case's, so that no weight is exactly 0
LOG_MEANS = -20.0, 40.0  # a mean's logarithm is kept within these, so that nothing overflows


class Beliefs(NamedTuple):
    """A bank of Kalman filters for each product, one filter for each regime of drift."""

    mean: Floats  # [product, regime, state]
    covariance: Floats  # [product, regime, state, state]
    weight: Floats  # [product, regime]
    noise: Floats  # [product, field]
    axis: Floats  # [product, field]


class Dynamics(NamedTuple):
    """What all products share."""

    drift: Floats  # [regime, state]: the variance that a period adds
    tilt: Floats  # [regime]: the variance that a period adds to the elasticity
    kinds: Floats  # [kind, field]; the first is the ordinary period
    persistence: float  # the share of a deviation that outlasts a period
    switching: float  # the chance that the regime is drawn anew in a period
    memory: float  # the periods over which the noise is estimated


class Costs(NamedTuple):
    """Of one product, or with an entry for each."""

    unit: float
    holding: float
    lost_sale: float
    order: float


class Terms(NamedTuple):
    """The supplier's and the shelf's, for an order that is placed now. Each is ``[product]``."""

    lead_time: Ints
    cover: Ints  # the periods until the next order can be placed
    usual_cover: Floats  # their mean over all orders
    shelf_life: Ints  # 0 if it keeps
    pack: Floats  # 0 if any amount can be ordered
    minimum: Floats
    room: Floats  # the most stock


class Supply(NamedTuple):
    """Of the stock on hand and on order: ``[product, period]``, added up from now on."""

    arrived: Floats  # by the period's start
    expired: Floats  # by its end, unless it was sold


class Exploration(NamedTuple):
    """The terms of Eq. P2."""

    reach: float  # from the best price, in log price
    remaining: float  # periods
    weight: float
    least_test: float
    test_length: float
