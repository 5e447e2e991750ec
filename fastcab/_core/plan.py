"""From the user's keywords to a policy."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

from fastcab import _checks
from fastcab.kernels._backends import BACKENDS
from fastcab.kernels._types import Floats, Ints
from fastcab.policies._base import AIMS, Policy, StayPut, Task
from fastcab.policies._check.policy import Check
from fastcab.policies._gp.policy import GaussianProcess
from fastcab.policies._gradient.policy import Gradient
from fastcab.policies._guard import Guard
from fastcab.policies._hazards import FailSafe
from fastcab.policies._options import Keywords, Options, PresetOptions
from fastcab.policies._proximal import ProximalOptions, proximal
from fastcab.policies._tournament.constants import TournamentOptions
from fastcab.policies._tournament.policy import Tournament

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


def pick_method(dim: int, batches: int, refining: bool) -> str:
    """What ``method="auto"`` stands for, given how many queries the horizon allows at most.

    Above six parameters, a global model repays its exploration only after many queries. When
    ``refining`` a present setting for the end alone, a local model is the more exact from four up.
    """
    if refining and dim >= 4 and batches >= 30 * dim:
        return "gradient"
    return "gp" if dim <= 6 or (dim <= 10 and batches >= 5 * dim**2) else "gradient"


def find_method(method: Any, methods: Mapping[str, Method]) -> tuple[str, Method]:
    """The name and the makings of one of the ``methods``, or of the user's own policy."""
    if isinstance(method, type) and issubclass(method, Policy):
        return method.__name__, Method(lambda task, own: Guard(task, method, own.given), Keywords)
    if isinstance(method, (type, Policy)):
        raise TypeError(f"method must be a name or a subclass of Policy, not {method!r}")
    return _checks.choice("method", method, ["auto", *methods]), methods[method]


@dataclass(frozen=True, kw_only=True)
class Choices:
    """How the user wants to search, as `Optimizer` describes it. `Plan` checks them."""

    method: str | type[Policy] = "auto"
    noise: float | None = None
    min_batch: int = 1
    rng: Any = None
    backend: str = "numba"
    options: Mapping[str, Any] | None = None
    aim: str = "cumulative"


class Plan:
    """Checked settings of one run, and the policy that they describe.

    ``methods`` are those on offer. ``may_fail`` is False where no setting can fail.
    """

    def __init__(
        self,
        space: Space,
        horizon: Any,
        choices: Choices,
        methods: Mapping[str, Method] = METHODS,
        may_fail: bool = True,
    ) -> None:
        self.space, self.horizon = space, _checks.whole("horizon", horizon)
        self.min_batch = _checks.whole("min_batch", choices.min_batch)
        if self.min_batch > self.horizon:
            raise ValueError(
                f"min_batch {self.min_batch} is longer than the horizon {self.horizon}"
            )
        domain, method, noise = space.domain, choices.method, choices.noise
        if method == "auto":
            refining = choices.aim == "final" and space.x0 is not None
            method = pick_method(domain.dim, self.horizon // self.min_batch, refining)
        self.method, (build, option_type) = find_method(method, methods)
        if space.open_ended and build not in (GaussianProcess, Gradient):
            raise ValueError(f'{self.method} needs finite bounds; give them, or use method="auto"')
        settings = option_type.parse(self.method, choices.options)
        if noise is not None:
            noise = _checks.positive("noise", noise, or_zero=True)
        if isinstance(settings, PresetOptions):
            noise = settings.known_noise(noise)
        if space.x0 is None:
            start = domain.admit(domain.centre[None])[0]
        else:
            start = space.to_unit(space.check_point("x0", space.x0))
        task = Task(
            domain,
            self.horizon,
            start,
            noise,
            self.min_batch,
            seed=_checks.seed(choices.rng),
            backend=_checks.choice("backend", choices.backend, BACKENDS),
            aim=_checks.choice("aim", choices.aim, AIMS),
            reach=space.reach(),
        )

        def search(task: Task) -> Policy:
            if not domain.dim:
                return StayPut(task)
            policy = build(task, settings.on_unit_cube(space.width[space.free]))
            return FailSafe(policy) if may_fail and not policy._adaptive else policy

        self.policy = search(task) if space.x0 is None else Check(task, search)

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
        return self.space.to_user(self.policy.recommend())
