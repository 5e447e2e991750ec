"""Compare a new method with fastcab's in a sweep, and save ``own_method.png``."""

import numpy as np

import fastcab
from fastcab.policies import Policy, Task, Wave


class Challenger(Policy):
    """Pits a random neighbour against the champion, ever closer and for ever longer."""

    def __init__(self, task: Task, reach: float = 0.4) -> None:
        super().__init__(task)
        self.champion = task.start
        self.reach = reach
        self.round = 1
        self.rng = np.random.default_rng(task.seed)

    def propose(self, remaining: int) -> Wave:
        move = self.rng.normal(0, self.reach / self.round**0.5, self.task.domain.dim)
        return Wave.of(self.champion, (self.champion + move).clip(0, 1), self.round**2)

    def observe(self, wave: Wave, y: np.ndarray) -> None:
        self.champion = wave.pairs[0, int(y[0] > 0)]
        self.round = self.round + 1

    def recommend(self) -> np.ndarray:
        return self.champion


problem = fastcab.problems.get("wendland1", peak=[0.8, 0.3, 0.7])
timid = {"method": Challenger, "options": {"reach": 0.1}}
methods = {"default": "auto", "challenger": Challenger, "timid challenger": timid}
table = fastcab.sweep(problem, [1e3, 1e4, 1e5], methods, seeds=5, jobs=1)
fastcab.plot.sweep(table).savefig("own_method.png")
