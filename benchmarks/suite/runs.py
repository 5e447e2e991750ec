"""Time and peak memory of whole runs."""

from fastcab import problems, simulate

from . import ROUNDS

RUNS = {
    "tournament": ("wendland1", "tournament", "numba"),
    "tournament_numpy": ("wendland1", "tournament", "numpy"),
    "gp": ("wendland1", "gp", "numba"),
    "proximal": ("quadratic", "proximal", "numba"),
    "inventory": ("inventory", "auto", "numba"),
    "network": ("network", "auto", "numba"),
}


class Runs:
    params = (list(RUNS), [10**5, 10**6, 10**7])
    param_names = ("run", "horizon")
    rounds = ROUNDS
    repeat = 1
    warmup_time = 0
    timeout = 180

    def setup_cache(self) -> None:
        """Compile in a process of its own, so that the compiler's memory is not counted."""
        for run in RUNS:
            self.setup(run, 10**5)

    setup_cache.timeout = 300

    def setup(self, run: str, horizon: int) -> None:
        name, self.method, self.backend = RUNS[run]
        self.problem = problems.get(name)
        self.time_run(run, 10**5)

    def time_run(self, run: str, horizon: int) -> None:
        simulate(self.problem, horizon, self.method, 0, self.backend)

    def peakmem_run(self, run: str, horizon: int) -> None:
        self.time_run(run, horizon)
