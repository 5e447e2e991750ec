"""Turn other kinds of feedback into a comparison.

For simulated feedback, see the ``oracle`` method of the classes in `fastcab.problems`.
"""

from ._consistency import Consistency, check
from ._feedback import duels, values
from ._inventory.censored import profit_difference

__all__ = ["Consistency", "check", "duels", "profit_difference", "values"]
