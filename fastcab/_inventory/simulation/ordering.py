"""The simulated shop when each order has a fixed cost, so that stock follows (s, S) policies."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from fastcab._inventory.censoring.backend import kernels_of
from fastcab._inventory.censoring.oracle import CHUNK
from fastcab._inventory.censoring.reordering import Reorderer, Rule, Terms, best_rule
from fastcab._worlds.base import Outcome, World
from fastcab.kernels._types import Floats, Ints

if TYPE_CHECKING:
    from .world import Inventory

_NODES = 2048  # of the clairvoyant's grid of levels; its profit is then right to about six digits
_SERVICE = 1 - 1e-6  # no level that meets demand more surely than this is of use for its own period


def terms_at(problem: Inventory, prices: Floats) -> list[Terms]:
    """Of each product."""
    columns = prices - problem.unit_cost, problem.holding, problem.lost_sale, problem.order_cost
    return [Terms(*row) for row in np.column_stack(columns).tolist()]


def best_rules(problem: Inventory, prices: Floats) -> list[Rule]:
    """For a firm that knows the demand. It may find it best never to order."""
    noise = problem._noise
    rules = []
    for j, (mean, terms) in enumerate(
        zip(problem._means(prices), terms_at(problem, prices), strict=True)
    ):
        shortfall = partial(noise.shortfall, j, mean)
        choices = [Rule(0.0, 0.0, float(terms.profits(shortfall, np.zeros(1))[0]))]
        if highest := noise.best_level(j, mean, _SERVICE):
            choices.append(best_rule(shortfall, highest, terms, _NODES, noise.whole))
        rules.append(max(choices, key=lambda rule: rule.profit))
    return rules


class OrderingMarket(World):
    """Draws demand, hides it from the oracles, and adds up the expected profit of what was played."""

    def __init__(self, problem: Inventory, horizon: int, seed: int, backend: str) -> None:
        self.problem = problem
        self.horizon = horizon
        self.seed = seed
        self.backend = backend
        self.streams = 0
        self.profit = 0.0
        self.profits: list[float] = []  # cumulative, after each query
        self.stock = np.zeros(problem._space.dim)
        self.oracles = [
            Reorderer(problem._space.width, level, problem._noise.whole)
            for level in problem._initial_level.tolist()
        ]

    def compare(self, pairs: Floats, n: Ints) -> Floats:
        y = np.empty(len(n))
        for query, periods in enumerate(n.tolist()):
            first, second = (self._trade(prices, periods) for prices in pairs[query])
            y[query] = second - first
            self.profits.append(self.profit)
        return y

    def finish(self, x: Floats, pairs: Floats, n: Ints) -> Outcome:
        if self.horizon % 2:
            self._trade(x, 1)
        self.profits[-1] = self.profit
        points, levels, _ = np.transpose([oracle.recall(x).rule for oracle in self.oracles])
        details = {"price": x, "level": levels, "reorder_point": points}
        return self.problem._outcome(x, n, self.horizon, self.profits, details)

    def _trade(self, prices: Floats, periods: int) -> float:
        """Sell at these prices. Returns the oracles' estimate of G(p)."""
        problem = self.problem
        means = problem._means(prices)
        parts = -(-periods // CHUNK)
        estimate = 0.0
        for size in ((periods + part) // parts for part in range(parts)):
            demand = np.empty((len(means), size))
            problem._noise.draw(means, self.seed, self.streams, self.backend, demand)
            self.streams += len(means)
            for j, terms in enumerate(terms_at(problem, prices)):
                records = np.empty((2, size))
                sell = partial(self._sell, j, terms, demand[j].clip(0), records)
                estimate += size / periods * self.oracles[j].visit(prices, terms, records, sell)
                shortfall = partial(problem._noise.shortfall, j, means[j])
                self.profit += terms.profits(shortfall, records[0]).sum()
        return estimate

    def _sell(
        self, product: int, terms: Terms, demand: Floats, records: Floats, rule: Rule, block: slice
    ) -> None:
        levels, sales = records[:, block]
        self.stock[product], orders = kernels_of(self.backend).reorder(
            demand[block], self.stock[product], rule.point, rule.level, levels, sales
        )
        self.profit -= orders * terms.order_cost
