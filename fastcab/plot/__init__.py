"""Figures. They need matplotlib, which the extra ``plot`` installs, and no display."""

from ._objective import objective
from ._regret import regret

__all__ = ["objective", "regret"]
