"""A full quadratic, fitted to differences by Bayesian regression (Eqs. T1 and T2)."""

import numpy as np

from fastcab.kernels._types import Floats

from . import blas, noise, tuning

# Groups of coefficients that share a prior.
_SLOPES, _TRACE, _DIAGONAL, _COUPLINGS = _GROUPS = range(4)


class Quadratic:
    """f = slope · z − z · curvature · z / 2, where typical points z are standard normal.

    The prior variance of each group of coefficients, and the misfit, maximise the evidence. So axes
    are taken to be coupled, or unequal, only as far as the answers show it. A usual answer is 1.
    """

    def __init__(self, dim: int) -> None:
        self.dim = dim
        self.upper = np.array(np.triu_indices(dim, 1))
        sizes = np.array([dim, 1, dim, self.upper.shape[1]])
        self.group = np.repeat(_GROUPS, sizes)
        self.prior = 1 / np.maximum(sizes, 1)
        self.misfit = 1.0  # the variance that the model leaves in a typical pair, beyond the noise
        self.slope = np.zeros(dim)
        self.curvature = np.zeros((dim, dim))

    def __len__(self) -> int:
        return len(self.group)

    def fit(self, pairs: Floats, y: Floats, errors: Floats) -> None:
        """Two rounds of MacKay's updates, from those of the last fit. ``errors`` are the noise's."""
        noise_variance = errors**2 + tuning.LEAST_STD**2
        terms = self._terms(pairs[:, 1]) - self._terms(pairs[:, 0])
        # What a quadratic leaves out grows as the cube of the distance.
        remainder = np.mean(1 + np.mean(pairs**2, axis=2) ** 3, axis=1) / 2
        inflation = np.maximum((y / tuning.JUMP) ** 2 / remainder, 1.0)
        for _ in range(2):
            variance = noise_variance + self.misfit * remainder
            coefficients, free = self._regress(terms, y, variance * inflation)
            squares = (y - terms @ coefficients) ** 2
            share = self.misfit * remainder / variance
            self.misfit *= (share @ (squares / (variance * inflation)) + 1e-9) / (
                share @ free + 1e-9
            )
            # From 0 it could not grow again.
            self.misfit = max(self.misfit, float(noise_variance.min()) / len(y))
            inflation = noise.inflation(
                np.sqrt(squares / (noise_variance + self.misfit * remainder) / free)
            )
        self._unpack(coefficients)

    def _regress(self, terms: Floats, y: Floats, variance: Floats) -> tuple[Floats, Floats]:
        """The coefficients, and 1 less each answer's leverage. The prior takes one update."""
        lapack = blas.scipy_linalg().lapack
        scales = np.sqrt(self.prior[self.group])
        design = terms * scales / np.sqrt(variance)[:, None]
        gram = design.T @ design
        gram.flat[:: len(gram) + 1] += 1 + 1e-13 * gram.diagonal()
        whitener = lapack.dtrtri(lapack.dpotrf(gram.T, lower=1)[0], lower=1, overwrite_c=1)[0]
        projected = design @ whitener.T
        standard = whitener.T @ (projected.T @ (y / np.sqrt(variance)))
        determined = np.bincount(self.group, 1 - np.vecdot(whitener.T, whitener.T), len(_GROUPS))
        found = np.bincount(self.group, standard**2, len(_GROUPS))
        self.prior *= (found + 1) / (determined + 1)
        self.prior = np.maximum(self.prior, self.misfit / len(y) ** 2)
        least = tuning.LEAST_PRIOR * self.prior[_TRACE] * np.array([1, 1, 1, 1 / self.dim])
        self.prior = np.maximum(self.prior, least)
        return scales * standard, np.maximum(1 - np.vecdot(projected, projected), 1e-6)

    def _terms(self, z: Floats) -> Floats:
        halves = -z * z / 2
        trace = halves.sum(axis=1, keepdims=True)
        products = -z[:, self.upper[0]] * z[:, self.upper[1]]
        return np.hstack([z, trace, halves, products])

    def _unpack(self, coefficients: Floats) -> None:
        self.slope = coefficients[self.group == _SLOPES]
        diagonal = coefficients[self.group == _DIAGONAL] + coefficients[self.group == _TRACE]
        self.curvature = np.diag(diagonal)
        rows, columns = self.upper
        self.curvature[rows, columns] = coefficients[self.group == _COUPLINGS]
        self.curvature[columns, rows] = coefficients[self.group == _COUPLINGS]
