"""Find the best continuous setting from noisy pairwise comparisons, losing little on the way.

The public API is the names in ``__all__``. Whatever starts with an underscore is private.
"""

from . import compat, oracles, plot, problems
from ._optimizer import Optimizer
from ._policies.base import HorizonWarning
from ._result import History, Query, Result
from ._search import Interruption, maximize, minimize
from ._simulate import Run, simulate
from ._study.storage import StudyError
from ._study.study import Study, StudyQuery, StudyStatus
from ._sweep.sweep import sweep
from ._sweep.table import Table

__version__ = "0.2.0"

__all__ = [
    "History",
    "HorizonWarning",
    "Interruption",
    "Optimizer",
    "Query",
    "Result",
    "Run",
    "Study",
    "StudyError",
    "StudyQuery",
    "StudyStatus",
    "Table",
    "compat",
    "maximize",
    "minimize",
    "oracles",
    "plot",
    "problems",
    "simulate",
    "sweep",
]
