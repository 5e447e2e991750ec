"""The steps of BatchLinUCB, in NumPy."""

import numpy as np

from fastcab.kernels._shared import NEWTON_STEPS, TIE
from fastcab.kernels._types import CellModel, Floats, Ints


def _project(model: CellModel, cells: Ints, weights: Floats) -> Floats:
    if len(model.features) == 1:
        values = weights @ model.features[0]
    else:
        values = np.array(
            [weights[i] @ model.features[t] for i, t in enumerate(model.table[cells])]
        )
    return values - values[np.arange(len(cells)), model.baseline[cells]][:, None]


def refresh(model: CellModel) -> None:
    cells = np.arange(len(model.table))
    whitener = np.linalg.inv(np.linalg.cholesky(model.gram))
    model.inverse[:] = whitener.mT @ whitener
    model.variance[:] = 0.0
    for row in range(whitener.shape[1]):
        model.variance[:] += _project(model, cells, whitener[:, row]) ** 2
    model.mean[:] = _project(model, cells, np.einsum("cij,cj->ci", model.inverse, model.moment))


def select(model: CellModel, cells: Ints, width: float, left: Ints) -> tuple[Ints, Ints]:
    score = model.mean[cells] + width * np.sqrt(model.variance[cells])
    chosen = (score >= score.max(axis=1, keepdims=True) * (1 - TIE)).argmax(axis=1)
    doubling = np.floor((1 + TIE) / np.maximum(model.variance[cells, chosen], 1e-300)) + 1
    return chosen, np.minimum(doubling, left[cells]).astype(np.int64)


def update(model: CellModel, cells: Ints, chosen: Ints, n: Ints, y: Floats) -> None:
    table = model.table[cells]
    phi = model.features[table, :, chosen] - model.features[table, :, model.baseline[cells]]
    direction = np.einsum("cij,cj->ci", model.inverse[cells], phi)
    gain = (n / (1 + n * (direction * phi).sum(axis=1)))[:, None]
    model.moment[cells] += (n * y)[:, None] * phi
    model.gram[cells] += (n[:, None] * phi)[:, :, None] * phi[:, None, :]
    model.inverse[cells] -= (gain * direction)[:, :, None] * direction[:, None, :]
    covariance = _project(model, cells, direction)
    model.mean[cells] += gain * (y - model.mean[cells, chosen])[:, None] * covariance
    model.variance[cells] = np.maximum(model.variance[cells] - gain * covariance**2, 0.0)


def confine(model: CellModel, cells: Ints, radius: float) -> None:
    values, vectors = np.linalg.eigh(model.gram[cells])
    moment = np.einsum("cij,ci->cj", vectors, model.moment[cells])
    for _ in range(NEWTON_STEPS):
        theta = moment / values
        squared = (theta**2).sum(axis=1)
        excess = np.sqrt(squared) / radius - 1
        over = excess > 1e-13
        if not over.any():
            break
        values[over] += ((excess * squared)[over] / (theta**2 / values).sum(axis=1)[over])[:, None]
    model.mean[cells] = _project(model, cells, np.einsum("cij,cj->ci", vectors, theta))
