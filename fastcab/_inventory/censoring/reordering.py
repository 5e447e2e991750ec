"""Stock under a cost for each order: the best (s, S) policy, and an oracle that learns it from sales."""

import math
from collections import deque
from collections.abc import Callable
from typing import NamedTuple, TypeAlias

import numpy as np

from fastcab.kernels._types import Floats

Shortfall: TypeAlias = Callable[[Floats], Floats]  # E(D - y)⁺ at each level y

_EOQ_MARGIN = 2.0  # S is sought up to so many economic order quantities above the highest demand
_WRAP = 1e-12  # what is left of a damped series where the Fourier transform wraps it around
_LEARNING_NODES = 256  # of the oracle's grid of levels, whose error is then far below the noise's
_LEAST_RECORDS = 32  # behind a policy; a shorter visit borrows the rest from the nearest price
_FIRST_BLOCK = 4  # periods at a new price before the policy is revised
_REMEMBERED = 256  # visits
_TAIL_SHARE = (
    3.0  # the unseen tail's hazard is that of the last records, among so many times its mass
)


class Terms(NamedTuple):
    """A product's margin p - c, and its costs h, b and K."""

    margin: float
    holding: float
    lost_sale: float
    order_cost: float

    def profits(self, shortfall: Shortfall, levels: Floats) -> Floats:
        """G(y), the expected profit of a period that begins with each of these levels."""
        mean = shortfall(np.zeros(1))[0]
        stake = self.margin + self.lost_sale + self.holding
        return stake * (mean - shortfall(levels)) - self.holding * levels - self.lost_sale * mean


class Rule(NamedTuple):
    """Order up to ``level`` when stock is below ``point``. That earns ``profit`` a period."""

    point: float
    level: float
    profit: float


def best_rule(shortfall: Shortfall, highest: float, terms: Terms, nodes: int, whole: bool) -> Rule:
    """On a grid of levels, by Dinkelbach's iteration on an order cycle's profit over its length."""
    mean = float(shortfall(np.zeros(1))[0])
    top = highest + _EOQ_MARGIN * math.sqrt(2 * terms.order_cost * mean / terms.holding)
    step = max(math.ceil(top / nodes), 1) if whole else top / nodes
    grid = step * np.arange(math.ceil(top / step) + 2.0)
    lost = shortfall(grid)
    # Each demand is split between the two nodes beside it, so that the mean stays as it is.
    visits = _renewals(np.diff(lost, 2, prepend=lost[0] + step) / step)
    profits = terms.profits(shortfall, grid[:-1])
    transform = np.fft.rfft(visits, 2 * len(visits))
    high = 1 + int(profits[1:].argmax())
    low = high
    best = Rule(0.0, 0.0, -np.inf)
    while True:
        stays = visits[: high - low + 1]
        average = (stays @ profits[high : low - 1 : -1] - terms.order_cost) / stays.sum()
        if average <= best.profit:
            return best
        best = Rule(float(grid[low] - step / 2), float(grid[high]), float(average))
        low = 1 + int((profits[1:] >= min(average, profits[1:].max())).argmax())
        gains = np.fft.rfft(profits[low:] - average, 2 * len(visits))
        high = low + int(np.fft.irfft(gains * transform)[: len(profits) - low].argmax())


def _renewals(chances: Floats) -> Floats:
    """The expected periods in which demand since the last order adds up to each number of steps."""
    length = 4 * 2 ** math.ceil(math.log2(len(chances)))
    damping = _WRAP ** (np.arange(len(chances)) / length)
    spectrum = np.fft.rfft(chances * damping, length)
    return np.fft.irfft(1 / (1 + _WRAP - spectrum))[: len(chances)] / damping


def estimate_shortfall(levels: Floats, sales: Floats) -> tuple[Shortfall, float]:
    """Kaplan and Meier's estimate, with an exponential tail for what is never seen, and its reach."""
    met = sales < levels
    order = np.lexsort((met, sales))  # a sell-out says nothing of the hazard at its own level
    knots = np.append(0.0, sales[order])
    survival = np.append(1.0, np.cumprod(1 - met[order] / np.arange(len(sales), 0, -1)))
    beyond = np.append((np.diff(knots) * survival[:-1])[::-1].cumsum()[::-1], 0.0)
    highest = knots[-1] or levels.max()
    unseen = survival[-1]
    first = max(int((survival >= _TAIL_SHARE * unseen).sum()) - 1, 0)
    seen = survival[first] - unseen
    excess = min(beyond[first] / seen, highest) if seen and beyond[first] else highest

    def shortfall(y: Floats) -> Floats:
        tail = unseen * excess * np.exp(-np.maximum(y - highest, 0) / excess)
        return np.interp(y, knots, beyond) + tail

    return shortfall, highest + (_TAIL_SHARE * excess if unseen else 0.0)


class Visit(NamedTuple):
    """What the oracle remembers of some periods at one price."""

    prices: Floats
    rule: Rule
    evidence: int  # the periods behind the rule
    records: Floats  # [levels or sales, period]: the last few


class Reorderer:
    """One product's oracle. It sees prices, stock levels and sales, and never demand."""

    def __init__(self, widths: Floats, level: float, whole: bool) -> None:
        self.widths = np.where(widths > 0, widths, 1.0)
        self.whole = whole
        level = math.ceil(level) if whole else level
        first = Visit(np.full(len(widths), np.inf), Rule(level, level, 0.0), 0, np.empty((2, 0)))
        self.visits = deque([first], _REMEMBERED)

    def recall(self, prices: Floats) -> Visit:
        """The latest visit to the nearest prices. Its evidence counts only if they are the same."""
        gaps = np.array([visit.prices for visit in self.visits]) - prices
        distances = np.abs(gaps / self.widths).sum(axis=1)
        nearest = self.visits[int(distances.argmin())]
        return nearest._replace(evidence=0) if distances.min() else nearest

    def visit(
        self, prices: Floats, terms: Terms, records: Floats, sell: Callable[[Rule, slice], None]
    ) -> float:
        """Have ``records`` filled in blocks of doubling length. Returns G(p), from them alone."""
        _, rule, evidence, earlier = self.recall(prices)
        periods = records.shape[1]
        done = 0
        while done < periods:
            block = slice(done, min(max(2 * done, evidence, _FIRST_BLOCK), periods))
            sell(rule, block)
            done = block.stop
            known = np.hstack([earlier, records[:, :done]])[:, -max(done, _LEAST_RECORDS) :]
            if done >= evidence:
                rule = self._plan(known, terms)
        self.visits.appendleft(
            Visit(prices.copy(), rule, max(done, evidence), known[:, -_LEAST_RECORDS:].copy())
        )
        from_these_alone = periods >= max(evidence, known.shape[1])
        return (rule if from_these_alone else self._plan(records, terms)).profit

    def _plan(self, records: Floats, terms: Terms) -> Rule:
        return best_rule(*estimate_shortfall(*records), terms, _LEARNING_NODES, self.whole)
