"""The simulated shop's demand about its mean: four kinds of noise, which may be correlated."""

from functools import lru_cache
from typing import Any

import numpy as np

from fastcab import _checks
from fastcab._inventory.censoring import shelf
from fastcab._worlds.backend import kernels_of
from fastcab._worlds.count_tables import count_table
from fastcab.kernels._types import Floats

KINDS = "uniform", "normal", "poisson", "negative_binomial"


class Noise:
    """``scale`` is each product's half-width, standard deviation, or coefficient of variation."""

    def __init__(self, kind: str, scale: Any, correlation: Any, count: int) -> None:
        self.kind = _checks.choice("noise", kind, KINDS)
        self.whole = kind in KINDS[2:]
        if (scale is None) != (kind == "poisson"):
            raise ValueError(
                f"{kind} noise {'needs a' if scale is None else 'takes no'} noise_scale"
            )
        self.scale = (
            np.zeros(count)
            if scale is None
            else _checks.amounts("noise_scale", scale, count, or_zero=False)
        )
        matrix = _checks.array("correlation", correlation)
        if matrix.shape == (1,):
            matrix = np.where(np.eye(count), 1.0, matrix[0])
        matrix = _checks.array("correlation", matrix, (count, count))
        values, vectors = np.linalg.eigh(matrix)
        if not (
            np.allclose(matrix, matrix.T)
            and np.allclose(matrix.diagonal(), 1)
            and values[0] > -1e-9
        ):
            raise ValueError(
                "correlation must be symmetric and positive semidefinite, with ones on its diagonal"
            )
        self.mixing = None if (matrix == np.eye(count)).all() else vectors * values.clip(0) ** 0.5

    def draw(self, means: list[float], seed: int, stream: int, backend: str, out: Floats) -> None:
        """Fill ``out[product, period]``, from a stream a product. Correlation is by a normal copula."""
        kernels = kernels_of(backend)
        normal = self.kind == "normal"
        for j, (mean, scale, row) in enumerate(zip(means, self.scale.tolist(), out, strict=True)):
            if self.mixing is not None:
                kernels.shocks(seed, stream + j, True, 0.0, 1.0, row)
            elif self.whole:
                kernels.shocks(seed, stream + j, normal, 0.5, 0.5, row)
            else:
                kernels.shocks(seed, stream + j, normal, mean, scale, row)
        if self.mixing is not None:
            from scipy.special import ndtr

            out[:] = self.mixing @ out if normal else ndtr(self.mixing @ out)
        for mean, scale, row in zip(means, self.scale.tolist(), out, strict=True):
            if self.whole:
                drawn = np.empty(len(row), np.int64)
                kernels.invert(row, *count_table(mean, scale), drawn)
                row[:] = drawn
            elif self.mixing is not None:
                row[:] = mean + scale * (row if normal else 2 * row - 1)

    def best_level(self, product: int, mean: float, service: float) -> float:
        """The level that meets all demand with the chance ``service``."""
        from scipy.special import ndtri

        scale = float(self.scale[product])
        if service <= 0:
            return 0.0
        if self.whole:
            first, below = count_table(mean, scale)
            return float(first + np.searchsorted(below, service))
        return max(
            mean + scale * (ndtri(service) if self.kind == "normal" else 2 * service - 1), 0.0
        )

    def shortfall(self, product: int, mean: float, levels: Floats) -> Floats:
        """The expected lost sales E(D - level)⁺. For counts the levels must be whole."""
        scale = float(self.scale[product])
        if not self.whole:
            return scale * shelf.unit_shortfall((levels - mean) / scale, self.kind == "normal")
        first, lost = _lost_sales(mean, scale)
        places = levels.astype(np.int64) - first
        return lost[places.clip(0, len(lost) - 1)] - np.minimum(places, 0)


@lru_cache(maxsize=256)
def _lost_sales(mean: float, variation: float) -> tuple[int, Floats]:
    first, below = count_table(mean, variation)
    return first, (1 - below)[::-1].cumsum()[::-1]
