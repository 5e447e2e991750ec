"""Hot loops over plain arrays. Each kernel is a mapping from a backend's name to a function.

A cached kernel does not notice an edit to a callee in another file, so compiled functions only
call others in their own file.
"""

from collections.abc import Callable
from typing import Any, TypeAlias, TypeVar, cast

import numba
import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Ints: TypeAlias = NDArray[np.int64]
Function = TypeVar("Function", bound=Callable[..., Any])

BACKENDS = ("numba", "numpy")

# Every fast-math flag except those that assume NaN and infinity away. Kernels are serial and
# release the GIL, which makes them safe under threads and under fork.
_OPTIONS = {
    "fastmath": {"nsz", "arcp", "contract", "afn", "reassoc"},
    "error_model": "numpy",
    "nogil": True,
}


def compiled(function: Function, cache: bool = True) -> Function:
    """Compile on first use, and cache on disk if any cache folder is writable."""
    try:
        return cast(Function, numba.njit(cache=cache, **_OPTIONS)(function))
    except RuntimeError:
        return cast(Function, numba.njit(**_OPTIONS)(function))


def twins(loops: Function, vectorised: Function) -> dict[str, Function]:
    """Pair a kernel written as loops, to be compiled, with its NumPy twin."""
    return {"numba": compiled(loops), "numpy": vectorised}
