"""A simulated shop for ``fastcab study run``: it reads one query, and prints one answer."""

import json
import math
import random
import sys


def expected_profit(price: float, free_shipping_from: int) -> float:
    """Per visitor. A higher threshold makes orders larger, and rarer."""
    chance = 1 / (1 + math.exp(0.2 * (price - 24) + 0.06 * free_shipping_from**2))
    return chance * ((price - 10) * (1 + 0.6 * free_shipping_from) - 6)


if __name__ == "__main__":
    query = json.load(sys.stdin)
    luck = random.Random(query["id"]).gauss(0, 12 / math.sqrt(query["n"]))
    print(
        json.dumps(
            {"difference": expected_profit(**query["b"]) - expected_profit(**query["a"]) + luck}
        )
    )
