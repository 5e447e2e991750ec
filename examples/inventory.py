"""Learn a price and a stock level from censored sales, and save ``inventory.png``."""

import numpy as np

import fastcab

shop = fastcab.problems.Inventory(
    lambda price: 40 * np.exp(-price / 12),
    bounds=[(4, 40)],
    holding=1,
    lost_sale=5,
    noise_scale=2,
)
methods = "auto", "proximal", "trisection", "constant-cells"
runs = [fastcab.simulate(shop, 1e5, method, rng=0) for method in methods]

print(
    "clairvoyant: price", shop.clairvoyant.price.round(1), "level", shop.clairvoyant.level.round(1)
)
for run in runs:
    price = run.details["price"].round(1)
    level = run.details["level"].round(1)
    print(f"{run.method}: price {price} level {level}, regret {run.relative_regret:.2f}%")
fastcab.plot.regret(*runs).savefig("inventory.png")
