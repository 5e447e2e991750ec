"""Measures whether an oracle meets Definition 1."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from fastcab import _checks
from fastcab._core.search import Compare, as_answer
from fastcab.kernels._types import Floats, Ints

_FALSE_ALARMS = 1e-3  # the chance of failing an oracle whose errors are normal and shrink as 1/√n
_LEAST_GROWTH = 1.5  # of √n × error that counts, however many repeats make a smaller one certain
_TAILS = np.array([0.5, 0.25, 0.1])  # the δ at which the bound is fitted
_ROUNDING = 1e-9  # an error this small, relative to the answers, is none


@dataclass(frozen=True, eq=False)
class Consistency:
    """What `check` found.

    Attributes
    ----------
    holds : bool
        Whether the error shrank as 1/√n, or faster.
    gamma1, gamma2 : float
        Estimates of γ₁ and γ₂: with chance 1 - δ, the error is within √((γ₁ + γ₂ ln(1/δ)) / n).
        If ``holds`` is false, they cover only the sizes tried.
    sizes, errors : ndarray
        Each n, and the root mean square error there.
    message : str
        The verdict, in words.

    Examples
    --------
    >>> check(lambda a, b, n: b[0] - a[0] + 0.1, [0], [1]).errors.round(6)
    array([0.1, 0.1, 0.1, 0.1, 0.1, 0.1])
    """

    holds: bool
    gamma1: float
    gamma2: float
    sizes: Ints
    errors: Floats
    message: str


def check(
    compare: Compare,
    a: ArrayLike,
    b: ArrayLike,
    difference: float | None = None,
    *,
    sizes: Sequence[int] = (16, 64, 256, 1024, 4096, 16384),
    repeats: int = 40,
) -> Consistency:
    """Repeat one comparison at growing ``n``, and see whether its error shrinks as it must.

    Half of the repeats swap the sides, which exposes a bias toward either side. A bias toward one
    of the settings shows only against the true ``difference``. The verdict is on √n times the
    error: at the last size it must not be clearly above its highest value at the earlier ones,
    leaving out the last but one.

    Parameters
    ----------
    compare : callable
        The oracle, ``compare(a, b, n)``.
    a, b : array_like [axis]
        Two settings.
    difference : float, optional
        The true f(b) - f(a). By default, the mean answer at the largest size stands in.
    sizes : sequence of int
        At least three growing values of ``n``.
    repeats : int
        The comparisons at each size, at least 10. The check spends ``repeats × sum(sizes)`` periods.

    Returns
    -------
    Consistency
        The verdict ``holds``, with ``gamma1`` and ``gamma2``.

    Examples
    --------
    >>> oracle = fastcab.problems.get("quadratic", noise=1).oracle(rng=0)
    >>> check(oracle, [0.1, 0.9], [0.3, 0.3]).holds
    True
    >>> check(lambda a, b, n: oracle(a, b, n) + 0.1, [0.1, 0.9], [0.3, 0.3]).holds
    False
    """
    from scipy.special import fdtri

    first = _checks.array("a", a)
    second = _checks.array("b", b, first.shape)
    n = np.array([_checks.whole("each of sizes", size) for size in sizes])
    if len(n) < 3 or (np.diff(n) <= 0).any():
        raise ValueError(f"sizes must hold at least three growing counts, not {n.tolist()}")
    count = _checks.whole("repeats", repeats, low=10, high=10**6)
    truth = None if difference is None else _checks.real("difference", difference)

    def answer(size: int, swapped: int) -> float:
        sides = (second, first) if swapped else (first, second)
        told = as_answer(compare(sides[0].copy(), sides[1].copy(), size)).y
        y = _checks.real("the oracle's answer", told)
        return -y if swapped else y

    y = np.array([[answer(size, turn % 2) for turn in range(count)] for size in n.tolist()])
    misses = y - (y[-1].mean() if truth is None else truth)
    misses[np.abs(misses) <= _ROUNDING * np.abs(y).max()] = 0.0
    scaled = n[:, None] * misses**2  # Definition 1 bounds its quantiles by γ₁ + γ₂ ln(1/δ)

    # An exponential tail's mean excess over a threshold is its slope in ln(1/δ).
    ordered = np.sort(scaled, axis=None)
    tail = ordered[-len(ordered) // 4 :]
    gamma2 = float((tail - tail[0]).mean())
    needed = np.quantile(scaled, 1 - _TAILS, axis=1).max(axis=1) + gamma2 * np.log(_TAILS)

    level = scaled.mean(axis=1)
    errors = np.sqrt((misses**2).mean(axis=1))
    allowed = max(float(fdtri(count, count, 1 - _FALSE_ALARMS)), _LEAST_GROWTH**2)
    holds = bool(level[-1] <= allowed * level[:-2].max())
    message = (
        f"the error went from {errors[0]:.3g} at n = {n[0]:,} to {errors[-1]:.3g} at n = {n[-1]:,}, "
        f"which {'is as fast as' if holds else 'is slower than'} the 1/√n of Definition 1"
    )
    return Consistency(holds, max(float(needed.max()), 0.0), gamma2, n, errors, message)
