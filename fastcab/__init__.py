"""Find the best continuous setting from noisy pairwise comparisons, losing little on the way.

The public API is the names in ``__all__``. Whatever starts with an underscore is private.
"""

from importlib import import_module as _import
from typing import TYPE_CHECKING

from . import _moved
from ._version import __version__ as __version__

if TYPE_CHECKING:
    from . import applications, compat, kernels, oracles, plot, policies, problems
    from ._core.optimizer import Optimizer
    from ._core.result import Answer, DriftWarning, Metric, Query, Result
    from ._core.search import Interruption, SettingFailed, maximize, minimize
    from ._data.history import History
    from ._simulate import Run, simulate
    from ._store.database import StudyError
    from ._study.study import Study
    from ._study.views import StudyQuery, StudyStatus
    from ._sweep.sweep import sweep
    from ._sweep.table import Table
    from .policies._base import HorizonWarning

_moved.register()

__all__ = [
    "Answer",
    "DriftWarning",
    "History",
    "HorizonWarning",
    "Interruption",
    "Metric",
    "Optimizer",
    "Query",
    "Result",
    "Run",
    "SettingFailed",
    "Study",
    "StudyError",
    "StudyQuery",
    "StudyStatus",
    "Table",
    "applications",
    "compat",
    "kernels",
    "maximize",
    "minimize",
    "oracles",
    "plot",
    "policies",
    "problems",
    "simulate",
    "sweep",
]

# Each name is imported on first use, so that the command starts quickly. The rest are subpackages.
_HOMES = {
    "_store.database": ("StudyError",),
    "_core.optimizer": ("Optimizer",),
    "_core.result": ("Answer", "DriftWarning", "Metric", "Query", "Result"),
    "_data.history": ("History",),
    "_core.search": ("Interruption", "SettingFailed", "maximize", "minimize"),
    "_simulate": ("Run", "simulate"),
    "_study.study": ("Study",),
    "_study.views": ("StudyQuery", "StudyStatus"),
    "_sweep.sweep": ("sweep",),
    "_sweep.table": ("Table",),
    "policies._base": ("HorizonWarning",),
}


def __getattr__(name: str) -> object:
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    for home, names in _HOMES.items():
        if name in names:
            return globals().setdefault(name, getattr(_import(f".{home}", __name__), name))
    return _import(f".{name}", __name__)


def __dir__() -> list[str]:
    return sorted({*__all__, *(name for name in globals() if name.startswith("__"))})
