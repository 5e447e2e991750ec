"""The objective behind the stored studies."""

import numpy as np

PARAMETERS = {
    "price": {"low": 1, "high": 9, "start": 2},
    "size": {"low": 1, "high": 12, "start": 3, "type": "integer"},
    "rate": {"low": 1e-5, "high": 1, "start": 0.5, "log": True},
}
HORIZON = 60_000
MIN_BATCH = 30
NOISE = 0.3


def loss(setting):
    price = setting["price"]
    size = setting["size"]
    rate = setting["rate"]
    return ((price - 6) / 8) ** 2 + ((size - 9) / 11) ** 2 + (np.log10(rate) / 5 + 0.6) ** 2


def difference(query, seed=0):
    noise = np.random.default_rng([seed, query.id]).normal(0, NOISE / query.n**0.5)
    return loss(query.a) - loss(query.b) + noise


def sell_to_the_end(manager, stock, demand):
    """Run an inventory manager until its horizon. Returns the periods that this took."""
    periods = 0
    while plan := manager.ask(stock):
        sales = np.minimum(demand(plan.price), plan.level)
        manager.tell(sales)
        stock = plan.level - sales
        periods += 1
    return periods
