"""Keeps BLAS to one thread while a model is fitted.

The matrices are small, so NumPy's and SciPy's thread pools only get in each other's way, and
rounding would depend on the number of cores.
"""

import threading
from contextlib import ContextDecorator
from typing import Any


class _OneThread(ContextDecorator):
    """Reentrant, and safe to share: the last thread to leave restores the limits."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._users = 0
        self._controller: Any = None

    def __enter__(self) -> None:
        with self._lock:
            if self._controller is None:
                import scipy.linalg  # noqa: F401  (loads the library that is to be limited)
                from threadpoolctl import ThreadpoolController

                self._controller = ThreadpoolController().select(user_api="blas")
            if not self._users:
                self._limit = self._controller.limit(limits=1)
            self._users += 1

    def __exit__(self, *_: object) -> None:
        with self._lock:
            self._users -= 1
            if not self._users:
                self._limit.restore_original_limits()


one_thread = _OneThread()
