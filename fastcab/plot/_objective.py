"""The fitted objective, its uncertainty and the points tried."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from fastcab._core.result import Result
from fastcab._core.space import ENDLESS, Space
from fastcab.kernels._types import Floats
from fastcab.policies._gp.surface import Surface
from fastcab.policies._gp.tuning import MAX_DIM

from ._figure import new_figure

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_LABEL = "f − f(recommended)"


def objective(result: Result, names: Sequence[str] | None = None) -> Figure:
    """Draw a Gaussian process fitted to a result's history, relative to its recommendation.

    Two parameters give maps of the fit and of its standard deviation. Any other number gives one
    slice each through the recommendation, with a 95% band. Marks grow with the periods played.

    Parameters
    ----------
    result : Result
        A run of any method, with at least four answers.
    names : list of str, optional
        The parameters' labels.

    Returns
    -------
    matplotlib.figure.Figure
        Not yet shown or saved.

    Examples
    --------
    >>> result = fastcab.simulate("wendland1", 1000, rng=0).result
    >>> [panel.get_xlabel() for panel in objective(result, ["x", "y", "z"]).axes]
    ['x', 'y', 'z']
    """
    tried = np.vstack([result.x, result.history.a, result.history.b])
    reached = np.column_stack([tried.min(axis=0), tried.max(axis=0)])
    endless = np.abs(result.bounds) > ENDLESS * (1 + np.abs(reached))
    return draw(result, Space(np.where(endless, reached, result.bounds)), names)


def draw(result: Result, space: Space, names: Sequence[str] | None) -> Figure:
    """`objective`, for parameters that may be on a log scale."""
    dim, history = len(space.free), result.history
    names = [f"x[{axis}]" for axis in range(space.dim)] if names is None else names
    if len(names) != space.dim:
        raise ValueError(f"names must hold {space.dim} labels, not {len(names)}")
    if not 1 <= dim <= MAX_DIM:
        raise ValueError(f"the plot takes 1 to {MAX_DIM} free parameters, not {dim}")
    pairs = np.stack([history.a, history.b], axis=1)
    trusted = np.delete(np.arange(len(history)), list(result.distrusted))
    surface = Surface(space.to_unit(pairs[trusted]), history.n[trusted], history.y[trusted])
    if not surface.informed:
        raise ValueError("the plot needs at least four answers that compare different settings")
    tried = pairs.reshape(-1, space.dim)
    sizes = 6 + 60 * np.repeat(history.n / history.n.max(), 2) ** 0.5
    sketch = _maps if dim == 2 else _slices
    figure, panels = sketch(surface, space, result.x, tried, sizes)
    for panel, axes in panels:
        for side, axis in zip("xy", axes, strict=False):
            scale = "log" if space.log[axis] else "linear"
            panel.set(**{f"{side}label": names[axis].replace("$", r"\$"), f"{side}scale": scale})
    figure.legend(*panels[0][0].get_legend_handles_labels(), loc="outside upper center", ncols=4)
    return figure


def _maps(
    surface: Surface, space: Space, x: Floats, tried: Floats, sizes: Floats
) -> tuple[Figure, list[Any]]:
    figure, free = new_figure(10, 4.4), space.free
    grid = np.stack(np.meshgrid(*[np.linspace(0, 1, 60)] * 2), axis=-1)
    fields = surface.differences(grid.reshape(-1, 2), space.to_unit(x))
    across, up = np.moveaxis(space.stretch(grid)[..., free], -1, 0)
    panels = figure.subplots(1, 2)
    looks = (_LABEL, "viridis"), ("its standard deviation", "magma_r")
    for panel, values, (label, colours) in zip(panels, fields, looks, strict=True):
        filled = panel.contourf(across, up, values.reshape(60, 60), 14, cmap=colours)
        figure.colorbar(filled, label=label)
        panel.scatter(
            *tried[:, free].T, sizes, "white", edgecolors="black", linewidths=0.4, label="tried"
        )
        panel.plot(*x[free], "*", color="red", markersize=13, clip_on=False, label="recommended")
    return figure, [(panel, free) for panel in panels]


def _slices(
    surface: Surface, space: Space, x: Floats, tried: Floats, sizes: Floats
) -> tuple[Figure, list[Any]]:
    count, best = len(space.free), space.to_unit(x)
    columns = min(count, 4)
    rows = -(-count // columns)
    figure, panels = new_figure(max(3.2 * columns, 6.5), 0.6 + 3 * rows), []
    for slot, axis in enumerate(space.free):
        line = np.tile(best, (201, 1))
        line[:, slot] = np.sort(np.append(np.linspace(0, 1, 200), best[slot]))
        (mean, error), along = surface.differences(line, best), space.stretch(line)[:, axis]
        panel = figure.add_subplot(rows, columns, slot + 1, ylabel="" if slot % columns else _LABEL)
        panel.plot(along, mean, label="fit")
        panel.fill_between(
            along, mean - 1.96 * error, mean + 1.96 * error, alpha=0.25, label="95% band"
        )
        floor, edge = np.full(len(tried), 0.03), panel.get_xaxis_transform()
        panel.scatter(
            tried[:, axis], floor, sizes, "black", alpha=0.3, transform=edge, label="tried"
        )
        panel.axvline(x[axis], color="red", linestyle="--", label="recommended")
        panels.append((panel, [axis]))
    return figure, panels
