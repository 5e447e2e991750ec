"""Noisy minimisation through the interfaces of SciPy and noisyopt."""

import inspect
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks
from .._kernels import Floats
from .._result import Result
from .._search import minimize
from .._space import parse_bounds

_OURS = ("method", "noise", "min_batch", "rng", "backend", "options")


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
    """A ``method`` for ``scipy.optimize.minimize`` that suits a noisy ``fun`` within finite bounds.

    Its ``options`` are ``maxfev``, the exact number of evaluations (10,000), or ``maxiter``, which
    counts pairs of them; and `Optimizer`'s ``method``, ``noise``, ``min_batch``, ``rng``,
    ``backend`` and ``options``. Constraints must be ``LinearConstraint``. Derivatives and ``tol``
    are ignored. The result's ``fun`` is the mean of some last evaluations at ``x``; it also has
    the ``gain``, ``gain_interval``, ``kept_x0`` and ``history`` of `Result`.

    >>> from scipy.optimize import minimize
    >>> minimize(lambda x: abs(x[0] - 2), [0], method=scipy_method, bounds=[(0, 5)]).x.round(1)
    array([2.])
    """
    from scipy.optimize import OptimizeResult, OptimizeWarning

    unknown = [
        key
        for key, value in keywords.items()
        if value is not None and key not in (*_OURS, "jac", "hess", "hessp", "tol", "disp")
    ]
    if unknown:
        warnings.warn(
            f"Unknown solver options: {', '.join(unknown)}", OptimizeWarning, stacklevel=2
        )
    start, box = _start_and_box(x0, bounds)
    if maxfev is None:
        maxfev = 10_000 if maxiter is None else 2 * _checks.whole("maxiter", maxiter, low=2)
    budget = _checks.whole("maxfev", maxfev, low=3)
    periods = (budget - min(1 + budget // 100, 100)) // 2
    latest, calls = np.nan, 0

    def value(x: Floats) -> float:
        nonlocal calls
        calls += 1
        return _checks.real("the function's value", fun(x.copy(), *args))

    def compare(a: Floats, b: Floats, n: int) -> float:
        nonlocal latest
        first = second = 0.0
        for _ in range(n):
            first, second = first + value(a), second + value(b)
        latest = min(first, second) / n
        return (second - first) / n

    def report(result: Result) -> None:
        assert callback is not None
        if _wants_result(callback):
            callback(
                intermediate_result=OptimizeResult(
                    x=result.x, fun=latest, nit=result.nit, nfev=calls
                )
            )
        else:
            callback(result.x)

    settings = {key: keywords[key] for key in _OURS if key in keywords}
    found = minimize(
        compare,
        box,
        periods,
        x0=start,
        constraints=constraints,
        callback=callback and report,
        **settings,
    )
    height = np.mean([value(found.x) for _ in range(budget - 2 * periods)])
    shared = "x", "success", "message", "nit", "gain", "gain_interval", "kept_x0", "history"
    fields = {key: getattr(found, key) for key in shared}
    return OptimizeResult(
        **fields, fun=float(height), nfev=calls, status=0 if found.success else 99
    )


def _start_and_box(x0: ArrayLike, bounds: Any) -> tuple[Floats, Floats]:
    if bounds is None:
        raise ValueError("fastcab needs finite bounds: give bounds=[(low, high), ...]")
    start, box = _checks.array("x0", x0), np.column_stack(parse_bounds(bounds))
    if len(box) not in (1, len(start)):
        raise ValueError(f"there are {len(box)} bounds for the {len(start)} values of x0")
    box = np.broadcast_to(box, (len(start), 2))
    return start.clip(box[:, 0], box[:, 1]), box  # as SciPy's own methods do


def _wants_result(callback: Callable[..., object]) -> bool:
    try:
        return set(inspect.signature(callback).parameters) == {"intermediate_result"}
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
) -> Any:
    """`scipy_method` under the name and signature of noisyopt's function. It needs no gains.

    It makes ``2 × niter + 1`` evaluations. If ``paired``, the two of a period get the same keyword
    ``seed``. ``a``, ``c`` and ``disp`` are ignored.
    """
    generator, seeds = np.random.default_rng(rng), list[int]()

    def with_seed(x: Floats, *extra: Any) -> Any:
        if not seeds:
            seeds.extend([int(generator.integers(2**32))] * 2)
        return func(x, *extra, seed=seeds.pop())

    budget = 2 * _checks.whole("niter", niter) + 1
    return scipy_method(
        with_seed if paired else func,
        x0,
        args,
        bounds=bounds,
        callback=callback,
        maxfev=budget,
        rng=generator,
    )
