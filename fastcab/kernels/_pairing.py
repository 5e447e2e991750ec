"""The pairing of Algorithm 3, with its arguments checked."""

from __future__ import annotations

import numpy as np

from . import _loops
from ._arguments import floats, integers
from ._compile import public
from ._types import Floats, Ints


@public
def pair_up(players: Ints) -> Ints:
    """One level of the knock-out bracket of Algorithm 3. Neighbours meet, and an odd player gets a bye.

    Parameters
    ----------
    players : ndarray [player] of int
        Their labels.

    Returns
    -------
    ndarray [match, side]
        The players of each match.

    Examples
    --------
    >>> pair_up(np.array([7, 8, 9, 10, 11])).tolist()
    [[7, 8], [9, 10]]
    """
    return _loops.pair_up(integers(players, "players", 1))


@public
def winners(players: Ints, y: Floats) -> Ints:
    """The players who advance to the next level of the bracket.

    Parameters
    ----------
    players : ndarray [player] of int
        As given to `pair_up`.
    y : ndarray [match]
        Estimates of f(side 1) - f(side 0). Side 1 wins if that is 0 or more.

    Returns
    -------
    ndarray of int
        Each match's winner, and then the odd one out.

    Examples
    --------
    >>> winners(np.array([7, 8, 9, 10, 11]), np.array([0.2, -0.1])).tolist()
    [8, 9, 11]
    """
    labels = integers(players, "players", 1)
    answers = floats(y, "y", 1)
    if len(answers) != len(labels) // 2:
        raise ValueError("y must hold one answer for each pair of players")
    if np.isnan(answers).any():
        raise ValueError("y must not hold NaN")
    return _loops.winners(labels, answers) if len(labels) else np.empty(0, np.int64)
