"""Each product's demand as a drifting level, a cycle and a price curve, under heavy-tailed noise."""

import copy
import os
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from fastcab.kernels._threads import map_pieces, using_threads
from fastcab.kernels._types import Bools, Floats

from . import layout, tuning
from .backend import filter_of, kernels
from .layout import Beliefs, Dynamics

MAX_CYCLE = 1000
_PIECE = 20_000  # observations that a thread takes at once: about a tenth of a second


def log_range(bounds: Floats) -> Floats:
    """The logarithms of price bounds, of which the lower may be 0."""
    high = np.maximum(bounds[:, 1:], 1e-300)
    return np.log(np.where(bounds > 0, bounds, tuning.LOWEST_PRICE * high))


def splines(axis: Floats, log_prices: Floats) -> Floats:
    """``[product, price, spline]`` at ``log_prices[product, price]`` within the bounds."""
    place = (log_prices - axis[:, layout.LOW, None]) / axis[:, layout.WIDTH, None]
    distance = np.abs(place[..., None] + 0.5 - np.arange(layout.SPLINES))
    return np.where(distance < 0.5, 0.75 - distance**2, np.maximum(1.5 - distance, 0) ** 2 / 2)


class Prior(NamedTuple):
    """What is guessed of each product before any sales."""

    price: Floats
    demand: Floats  # a period, at that price
    guessed: Bools  # whether that demand rests on anything
    elasticity: Floats  # there
    started: bool  # whether that price is the firm's own
    horizon: int  # the more periods there will be, the more they may bend the curve


class DemandModel:
    """The beliefs about all products, after ``periods`` periods."""

    def __init__(self, bounds: Floats, cycle: int, prior: Prior) -> None:
        count = len(bounds)
        low, high = log_range(bounds).T
        width = np.maximum(high - low, 1e-3) / layout.SEGMENTS
        anchor = np.log(prior.price.clip(np.exp(low), np.exp(high)))
        axis = np.column_stack([low, width, anchor])
        pattern = _fourier_terms(cycle)
        self.coupled = count if 1 < count <= tuning.MOST_COUPLED else 0
        self.cross = layout.CYCLE + pattern.shape[1]  # where the other products' prices begin
        size = self.cross + self.coupled

        drift = np.zeros((len(tuning.REGIMES), size))
        variances = np.square(tuning.REGIMES)
        drift[:, : layout.CURVE] = variances[:, :2]
        drift[:, layout.CYCLE : self.cross] = variances[:, 2:3]
        kinds = np.array(tuning.KINDS)
        self.dynamics = Dynamics(
            pattern,
            drift,
            variances[:, 3].copy(),
            kinds,
            tuning.PERSISTENCE,
            tuning.SWITCHING,
            tuning.MEMORY,
        )

        mean = np.zeros((count, len(drift), size))
        covariance = np.zeros((*mean.shape, size))
        mean[..., layout.LEVEL] = np.log(prior.demand)[:, None]
        diagonal = np.einsum("...ii->...i", covariance)
        diagonal[..., layout.LEVEL] = (
            np.where(prior.guessed, tuning.LEVEL_STD, tuning.UNGUESSED_STD)[:, None] ** 2
        )
        diagonal[..., layout.DEVIATION] = drift[:, layout.DEVIATION] / (1 - tuning.PERSISTENCE**2)
        diagonal[..., layout.CYCLE : self.cross] = tuning.CYCLE_STD**2
        if self.coupled:
            revenue = prior.demand * np.exp(anchor) if prior.guessed.all() else np.ones(count)
            others = (1 - np.eye(count)) * (tuning.CROSS_STD * revenue / revenue.sum()) ** 2
            diagonal[..., self.cross :] = others[:, None]
        own = slice(layout.CURVE, layout.CYCLE)
        curve_mean, curve_covariance = _curve_prior(axis, prior)
        mean[..., own] = curve_mean[:, None]
        covariance[..., own, own] = curve_covariance[:, None]

        noise = [
            tuning.FIRST_DISPERSION,
            tuning.FIRST_INFORMATION,
            1.0,
            *kinds[:, layout.PRIOR_COUNT],
        ]
        weight = np.tile(tuning.FIRST_WEIGHTS, (count, 1))
        self.beliefs = Beliefs(mean, covariance, weight, np.tile(noise, (count, 1)), axis)
        self.periods = 0

    def observe(
        self, prices: Floats, sales: Floats, stock: Floats, periods: int = 1, backend: str = "numba"
    ) -> None:
        """Learn from ``[row, product]``, where each row lasted ``periods``.

        Sales are NaN where they were not seen, and so is the stock where it is not known.
        """
        rows, count = sales.shape
        low, width, _ = self.beliefs.axis.T
        ends = low - layout.OVERHANG, low + layout.SEGMENTS * width + layout.OVERHANG
        log_prices = np.ascontiguousarray(np.log(np.maximum(prices, 1e-300)).clip(*ends))
        arrays = log_prices, np.ascontiguousarray(sales, float), np.ascontiguousarray(stock, float)
        step = max(_PIECE // rows, 1)

        def learn(first: int) -> None:
            stop = min(first + step, count)
            filter_of(backend).observe(
                self.beliefs, self.dynamics, self.periods, periods, *arrays, first, stop
            )

        with using_threads(min(os.cpu_count() or 1, -(-count // step)) if count > step else 1):
            map_pieces(learn, range(0, count, step))
        self.periods += rows * periods


class Forecast:
    """The beliefs pooled over the regimes, as they stand now."""

    def __init__(self, model: DemandModel) -> None:
        self.model = model
        self.mean, self.covariance = kernels().consensus(model.beliefs)

    def drawn(self, mean: Floats) -> Self:
        """This forecast about another mean, such as a draw from it."""
        other = copy.copy(self)
        other.mean = mean
        return other

    def baseline(self, log_prices: Floats, periods: int) -> Floats:
        """Each product's log mean over the coming periods, without its own price curve."""
        model = self.model
        return kernels().baselines(
            model.beliefs, model.dynamics, self.mean, model.periods, periods, log_prices
        )

    def outlook(self, log_prices: Floats) -> tuple[Floats, Floats]:
        """The log mean's mean and variance, ``[product, period]``, at ``log_prices[period, product]``."""
        model = self.model
        return kernels().outlook(
            model.beliefs, model.dynamics, self.mean, self.covariance, model.periods, log_prices
        )

    def curve(self, log_prices: Floats) -> Floats:
        """Each product's price curve at one price."""
        basis = splines(self.model.beliefs.axis, log_prices[:, None])[:, 0]
        return np.vecdot(basis, self.mean[:, layout.CURVE : layout.CYCLE])

    def usual(self, log_prices: Floats) -> Floats:
        """The log mean of an ordinary period, averaged over the coming cycle."""
        seen = self.model.beliefs.noise[:, layout.SEEN :]
        factor = seen @ self.model.dynamics.kinds[:, layout.FACTOR] / seen.sum(axis=1)
        cycle = len(self.model.dynamics.pattern)
        return self.baseline(log_prices, cycle) + self.curve(log_prices) - np.log(factor)

    def cannibalisation(
        self, log_prices: Floats, demand: Floats, margins: Floats
    ) -> tuple[Floats, Floats]:
        """What each unit that a product sells takes from the others' ``margins``, and its std.

        It holds near these prices, at which the products have this ``demand`` (Eq. P1).
        """
        axis = self.model.beliefs.axis
        place = ((log_prices - axis[:, layout.LOW]) / axis[:, layout.WIDTH]).clip(
            0, layout.SEGMENTS
        )
        slopes = np.diff(self.mean[:, layout.CURVE : layout.CYCLE]) / axis[:, [layout.WIDTH]]
        nearness = np.maximum(1 - np.abs(place[:, None] - np.arange(layout.SEGMENTS + 1)), 0)
        moved = demand * np.maximum(-np.vecdot(slopes, nearness), tuning.LEAST_ELASTICITY) + 1e-300
        earned = margins * demand
        effects = self.mean[:, self.model.cross :]
        variances = np.einsum("jkk->jk", self.covariance)[:, self.model.cross :].clip(0)
        # A customer who turns to another product brings at most its margin.
        most = np.abs(margins).max()
        return (earned @ effects / moved).clip(-most, most), np.minimum(
            np.sqrt(earned**2 @ variances) / moved, most
        )

    @cached_property
    def noise_terms(self) -> Floats:
        """``[product, unit or dispersion]``: a period's variance is unit × mean + dispersion × mean²."""
        noise = self.model.beliefs.noise
        return noise[:, [layout.UNIT, layout.DISPERSION]].copy()


def _fourier_terms(cycle: int) -> Floats:
    """``[phase, term]``, scaled so that a phase's squares add up to 1."""
    harmonics = np.arange(1, min(cycle // 2, tuning.HARMONICS) + 1)
    angles = 2 * np.pi * np.arange(cycle)[:, None] * harmonics / cycle
    terms = np.hstack([np.cos(angles), np.sin(angles[:, 2 * harmonics < cycle])])
    return np.ascontiguousarray(terms / np.sqrt(max(len(harmonics), 1)))


def _curve_prior(axis: Floats, prior: Prior) -> tuple[Floats, Floats]:
    """The splines' coefficients: exponential demand, and a random walk in its elasticity (Eq. D1)."""
    knots = np.arange(layout.SPLINES) - 0.5
    gaps = (axis[:, layout.LOW] - axis[:, layout.ANCHOR])[:, None] + axis[
        :, layout.WIDTH, None
    ] * knots
    shape = -np.expm1(gaps)
    nearer = np.minimum(np.abs(gaps[:, :, None]), np.abs(gaps[:, None]))
    further = np.maximum(np.abs(gaps[:, :, None]), np.abs(gaps[:, None]))
    same_side = gaps[:, :, None] * gaps[:, None] > 0
    bend = min(tuning.BEND * prior.horizon**tuning.BEND_GROWTH, tuning.MOST_BEND)
    covariance = bend**2 * same_side * nearer**2 * (3 * further - nearer) / 6
    share = tuning.ELASTICITY_STD if prior.started else tuning.UNSTARTED_STD
    loading = share * prior.elasticity[:, None] * shape
    covariance += loading[:, :, None] * loading[:, None]
    # The curve is 0 at the first price.
    centring = np.eye(layout.SPLINES) - splines(axis, axis[:, layout.ANCHOR, None])
    mean = np.vecdot(centring, (prior.elasticity[:, None] * shape)[:, None])
    return mean, centring @ covariance @ centring.mT
