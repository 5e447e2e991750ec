"""``compare(a, b, n)`` from noisy values or from duels (Examples 1 and 2)."""

from collections.abc import Callable

import numpy as np
from numba.extending import is_jitted

from fastcab import _checks
from fastcab._core.links import get_link
from fastcab._core.search import Compare
from fastcab.kernels._compile import compiled
from fastcab.kernels._types import Floats


def values(function: Callable[[Floats], float]) -> Compare:
    """Value feedback (Example 1): each period calls the noisy ``function`` once at each setting.

    If it is a ``numba.njit`` function, the loop over periods is compiled too.

    >>> values(lambda x: 3 * x[0])([1.0], [2.0], 10)
    3.0
    """
    if not callable(function):
        raise TypeError(f"function must be callable, not {function!r}")
    loop = _mean_difference
    if is_jitted(function):
        # Numba cannot cache a loop that is specialised to the user's function.
        loop = compiled(_mean_difference, cache=False)

    def compare(a: Floats, b: Floats, n: int) -> float:
        mean = loop(function, np.asarray(a, float), np.asarray(b, float), n)
        return _checks.real("the function's value", mean)

    return compare


def _mean_difference(function: Callable[[Floats], float], a: Floats, b: Floats, n: int) -> float:
    total = 0.0
    for _ in range(n):
        first = 1.0 * function(a.copy())  # NumPy's booleans cannot be subtracted
        total += function(b.copy()) - first
    return total / n


def duels(
    play: Callable[[Floats, Floats, int], float], link: str = "logistic", scale: float = 1.0
) -> Compare:
    """Duels with a known link (Example 2): ``play(a, b, n)`` returns how many of ``n`` b won.

    A draw counts as half a win. With ``z = (f(b) - f(a)) / scale``, b wins with probability
    ``1 / (1 + exp(-z))`` (``"logistic"``), ``Φ(z)`` (``"probit"``) or ``1/2 + z`` (``"linear"``).

    >>> duels(lambda a, b, n: 75, link="linear")([0.0], [1.0], 100)
    0.25
    """
    if not callable(play):
        raise TypeError(f"play must be a function of (a, b, n), not {play!r}")
    curve, scale = get_link(link), _checks.positive("scale", scale)

    def compare(a: Floats, b: Floats, n: int) -> float:
        wins = _checks.outcome("the number of wins", play(a, b, n))
        if not 0 <= wins <= n:
            raise ValueError(f"the number of wins must be from 0 to n = {n}, not {wins}")
        return scale * float(curve.estimate(wins, n))

    return compare
