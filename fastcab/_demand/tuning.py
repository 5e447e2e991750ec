"""The constants of the model of demand. Its equations are in __init__, patterns and planning.

Standard deviations are on the scale of log demand.
"""

# The prior, Eq. D1.
GUESS_OVER_MEAN = 1.4  # a guess at the stock that a period needs includes some safety stock
LEVEL_STD = 0.7  # such a guess is good to a factor of two
UNGUESSED_STD = 1.7  # without one, the level may be a unit or a few dozen
CYCLE_STD = 0.3  # one weekday often sells a third more than another
HARMONICS = 6  # so a cycle of up to 13 periods may have any shape, and a longer one is smooth
ELASTICITIES = 1.0, 4.0  # the guess lies here, since a thinner margin is rarely the best
ELASTICITY_STD = 0.35  # as a share of that guess; more would leave a good present price too soon
UNSTARTED_STD = 0.6  # the same, if the first price is only the middle of its range
BEND = 0.64  # the elasticity's random walk over one unit of log price; 3 over a year of days
# it grows as this power of the horizon, so that only a long one is uncertain enough to seek a second peak
BEND_GROWTH = 0.26
MOST_BEND = 7.0  # the splines can show no more
# of the season's coefficient; small, since the sales that it was fitted to would overrate it
SEASON_STD = 0.05
REGRESSOR_STD = 1.0  # of a regressor's effect over its range: an advert may well treble sales
# of the elasticity's std: the bias of prices that were not set at random (Eq. D6)
CONFOUNDING = 0.5
MOST_STEERING = 2.0  # such prices move the elasticity by at most so many of its stds
CROSS_STD = 1.0  # of a price's effect on an equal product, times their share, as under a logit
MOST_COUPLED = 20  # products; with more, each cross effect is too small to learn
HOLDING_SHARE = 0.5  # of a period's holding cost, about what safety stock adds to a unit's cost
COST_SHARE = 0.4  # of a network's price, the guess at what its resources are worth
LOWEST_PRICE = 1e-3  # of the highest: what a lower bound of 0 stands for, on a log scale
LOWEST_START = 0.1  # and what it stands for in choosing a first price

# Patterns, Eqs. Y1 to Y4.
LEAST_CYCLES = 2  # one alone cannot show what repeats
FITS_A_YEAR = 4  # so that the months ahead are never more than a quarter's sales out of date
LEVEL_CYCLES = 4  # in the moving mean against which the cycle and the regressors are measured
LEVEL_PERIODS = 13  # and at least so many periods, or an offer would raise its own mean
GROWTH_SALES = 50.0  # units in a window at which growth counts half, as their noise is then a fifth
SEASON_WIDTH = 1 / 10  # of a year: the smooth part follows the months
POOLED_DISPERSION = 0.2  # in weighing products, so that the largest do not drown the others
PSEUDO_COUNT = 0.5  # Jeffreys's, which keeps a ratio of counts from being 0
ASSOCIATION_STD = 4.0  # of the elasticity that imposed prices show; wide, since it may be anything
MOST_SPANS = 2.0  # a regressor's effect is not extrapolated beyond so many times its range
RUSH_COUNT = (
    0.005  # the same for a place that has been shown to be one, such as a day without sales
)
RUSH_COST = 6.0  # minus the log chance of a rush, and of an outlier: about one day a year
LEAST_DEVIANCE = 0.01  # a period's, so that sales without noise do not make every change a rush
MOST_EXCESS = 3.0  # standard deviations at which an outlier is cut off
LEAST_FACTOR = 0.1  # of a place that is no rush
# between repetitions, of what is not noise, until two are seen: half of it is the season
CORRELATION = 0.5
CORRELATION_STD = 0.2  # by which that differs between products, and between shops

# Drift, Eq. D2: the std that a period adds to the level, the deviation, the cycle and the
# elasticity. Rates between these are a mixture of them.
REGIMES = (
    (0.0, 0.0, 0.0, 0.0),  # the world stands still
    (0.01, 0.03, 0.003, 0.003),  # seasons
    (0.05, 0.12, 0.006, 0.006),  # weather and holidays
    (0.4, 0.0, 0.0, 0.4),  # a break: an opening, a rival, or a poor first guess
)
# times the deviation's variance, where dates show weeks or months: a week has seven days' weather
LONG_PERIOD = 7.0
FIRST_WEIGHTS = 0.3, 0.35, 0.3, 0.05  # breaks are rare, and the others equally plausible
PERSISTENCE = 0.9  # a deviation halves in a week of days
SWITCHING = 0.001  # a regime lasts for years, unless the sales say otherwise

# Noise, Eqs. D3 and D5: each kind of period's mean, its least dispersion, and its prior count.
KINDS = (
    (1.0, 0.0, 20.0),  # ordinary
    (2.5, 0.6, 0.3),  # a promotion; the dispersion makes ten times the usual credible
    (0.3, 2.0, 0.3),  # a slump, or a closed day that nobody declared
)
FIRST_DISPERSION = 0.1  # sales vary by a third from day to day
FIRST_INFORMATION = 400.0  # about it: what nine periods of twenty units give
MEMORY = 500.0  # periods; enough to count kinds that come once in fifty

# Prices, Eqs. P2 to P4.
# a bound's squared width in standard deviations, per factor e of tests that still fit
EXPLORATION = 2.1
LEAST_TEST = 300.0  # periods: a year must not pay for a trip to a far price, and ten years must
# a test lasts until its own error is well below the uncertainty that it is to settle
TEST_LENGTH = 12.0
# trials reach further by a factor e in so many, so near prices are learned first
REACH_PERIODS = 500
# two prices that take turns then lie 8% about their middle, and no step is a fifth
MAX_CHANGE = 0.18
LEAST_ELASTICITY = 0.5  # in dividing a cross effect by the sales that cause it
# rounds in which coupled products answer each other's prices; the next period goes on
RESPONSES = 3
OFFER_SHARE = 1 / 64  # of the periods told or left, in a network's offer, so offers grow as ln T

# Orders, Eqs. O1, O2 and O5.
# of the log mean, in stocking: stock for a far guess would lie for many periods
MOST_VARIANCE = 0.1
# by which a surplus lowers the chance of a shortage in the periods until orders can answer it
PERSISTING_SURPLUS = 0.5
# of a unit's cost over its life in orders: what its expiry adds. Both come from dynamic programming.
WASTE = 1.7
PROBING = 2.0  # standard deviations above its mean at which a product's demand must justify stock
REFUTING = (
    0.01  # a run of sell-outs that is less likely than this suggests that a product has revived
)
