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
    from ._steps import (
        doubling_batch,
        pair_up,
        polynomial_features,
        sherman_morrison,
        ucb_argmax,
        winners,
    )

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


def __getattr__(name: str) -> Any:
    """Load Numba, which takes a second, only when a kernel is wanted."""
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    module = importlib.import_module("._cells" if name.startswith("cell_") else "._steps", __name__)
    return globals().setdefault(name, getattr(module, name))


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
