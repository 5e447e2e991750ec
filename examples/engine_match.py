"""A simulated match for ``fastcab study run``: it reads one query, and prints b's results."""

import json
import random
import sys


def elo(setting: dict[str, int]) -> float:
    """Each parameter has a best value of its own, and a few matter far more than the rest."""
    total = 0.0
    for name, value in setting.items():
        own = random.Random(name)
        total -= own.lognormvariate(1, 1.3) * ((value - own.gauss(100, 20)) / 40) ** 2
    return total


if __name__ == "__main__":
    query = json.load(sys.stdin)
    share = 1 / (1 + 10 ** ((elo(query["a"]) - elo(query["b"])) / 160))  # of the decided games
    chances = 0.4 * share, 0.4 * (1 - share), 0.6
    games = random.Random(query["id"]).choices(["wins", "losses", "draws"], chances, k=query["n"])
    print(json.dumps({result: games.count(result) for result in ("wins", "losses", "draws")}))
