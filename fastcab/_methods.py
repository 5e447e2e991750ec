"""From the user's keywords to a policy."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np

from . import _checks
from ._kernels import BACKENDS, Floats, Ints
from ._policies.base import Policy, StayPut, Task
from ._policies.options import Options, PresetOptions
from ._policies.proximal import ProximalOptions, proximal
from ._policies.tournament import Tournament
from ._policies.tournament_constants import TournamentOptions
from ._result import History, Result
from ._space import Space


class Method(NamedTuple):
    """A policy and the options it takes."""

    policy: Callable[[Task, Any], Policy]
    options: type[Options]


METHODS = {
    "tournament": Method(Tournament, TournamentOptions),
    "proximal": Method(proximal, ProximalOptions),
}


def pick_method(dim: int, batches: int) -> str:
    """What ``method="auto"`` stands for."""
    return "tournament"


class Plan:
    """Checked settings of one run, and the policy that they describe."""

    def __init__(
        self,
        space: Space,
        horizon: Any,
        method: str = "auto",
        noise: float | None = None,
        x0: Any = None,
        min_batch: int = 1,
        rng: Any = None,
        backend: str = "numba",
        options: Mapping[str, Any] | None = None,
        methods: Mapping[str, Method] = METHODS,
    ) -> None:
        self.space, self.horizon = space, _checks.whole("horizon", horizon)
        self.min_batch = _checks.whole("min_batch", min_batch)
        if self.min_batch > self.horizon:
            raise ValueError(
                f"min_batch {self.min_batch} is longer than the horizon {self.horizon}"
            )
        domain = space.domain
        self.method = _checks.choice("method", method, ["auto", *methods])
        if method == "auto":
            self.method = pick_method(domain.dim, self.horizon // self.min_batch)
        build, option_type = methods[self.method]
        settings = option_type.parse(self.method, options)
        if noise is not None:
            noise = _checks.positive("noise", noise, or_zero=True)
        if isinstance(settings, PresetOptions):
            noise = settings.known_noise(noise)
        self.x0 = None if x0 is None else space.check_point("x0", x0)
        start = domain.admit(domain.centre[None])[0] if self.x0 is None else space.to_unit(self.x0)
        backend = _checks.choice("backend", backend, BACKENDS)
        task = Task(domain, self.horizon, start, noise, self.min_batch, _checks.seed(rng), backend)
        widths = space.width[space.free]
        self.policy = build(task, settings.on_unit_cube(widths)) if domain.dim else StayPut(task)

    def batch(self, wanted: int, remaining: int) -> int:
        """The periods that a query gets: at least ``min_batch``, and leaving no shorter rest."""
        n = max(wanted, self.min_batch)
        return n if remaining - n >= self.min_batch else remaining

    def batches(self, wanted: Ints, remaining: int) -> list[int]:
        """``batch`` for each query of a wave in turn, until no periods remain."""
        granted = []
        for n in wanted.tolist():
            if remaining:
                granted.append(self.batch(n, remaining))
                remaining -= granted[-1]
        return granted

    def recommend(self) -> Floats:
        """The policy's best point, in the user's units."""
        point = self.policy.recommend()
        if self.x0 is not None and (point == self.policy.task.start).all():
            return self.x0.copy()
        return self.space.to_user(point)

    def result(self, history: History, spent: int) -> Result:
        """The run so far."""
        message = f"spent {spent:,} of {self.horizon:,} periods"
        bounds = np.column_stack([self.space.low, self.space.high])
        return Result(
            self.recommend(), self.method, spent >= self.horizon, message, history, bounds
        )
