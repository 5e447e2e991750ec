"""What a round has found, as the kernels that refine its cells take it."""

from typing import NamedTuple

from fastcab.kernels._types import Floats, Ints


class Fits(NamedTuple):
    """Each cell's polynomial, and its candidates."""

    degree: int
    theta: Floats  # [cell, feature]
    features: Floats  # [table, feature, candidate]
    offsets: Floats  # [table, candidate, axis], in half-widths
    table: Ints  # [cell]
    best: Floats  # [cell, axis], in half-widths
