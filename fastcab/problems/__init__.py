"""Simulated worlds with known optima, for `fastcab.simulate`."""

from __future__ import annotations

import inspect
from importlib import import_module as _import
from typing import TYPE_CHECKING, Any

from fastcab import _checks
from fastcab._worlds.base import Outcome, Scenario, World

from ._function import Problem
from ._moving import Moving
from ._paper import OBJECTIVES

if TYPE_CHECKING:
    from fastcab._inventory.simulation.world import Inventory
    from fastcab._network.world import Network

__all__ = [
    "Inventory",
    "Moving",
    "Network",
    "Outcome",
    "Problem",
    "Scenario",
    "World",
    "get",
    "names",
]

# The two applications are imported on first use, so that a command starts quickly.
_HOMES = {"Inventory": "fastcab._inventory.simulation.world", "Network": "fastcab._network.world"}
_BUILDERS = {
    **dict.fromkeys(OBJECTIVES, ("._paper", "paper_problem")),
    "inventory": ("fastcab._inventory.simulation.instances", "inventory_problem"),
    "network": ("fastcab._network.instances", "network_problem"),
    "network10": ("fastcab._network.instances", "large_network_problem"),
    "moving": ("._moving", "moving_problem"),
    "growth": ("._families", "growth_problem"),
    "bump": ("._families", "bump_problem"),
    "hills": ("._families", "hills_problem"),
}


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(_import(_HOMES[name]), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})


def names() -> list[str]:
    """List the problems that `get` knows.

    Returns
    -------
    list of str
        Their names.

    Examples
    --------
    >>> names()[:2]
    ['wendland1', 'wendland2']
    """
    return list(_BUILDERS)


def get(name: str, **settings: Any) -> Any:
    """A built-in problem, by name.

    ``wendland1``, ``wendland2``, ``linear`` and ``quadratic`` are f₁ to f₄. They take ``dim``;
    ``peak``, a point or one number for every axis; ``half_width`` of the uniform noise on each
    value (0.1, as in the paper's text; its table has 0.3 for f₂); and the ``noise``, ``feedback``,
    ``constraints`` and ``penalty`` of `Problem`.

    ``inventory`` is an `Inventory`. It takes ``demand`` (``"bimodal"``, ``"exp"`` or ``"logit"``),
    ``noise``, ``holding``, ``lost_sale``, ``unit_cost``, ``order_cost``, ``prices`` (a range),
    ``products`` (copies) and their ``correlation``.

    ``network`` is a `Network` of two products. It takes ``demand`` (``"linear"``, ``"exp"`` or
    ``"logit"``) and ``capacity`` (``"tight"``, ``"loose"`` or three numbers). ``network10`` has ten
    products and five resources.

    ``moving`` is not the paper's. It is a `Moving` bowl whose peak swings once in each ``period``, and
    also takes ``dim``, ``noise`` and ``feedback``.

    Three further families take ``dim``, ``peak``, ``noise`` and ``feedback``. ``growth`` is
    1 - ‖x - peak‖^p for the ``exponent`` p, and also takes ``constraints`` and ``penalty``. ``bump`` is
    h^k (1 - ‖x - peak‖²/h²)₊^(k+1) for the ``width`` h and the ``smoothness`` k; such bumps are the worst
    case of Theorem 1. ``hills`` adds a broad Gaussian of that ``height`` at ``hill`` to a narrow one of
    that ``width`` and height 1 at ``peak``.

    Parameters
    ----------
    name : str
        One of `names`.
    **settings
        The problem's own, as above.

    Returns
    -------
    Scenario
        The problem.

    Examples
    --------
    >>> get("wendland2", peak=[0.2, 0.7]).value([0.2, 0.7])
    3.0
    """
    home, builder = _BUILDERS[_checks.choice("problem", name, _BUILDERS)]
    build = getattr(_import(home, __name__), builder)
    for key in settings:
        _checks.choice(f"{name} setting", key, list(inspect.signature(build).parameters)[1:])
    problem = build(name, **settings)
    problem._built_in = not any(map(callable, settings.values()))
    return problem
