"""Turn other kinds of feedback into a comparison.

For simulated feedback, see the ``oracle`` method of the classes in `fastcab.problems`.
"""

from ._censored import profit_difference
from ._feedback import duels, values

__all__ = ["duels", "profit_difference", "values"]
