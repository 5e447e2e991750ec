"""Patterns that need the whole table of periods and that products share: cycle, year and regressors.

**Y1. Fits.** A filter sees one product, one period at a time. The patterns are fitted separately:
when a history is added, whenever the record has doubled, four times a year once it spans a year,
and when a regressor leaves its known range. The filters then relearn the record. The cycle is
fitted first, then the regressors by ridge regression, and then the year, each against a centred
moving average. The cycle and the other products' regressor effects give the prior means, and the
year becomes the column ``season``. The year is indexed by date, week or month, so a movable holiday
needs a regressor.

**Y2. Sharing.** A product's pattern is that of the whole shop, times what its group shows beyond
that, times what the product itself shows. Each factor consists of rushes, a sharp part and, for the
year, a smooth part.

**Y3. A rush** is a position in the pattern that stands far out in every repetition. An outlier and
a rush each cost ``RUSH_COST`` in log likelihood. So a peak that occurred in one year out of three
is ignored, and a peak in the only known year gets half its weight.

**Y4. Shrinkage.** If the values at a position have the correlation ``ρ`` between its ``n``
repetitions, their mean gets the weight ``nρ/(1 + (n − 1)ρ)``. Each product's ``ρ`` is shrunk toward
that of all products.
"""

import math
import warnings
from typing import NamedTuple

import numpy as np

from fastcab._formats.calendar import Calendar
from fastcab.kernels._types import Floats, Ints

from . import tuning
from .periods import Periods
from .profiles import Repetitions, moving_sum

_PIECE = 2**18  # entries that are regressed at a time


class Patterns(NamedTuple):
    """Effects are on the scale of log demand."""

    calendar: Calendar
    usual: Floats  # [product, regressor]: the median
    span: Floats  # [product, regressor]: the range that has been seen
    cycle: Floats | None = None  # [place, product]
    season: Floats | None = None  # [place in the year, product]
    effects: Floats | None = None  # [product, regressor]: on other products, over a span
    association: Floats | None = None  # [product]: the elasticity that imposed prices show

    def standardised(self, regressors: Floats, products: slice) -> Floats:
        """From the usual value, in spans. A value that is not known is taken to be the usual one."""
        span = self.span[products]
        values = (regressors - self.usual[products]) / np.where(span > 0, span, np.inf)
        return np.nan_to_num(values).clip(-tuning.MOST_SPANS, tuning.MOST_SPANS)

    def covers(self, regressors: Floats) -> bool:
        """Whether these values are near enough to those that were seen."""
        return not (np.abs(regressors - self.usual) > tuning.MOST_SPANS * self.span).any()


def next_fit(fitted: int, cycle: int, calendar: Calendar) -> float:
    """After how many periods in all the patterns are fitted again, if the last fit had so many."""
    doubled = max(2 * fitted, tuning.LEAST_CYCLES * cycle) if cycle > 1 else math.inf
    if not calendar.dated:
        return doubled
    year = calendar.periods_a_year
    return min(doubled, max(math.ceil(year), fitted + math.ceil(year / tuning.FITS_A_YEAR)))


def fit(
    table: Periods,
    cycle: int,
    calendar: Calendar,
    groups: Ints,
    first_prices: Floats,
    elasticity: Floats,
) -> Patterns:
    """Each pattern is fitted to what the earlier ones leave. ``elasticity`` is the prior's."""
    patterns = Patterns(calendar, *_ranges(table.regressors))
    if table.length < 2:
        return patterns
    exposure = table.on_sale().astype(float)
    sales = np.where(exposure > 0, table.sales, 0.0)
    sold_out = table.sales >= table.stock
    window = max(tuning.LEVEL_CYCLES * cycle, tuning.LEVEL_PERIODS)

    if 1 < cycle <= table.length / tuning.LEAST_CYCLES:
        week = Repetitions((table.first + np.arange(table.length)) % cycle, cycle)
        expected = exposure * _trend(sales, exposure, window)
        factors = _shared(week, sales, expected, sold_out, groups, 0)
        exposure *= factors[week.places]
        patterns = patterns._replace(cycle=np.log(factors))

    expected = exposure * _trend(sales, exposure, window)
    grams = []
    moments = []
    association = np.empty(len(groups))
    step = max(_PIECE // table.length, 1)
    for part in (slice(first, first + step) for first in range(0, len(groups), step)):
        inputs = _inputs(table.products(part), patterns, part, first_prices[part])
        gram, moment = _normal_equations(inputs, sales[:, part], expected[:, part], window)
        guess = np.zeros_like(moment)
        guess[:, 0] = -elasticity[part]
        coefficients = _ridge(gram, moment, guess)
        association[part] = -coefficients[:, 0]
        exposure[:, part] *= np.exp(np.vecdot(inputs, coefficients).clip(-5, 5))
        grams.append(gram)
        moments.append(moment)
    effects = _of_others(np.concatenate(grams), np.concatenate(moments), groups, elasticity)
    patterns = patterns._replace(effects=effects, association=association)

    if calendar.dated and table.length >= (length := round(calendar.periods_a_year)):
        year = Repetitions(calendar.places_in_year(table.first, table.length), calendar.places)
        expected = exposure * _trend(sales, exposure, length)
        window = max(round(tuning.SEASON_WIDTH * length), 1)
        factors = _shared(year, sales, expected, sold_out, groups, window)
        patterns = patterns._replace(season=np.log(factors))
    return patterns


def _ranges(regressors: Floats) -> tuple[Floats, Floats]:
    """Each regressor's median and range. A product that shows none takes the shop's."""
    if not regressors.size:
        return np.zeros(regressors.shape[1:]), np.zeros(regressors.shape[1:])
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):  # of NaN alone
        usual = np.nanmedian(regressors, axis=0)
        usual = np.nan_to_num(np.where(np.isnan(usual), np.nanmedian(usual, axis=0), usual))
    span = np.nan_to_num(np.fmax.reduce(regressors) - np.fmin.reduce(regressors))
    return usual, np.where(span > 0, span, span.max(axis=0))


def _trend(sales: Floats, exposure: Floats, window: int) -> Floats:
    """A centred moving mean. Its ends are extrapolated, or growth would pass for a season."""
    count = len(sales)
    window = min(window, count)
    totals = moving_sum(sales, window) + tuning.PSEUDO_COUNT
    level = totals / (moving_sum(exposure, window) + 1e-9)
    first = window // 2
    last = first + count - window
    lag = min(window, last - first)
    for end, inner, rows in (
        (first, first + lag, slice(first)),
        (last, last - lag, slice(last + 1, count)),
    ):
        # Few sales or a short lag show little of the growth.
        credibility = 1 / (1 + tuning.GROWTH_SALES / np.minimum(totals[end], totals[inner]))
        growth = credibility * np.log(level[end] / level[inner]).clip(-1, 1) / (lag + window / 4)
        level[rows] *= np.exp(np.abs(np.arange(count)[rows] - end)[:, None] * growth)
    return level


def _shared(
    repetitions: Repetitions,
    sales: Floats,
    expected: Floats,
    sold_out: np.ndarray,
    groups: Ints,
    window: int,
) -> Floats:
    """``[place, product]``: the shop's factors, times its group's beyond those, times its own (Eq. Y2)."""
    from scipy.sparse import csr_array

    weights = 1 / (1 + tuning.POOLED_DISPERSION * expected)
    sold = weights * np.where(sold_out, np.maximum(sales, expected), sales)
    expected = np.multiply(expected, weights, out=weights)
    count = len(groups)
    factors = np.ones((repetitions.folding.shape[0], count))
    coarser = 0
    for units in (np.zeros(count, np.int64), groups):
        if coarser < units.max() + 1 < count:
            coarser = units.max() + 1
            members = csr_array((np.ones(count), (np.arange(count), units)))
            found = repetitions.profile(sold @ members, expected @ members, window)[:, units]
            factors *= found
            expected *= found[repetitions.places]
    step = max(_PIECE // len(sales), 1)
    for part in (slice(first, first + step) for first in range(0, count, step)):
        factors[:, part] *= repetitions.profile(sold[:, part], expected[:, part], window)
    return factors


def _inputs(table: Periods, patterns: Patterns, products: slice, first_prices: Floats) -> Floats:
    """``[period, product, input]``: the imposed part of the log price, and the regressors."""
    prices, chosen = (
        np.maximum(np.where(np.isnan(each), first_prices, each), tuning.LOWEST_PRICE * first_prices)
        for each in (table.prices, table.chosen)
    )
    imposed = np.log(prices / chosen).clip(-1, 1)
    return np.dstack([imposed, patterns.standardised(table.regressors, products)])


def _normal_equations(
    inputs: Floats, sales: Floats, expected: Floats, window: int
) -> tuple[Floats, Floats]:
    """Of each product's log sales on its inputs, both taken from their moving means."""
    weights = expected / (1 + tuning.POOLED_DISPERSION * expected)
    logs = np.log((sales + tuning.PSEUDO_COUNT) / (expected + tuning.PSEUDO_COUNT))
    columns = np.dstack([inputs, logs])
    weights = weights[..., None]
    columns -= moving_sum(weights * columns, window) / (moving_sum(weights, window) + 1e-300)
    products = (weights * columns).transpose(1, 2, 0) @ columns.transpose(1, 0, 2)
    return products[:, :-1, :-1], products[:, :-1, -1]


def _ridge(gram: Floats, moment: Floats, guess: Floats) -> Floats:
    stds = np.full(gram.shape[1], tuning.REGRESSOR_STD)
    stds[0] = tuning.ASSOCIATION_STD
    right = moment + guess / stds**2
    return np.linalg.solve(gram + np.diag(stds**-2), right[..., None])[..., 0]


def _of_others(grams: Floats, moments: Floats, groups: Ints, elasticity: Floats) -> Floats:
    """The regressors' effects in the rest of each product's group, about those in the rest of the shop."""
    guess = np.zeros_like(moments)
    guess[:, 0] = -elasticity
    for units in (np.zeros_like(groups), groups):
        rest = []
        for own in (grams, moments):
            totals = np.zeros((units.max() + 1, *own.shape[1:]))
            np.add.at(totals, units, own)
            rest.append(totals[units] - own)
        guess = _ridge(rest[0], rest[1], guess)
    return guess[:, 1:]
