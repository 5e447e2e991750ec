"""``compare(a, b, n)`` from noisy values or from duels (Examples 1 and 2)."""

from __future__ import annotations

import sys
from collections.abc import Callable

import numpy as np

from fastcab import _checks
from fastcab._core.links import LINK_NAMES, DuelAnswer, Duels
from fastcab._core.search import Compare, SettingFailed
from fastcab.kernels._types import Floats, Ints


def values(function: Callable[[Floats], float]) -> Compare:
    """Value feedback (Example 1): each period calls the noisy ``function`` once at each setting.

    Parameters
    ----------
    function : callable
        Takes a setting and returns one noisy value, or raises `fastcab.SettingFailed`. If it is a
        ``numba.njit`` function, the loop over periods is compiled too.

    Returns
    -------
    callable
        ``compare(a, b, n)``. In `fastcab.maximize` it also serves a method that sees values.

    Examples
    --------
    >>> values(lambda x: 3 * x[0])([1.0], [2.0], 10)
    3.0
    """
    if not callable(function):
        raise TypeError(f"function must be callable, not {function!r}")
    loop = _mean_difference
    if "numba" in sys.modules:  # or else the function is plain, and Numba need not be loaded
        from numba.extending import is_jitted

        from fastcab.kernels._compile import compiled

        if is_jitted(function):  # Numba cannot cache a loop that is specialised to it
            loop = compiled(_mean_difference_in_place, cache=False)

    def compare(a: Floats, b: Floats, n: int) -> float:
        side = np.zeros(1, np.int64)
        try:
            mean = loop(function, np.array([a, b], float), n, side)
        except SettingFailed:
            raise SettingFailed("ab"[side[0]]) from None
        return _checks.real("the function's value", mean)

    def mean_value(x: Floats, n: int) -> float:
        return sum(1.0 * function(x.copy()) for _ in range(n)) / n

    compare._mean_value = mean_value  # type: ignore[attr-defined]
    return compare


def _mean_difference(
    function: Callable[[Floats], float], pair: Floats, n: int, side: Ints
) -> float:
    """``side[0]`` says which setting is being run, in case it fails."""
    total = 0.0
    for _ in range(n):
        side[0] = 0
        first = 1.0 * function(pair[0].copy())  # NumPy's booleans cannot be subtracted
        side[0] = 1
        total += function(pair[1].copy()) - first
    return total / n


def _mean_difference_in_place(
    function: Callable[[Floats], float], pair: Floats, n: int, side: Ints
) -> float:
    """The same with no allocation. The argument is restored each time, in case it was changed."""
    total = 0.0
    x = np.empty(pair.shape[1])
    for _ in range(n):
        difference = 0.0
        for turn in range(2):
            side[0] = turn
            for axis in range(len(x)):
                x[axis] = pair[turn, axis]
            difference = function(x) - difference
        total += difference
    return total / n


def duels(
    play: Callable[[Floats, Floats, int], float], link: str = "logistic", scale: float = 1.0
) -> Compare:
    """Duels with a known link (Example 2).

    Parameters
    ----------
    play : callable
        ``play(a, b, n)`` returns how many of ``n`` duels b won. A draw counts as half a win.
    link, scale
        With ``z = (f(b) - f(a)) / scale``, b wins with probability ``1 / (1 + exp(-z))``
        (``"logistic"``), ``Φ(z)`` (``"probit"``) or ``1/2 + z`` (``"linear"``).

    Returns
    -------
    callable
        ``compare(a, b, n)``.

    Examples
    --------
    >>> duels(lambda a, b, n: 75, link="linear")([0.0], [1.0], 100)
    0.25
    """
    if not callable(play):
        raise TypeError(f"play must be a function of (a, b, n), not {play!r}")
    form = Duels(_checks.choice("link", link, LINK_NAMES), _checks.positive("scale", scale))

    def compare(a: Floats, b: Floats, n: int) -> float:
        wins = _checks.outcome("the number of wins", play(a, b, n))
        if not 0 <= wins <= n:
            raise ValueError(f"the number of wins must be from 0 to n = {n}, not {wins}")
        answer = DuelAnswer(form.estimate(wins, n))
        answer.duels = form
        return answer

    return compare
