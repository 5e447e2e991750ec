"""How every kernel is compiled and cached."""

import functools
import hashlib
import multiprocessing
import os
import sys
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core.caching import FunctionCache
from numba.core.runtime import rtsys

Function = TypeVar("Function", bound=Callable[..., Any])

# Every fast-math flag except those that assume NaN and infinity away. Kernels are serial and
# release the GIL, which makes them safe under threads and under fork.
_OPTIONS: dict[str, Any] = {
    "fastmath": {"nsz", "arcp", "contract", "afn", "reassoc"},
    "error_model": "numpy",
    "nogil": True,
}


@functools.cache
def _sources(folder: Path) -> bytes:
    """The code that a kernel in this folder may call: what is here, and in its own package."""
    package = folder.parent if folder.name == "_loops" else folder
    files = {*Path(__file__).parent.rglob("*.py"), *package.glob("*.py"), *folder.glob("*.py")}
    return b"".join(file.read_bytes() for file in sorted(files))


@functools.cache
def _digest(options: str, sources: bytes) -> str:
    return hashlib.sha256(options.encode() + sources).hexdigest()


@functools.cache
def _announce() -> None:
    """Say once, and not in each worker, why the first run takes longer."""
    if sys.__stderr__ is not None and multiprocessing.parent_process() is None:
        with suppress(OSError, ValueError):
            print(
                "fastcab is compiling its kernels, and keeps them for next time",
                file=sys.__stderr__,
            )


class _Cache(FunctionCache):  # type: ignore[misc]
    """Numba's cache, but stale once the options or any kernel change, and never in a run's way."""

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        options = repr(_OPTIONS | {"fastmath": sorted(_OPTIONS["fastmath"])})
        sources = _sources(Path(function.__code__.co_filename).parent)
        self._cache_file._source_stamp = self._cache_file._source_stamp, _digest(options, sources)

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


def compiled(function: Function, cache: bool = True, **options: bool) -> Function:
    """Compile on first use, and cache on disk if any cache folder is writable."""
    if numba.config.DISABLE_JIT:  # compiled arithmetic wraps around and divides by zero in silence
        return np.errstate(all="ignore")(function)
    kernel = numba.njit(**_OPTIONS, **options)(function)
    if cache:
        with suppress(RuntimeError):
            kernel._cache = _Cache(function)
    return cast(Function, kernel)


def helper(function: Function) -> Function:
    """`compiled`, for kernels alone to call. With no entry from Python, it compiles and loads sooner."""
    return compiled(function, no_cpython_wrapper=True, no_cfunc_wrapper=True)
