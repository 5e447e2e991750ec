"""Compiled code on disk. Only this module uses ``numba.core``, which is not a stable interface."""

import functools
import multiprocessing
import os
import sys
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from numba.core.caching import FunctionCache
from numba.core.runtime import rtsys


@functools.cache
def _announce() -> None:
    """Say once, and not in each worker, why the first run takes longer."""
    if sys.__stderr__ is not None and multiprocessing.parent_process() is None:
        with suppress(OSError, ValueError):
            print(
                "fastcab is compiling its kernels; later runs will reuse them",
                file=sys.__stderr__,
            )


class Cache(FunctionCache):  # type: ignore[misc]
    """Numba's cache, but also stale once the ``digest`` changes, and never in a run's way."""

    def __init__(self, function: Callable[..., Any], digest: str) -> None:
        super().__init__(function)
        self._cache_file._source_stamp = self._cache_file._source_stamp, digest

    def _index_key(self, signature: Any, codegen: Any) -> Any:
        """Numba's also holds a closure's contents, which pickle differently in each process."""
        return signature, codegen.magic_tuple()

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            # Numba would first import all that it could compile, SciPy's BLAS among it, which takes
            # half a second. Compiled code needs only the runtime.
            rtsys.initialize(context)
            found = self._load_overload(signature, context)
        except Exception:  # unpickling a damaged file can raise anything
            self._drop_index()
            found = None
        if found is None:
            _announce()
        return found

    def save_overload(self, signature: Any, data: Any) -> None:
        try:
            super().save_overload(signature, data)
        except Exception:  # the index is damaged, or was written first and now points at older code
            self._drop_index()

    def _drop_index(self) -> None:
        with suppress(OSError):
            os.unlink(self._cache_file._index_path)
