"""Building blocks for your own methods, and stand-alone versions of Algorithms 1 and 2."""

from fastcab._data.comparisons import Comparisons
from fastcab._data.estimate import Estimate
from fastcab._data.wave import Wave

from ._base import Capabilities, Policy
from ._compiled import compiled
from ._paper.algorithm1_batch_linucb import BatchLinUCB
from ._paper.algorithm2_iterated_linucb import IteratedLinUCB
from ._task import Task

__all__ = [
    "BatchLinUCB",
    "Capabilities",
    "Comparisons",
    "Estimate",
    "IteratedLinUCB",
    "Policy",
    "Task",
    "Wave",
    "compiled",
]
