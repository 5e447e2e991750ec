"""Figures. They need matplotlib, which the extra ``plot`` installs, and no display."""

from ._objective import objective
from ._regret import regret
from ._sweep import curves, sweep
from ._tradeoff import tradeoff

__all__ = ["curves", "objective", "regret", "sweep", "tradeoff"]
