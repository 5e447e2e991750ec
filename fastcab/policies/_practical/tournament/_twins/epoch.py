"""A whole epoch of Algorithm 1 at once, in NumPy."""

import numpy as np

from fastcab.kernels._shared import TIE
from fastcab.kernels._twins import cell_refresh, cell_select, cell_update
from fastcab.kernels._types import CellModel, Floats, Ints


def fit(
    features: Floats, table: Ints, gram: Floats, moment: Floats, theta: Floats, best: Ints
) -> None:
    theta[:] = np.linalg.solve(gram, moment[..., None])[..., 0]
    mean = np.array([own @ features[row] for own, row in zip(theta, table, strict=True)])
    mean -= mean[:, :1]
    best[:] = (mean >= mean.max(axis=1, keepdims=True) * (1 - TIE)).argmax(axis=1)


def plan(
    features: Floats, table: Ints, gram: Floats, moment: Floats, picks: Ints, n: Ints, width: float
) -> None:
    fit(features, table, gram, moment, np.empty_like(moment), picks[:, 0])
    mean, variance = np.empty((2, len(table), features.shape[2]))
    regression = gram.copy(), np.empty_like(gram), moment.copy()
    model = CellModel(features, table, picks[:, 0], *regression, mean, variance)
    cell_refresh(model)
    cells = np.arange(len(table))
    for query, periods in enumerate(n, 1):
        batch = np.full(len(cells), periods)
        picks[:, query] = chosen = cell_select(model, cells, width, batch)[0]
        cell_update(
            model, cells, chosen, batch, mean[cells, chosen]
        )  # as expected, so no mean moves


def tally(
    features: Floats,
    table: Ints,
    gram: Floats,
    moment: Floats,
    totals: Floats,
    picks: Ints,
    n: Ints,
    y: Floats,
) -> None:
    phi = features[table[:, None], :, picks]
    phi = phi[:, 1:] - phi[:, :1]
    told = picks[:, 1:] != picks[:, :1]
    gram += (n[..., None] * phi).mT @ phi
    moment += np.einsum("cq,cqf->cf", n * y, phi)
    totals += np.array([told, told * n, told * n * y * y]).sum(axis=2).T
