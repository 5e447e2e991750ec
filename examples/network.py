"""Price three itineraries that share two flight legs, and save ``network.png``."""

import numpy as np

import fastcab

airline = fastcab.problems.Network(
    lambda fares: np.array([8, 6, 5]) * np.exp(-fares / np.array([80, 100, 170])),
    price_bounds=[(20, 400), (20, 400), (40, 700)],
    consumption=[[1, 0, 1], [0, 1, 1]],  # the third itinerary uses both legs
    capacity=[3, 2.5],  # seats per period
)
methods = "auto", "proximal", "explore-then-commit"
runs = [fastcab.simulate(airline, 1e5, method, rng=0) for method in methods]

print("fluid optimum: fares", airline.fluid.prices.round())
for run in runs:
    print(f"{run.method}: fares {run.x.round()}, regret {run.relative_regret:.2f}%")
fastcab.plot.regret(*runs).savefig("network.png")
