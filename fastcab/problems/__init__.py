"""Simulated worlds with known optima, for `fastcab.simulate`."""

from __future__ import annotations

import inspect
from collections.abc import Callable
from typing import Any

from fastcab import _checks

from ._function import Problem
from ._inventory import Inventory, inventory_problem
from ._moving import Moving, moving_problem
from ._network import Network, large_network_problem, network_problem
from ._paper import OBJECTIVES, paper_problem
from ._world import Outcome, Scenario, World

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

_BUILDERS: dict[str, Callable[..., Any]] = {
    **dict.fromkeys(OBJECTIVES, paper_problem),
    "inventory": inventory_problem,
    "network": network_problem,
    "network10": large_network_problem,
    "moving": moving_problem,
}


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
    """A problem of the paper, by name.

    ``wendland1``, ``wendland2``, ``linear`` and ``quadratic`` are f₁ to f₄. They take ``dim``;
    ``peak``, a point or one number for every axis; ``half_width`` of the uniform noise on each
    value (0.1, as in the paper's text; its table has 0.3 for f₂); and the ``noise``, ``feedback``,
    ``constraints`` and ``penalty`` of `Problem`.

    ``inventory`` is an `Inventory`. It takes ``demand`` (``"bimodal"``, ``"exp"`` or ``"logit"``),
    ``noise``, ``holding``, ``lost_sale``, ``unit_cost``, ``prices`` (a range), ``products`` (copies)
    and their ``correlation``.

    ``network`` is a `Network` of two products. It takes ``demand`` (``"linear"``, ``"exp"`` or
    ``"logit"``) and ``capacity`` (``"tight"``, ``"loose"`` or three numbers). ``network10`` has ten
    products and five resources.

    ``moving`` is not the paper's. It is a `Moving` bowl whose peak swings once in each ``period``, and
    also takes ``dim``, ``noise`` and ``feedback``.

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
    build = _BUILDERS[_checks.choice("problem", name, _BUILDERS)]
    for key in settings:
        _checks.choice(f"{name} setting", key, list(inspect.signature(build).parameters)[1:])
    problem = build(name, **settings)
    problem._built_in = not any(map(callable, settings.values()))
    return problem
