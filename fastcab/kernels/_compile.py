"""How every kernel is compiled and cached."""

import functools
import hashlib
import warnings
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np

Function = TypeVar("Function", bound=Callable[..., Any])

# Every fast-math flag except those that assume NaN and infinity away. Kernels are serial and
# release the GIL, which makes them safe under threads and under fork.
_OPTIONS: dict[str, Any] = {
    "fastmath": {"nsz", "arcp", "contract", "afn", "reassoc"},
    "error_model": "numpy",
    "nogil": True,
    "forceinline": False,  # or a kernel would inherit it from its first caller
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


def cache_on_disk(kernel: Any, function: Callable[..., Any], *callees: Callable[..., Any]) -> None:
    """Numba's public cache would keep the old code of a callee, or of other options, without a word.

    So if its internals have changed, kernels are not cached at all. A closure must list the functions that
    it holds as ``callees``, and have a name of its own.
    """
    options = repr(_OPTIONS | {"fastmath": sorted(_OPTIONS["fastmath"])})
    folders = (Path(each.__code__.co_filename).parent for each in (function, *callees))
    digest = _digest(options, b"".join(map(_sources, dict.fromkeys(folders))))
    try:
        from ._disk_cache import Cache

        with suppress(RuntimeError):  # no cache folder is writable
            kernel._cache = Cache(function, digest)
    except (ImportError, AttributeError, TypeError):
        _warn_of_no_cache()


@functools.cache
def _warn_of_no_cache() -> None:
    warnings.warn(
        f"fastcab cannot cache compiled code under Numba {numba.__version__}, so each process will "
        "compile its kernels again; upgrade fastcab, or install an earlier Numba",
        stacklevel=1,
    )


def compiled(function: Function, cache: bool = True, **options: bool) -> Function:
    """Compile on first use, and cache on disk if any cache folder is writable."""
    if numba.config.DISABLE_JIT:  # compiled arithmetic wraps around and divides by zero in silence
        return np.errstate(all="ignore")(function)
    kernel = numba.njit(**_OPTIONS | {"no_cfunc_wrapper": True} | options)(function)
    if cache:
        cache_on_disk(kernel, function)
    return cast(Function, kernel)


def public(function: Function) -> Function:
    """`compiled`, with the further entry that a user needs to pass it as a first-class function."""
    return compiled(function, no_cfunc_wrapper=False)


def helper(function: Function) -> Function:
    """`compiled`, for kernels alone to call. With no entry from Python, it compiles and loads sooner."""
    return compiled(function, no_cpython_wrapper=True)


def inlined(function: Function) -> Function:
    """`compiled`, and copied into each caller. It is for steps that take less time than a call."""
    return compiled(function, forceinline=True)


def as_inlined(function: Any) -> Any:
    """A user's njit function with its own options, to be copied into each caller."""
    if function.targetoptions.get("forceinline"):
        return function
    options = function.targetoptions | {"forceinline": True}
    return numba.jit(locals=function.locals, **options)(function.py_func)


def is_cached(kernel: Any) -> bool:
    """Whether it is one of fastcab's own kernels, and is kept on disk."""
    return type(getattr(kernel, "_cache", None)).__module__.startswith("fastcab.")
