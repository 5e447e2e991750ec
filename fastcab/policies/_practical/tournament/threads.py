"""The kernels that take each cell on its own, with many cells shared among a run's threads."""

from collections.abc import Callable
from typing import Any

import numpy as np

from fastcab.kernels._threads import is_small, map_pieces, slices
from fastcab.kernels._types import Floats, Ints

from .backend import kernels_of


class Threaded:
    """`plan`, `tally` and `fit` of a backend. Each takes the features, and then arrays of the cells."""

    def __init__(self, backend: str) -> None:
        self.kernels = kernels_of(backend)

    def plan(
        self,
        features: Floats,
        table: Ints,
        gram: Floats,
        moment: Floats,
        picks: Ints,
        n: Ints,
        width: float,
    ) -> None:
        _in_pieces(self.kernels.plan, len(n), features, (table, gram, moment, picks), n, width)

    def tally(self, features: Floats, *own: np.ndarray) -> None:
        _in_pieces(self.kernels.tally, 0, features, own)

    def fit(self, features: Floats, *own: np.ndarray) -> None:
        _in_pieces(self.kernels.fit, 1, features, own)


def _in_pieces(
    kernel: Callable[..., None],
    passes: int,
    features: Floats,
    own: tuple[np.ndarray, ...],
    *shared: Any,
) -> None:
    """Run a kernel that makes so many passes over the features for each cell."""
    _, size, count = features.shape
    if not size:  # a constant has nothing to fit, and its cell plays its centre
        return
    cost = size * (count * passes + size * size)
    if is_small(len(own[0]) * cost):
        kernel(features, *own, *shared)
        return
    map_pieces(
        lambda cells: kernel(features, *(array[cells] for array in own), *shared),
        slices(len(own[0]), cost),
    )
