"""Each product's demand as a dynamic regression on the design matrix, under heavy-tailed noise."""

import os

import numpy as np

from fastcab.kernels._threads import map_pieces, using_threads
from fastcab.kernels._types import Floats

from . import layout, tuning
from .backend import filter_of
from .design import ALL, Design, price_axis
from .layout import Beliefs, Dynamics
from .patterns import Patterns
from .periods import Periods
from .prior import Prior, moments

MAX_CYCLE = 1000
_ROWS = 64  # that are learned at once, so that each filter stays in cache
_PIECE = 20_000  # observations that a thread takes at once: about a tenth of a second


class DemandModel:
    """The beliefs about all products, before the period ``now``."""

    def __init__(
        self, bounds: Floats, cycle: int, prior: Prior, patterns: Patterns | None = None
    ) -> None:
        self.design = design = Design(price_axis(bounds, prior.price), cycle, patterns)
        self.now = 0

        drift = np.zeros((len(tuning.REGIMES), design.size))
        variances = np.square(tuning.REGIMES)
        if patterns is not None and patterns.calendar.dated and not patterns.calendar.daily:
            variances[:, layout.DEVIATION] *= tuning.LONG_PERIOD
        drift[:, : layout.CURVE] = variances[:, :2]
        drift[:, design.cycle] = variances[:, 2:3]
        kinds = np.array(tuning.KINDS)
        tilt = variances[:, 3].copy()
        self.dynamics = Dynamics(
            drift, tilt, kinds, tuning.PERSISTENCE, tuning.SWITCHING, tuning.MEMORY
        )

        mean, covariance = moments(design, prior)
        self.cross_variances = np.einsum("jkk->jk", covariance)[:, design.others].copy()
        mean = mean[:, None].repeat(len(drift), axis=1)
        covariance = covariance[:, None].repeat(len(drift), axis=1)
        settled = drift[:, layout.DEVIATION] / (1 - tuning.PERSISTENCE**2)
        covariance[..., layout.DEVIATION, layout.DEVIATION] = settled
        counts = kinds[:, layout.PRIOR_COUNT]
        first = [tuning.FIRST_DISPERSION, tuning.FIRST_INFORMATION, 1.0, 0.0, *counts]
        noise = np.tile(first, (len(bounds), 1))
        weight = np.tile(tuning.FIRST_WEIGHTS, (len(bounds), 1))
        self.beliefs = Beliefs(mean, covariance, weight, noise, design.axis)

    def observe(self, table: Periods, backend: str = "numba") -> None:
        """Learn from the next periods."""
        count = len(self.design.axis)
        step = max(_PIECE // max(min(table.length, _ROWS), 1), 1)

        def learn(first: int) -> None:
            products = slice(first, first + step) if step < count else ALL
            for start in range(0, table.length, _ROWS):
                rows = table.rows(start, start + _ROWS)
                matrix = self.design.matrix(rows, products)
                self._filter(rows, products, matrix, np.zeros(matrix.shape[1]), 1, backend)

        with using_threads(min(os.cpu_count() or 1, -(-count // step)) if count > step else 1):
            map_pieces(learn, range(0, count, step))
        self.now = table.first + table.length

    def observe_total(self, row: Periods, periods: int, backend: str = "numba") -> None:
        """Learn from the sales of so many periods together. The cycle's mean factor is linearised."""
        cycle = self.design.cycle
        mean = np.einsum("jr,jri->ji", self.beliefs.weight, self.beliefs.mean)
        matrix = self.design.matrix(row)
        average, matrix[0, :, cycle] = self.design.average_cycle(mean, row.first, periods)
        offset = average - np.vecdot(matrix[0, :, cycle], mean[:, cycle])
        self._filter(row, ALL, matrix, offset, periods, backend)
        self.now = row.first + periods

    def _filter(
        self,
        rows: Periods,
        products: slice,
        matrix: Floats,
        offset: Floats,
        periods: int,
        backend: str,
    ) -> None:
        beliefs = Beliefs(*(array[products] for array in self.beliefs))
        log_prices = self.design.log_prices(rows.prices[:, products], products)
        sales, stock = (
            np.array(each[:, products], float, order="C") for each in (rows.sales, rows.stock)
        )
        filter_of(backend).observe(
            beliefs, self.dynamics, periods, matrix, offset, log_prices, sales, stock
        )
