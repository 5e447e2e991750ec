"""The inventory kernels, in NumPy."""

from .censored import bin_order, integral, to_records
from .stock import close_block, complete, open_block, recall, sell, totals

__all__ = [
    "bin_order",
    "close_block",
    "complete",
    "integral",
    "open_block",
    "recall",
    "sell",
    "to_records",
    "totals",
]
