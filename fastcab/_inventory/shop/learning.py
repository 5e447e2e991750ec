"""A model of demand that has learned from a shop's table of periods."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from fastcab._demand import patterns, planning, tuning
from fastcab._demand.model import DemandModel
from fastcab._demand.periods import Periods
from fastcab._demand.prior import Prior
from fastcab._formats.calendar import Calendar
from fastcab.kernels._types import Bools, Floats, Ints

from .columns import column, group_numbers

_FIRST_PERIODS = 64  # on sale, which replace the guess at a product's level


def learned(
    settings: Mapping[str, Any],
    first_prices: Floats,
    started: bool,
    calendar: Calendar | None,
    table: Periods,
    fitted: int,
) -> DemandModel:
    """Its prior and its patterns come from the first ``fitted`` periods, and its filters see them all."""
    bounds = np.array(settings["price_bounds"])
    prices = first_prices.clip(
        np.maximum(bounds[:, 0], tuning.LOWEST_PRICE * bounds[:, 1]), bounds[:, 1]
    )
    prices = np.maximum(prices, 1e-300)
    cost = column(settings, "unit_cost") + tuning.HOLDING_SHARE * column(settings, "holding")
    elasticity = planning.elasticity(1 - cost / prices)
    groups = group_numbers(settings)
    early = table.rows(0, fitted)
    demand, guessed = _first_levels(early, column(settings, "initial_level"), groups)
    prior = Prior(prices, demand, guessed, elasticity, started, settings["horizon"])
    cycle = settings["cycle"]
    found = patterns.fit(early, cycle, calendar or Calendar(), groups, prices, elasticity)
    model = DemandModel(bounds, cycle, prior, found)
    model.observe(table)
    return model


def _first_levels(table: Periods, guess: Floats, groups: Ints) -> tuple[Floats, Bools]:
    """Each product's first sales, with the user's guess as one more. Without either, its group's median."""
    counted = table.on_sale()
    counted &= counted.cumsum(axis=0, dtype=np.int32) <= _FIRST_PERIODS
    seen = counted.sum(axis=0)
    demand = (np.sum(table.sales, axis=0, where=counted) + guess) / (seen + tuning.GUESS_OVER_MEAN)
    guessed = (guess != 1) | (seen > 0)  # 1 is the default
    for group in np.unique(groups[~guessed]) if guessed.any() else ():
        members = groups == group
        peers = members & guessed if (members & guessed).any() else guessed
        demand[members & ~guessed] = np.median(demand[peers])
    return demand, guessed
