"""Seeded regret, which changes only when an algorithm does. Optima are away from the origin."""

import numpy as np

from fastcab import problems, simulate

PROBLEMS = {
    "wendland1": {"peak": (0.8, 0.3, 0.7)},
    "quadratic": {"peak": (0.8, 0.3)},
    "inventory": {"demand": "exp", "prices": (10, 80)},
    "network": {},
}


class Regret:
    params = (list(PROBLEMS), ["gp", "gradient", "tournament", "proximal"])
    param_names = ("problem", "method")
    unit = "per cent"
    timeout = 300

    def track_relative_regret(self, problem: str, method: str) -> float:
        case = problems.get(problem, **PROBLEMS[problem])
        return float(np.mean([simulate(case, 1e5, method, s).relative_regret for s in range(10)]))
