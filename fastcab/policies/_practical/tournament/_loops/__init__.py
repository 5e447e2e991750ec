"""The practical tournament's kernels, compiled. These loops trust their arguments."""

from .epoch import fit, plan, tally
from .refinement import carry, close_in, place, regroup, survivors

__all__ = ["carry", "close_in", "fit", "place", "plan", "regroup", "survivors", "tally"]
