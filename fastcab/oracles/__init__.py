"""Turn other kinds of feedback into a comparison.

For simulated feedback, see the ``oracle`` method of the classes in `fastcab.problems`.
"""

from fastcab._inventory.censoring.censored import profit_difference

from ._consistency import Consistency, check
from ._feedback import duels, values

__all__ = ["Consistency", "check", "duels", "profit_difference", "values"]
