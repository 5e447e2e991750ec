"""The steps of BatchLinUCB, in NumPy."""

import numpy as np

from fastcab.kernels._shared import NEWTON_STEPS, TIE
from fastcab.kernels._types import CellModel, Floats, Ints

from ._sherman_morrison import doubling_batch, sherman_morrison
from ._ucb_argmax import ucb_argmax


def _project(model: CellModel, cells: Ints, weights: Floats) -> Floats:
    if len(model.features) == 1:
        values = weights @ model.features[0]
    else:
        values = np.array(
            [weights[i] @ model.features[t] for i, t in enumerate(model.table[cells])]
        )
    baseline = model.baseline[cells]
    return values - (values[np.arange(len(cells)), baseline] * (baseline >= 0))[:, None]


def cell_refresh(model: CellModel) -> None:
    cells = np.arange(len(model.table))
    whitener = np.linalg.inv(np.linalg.cholesky(model.gram))
    model.inverse[:] = whitener.mT @ whitener
    model.variance[:] = 0.0
    for row in range(whitener.shape[1]):
        model.variance[:] += _project(model, cells, whitener[:, row]) ** 2
    model.mean[:] = _project(model, cells, np.einsum("cij,cj->ci", model.inverse, model.moment))


def cell_select(model: CellModel, cells: Ints, width: float, left: Ints) -> tuple[Ints, Ints]:
    chosen = ucb_argmax(model.mean[cells], model.variance[cells], width)
    batch = doubling_batch(model.variance[cells, chosen], TIE)
    return chosen, np.minimum(batch, left[cells]).astype(np.int64)


def cell_update(model: CellModel, cells: Ints, chosen: Ints, n: Ints, y: Floats) -> None:
    table = model.table[cells]
    baseline = model.baseline[cells]
    phi = model.features[table, :, chosen]
    phi -= model.features[table, :, baseline] * (baseline >= 0)[:, None]
    inverse = model.inverse[cells]
    direction = np.empty_like(phi)
    gain = sherman_morrison(inverse, phi, n, direction)[:, None]
    model.inverse[cells] = inverse
    model.moment[cells] += (n * y)[:, None] * phi
    model.gram[cells] += (n[:, None] * phi)[:, :, None] * phi[:, None, :]
    covariance = _project(model, cells, direction)
    model.mean[cells] += gain * (y - model.mean[cells, chosen])[:, None] * covariance
    model.variance[cells] = np.maximum(model.variance[cells] - gain * covariance**2, 0.0)


def cell_confine(model: CellModel, cells: Ints, radius: float) -> None:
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
