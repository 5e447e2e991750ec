"""What a study is about."""

import json
import math
import warnings
from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace
from typing import Any, Self

from fastcab import _checks
from fastcab._core.experiment import Experiment, SearchSettings
from fastcab._core.links import LINK_NAMES
from fastcab._core.methods import METHODS
from fastcab._core.metrics import Limits, parse_guardrails
from fastcab._formats import tables
from fastcab._models.regression import MAX_DIM

from .parameters import KEYS, Parameter, Value, as_table, parse_all
from .space import NamedSpace

MAX_CONSTRAINTS = 100
CHANGEABLE = "drift", "cycle", "max_batch", "guardrails"  # besides the parameters
_MANY_CYCLES = 20  # in the shortest batch; a cycle that is so short was probably counted in days


@dataclass(frozen=True)
class Settings:
    """The keywords of `Study.create`, and two entries that the study keeps for itself."""

    parameters: dict[str, Parameter]
    horizon: int
    goal: str = "maximize"
    method: str = "auto"
    noise: float | None = None
    min_batch: int = 1
    link: str = "logistic"
    seed: int = 0
    options: dict[str, Any] | None = None
    aim: str = "cumulative"
    constraints: tuple[str, ...] = ()
    drift: bool = False
    cycle: int | None = None
    max_batch: int | None = None
    guardrails: dict[str, Limits] | None = None
    earlier: dict[str, Value] = field(default_factory=dict)  # what added parameters were before
    listing: dict[str, Any] | None = None  # the form and further columns of an engine's list

    @classmethod
    def parse(cls, given: Mapping[str, Any], **own: Any) -> Self:
        """Check the settings; `experiment` checks those that the method takes."""
        table = _checks.table("the study", given, TOP_KEYS, required=("parameters", "horizon"))
        table["parameters"] = parse_all(table["parameters"])
        table["horizon"] = _checks.whole("horizon", table["horizon"])
        table["seed"] = _checks.whole("seed", table.get("seed", _checks.seed(None) >> 16), low=0)
        table |= _over_time(table)
        limits = table.get("constraints", ())
        table["constraints"] = tuple(limits) if isinstance(limits, (list, tuple)) else (limits,)
        if len(table["constraints"]) > MAX_CONSTRAINTS:
            raise ValueError(f"the study has too many constraints; the limit is {MAX_CONSTRAINTS}")
        settings = cls(**table, **own)
        _checks.choice("method", settings.method, ["auto", *METHODS])
        _checks.choice("goal", settings.goal, ("maximize", "minimize"))
        _checks.choice("link", settings.link, LINK_NAMES)
        return settings

    @classmethod
    def from_json(cls, text: str) -> Self:
        """The inverse of `as_json`."""
        table = json.loads(text)
        own = {key: table.pop(key) for key in _OWN_KEYS if key in table}
        return cls.parse(table, **own)

    def as_json(self) -> str:
        """As the study stores them."""
        parameters = {name: parameter.table() for name, parameter in self.parameters.items()}
        return json.dumps(vars(self) | {"parameters": parameters}, default=float)

    @property
    def sign(self) -> float:
        """What turns a difference in f into an improvement."""
        return 1.0 if self.goal == "maximize" else -1.0

    def warn_of_cycle(self) -> None:
        """Say so if the cycle looks as if it were counted in days. A cycle of 2 keeps games in pairs."""
        if self.cycle and self.cycle > 2 and self.min_batch >= _MANY_CYCLES * self.cycle:
            warnings.warn(
                f"a cycle is counted in periods and not in days, so this one repeats many times within "
                f"each batch of {self.min_batch:,}. If a batch is a day, a cycle of {self.cycle} days "
                f"is {self.cycle * self.min_batch} periods",
                stacklevel=4,
            )

    def padded(self, values: list[Value]) -> list[Value]:
        """A setting that may be from before some parameters were added, in full."""
        return values + [self.earlier[name] for name in list(self.parameters)[len(values) :]]

    def space(self) -> NamedSpace:
        """The parameters and their constraints."""
        return NamedSpace(self.parameters, self.constraints, self.listing and self.listing["gains"])

    def experiment(self, space: NamedSpace) -> Experiment:
        """A fresh policy."""
        method = self.method
        if self.guardrails and space.x0 is None:
            raise ValueError(
                "guardrails limit a change from the start, so each parameter needs a start"
            )
        if any(len(parameter.choices or ()) > 1 for parameter in self.parameters.values()):
            if method not in ("auto", "gp"):
                raise ValueError(f'choices need the method "gp" or "auto", not {method!r}')
            if self.drift:
                raise ValueError(
                    "drift can be followed in numbers, but not among choices; fix those"
                )
            if space.domain.dim > MAX_DIM:
                raise ValueError(
                    f"with choices the limit is {MAX_DIM} parameters, and one with three or more "
                    f"choices counts once for each; these make {space.domain.dim}"
                )
            method = "gp"
        choices = SearchSettings(
            method=method,
            noise=self.noise,
            min_batch=self.min_batch,
            rng=self.seed,
            options=self.options,
            aim=self.aim,
            drift=self.drift,
            cycle=self.cycle,
            max_batch=self.max_batch,
            guardrails=self.guardrails,
            by_size=True,
        )
        return Experiment(space, self.horizon, choices)

    def with_options(self, options: Mapping[str, Any]) -> Self:
        """These settings with other `CHANGEABLE` ones. Guardrails that are not named stay."""
        table = {key: value for key, value in options.items() if key in CHANGEABLE}
        if isinstance(given := table.get("guardrails"), Mapping):
            known = self.guardrails or {}
            for name in (name for name, limits in given.items() if limits is None):
                _checks.choice("guardrail", name, known)
            merged = {**known, **given}
            table["guardrails"] = {k: v for k, v in merged.items() if v is not None}
        if table.get("max_batch") == math.inf:
            table["max_batch"] = None
        return replace(self, **_over_time(table))

    def changed(self, changes: Any) -> Self:
        """These settings with other parameters, as `Study.change` takes them."""
        if not isinstance(changes, Mapping) or not changes:
            raise ValueError("give the parameters to change as a table of at least one name")
        tables = {name: parameter.table() for name, parameter in self.parameters.items()}
        started = next(iter(self.parameters.values())).start is not None
        earlier = {}
        for name, given in changes.items():
            old = self.parameters.get(name)
            if isinstance(given, (str, int, float)):  # one value fixes it
                listed = isinstance(given, str) or (old and old.choices)
                given = {"choices": [given]} if listed else {"low": given, "high": given}
            table = _checks.table(f"parameter {name!r}", as_table(given), KEYS)
            if old is None:
                earlier[name] = _value_so_far(name, table, self.parameters)
                tables[name] = table if started else table | {"start": None}
            else:
                tables[name] = _merged(name, old, table)
        return replace(self, parameters=parse_all(tables), earlier=self.earlier | earlier)


_OWN_KEYS = "earlier", "listing"
TOP_KEYS = [field.name for field in fields(Settings) if field.name not in _OWN_KEYS]


def _over_time(table: Mapping[str, Any]) -> dict[str, Any]:
    """Those of the `CHANGEABLE` settings that are given, in plain types."""
    clean = {key: table[key] for key in CHANGEABLE if key in table}
    for key in (key for key in ("cycle", "max_batch") if clean.get(key) is not None):
        clean[key] = _checks.whole(key, clean[key])
    if "drift" in clean:
        clean["drift"] = _checks.flag("drift", clean["drift"])
    if "guardrails" in clean:
        clean["guardrails"] = parse_guardrails(clean["guardrails"]) or None
    return clean


def _value_so_far(name: str, table: dict[str, Any], known: Mapping[str, Parameter]) -> Value:
    if "start" not in table:
        try:
            _checks.choice("parameter", name, known)
        except ValueError as error:
            unknown = str(error).partition(";")[0]
            raise ValueError(
                f"{unknown}; to add it, give the value that it had so far as start"
            ) from None
    for other in (other for other in known if tables.label(other) == tables.label(name)):
        raise ValueError(f"unknown parameter {name!r} (did you mean {other!r}?)")
    parameter = Parameter.parse(name, table)
    return parameter.check(f"start of {name!r}", parameter.start)


def _among_values(name: str, table: dict[str, Any]) -> dict[str, Any]:
    """A table with ``values`` and a range, as the values that lie in that range."""
    low = _checks.real(f"low of parameter {name!r}", table.get("low", min(table["values"])))
    high = _checks.real(f"high of parameter {name!r}", table.get("high", max(table["values"])))
    if not (values := [value for value in table["values"] if low <= value <= high]):
        raise ValueError(f"parameter {name!r} has none of its values there; give it new values")
    return {k: v for k, v in table.items() if k not in ("low", "high")} | {"values": values}


def _merged(name: str, old: Parameter, table: dict[str, Any]) -> dict[str, Any]:
    if (old.choices is None and "choices" in table) or (
        old.choices and table.keys() - {"choices", "start"}
    ):
        raise ValueError(f"parameter {name!r} cannot change between numbers and choices")
    if table.get("log") and not old.log and old.low <= 0:
        raise ValueError(
            f"parameter {name!r} may have been 0 or less, so it cannot take a log scale"
        )
    merged = old.table() | table
    if "values" in table and old.values is None:
        merged = {"start": old.start} | table
    elif old.values and table.keys() & {"low", "high"}:
        merged = _among_values(name, merged)
    if old.start is not None and "start" not in table:
        merged["start"] = Parameter.parse(name, merged | {"start": None}).nearest(old.start)
        if merged["start"] != old.start:
            warnings.warn(
                f"the start of {name!r} is no longer allowed, so the gain is now measured over "
                f"{merged['start']!r}",
                stacklevel=4,
            )
    return merged
