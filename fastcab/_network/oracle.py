"""The oracle of Section 5.2, which finds from sales alone the prices that give a target demand.

It splits a batch into geometrically growing parts. Between parts it takes a damped Newton step on a
local linear fit of sales against prices, starting from the earlier part whose sales came closest to
the target. Its answer is ``⟨λ, p⟩`` at the prices found. Demand must fall with a product's own
price, and faster than it changes with the other prices.

Some rates cannot be reached at any allowed price. The product then stays at its price bound, and
the answer uses the sales observed there, so its error still shrinks as 1/√n. At the highest price,
the product counts as rationed to its target rate. At the lowest price, its actual sales count, less
a small charge for missing the rate.
"""

import math

import numpy as np

from fastcab.kernels._types import Floats

_REACH = 0.15  # the longest Newton step, as a share of each price range
_MEMORY = 60  # sub-batches remembered, per product
_MISSED = 0.1  # the cost of a unit of rate that no price gives, as a share of the price range
_BEND = 10.0  # the assumed second derivative of demand over its rate, with prices on [0, 1]


class NetworkOracle:
    """Takes damped Newton steps on a local linear fit of demand, over growing sub-batches.

    It is driven from outside, an `offer` at a time, by a simulated market or by a real firm's
    manager. ``typical`` is a rough size of the rates. Inside, prices are mapped to [0, 1].
    """

    def __init__(self, bounds: Floats, typical: Floats, seed: int) -> None:
        count = len(bounds)
        self.low = bounds[:, 0]
        self.width = bounds[:, 1] - bounds[:, 0]
        self.typical = typical
        self.rng = np.random.default_rng(seed)
        self.jacobian = -4 * np.diag(typical)
        self.prices, self.sales = np.zeros((2, _MEMORY * (count + 1), count))
        self.periods = np.zeros(len(self.prices))
        self.batches = 0
        self.sides: list[Floats] = []  # the rates that are still to be sold at
        self.left = 0  # periods, of the first of them

    @property
    def busy(self) -> bool:
        """Whether a comparison is under way. After it, ``answer`` is its estimate."""
        return bool(self.sides)

    def begin(self, a: Floats, b: Floats, n: int) -> None:
        """Plan to spend ``n`` periods on each vector of rates, and so to estimate r(b) - r(a)."""
        self.sides = [a, b]
        self.n = n
        self.answer = 0.0

    def offer(self) -> tuple[Floats, int]:
        """The next prices, and their periods. `record` must follow."""
        rates = self.sides[0]
        first = not self.left
        if first:
            self.left = self.n
            self.size = max(3, math.isqrt(self.n) // 2)
            self.charged = self._warm_start(rates)
        self.size = self.size if self.left >= 2 * self.size + self.size // 2 else self.left
        self.charged = self._newton(self.charged, rates)
        if first and self.size < self.left:  # a short, jittered batch keeps the fit informed
            jitter = (
                0.1 * (self.size + self.batches) ** -0.25 * self.rng.choice([-1, 1], len(rates))
            )
            self.charged = (self.charged + jitter).clip(0, 1)
        return self.low + self.width * self.charged, self.size

    def record(self, observed: Floats | None) -> None:
        """Take the offer's mean sales, or None if a product is sold out and they show no demand."""
        rates = self.sides[0]
        price = self.charged
        size = self.size
        sales = rates if observed is None else observed
        if observed is not None:
            self._store(price, sales, size)
        step = self._step(price, rates - sales, 2 * _REACH)
        self.left -= size
        self.size = size + 1 + size // 4 if np.abs(step).max() > _REACH else 3 * size
        if not self.left:
            self.answer = (
                self._revenue(rates, price + step, sales + self.jacobian @ step) - self.answer
            )
            self.sides.pop(0)

    def remember(self, prices: Floats, sales: Floats, periods: int) -> None:
        """Learn from sales at prices that it did not offer."""
        self._store((prices - self.low) / self.width, sales, periods)

    def price(self, rates: Floats) -> Floats:
        """The prices that it believes give these rates. Asking changes nothing."""
        jacobian = self.jacobian
        price = self._newton(self._warm_start(rates), rates)
        self.jacobian = jacobian
        return self.low + self.width * price

    def _store(self, price: Floats, sales: Floats, periods: int) -> None:
        slot = self.batches % len(self.periods)
        self.prices[slot] = price
        self.sales[slot] = sales
        self.periods[slot] = periods
        self.batches += 1

    def _revenue(self, rates: Floats, price: Floats, demand: Floats) -> float:
        """r(λ) = ⟨λ, D⁻¹(λ)⟩, continued by what sales at a price bound show directly.

        At its highest price a product is rationed to its rate. At its lowest it sells what is
        demanded, and the rate that is missed costs a little, so that the search turns back.
        """
        missed = np.where(price <= 1e-12, np.maximum(rates - demand, 0.0), 0.0)
        return float(
            (rates - missed) @ (self.low + self.width * price) - _MISSED * missed @ self.width
        )

    def _step(self, price: Floats, gap: Floats, reach: float) -> Floats:
        """The Newton step that closes a gap in the rates. A price that meets its bound stays there."""
        step = np.linalg.solve(self.jacobian, gap)
        held = np.zeros(len(gap), bool)
        while (beyond := ~held & (np.abs(price + step - 0.5) > 0.5)).any():
            held |= beyond
            step[held] = ((price + step).clip(0, 1) - price)[held]
            free = ~held
            rest = gap[free] - self.jacobian[np.ix_(free, held)] @ step[held]
            step[free] = np.linalg.solve(self.jacobian[np.ix_(free, free)], rest)
        return step.clip(-reach, reach)

    def _warm_start(self, rates: Floats) -> Floats:
        """One Newton step from the earlier sub-batch whose sales came closest."""
        if not self.batches:
            return np.full(len(rates), 0.5)
        seen = slice(self.batches)
        squared = (self.sales[seen] - rates) ** 2 + self.typical / self.periods[seen, None]
        best = (squared / self.typical**2).sum(axis=1).argmin()
        if self.periods[best] * self.typical.min() < 10:  # too short to stand alone
            best = (self.batches - 1) % len(self.periods)
        return self._newton(self.prices[best], rates)

    def _newton(self, price: Floats, rates: Floats) -> Floats:
        if not self.batches:
            return price
        demand = self._fit(price)
        return (price + self._step(price, rates - demand, _REACH)).clip(0, 1)

    def _fit(self, price: Floats) -> Floats:
        """Update the Jacobian near ``price``, and return the demand there."""
        seen = slice(self.batches)
        count = len(price)
        rate = self.typical.mean()
        offsets = self.prices[seen] - price
        misfit = _BEND * rate * np.vecdot(offsets, offsets) / math.sqrt(count)
        weights = 1 / (rate / self.periods[seen] + misfit**2)
        design = np.column_stack([offsets, np.ones(len(offsets))])
        prior = np.append(np.full(count, count / (3 * rate) ** 2), 0.0)
        weighted = design.T * weights
        moment = weighted @ self.sales[seen]
        moment[:-1] += prior[0] * np.diag(np.diag(self.jacobian))
        fitted = np.linalg.solve(weighted @ design + np.diag(prior), moment)

        # A Newton step needs demand to fall with its own price, and faster than with the others.
        own = np.minimum(np.diag(fitted[:-1]), -0.5 * self.typical)
        cross = fitted[:-1].T * (1 - np.eye(count))
        excess = np.maximum(np.abs(cross).sum(axis=1) / (-0.9 * own), 1.0)
        self.jacobian = np.diag(own) + cross / excess[:, None]
        return fitted[-1]
