"""What is believed of each product's coefficients before the filter has seen its sales (Eq. D1)."""

from typing import NamedTuple

import numpy as np

from fastcab.kernels._types import Bools, Floats

from . import layout, tuning
from .design import Design, splines


class Prior(NamedTuple):
    """What is guessed of each product."""

    price: Floats
    demand: Floats  # a period, at that price
    guessed: Bools  # whether that demand rests on anything
    elasticity: Floats  # there
    started: bool  # whether that price is the firm's own
    horizon: int  # the more periods there will be, the more they may bend the curve


def cross_stds(revenue: Floats) -> Floats:
    """``[product, other]``: of the effect of the other's log price.

    The revenue that a price moves between two products is a share of the smaller one's.
    """
    smaller = np.minimum(revenue[:, None], revenue) * (1 - np.eye(len(revenue)))
    return tuning.CROSS_STD * smaller**2 / (revenue[:, None] * revenue.sum() + 1e-300)


def moments(design: Design, prior: Prior) -> tuple[Floats, Floats]:
    """The mean ``[product, column]`` and the covariance, apart from the deviation's variance."""
    count = len(design.axis)
    mean = np.zeros((count, design.size))
    stds = np.zeros_like(mean)
    mean[:, layout.LEVEL] = np.log(prior.demand)
    stds[:, layout.LEVEL] = np.where(prior.guessed, tuning.LEVEL_STD, tuning.UNGUESSED_STD)
    stds[:, design.cycle] = tuning.CYCLE_STD
    mean[:, design.season] = 1.0
    stds[:, design.season] = tuning.SEASON_STD
    stds[:, design.regressors] = tuning.REGRESSOR_STD
    share = tuning.ELASTICITY_STD if prior.started else tuning.UNSTARTED_STD
    elasticity_std = share * prior.elasticity
    stds[:, design.imposed] = tuning.CONFOUNDING * elasticity_std[:, None]
    if design.coupled:
        revenue = prior.demand * prior.price if prior.guessed.all() else np.ones(count)
        stds[:, design.others] = cross_stds(revenue)

    patterns = design.patterns
    if patterns is not None and patterns.cycle is not None:
        mean[:, design.cycle] = np.linalg.lstsq(design.fourier, patterns.cycle)[0].T
        mean[:, layout.LEVEL] += patterns.cycle.mean(axis=0)
    if patterns is not None and patterns.effects is not None:
        mean[:, design.regressors] = patterns.effects
    if patterns is not None and patterns.association is not None:
        # What imposed prices show beyond a limit is put down to whatever came with them (Eq. D6).
        surprise = prior.elasticity - patterns.association
        limit = tuning.MOST_STEERING * elasticity_std
        excess = surprise - surprise.clip(-limit, limit)
        mean[:, design.imposed] = excess[:, None]
        stds[:, design.imposed] += tuning.CONFOUNDING * np.abs(excess)[:, None]

    covariance = stds[:, :, None] ** 2 * np.eye(design.size)
    curve = slice(layout.CURVE, layout.INPUTS)
    mean[:, curve], covariance[:, curve, curve] = _curve(design.axis, prior, elasticity_std)
    return mean, covariance


def _curve(axis: Floats, prior: Prior, elasticity_std: Floats) -> tuple[Floats, Floats]:
    """The splines' coefficients: exponential demand, and a random walk in its elasticity."""
    low, width, anchor = axis.T
    gaps = (low - anchor)[:, None] + width[:, None] * (np.arange(layout.SPLINES) - 0.5)
    shape = -np.expm1(gaps)
    nearer = np.minimum(np.abs(gaps[:, :, None]), np.abs(gaps[:, None]))
    further = np.maximum(np.abs(gaps[:, :, None]), np.abs(gaps[:, None]))
    same_side = gaps[:, :, None] * gaps[:, None] > 0
    bend = min(tuning.BEND * prior.horizon**tuning.BEND_GROWTH, tuning.MOST_BEND)
    covariance = bend**2 * same_side * nearer**2 * (3 * further - nearer) / 6
    loading = elasticity_std[:, None] * shape
    covariance += loading[:, :, None] * loading[:, None]
    # The curve is 0 at the first price.
    centring = np.eye(layout.SPLINES) - splines(axis, anchor)[:, None]
    mean = np.vecdot(centring, (prior.elasticity[:, None] * shape)[:, None])
    return mean, centring @ covariance @ centring.mT
