"""What a network offers and what it can supply, checked."""

from typing import Any

import numpy as np

from fastcab import _checks
from fastcab._core.space import Space
from fastcab.kernels._types import Floats

MAX_PRODUCTS = 200


class Supply:
    """The price ranges, and the demand rates that the capacity allows: ``bounds`` and ``constraints``."""

    def __init__(self, price_bounds: Any, consumption: Any, capacity: Any) -> None:
        self.price_bounds = Space(price_bounds).bounds
        low, high = self.price_bounds.T
        count = _checks.whole("the number of products", len(low), high=MAX_PRODUCTS)
        if (_checks.amounts("prices", low, count) == high).any():
            raise ValueError("each price range must have low < high, for prices to steer demand")
        self.capacity = _checks.amounts("capacity", capacity, np.size(capacity), or_zero=False)
        self.consumption = _checks.array("consumption", consumption, (len(self.capacity), count))
        if (self.consumption < 0).any() or not self.consumption.any(axis=0).all():
            raise ValueError(
                "consumption must not be negative, and each product must use a resource"
            )
        most = 1 / (self.consumption / self.capacity[:, None]).max(axis=0)
        self.bounds = np.column_stack([np.zeros(count), most])
        # A rough size of the rates.
        self.typical = most / max(1.5 * (self.consumption @ most / self.capacity).max(), 2.0)

    @property
    def constraints(self) -> Any:
        """That the rates fit the capacity."""
        from scipy.optimize import LinearConstraint

        return LinearConstraint(self.consumption, ub=self.capacity)

    def sold_out(self, stock: Floats) -> bool:
        """Whether some product can no longer be sold, so that sales no longer show demand."""
        return bool((self.consumption > stock[:, None]).any())
