"""The design matrix: what multiplies each of a product's coefficients in its log mean (Eq. D1)."""

import numpy as np

from fastcab.kernels._types import Floats

from . import layout, tuning
from .backend import kernels
from .patterns import Patterns
from .periods import Periods

ALL = slice(None)


def log_range(bounds: Floats) -> Floats:
    """The logarithms of price bounds, of which the lower may be 0."""
    high = np.maximum(bounds[:, 1:], 1e-300)
    return np.log(np.where(bounds > 0, bounds, tuning.LOWEST_PRICE * high))


def price_axis(bounds: Floats, first_prices: Floats) -> Floats:
    """``[product, field]``: where each product's splines lie."""
    low, high = log_range(bounds).T
    width = np.maximum(high - low, 1e-3) / layout.SEGMENTS
    return np.column_stack([low, width, np.log(first_prices.clip(np.exp(low), np.exp(high)))])


def splines(axis: Floats, log_prices: Floats) -> Floats:
    """``[..., product, spline]`` at ``log_prices[..., product]``."""
    rows = np.array(log_prices, order="C").reshape(-1, len(axis))
    terms = np.zeros((*rows.shape, layout.INPUTS))
    kernels().write_splines(axis, rows, terms)
    return terms[..., layout.CURVE :].reshape(*log_prices.shape, layout.SPLINES)


def fourier_terms(cycle: int) -> Floats:
    """``[place, term]``, scaled so that a place's squares add up to 1."""
    harmonics = np.arange(1, min(cycle // 2, tuning.HARMONICS) + 1)
    angles = 2 * np.pi * np.arange(cycle)[:, None] * harmonics / cycle
    terms = np.hstack([np.cos(angles), np.sin(angles[:, 2 * harmonics < cycle])])
    return np.ascontiguousarray(terms / np.sqrt(max(len(harmonics), 1)))


class Design:
    """Turns periods into rows of the matrix. After the level, the deviation and the price curve come:

    ``cycle``, its Fourier terms; ``season``, the yearly pattern, if one is known; ``imposed``, how far the
    price lay from the manager's own; ``regressors``, the user's; and ``others``, all chosen prices.
    A network has no ``patterns``, and so none of the three in the middle.
    """

    def __init__(self, axis: Floats, cycle: int, patterns: Patterns | None) -> None:
        self.axis = axis
        self.patterns = patterns
        self.fourier = fourier_terms(cycle)
        self.coupled = 1 < len(axis) <= tuning.MOST_COUPLED
        self.size = layout.INPUTS
        self.cycle = self._add_columns(self.fourier.shape[1])
        self.season = self._add_columns(patterns is not None and patterns.season is not None)
        self.imposed = self._add_columns(patterns is not None)
        self.regressors = self._add_columns(0 if patterns is None else patterns.usual.shape[1])
        self.others = self._add_columns(len(axis) * self.coupled)

    def log_prices(self, prices: Floats, products: slice = ALL) -> Floats:
        """As far as the curve reaches. A price that is not known is taken for the first one."""
        rows = np.array(prices, float, order="C", ndmin=2)
        return kernels().reached(self.axis[products], rows).reshape(prices.shape)

    def matrix(self, periods: Periods, products: slice = ALL) -> Floats:
        """``[period, product, column]``."""
        own = periods if products == ALL else periods.products(products)
        log_prices = self.log_prices(own.prices, products)
        matrix = np.zeros((*log_prices.shape, self.size))
        matrix[..., : layout.CURVE] = 1.0
        kernels().write_splines(self.axis[products], log_prices, matrix)
        places = (periods.first + np.arange(periods.length)) % len(self.fourier)
        matrix[..., self.cycle] = self.fourier[places, None]
        if self.coupled:
            moves = self.log_prices(periods.chosen) - self.axis[:, layout.ANCHOR]
            matrix[..., self.others] = moves[:, None]
        if (patterns := self.patterns) is None:
            return matrix
        matrix[..., self.imposed.start] = log_prices - self.log_prices(own.chosen, products)
        matrix[..., self.season] = self.season_at(periods.first, periods.length, products)
        if own.regressors.size:
            matrix[..., self.regressors] = patterns.standardised(own.regressors, products)
        return matrix

    def season_at(self, first: int, count: int, products: slice = ALL) -> Floats:
        """``[period, product, column]``: the season's column, if there is one."""
        patterns = self.patterns
        if patterns is None or patterns.season is None:
            return np.empty((count, len(self.axis[products]), 0))
        return patterns.season[patterns.calendar.places_in_year(first, count), products, None]

    def average_cycle(self, mean: Floats, first: int, periods: int) -> tuple[Floats, Floats]:
        """The log of the cycle's mean factor over some periods, and its gradient in the coefficients."""
        cycle = len(self.fourier)
        steps = np.arange(min(periods, cycle))
        terms = self.fourier[(first + steps) % cycle]
        weights = np.exp(mean[:, self.cycle] @ terms.T) * ((periods - steps + cycle - 1) // cycle)
        total = weights.sum(axis=1)
        return np.log(total / periods), weights @ terms / total[:, None]

    def _add_columns(self, count: int) -> slice:
        self.size += count
        return slice(self.size - count, self.size)
