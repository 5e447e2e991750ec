"""Noisy minimisation through the interfaces of SciPy and noisyopt."""

from __future__ import annotations

import warnings
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fastcab import _checks
from fastcab._core.optimizer import Optimizer
from fastcab._core.result import Result
from fastcab._core.search import SettingFailed, drive
from fastcab._core.space import Space, parse_bounds
from fastcab.kernels._types import Floats

from ._evaluations import Evaluations
from ._seeding import generator

_OURS = ("method", "noise", "min_batch", "rng", "backend", "options", "aim")
_SHARED_FIELDS = (
    "x",
    "message",
    "nit",
    "gain",
    "gain_interval",
    "gain_measured",
    "kept_x0",
    "candidate",
    "distrusted",
    "history",
)


def scipy_method(
    fun: Callable[..., Any],
    x0: ArrayLike,
    args: tuple[Any, ...] = (),
    *,
    bounds: Any = None,
    constraints: Any = (),
    callback: Callable[..., object] | None = None,
    maxfev: float | None = None,
    maxiter: float | None = None,
    **keywords: Any,
) -> Any:
    """A ``method`` for ``scipy.optimize.minimize`` that suits a noisy ``fun``.

    Parameters
    ----------
    fun, x0, args, bounds, callback
        As for SciPy. Bounds are optional. ``fun`` may raise `fastcab.SettingFailed`. A callback's
        ``fun`` is the mean of the values at its ``x``, which costs one evaluation if there are none.
    constraints : LinearConstraint or a list of them
        No other kind is accepted.
    maxfev : int
        The exact number of evaluations, 10,000 by default. Give it in SciPy's ``options``.
    maxiter : int
        Counts pairs of evaluations instead.
    **keywords
        `fastcab.Optimizer`'s ``method``, ``noise``, ``min_batch``, ``rng``, ``backend``,
        ``options`` and ``aim``, which is ``"final"`` here. Without ``rng``, ``numpy.random.seed``
        makes a run repeat. Derivatives and ``tol`` are ignored.

    Returns
    -------
    scipy.optimize.OptimizeResult
        Its ``fun`` is the mean of some last evaluations at ``x``. It also has the ``gain``,
        ``gain_interval``, ``gain_measured``, ``kept_x0``, ``candidate``, ``distrusted`` and
        ``history`` of `fastcab.Result`.

    Examples
    --------
    >>> from scipy.optimize import minimize
    >>> minimize(lambda x: abs(x[0] - 2), [0], method=scipy_method).x.round(1)
    array([2.])
    """
    from scipy.optimize import OptimizeWarning

    unknown = [
        key
        for key, value in keywords.items()
        if value is not None and key not in (*_OURS, "jac", "hess", "hessp", "tol", "disp")
    ]
    if unknown:
        warnings.warn(
            f"Unknown solver options: {', '.join(unknown)}", OptimizeWarning, stacklevel=2
        )
    if maxfev is None:
        maxfev = 10_000 if maxiter is None else 2 * _checks.whole("maxiter", maxiter, low=2)
    settings = {key: keywords[key] for key in _OURS if key in keywords}
    settings |= {"rng": generator(settings.get("rng")), "constraints": constraints}
    values = Evaluations(_without_gradient(fun, keywords.get("jac")), args)
    return _minimize(values, x0, bounds, _checks.whole("maxfev", maxfev, low=3), callback, settings)


def _without_gradient(fun: Any, jac: Any) -> Callable[..., Any]:
    """Under ``jac=True`` SciPy wraps ``fun`` in a memory of its last value, which hides the noise."""
    if type(fun).__name__ == "MemoizeJac" and jac == fun.derivative:
        fun = fun.fun
        jac = True
    return (lambda x, *args: fun(x, *args)[0]) if jac is True else fun


def _minimize(
    values: Evaluations,
    x0: ArrayLike,
    bounds: Any,
    budget: int,
    callback: Callable[..., object] | None,
    settings: dict[str, Any],
) -> Any:
    """Spend ``budget`` evaluations: most on comparisons, and the last few on the result's value."""
    from scipy.optimize import OptimizeResult

    start, box = _start_and_box(x0, bounds, settings.get("constraints"))
    periods = (budget - min(1 + budget // 100, 100)) // 2
    stopped = False

    def compare(a: Floats, b: Floats, n: int) -> float:
        try:
            first, second = values.means((a, b), n)
        except SettingFailed:
            pay()
            raise
        return second - first

    def pay() -> None:
        """Charge the run for evaluations that were not part of an answer."""
        optimizer._scheduler.spent = min((values.count + 1) // 2, periods)

    def report(result: Result) -> None:
        nonlocal stopped
        assert callback is not None
        try:
            if not _wants_result(callback):
                callback(result.x)
                return
            height = values.at(result.x)
            pay()
            so_far = OptimizeResult(x=result.x, fun=height, nit=result.nit, nfev=values.count)
            callback(intermediate_result=so_far)
        except StopIteration:
            stopped = True
            raise

    settings = {"aim": "final", **settings}
    optimizer = Optimizer(
        box, periods, x0=start, callback=callback and report, minimize=True, **settings
    )
    found = drive(compare, optimizer)
    height = values.at(found.x, fresh=0 if stopped else budget - values.count)
    fields = {key: getattr(found, key) for key in _SHARED_FIELDS}
    return OptimizeResult(
        **fields, fun=height, nfev=values.count, success=not stopped, status=99 if stopped else 0
    )


def _start_and_box(x0: ArrayLike, bounds: Any, constraints: Any) -> tuple[Floats, Floats]:
    """The feasible point nearest to ``x0``, since SciPy's methods take any start, and the bounds."""
    start = _checks.array("x0", x0)
    box = np.column_stack(parse_bounds([(None, None)] if bounds is None else bounds))
    if len(box) not in (1, len(start)):
        raise ValueError(f"there are {len(box)} bounds for the {len(start)} values of x0")
    box = np.broadcast_to(box, (len(start), 2))
    start = start.clip(box[:, 0], box[:, 1])
    space = Space(box, constraints, start)
    if not space.domain.contains(unit := space.to_unit(start)):
        start = space.to_user(space.domain.project(unit, np.zeros(len(unit))))
    return start, box


def _wants_result(callback: Callable[..., object]) -> bool:
    try:
        return set(_checks.signature(callback).parameters) == {"intermediate_result"}
    except ValueError:  # some built-in functions have no signature
        return False


def minimizeSPSA(
    func: Callable[..., Any],
    x0: ArrayLike,
    args: tuple[Any, ...] = (),
    bounds: Any = None,
    niter: int = 100,
    paired: bool = True,
    a: float | None = None,
    c: float | None = None,
    disp: bool = False,
    callback: Callable[..., object] | None = None,
    rng: Any = None,
    *,
    alpha: float | None = None,
    gamma: float | None = None,
) -> Any:
    """`scipy_method` under the name and signature of noisyopt's function. It needs no gains.

    Parameters
    ----------
    func, x0, args, bounds, callback
        As for noisyopt.
    niter : int
        It makes ``2 × niter + 1`` evaluations.
    paired : bool
        Whether the two evaluations of a period get the same keyword ``seed``.
    a, c, disp, alpha, gamma
        Ignored.
    rng : int or numpy.random.Generator, optional
        Without it, ``numpy.random.seed`` makes a run repeat.

    Returns
    -------
    scipy.optimize.OptimizeResult
        As from `scipy_method`.

    Examples
    --------
    >>> minimizeSPSA(lambda x: (x[0] - 2) ** 2, [1.0], paired=False, rng=0).x.round(1)
    array([2.])
    """
    seeds = np.random.default_rng(generator(rng))
    values = Evaluations(func, args, seeds if paired else None)
    budget = 2 * _checks.whole("niter", niter) + 1
    return _minimize(values, x0, bounds, budget, callback, {"rng": seeds})
