"""The methods on offer, and which one ``"auto"`` stands for."""

from collections.abc import Mapping
from typing import Any, NamedTuple, TypeAlias

from fastcab import _checks
from fastcab.kernels._types import Floats
from fastcab.policies._base import Capabilities, Policy
from fastcab.policies._baselines import BASELINES, baseline
from fastcab.policies._compiled import CompiledMethod, CompiledPolicy
from fastcab.policies._gp.policy import GaussianProcess
from fastcab.policies._gradient.policy import Gradient
from fastcab.policies._gradient.tracker import Tracker
from fastcab.policies._options import PresetOptions, as_dict
from fastcab.policies._paper.algorithm3_tournament import Tournament
from fastcab.policies._paper.algorithm4_proximal import Proximal, ProximalOptions
from fastcab.policies._paper.constants import TournamentOptions
from fastcab.policies._practical.proximal import ConstrainedProximal, PracticalProximal
from fastcab.policies._practical.tournament.policy import PracticalTournament
from fastcab.policies._task import Task
from fastcab.policies._user import UserPolicy, capabilities_of


class Presets(NamedTuple):
    """One of the paper's algorithms: its options, and the policies that ``preset`` chooses from."""

    options: type[PresetOptions]
    printed: type[Policy]
    practical: type[Policy]


AnyMethod: TypeAlias = str | type[Policy] | CompiledMethod  # what a user may give as ``method``
Methods: TypeAlias = Mapping[str, type[Policy] | Presets]

METHODS: Methods = {
    "gp": GaussianProcess,
    "gradient": Gradient,
    "tournament": Presets(TournamentOptions, Tournament, PracticalTournament),
    "proximal": Presets(ProximalOptions, Proximal, PracticalProximal),
}
UNDER_DRIFT: Methods = {"gradient": Tracker}  # what these names stand for if drift is declared
_UNDER_CONSTRAINTS: dict[type[Policy], type[Policy]] = {PracticalProximal: ConstrainedProximal}


class Method(NamedTuple):
    """A policy's class, and the options for its constructor."""

    name: str
    kind: type[Policy]
    keywords: dict[str, Any]
    preset: PresetOptions | None = None
    listed: bool = True  # whether it is one of ours, whose output needs no check
    compiled: CompiledMethod | None = None

    @property
    def capabilities(self) -> Capabilities:
        """What the class declares."""
        return capabilities_of(self.kind)

    def build(self, task: Task, widths: Floats) -> Policy:
        """The policy. ``widths`` are the ranges of the parameters, in the user's units."""
        if self.compiled:
            return CompiledPolicy(task, self.compiled, self.keywords)
        if not self.listed:
            return UserPolicy(task, self.kind, self.keywords)
        preset = {"options": self.preset.on_unit_cube(widths)} if self.preset else {}
        kind = (
            _UNDER_CONSTRAINTS.get(self.kind, self.kind) if task.domain.constrained else self.kind
        )
        return kind(task, **self.keywords, **preset)


def pick_method(dim: int, batches: int, refining: bool) -> str:
    """What ``method="auto"`` stands for, given how many queries the horizon allows at most.

    Above six parameters, a global model repays its exploration only after many queries. When
    ``refining`` a current setting for the end alone, a local model is the more exact from four up.
    """
    if refining and dim >= 4 and batches >= 30 * dim:
        return "gradient"
    return "gp" if dim <= 6 or (dim <= 10 and batches >= 5 * dim**2) else "gradient"


def find_method(method: Any, options: Any, methods: Methods) -> Method:
    """One of the ``methods`` or the user's own, or a baseline, with its options checked."""
    if isinstance(method, str) and method in BASELINES:
        method = baseline(method)
    if isinstance(method, CompiledMethod):
        return Method(method.name, CompiledPolicy, method.keywords(options), compiled=method)
    if isinstance(method, type) and issubclass(method, Policy):
        name = method.__name__
        return Method(name, method, _keywords(name, method, options), listed=False)
    if isinstance(method, (type, Policy)):
        raise TypeError(
            f"method must be a name, a subclass of Policy or from policies.compiled, not {method!r}"
        )
    name = _checks.choice("method", method, ["auto", *methods, *BASELINES])
    if not isinstance(found := methods[name], Presets):
        return Method(name, found, _keywords(name, found, options))
    preset = found.options.parse(name, options)
    kind = found.practical if preset.preset == "practical" else found.printed
    return Method(name, kind, {}, preset)


def _keywords(name: str, kind: type[Policy], options: Any) -> dict[str, Any]:
    """The options, if the constructor takes them after its task."""
    keywords = as_dict(options)
    parameters = list(_checks.signature(kind).parameters.values()) if keywords else []
    if not any(parameter.kind is parameter.VAR_KEYWORD for parameter in parameters):
        for keyword in keywords:
            _checks.choice(f"{name} option", keyword, [each.name for each in parameters[1:]])
    return keywords
