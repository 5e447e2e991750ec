"""What a study is about, from keywords or a TOML file."""

import json
import re
import tomllib
from collections.abc import Mapping
from dataclasses import dataclass, fields
from itertools import accumulate
from pathlib import Path
from typing import Any, Self

from fastcab import _checks
from fastcab._core.files import MAX_SETTINGS_BYTES
from fastcab._core.links import LINK_NAMES
from fastcab._core.plan import METHODS, Choices, Plan

from .parameters import MAX_PARAMETERS, NamedSpace, Parameter

MAX_DEPTH = 16  # of keys and brackets; settings need 3, and parsing takes the square in memory
_QUOTED = re.compile(  # comments and the four kinds of string, closed or not
    r'#[^\n]*|"""(?:\\.|[^"\\]|"(?!""))*+"{0,5}|"(?:\\.|[^"\\\n])*+"?'
    r"|'''(?:[^']|'(?!''))*+'{0,5}|'[^'\n]*+'?",
    re.DOTALL,
)


@dataclass(frozen=True)
class Settings:
    """The keywords of `Study.create`. They are stored in the study as JSON."""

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

    @classmethod
    def parse(cls, given: Mapping[str, Any]) -> Self:
        """Check the settings; `plan` checks those that the method takes."""
        known = [field.name for field in fields(cls)]
        table = _checks.table("the study", given, known, required=("parameters", "horizon"))
        listed = table["parameters"]
        if not isinstance(listed, Mapping) or not listed:
            raise ValueError(
                "parameters must be a table of at least one name, such as [parameters.price]"
            )
        if len(listed) > MAX_PARAMETERS:
            raise ValueError(
                f"the study has {len(listed):,} parameters; the limit is {MAX_PARAMETERS}"
            )
        table["parameters"] = {name: Parameter.parse(name, entry) for name, entry in listed.items()}
        unstarted = [
            name for name, parameter in table["parameters"].items() if parameter.start is None
        ]
        if 0 < len(unstarted) < len(listed):
            raise ValueError(
                f"give a start for every parameter or for none; {unstarted[0]!r} lacks one"
            )
        table["horizon"] = _checks.whole("horizon", table["horizon"])
        table["seed"] = _checks.whole("seed", table.get("seed", _checks.seed(None) >> 16), low=0)
        settings = cls(**table)
        _checks.choice("method", settings.method, ["auto", *METHODS])
        _checks.choice("goal", settings.goal, ("maximize", "minimize"))
        _checks.choice("link", settings.link, LINK_NAMES)
        return settings

    @property
    def sign(self) -> float:
        """What turns a difference in f into an improvement."""
        return 1.0 if self.goal == "maximize" else -1.0

    def plan(self, space: NamedSpace) -> Plan:
        """A fresh policy."""
        choices = Choices(
            method=self.method,
            noise=self.noise,
            min_batch=self.min_batch,
            rng=self.seed,
            options=self.options,
            aim=self.aim,
        )
        return Plan(space, self.horizon, choices)


def read_toml(path: Path) -> dict[str, Any]:
    """Read UTF-8, UTF-16 or UTF-32, with or without a byte-order mark, and any line ending."""
    with path.open("rb") as file:
        raw = file.read(MAX_SETTINGS_BYTES + 1)
    if len(raw) > MAX_SETTINGS_BYTES:
        raise ValueError(f"{path} is larger than the limit of 1 MiB for a study's settings")
    try:
        text = raw.decode(json.detect_encoding(raw)).replace("\r\n", "\n").replace("\r", "\n")
        if _depth(text) > MAX_DEPTH:
            raise ValueError(f"{path} nests keys or brackets deeper than the limit of {MAX_DEPTH}")
        return tomllib.loads(text, parse_float=_checks.typed_number)
    except UnicodeDecodeError as error:
        line = raw.count(b"\n", 0, error.start) + 1
        raise ValueError(
            f"{path} is not UTF-8 or UTF-16 text at line {line}; save it as UTF-8"
        ) from None
    except tomllib.TOMLDecodeError as error:
        raise ValueError(f"{path} is not valid TOML: {error}") from None


def _depth(toml: str) -> int:
    """The most parts of any dotted key, or the most brackets open at once."""
    bare = _QUOTED.sub("", toml)
    parts = max(piece.count(".") + 1 for piece in re.split(r"[=,\n\[\]{}]", bare))
    steps = (1 if bracket in "[{" else -1 for bracket in re.findall(r"[\[\]{}]", bare))
    return max(parts, max(accumulate(steps), default=0))
