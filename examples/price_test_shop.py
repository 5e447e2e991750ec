"""A simulated shop. ``price_test_shop.py STUDY COUNT`` runs up to COUNT of a study's comparisons."""

import math
import sys

import numpy as np

import fastcab


def visit(
    count: int, rng: np.random.Generator, price: float, free_shipping_from: int
) -> np.ndarray:
    """The profit from each visitor. A higher threshold makes orders larger, and rarer."""
    chance = 1 / (1 + math.exp(0.2 * (price - 24) + 0.06 * free_shipping_from**2))
    return (rng.random(count) < chance) * ((price - 10) * (1 + 0.6 * free_shipping_from) - 6)


if __name__ == "__main__":
    study = fastcab.Study(sys.argv[1])
    for _ in range(int(sys.argv[2])):
        if query := study.ask():
            rng = np.random.default_rng(query.id)
            a, b = (visit(query.n, rng, **side).sum() for side in (query.a, query.b))
            study.tell(query, total_a=a, total_b=b, visitors_a=query.n, visitors_b=query.n)
