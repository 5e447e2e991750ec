"""The inventory kernels, compiled."""

from .censored import binned, integral
from .stock import close_block, complete, open_block, recall, reorder, sell, totals

__all__ = [
    "binned",
    "close_block",
    "complete",
    "integral",
    "open_block",
    "recall",
    "reorder",
    "sell",
    "totals",
]
