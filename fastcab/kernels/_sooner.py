"""The backend of studies: the twins, and a compiled loop only for work that repays loading Numba.

The choice rests on the size of a call's arguments alone, and never on what the process has loaded.
So a study's rounding, and with it what the study asks, is the same in every process.
"""

import functools
from collections.abc import Callable
from typing import Any

from . import _twins
from ._backends import kernels_of

# A refit makes about five such calls, and their twins then take as long as loading Numba does.
MOST_WORK = 10**8  # arithmetic operations of one call
_PRIOR = 12  # passes that a covariance takes besides its axes, in units of one axis's four

_WORK: dict[str, Callable[..., int]] = {
    "cross": lambda observed, points, *_: (
        4 * observed.shape[1] * points.shape[1] * (len(points) + _PRIOR)
    ),
    "gram": lambda observed, *_: 4 * observed.shape[1] ** 2 * (len(observed) + _PRIOR),
    "sensitivity": lambda observed, *_: 12 * observed.shape[1] ** 2 * (len(observed) + _PRIOR),
}


def _by_size(name: str, *arguments: Any) -> Any:
    backend = "numba" if _WORK[name](*arguments) > MOST_WORK else "numpy"
    return getattr(kernels_of(backend), name)(*arguments)


def __getattr__(name: str) -> Any:
    kernel = functools.partial(_by_size, name) if name in _WORK else getattr(_twins, name)
    return globals().setdefault(name, kernel)
