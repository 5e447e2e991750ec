"""The inventory kernels, in NumPy."""

from .censored import bin_order, integral, to_records
from .stock import recall, sell, totals

__all__ = ["bin_order", "integral", "recall", "sell", "to_records", "totals"]
