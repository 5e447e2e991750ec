"""From a backend's name to its kernels, which are imported on first use."""

import functools
import importlib
from typing import Any

_MODULES = {"numba": "_loops", "numpy": "_twins"}
BACKENDS = tuple(_MODULES)
SOONER = "sooner"  # not for users: whichever is sooner done in a new process


@functools.cache
def kernels_of(backend: str, package: str | None = __package__) -> Any:
    """A package's ``_loops`` or ``_twins``. Both have the same functions."""
    if backend == SOONER and package == __package__:
        return importlib.import_module(f"{package}._sooner")
    return importlib.import_module(f"{package}.{_MODULES.get(backend, '_twins')}")
