"""The constants of the model of demand. The equations are those of docs/demand.md.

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
CROSS_STD = 1.0  # of a price's effect on the others, times its product's share, as under a logit
MOST_COUPLED = 20  # products; with more, each cross effect is too small to learn
HOLDING_SHARE = 0.5  # of a period's holding cost, about what safety stock adds to a unit's cost
COST_SHARE = 0.4  # of a network's price, the guess at what its resources are worth
LOWEST_PRICE = 1e-3  # of the highest: what a lower bound of 0 stands for, on a log scale
LOWEST_START = 0.1  # and what it stands for in choosing a first price

# Drift, Eq. D2: the std that a period adds to the level, the deviation, the cycle and the
# elasticity. Rates between these are a mixture of them.
REGIMES = (
    (0.0, 0.0, 0.0, 0.0),  # the world stands still
    (0.01, 0.03, 0.003, 0.003),  # seasons
    (0.02, 0.12, 0.006, 0.006),  # weather and holidays
    (0.4, 0.0, 0.0, 0.4),  # a break: an opening, a rival, or a poor first guess
)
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
FIRST_INFORMATION = 180.0  # about it: what four periods of twenty units give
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

# Orders, Eq. O1.
# of the log mean, in stocking: stock for a far guess would lie for many periods
MOST_VARIANCE = 0.1
