"""Typed, checked options. Each method describes its own with a dataclass."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any, Self, get_args

from fastcab import _checks
from fastcab.kernels._types import Floats

PRESETS = ("practical", "paper", "theory")


def as_dict(given: Mapping[str, Any] | None) -> dict[str, Any]:
    """A copy of a run's ``options``."""
    if given is not None and not isinstance(given, Mapping):
        raise TypeError(f"options must be a dict, not {given!r}")
    return dict(given or {})


@dataclass(frozen=True)
class Options:
    """No options. Fields of subclasses are presets, whole numbers or positive floats."""

    @classmethod
    def parse(cls, method: str, given: Mapping[str, Any] | None) -> Self:
        """Check what the user gave."""
        known = {option.name: option for option in fields(cls)}
        clean: dict[str, Any] = {}
        for name, value in as_dict(given).items():
            option = known[_checks.choice(f"{method} option", name, known)]
            if value is None:
                continue
            if option.type is str:
                clean[name] = _checks.choice(name, value, PRESETS)
            elif int in (option.type, *get_args(option.type)):
                clean[name] = _checks.whole(f"option {name}", value)
            else:
                clean[name] = _checks.positive(f"option {name}", value)
        return cls(**clean)

    def on_unit_cube(self, widths: Floats) -> Self:
        """These options for a policy, given the ranges of the parameters in the user's units."""
        return self


@dataclass(frozen=True)
class PresetOptions(Options):
    """What the paper's two methods share: a preset, and Definition 1's γ₁ and γ₂."""

    preset: str = "practical"
    gamma1: float | None = None
    gamma2: float | None = None

    def known_noise(self, noise: float | None) -> float | None:
        """The noise, given directly or as the sub-Gaussian scale that the gammas imply."""
        if noise is None and self.gamma2 is not None:
            return math.sqrt(self.gamma2 / 2)
        if noise is None and self.gamma1 is not None:
            return math.sqrt(self.gamma1 / (2 * math.log(2)))
        return noise

    def needs_pilot(self, noise: float | None) -> bool:
        """Whether the preset depends on anything that has to be measured first."""
        return self.preset == "practical" or (self.preset == "theory" and noise is None)

    def confidence(self, noise: float, horizon: int, table: tuple[float, float]) -> float:
        """C₁ = γ₁ + 2γ₂ ln T. Gammas not given come from the appendix ``table`` or the noise."""
        gaussian = 2 * noise * noise * math.log(2), 2 * noise * noise
        gamma1, gamma2 = table if self.preset == "paper" else gaussian
        return (self.gamma1 or gamma1) + 2 * (self.gamma2 or gamma2) * math.log(horizon)
