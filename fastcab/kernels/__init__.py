"""The steps of the paper's algorithms as ``numba.njit`` functions.

Each works from Python and inside your own njit code. They take NumPy arrays of integers or floats,
in any layout, and refuse anything else with a `TypeError` that names the argument. A wrong shape
raises `ValueError`, and a wrong index `IndexError`.
"""

import importlib
from typing import TYPE_CHECKING, Any

from ._types import CellModel

if TYPE_CHECKING:
    from ._cells import cell_model, cell_refresh, cell_select, cell_update
    from ._pairing import pair_up, winners
    from ._polynomial_features import polynomial_features
    from ._sherman_morrison import doubling_batch, sherman_morrison
    from ._ucb_argmax import ucb_argmax

__all__ = [
    "CellModel",
    "cell_model",
    "cell_refresh",
    "cell_select",
    "cell_update",
    "doubling_batch",
    "pair_up",
    "polynomial_features",
    "sherman_morrison",
    "ucb_argmax",
    "winners",
]

_HOMES = {
    "._polynomial_features": ("polynomial_features",),
    "._sherman_morrison": ("doubling_batch", "sherman_morrison"),
    "._ucb_argmax": ("ucb_argmax",),
    "._pairing": ("pair_up", "winners"),
    "._cells": ("cell_model", "cell_refresh", "cell_select", "cell_update"),
}


def __getattr__(name: str) -> Any:
    """Load Numba, which takes a second, only when a kernel is wanted."""
    for home, names in _HOMES.items():
        if name in names:
            module = importlib.import_module(home, __name__)
            return globals().setdefault(name, getattr(module, name))
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
