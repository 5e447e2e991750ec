"""The table of periods, from which everything about demand is learned."""

import math
from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np

from fastcab.kernels._types import Bools, Floats

_SMALL = 1000  # entries, which are quicker to copy than to view


class Periods(NamedTuple):
    """Consecutive periods, as ``[period, product]``. What is not known, or is yet to come, is NaN."""

    first: int  # the number of the first; those of a history are negative
    prices: Floats  # that were charged
    chosen: Floats  # those of the manager, which the owner's may have replaced
    regressors: Floats  # [period, product, regressor]
    stock: Floats  # that was there to sell
    sales: Floats

    @classmethod
    def of(
        cls,
        first: int,
        prices: Floats,
        stock: Floats | float = np.nan,
        sales: Floats | float = np.nan,
        chosen: Floats | float | None = None,
        regressors: Floats | None = None,
    ) -> Self:
        """A table in which a column may be one number, or one row. By default the prices were chosen."""
        shape = prices.shape
        columns = prices if chosen is None else chosen, stock, sales
        chosen, stock, sales = (_spread(column, shape) for column in columns)
        regressors = np.empty((*shape, 0)) if regressors is None else regressors
        return cls(first, prices, chosen, regressors, stock, sales)

    @classmethod
    def joined(cls, parts: Sequence[Self]) -> Self:
        """Tables that follow each other, as one."""
        if len(parts) == 1:
            return parts[0]
        columns = zip(*(part[1:] for part in parts), strict=True)
        return cls(parts[0].first, *map(np.concatenate, columns))

    @property
    def length(self) -> int:
        """How many periods there are."""
        return len(self.prices)

    def rows(self, start: int, stop: int) -> Self:
        """Some of the periods, counted from the first."""
        return type(self)(self.first + start, *(column[start:stop] for column in self[1:]))

    def products(self, which: slice) -> Self:
        """Some of the products."""
        return type(self)(self.first, *(column[:, which] for column in self[1:]))

    def on_sale(self) -> Bools:
        """Where the sales say something about demand."""
        return np.asarray(~(np.isnan(self.sales) | (self.stock <= 0)))


def _spread(column: Floats | float, shape: tuple[int, ...]) -> Floats:
    return np.full(shape, column) if math.prod(shape) < _SMALL else np.broadcast_to(column, shape)
