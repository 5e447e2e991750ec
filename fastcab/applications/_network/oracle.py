"""The network oracle: finds, from sales alone, the prices that give a wanted demand (Section 5.2)."""

import math
from collections.abc import Callable

import numpy as np

from fastcab.kernels._types import Floats

_REACH = 0.15  # the longest Newton step, as a share of each price range
_MEMORY = 60  # sub-batches remembered, per product
_BEND = 10.0  # the assumed second derivative of demand over its rate, with prices on [0, 1]


class NetworkOracle:
    """Takes damped Newton steps on a local linear fit of demand, over growing sub-batches.

    ``sell(prices, periods)`` returns the mean sales, or None if a product is sold out and so
    sales no longer show demand. ``typical`` is a rough size of the rates. Inside, prices are
    mapped to [0, 1].
    """

    def __init__(
        self,
        sell: Callable[[Floats, int], Floats | None],
        bounds: Floats,
        typical: Floats,
        seed: int,
    ) -> None:
        count = len(bounds)
        self.sell, self.low, self.width = sell, bounds[:, 0], bounds[:, 1] - bounds[:, 0]
        self.typical, self.rng = typical, np.random.default_rng(seed)
        self.jacobian = -4 * np.diag(typical)
        self.prices, self.sales = np.zeros((2, _MEMORY * (count + 1), count))
        self.periods = np.zeros(len(self.prices))
        self.batches = 0

    def compare(self, a: Floats, b: Floats, n: int) -> float:
        """Spend ``n`` periods on each vector of rates, and estimate r(b) - r(a)."""
        first = self.revenue(a, n)
        return self.revenue(b, n) - first

    def revenue(self, rates: Floats, periods: int) -> float:
        """Sell at about these rates, and estimate r(λ) = ⟨λ, D⁻¹(λ)⟩."""
        price, size, first = self._warm_start(rates), max(3, math.isqrt(periods) // 2), True
        while periods:
            size = size if periods >= 2 * size + size // 2 else periods
            price = self._newton(price, rates)
            if first and size < periods:  # a short, jittered batch keeps the fit informed
                jitter = 0.1 * (size + self.batches) ** -0.25 * self.rng.choice([-1, 1], len(rates))
                price = (price + jitter).clip(0, 1)
            observed = self.sell(self.low + self.width * price, size)
            sales = rates if observed is None else observed
            if observed is not None:
                slot = self.batches % len(self.periods)
                self.prices[slot], self.sales[slot], self.periods[slot] = price, sales, size
                self.batches += 1
            step = np.linalg.solve(self.jacobian, rates - sales).clip(-2 * _REACH, 2 * _REACH)
            far = np.abs((price + step).clip(0, 1) - price).max() > _REACH
            periods, size, first = periods - size, size + 1 + size // 4 if far else 3 * size, False
        # Past a price bound, this continues r smoothly to rates that no allowed price gives.
        return float(rates @ (self.low + self.width * (price + step)))

    def price(self, rates: Floats) -> Floats:
        """The prices that it believes give these rates."""
        return self.low + self.width * self._newton(self._warm_start(rates), rates)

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
        step = np.linalg.solve(self.jacobian, rates - demand)
        return (price + step.clip(-_REACH, _REACH)).clip(0, 1)

    def _fit(self, price: Floats) -> Floats:
        """Update the Jacobian near ``price``, and return the demand there."""
        seen, count, rate = slice(self.batches), len(price), self.typical.mean()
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
