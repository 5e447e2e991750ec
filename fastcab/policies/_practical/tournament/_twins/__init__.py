"""The practical tournament's kernels, in NumPy: a twin of each loop."""

from .epoch import fit, plan, tally
from .refinement import carry, close_in, place, regroup, survivors

__all__ = ["carry", "close_in", "fit", "place", "plan", "regroup", "survivors", "tally"]
