"""Drop-in replacements for users of SciPy, noisyopt and PyXAB."""

from ._pyxab import XArmed
from ._scipy import minimizeSPSA, scipy_method

__all__ = ["XArmed", "minimizeSPSA", "scipy_method"]
