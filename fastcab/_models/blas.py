"""The dense linear algebra of the models, on one thread.

The matrices are small, so NumPy's and SciPy's thread pools only get in each other's way, and
rounding would depend on the number of cores. Compiled runs use SciPy's triangular routines. The
other backends keep to NumPy, since SciPy takes longer to import than their work takes.
"""

import functools
import sys
import threading
from contextlib import ContextDecorator
from typing import Any

import numpy as np

from fastcab.kernels._types import Floats


@functools.cache
def _libraries(with_scipy: bool) -> list[Any]:
    """The BLAS libraries that are loaded. SciPy brings its own."""
    from threadpoolctl import ThreadpoolController

    return list(ThreadpoolController().select(user_api="blas").lib_controllers)


class _OneThread(ContextDecorator):
    """Reentrant, and safe to share: the last thread to leave restores the limits."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._users = 0
        self._limited: list[Any] | None = None
        self._before: list[tuple[Any, int]] = []

    def __enter__(self) -> None:
        with self._lock:
            self._users += 1
            if (libraries := _libraries("scipy.linalg" in sys.modules)) is self._limited:
                return
            self._limited = libraries
            for library in libraries:
                if (count := library.get_num_threads()) != 1:
                    self._before.append((library, count))
                    library.set_num_threads(1)

    def __exit__(self, *_: object) -> None:
        with self._lock:
            self._users -= 1
            if not self._users:
                self._limited = None
                while self._before:
                    library, count = self._before.pop()
                    library.set_num_threads(count)


one_thread = _OneThread()


@functools.cache
def scipy_linalg() -> Any:
    """SciPy's routines, imported on first use."""
    import scipy.linalg

    with one_thread:  # a caller that is within it already has not limited this library
        return scipy.linalg


def whitener(gram: Floats, backend: str) -> Floats | None:
    """The inverse of the lower Cholesky factor, in Fortran order. None if there is no factor."""
    if backend == "numba":
        lapack = scipy_linalg().lapack
        lower, failed = lapack.dpotrf(gram.T, lower=1)
        return None if failed else lapack.dtrtri(lower, lower=1, overwrite_c=1)[0]
    try:
        return np.linalg.inv(np.linalg.cholesky(gram).T).T  # no row of an upper factor is pivoted
    except np.linalg.LinAlgError:
        return None


def whiten(lower: Floats, rows: Floats, backend: str) -> None:
    """Replace ``rows`` by ``lower @ rows``."""
    if backend == "numba":
        scipy_linalg().blas.dtrmm(1.0, lower, rows.T, side=1, lower=1, trans_a=1, overwrite_b=1)
    else:
        rows[:] = lower @ rows


def extended(lower: Floats, rows: Floats, backend: str) -> Floats | None:
    """`whitener`, given that of the matrix's leading block, and the matrix's further ``rows``."""
    kept = len(lower)
    links = rows[:, :kept] @ lower.T
    if (corner := whitener(rows[:, kept:] - links @ links.T, backend)) is None:
        return None
    whole = np.zeros((rows.shape[1],) * 2, order="F")
    whole[:kept, :kept] = lower
    whole[kept:, :kept] = -corner @ links @ lower
    whole[kept:, kept:] = corner
    return whole
