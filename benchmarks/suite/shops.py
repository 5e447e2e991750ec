"""The time of a shop's calls, with many products."""

import inspect

import numpy as np

import fastcab

from . import ROUNDS

_PRODUCTS = 1000


class Shop:
    rounds = ROUNDS
    repeat = 1
    timeout = 300

    def setup(self) -> None:
        manager = getattr(getattr(fastcab, "applications", None), "InventoryManager", None)
        if manager is None or "cycle" not in inspect.signature(manager).parameters:
            raise NotImplementedError  # which asv takes as a skip
        self.new = lambda: manager([(5, 20)] * _PRODUCTS, 10**6, rng=0, cycle=7)
        self.sales = np.random.default_rng(0).poisson(20, (100, _PRODUCTS))
        self.time_history()
        self.time_day()

    def time_history(self) -> None:
        self.shop = self.new()
        self.shop.add({"sales": self.sales})

    def time_day(self) -> None:
        plan = self.shop.ask(np.zeros(_PRODUCTS))
        self.shop.tell(np.minimum(self.sales[0], plan.level))
