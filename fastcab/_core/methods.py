"""The methods on offer, and which one ``"auto"`` stands for."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from fastcab import _checks
from fastcab.policies._base import Policy, Task
from fastcab.policies._gp.policy import GaussianProcess
from fastcab.policies._gradient.policy import Gradient
from fastcab.policies._options import Keywords, Options
from fastcab.policies._proximal import ProximalOptions, proximal
from fastcab.policies._tournament.constants import TournamentOptions
from fastcab.policies._tournament.policy import Tournament
from fastcab.policies._user import UserPolicy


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
        return method.__name__, Method(
            lambda task, own: UserPolicy(task, method, own.given), Keywords
        )
    if isinstance(method, (type, Policy)):
        raise TypeError(f"method must be a name or a subclass of Policy, not {method!r}")
    return _checks.choice("method", method, ["auto", *methods]), methods[method]
