"""From the user's keywords to a policy."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from fastcab import _checks
from fastcab.kernels._backends import BACKENDS
from fastcab.kernels._types import Floats, Ints
from fastcab.policies._base import Policy, StayPut, Task
from fastcab.policies._confirmation import Confirmation, Gain
from fastcab.policies._gp.policy import GaussianProcess
from fastcab.policies._gp.regression import MAX_DIM as GP_MAX_DIM
from fastcab.policies._gp.surface import Surface
from fastcab.policies._gradient.policy import Gradient
from fastcab.policies._guard import Guard
from fastcab.policies._options import Keywords, Options, PresetOptions
from fastcab.policies._proximal import ProximalOptions, proximal
from fastcab.policies._tournament.constants import TournamentOptions
from fastcab.policies._tournament.policy import Tournament

from .result import History, Result
from .space import Space


class Method(NamedTuple):
    """A policy and the options it takes."""

    policy: Callable[[Task, Any], Policy]
    options: type[Options]


METHODS = {
    "gp": Method(GaussianProcess, Options),
    "gradient": Method(Gradient, Options),
    "tournament": Method(Tournament, TournamentOptions),
    "proximal": Method(proximal, ProximalOptions),
}


def pick_method(dim: int, batches: int) -> str:
    """What ``method="auto"`` stands for, given how many queries the horizon allows at most.

    Above six parameters, a global model repays its exploration only after many queries.
    """
    return "gp" if dim <= 6 or (dim <= 10 and batches >= 5 * dim**2) else "gradient"


def find_method(method: Any, methods: Mapping[str, Method]) -> tuple[str, Method]:
    """The name and the makings of one of the ``methods``, or of the user's own policy."""
    if isinstance(method, type) and issubclass(method, Policy):
        return method.__name__, Method(lambda task, own: Guard(task, method, own.given), Keywords)
    if isinstance(method, (type, Policy)):
        raise TypeError(f"method must be a name or a subclass of Policy, not {method!r}")
    return _checks.choice("method", method, ["auto", *methods]), methods[method]


class Plan:
    """Checked settings of one run, and the policy that they describe."""

    def __init__(
        self,
        space: Space,
        horizon: Any,
        method: str | type[Policy] = "auto",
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
        if method == "auto":
            method = pick_method(domain.dim, self.horizon // self.min_batch)
        self.method, (build, option_type) = find_method(method, methods)
        settings = option_type.parse(self.method, options)
        if noise is not None:
            noise = _checks.positive("noise", noise, or_zero=True)
        if isinstance(settings, PresetOptions):
            noise = settings.known_noise(noise)
        self.x0 = None if x0 is None else space.check_point("x0", x0)
        start = domain.admit(domain.centre[None])[0] if self.x0 is None else space.to_unit(self.x0)
        backend = _checks.choice("backend", backend, BACKENDS)
        task = Task(domain, self.horizon, start, noise, self.min_batch, _checks.seed(rng), backend)

        def search(task: Task) -> Policy:
            if not domain.dim:
                return StayPut(task)
            return build(task, settings.on_unit_cube(space.width[space.free]))

        self.policy = search(task) if self.x0 is None else Confirmation(task, search)

    def extend(self, horizon: int) -> None:
        """Raise the horizon."""
        self.horizon = horizon
        self.policy.extend(horizon)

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

    def result(
        self, history: History, spent: int, sign: float = 1.0, quick: bool = False
    ) -> Result:
        """The run so far. ``sign`` is -1 when minimising; ``quick`` fits no model for the gain."""
        x, message = self.recommend(), f"{self.method} spent {spent:,} of {self.horizon:,} periods"
        bounds = np.column_stack([self.space.low, self.space.high])
        result = Result(x, self.method, spent >= self.horizon, message, history, bounds)
        if self.x0 is None or not isinstance(self.policy, Confirmation):
            return result
        if (x == self.x0).all():
            message += "; nothing was shown to be better than x0, which is kept"
            return replace(
                result, message=message, gain=0.0, gain_interval=(0.0, 0.0), kept_x0=True
            )
        gain = measured = self.policy.gain()
        if gain is None and not quick and self.space.domain.dim <= GP_MAX_DIM:
            to_unit = self.space.to_unit
            pairs = to_unit(np.stack([history.a, history.b], axis=1))
            if (surface := Surface(pairs, history.n, sign * history.y)).informed:
                (value,), (spread,) = surface.differences(to_unit(x), to_unit(self.x0))
                gain = Gain(float(value), 1.96 * float(spread))
        if gain is None:
            return replace(result, message=f"{message}; x has not been checked against x0")
        if measured is None:
            message += "; the gain is a model's estimate, not a measurement"
        return replace(
            result,
            message=message,
            gain=gain.value,
            gain_interval=(gain.value - gain.error, gain.value + gain.error),
            gain_measured=measured is not None,
        )
