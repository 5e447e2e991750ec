"""The fitted objective, its uncertainty and the points tried."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from fastcab._core.result import Result
from fastcab._core.space import ENDLESS, Space
from fastcab._models.regression import MAX_DIM
from fastcab._models.surface import Surface
from fastcab.kernels._types import Floats

from ._figure import add_legend, figure_of, given_panels, new_panels, plain

if TYPE_CHECKING:
    from matplotlib.figure import Figure

COLUMNS = 4  # of panels
RECOMMENDED = "red"
START = "tab:orange"


def objective(result: Result, names: Sequence[str] | None = None, *, ax: Any = None) -> Figure:
    """Draw a Gaussian process fitted to a result's history, relative to its recommendation.

    Two parameters give maps of the fit and of its standard deviation. Any other number gives one
    slice each through the recommendation, with a 95% band. Marks grow with the periods played.

    Parameters
    ----------
    result : Result
        A run of any method, with at least four answers.
    names : list of str, optional
        The parameters' labels.
    ax : matplotlib.axes.Axes or list of them, optional
        One for each free parameter. For two parameters, a single one gets the map of the fit alone.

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
    history = result.history
    if result.nit and not len(history):
        raise ValueError("the run kept no queries; simulate it with history=True")
    space = space_of(result)
    names = [f"x[{axis}]" for axis in range(space.dim)] if names is None else names
    if len(names) != space.dim:
        raise ValueError(f"names must hold {space.dim} labels, not {len(names)}")
    if not 1 <= (dim := len(space.free)) <= MAX_DIM:
        raise ValueError(f"the plot takes 1 to {MAX_DIM} free parameters, not {dim}")
    trusted = np.delete(np.arange(len(history)), list(result.distrusted))
    pairs = space.to_unit(np.stack([history.a, history.b], axis=1)[trusted])
    fit = FittedSurface.fit(space, result.x, pairs, history.n[trusted], history.y[trusted])
    if dim == 2:
        panels = new_panels(2, 2, 10, 4.4) if ax is None else given_panels(ax, 1, 2)
        fit.maps(panels, names)
    else:
        columns = min(dim, COLUMNS)
        size = max(3.2 * columns, 6.5), 0.6 + 3 * math.ceil(dim / COLUMNS)
        panels = new_panels(dim, columns, *size) if ax is None else given_panels(ax, dim)
        for slot, panel in enumerate(panels):
            fit.slice(panel, slot, names[space.free[slot]], labelled=not slot % columns)
    add_legend(panels, ax is None)
    return figure_of(panels)


def space_of(result: Result, x0: Floats | None = None) -> Space:
    """A result's box, in which an open side ends at the furthest setting that was played."""
    history = result.history
    tried = np.vstack([result.x, history.a, history.b, result.x if x0 is None else x0])
    reached = np.column_stack([tried.min(axis=0), tried.max(axis=0)])
    endless = np.abs(result.bounds) > ENDLESS * (1 + np.abs(reached))
    log = False if result.log is None else result.log
    return Space(np.where(endless, reached, result.bounds), x0=x0, log=log)


@dataclass
class FittedSurface:
    """A fit, and what is marked on it. ``x`` and ``tried`` are in the user's units."""

    surface: Surface
    space: Space
    x: Floats
    tried: Floats
    sizes: Floats
    label: str = "f − f(recommended)"
    std_label: str = "its standard deviation"

    @classmethod
    def fit(cls, space: Space, x: Floats, pairs: Floats, n: np.ndarray, y: Floats) -> FittedSurface:
        """From answers on the unit cube."""
        surface = Surface(pairs, n, y)
        if not surface.informed:
            raise ValueError("the plot needs at least four answers that compare different settings")
        points = pairs.reshape(-1, pairs.shape[2])
        sizes = 6 + 60 * np.repeat(n / n.max(), 2) ** 0.5
        inside = (np.abs(points - 0.5) < 0.5 + 1e-9).all(axis=1)
        return cls(surface, space, x, space.stretch(points[inside]), sizes[inside])

    def maps(self, panels: Sequence[Any], names: Sequence[str]) -> None:
        """The fit and its standard deviation, over two parameters."""
        space = self.space
        free = self.space.free
        grid = np.stack(np.meshgrid(*[np.linspace(0, 1, 60)] * 2), axis=-1)
        fields = self.surface.differences(grid.reshape(-1, 2), space.to_unit(self.x))
        across, up = np.moveaxis(space.stretch(grid)[..., free], -1, 0)
        looks = (self.label, "viridis"), (self.std_label, "magma_r")
        for panel, values, (label, colours) in zip(panels, fields, looks, strict=False):
            filled = panel.contourf(across, up, values.reshape(60, 60), 14, cmap=colours)
            panel.figure.colorbar(filled, ax=panel, label=label)
            edge = {"edgecolors": "black", "linewidths": 0.4, "clip_on": False}
            panel.scatter(*self.tried[:, free].T, self.sizes, "white", label="tried", **edge)
            if space.x0 is not None:
                panel.scatter(*space.x0[free], 80, START, marker="s", label="start", **edge)
            panel.scatter(*self.x[free], 200, RECOMMENDED, marker="*", label="recommended", **edge)
            for side, axis in zip("xy", free.tolist(), strict=True):
                scale = "log" if space.log[axis] else "linear"
                panel.set(**{f"{side}label": plain(names[axis]), f"{side}scale": scale})

    def slice(self, panel: Any, slot: int, name: str, labelled: bool) -> None:
        """The fit along one free axis, through the recommendation."""
        space = self.space
        axis = self.space.free[slot]
        best = self.space.to_unit(self.x)
        line = np.tile(best, (201, 1))
        line[:, slot] = np.sort(np.append(np.linspace(0, 1, 200), best[slot]))
        mean, error = self.surface.differences(line, best)
        along = space.stretch(line)[:, axis]
        panel.plot(along, mean, label="fit")
        panel.fill_between(
            along, mean - 1.96 * error, mean + 1.96 * error, alpha=0.25, label="95% band"
        )
        floor = np.full(len(self.tried), 0.03)
        edge = panel.get_xaxis_transform()
        panel.scatter(
            self.tried[:, axis],
            floor,
            self.sizes,
            "black",
            alpha=0.3,
            transform=edge,
            label="tried",
        )
        if space.x0 is not None:
            panel.axvline(space.x0[axis], color=START, linestyle=":", label="start")
        panel.axvline(self.x[axis], color=RECOMMENDED, linestyle="--", label="recommended")
        scale = "log" if space.log[axis] else "linear"
        panel.set(xlabel=plain(name), xscale=scale, ylabel=self.label if labelled else "")
