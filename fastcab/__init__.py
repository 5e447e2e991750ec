"""Find the best continuous setting from noisy pairwise comparisons, losing little on the way.

The public API is the names in ``__all__``. Whatever starts with an underscore is private.
"""

from . import _moved, applications, compat, kernels, oracles, plot, policies, problems
from ._core.database import StudyError
from ._core.optimizer import Optimizer
from ._core.result import History, Query, Result
from ._core.search import Interruption, SettingFailed, maximize, minimize
from ._simulate import Run, simulate
from ._study.study import Study
from ._study.views import StudyQuery, StudyStatus
from ._sweep.sweep import sweep
from ._sweep.table import Table
from .policies._base import HorizonWarning

_moved.register()

__version__ = "0.2.0"

__all__ = [
    "History",
    "HorizonWarning",
    "Interruption",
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
