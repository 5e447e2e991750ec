"""Figures. They need matplotlib, which the extra ``plot`` installs, and no display."""

from ._objective import objective
from ._regret import regret
from ._sweep import sweep

__all__ = ["objective", "regret", "sweep"]
