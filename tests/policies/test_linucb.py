"""Algorithms 1 and 2 on their own, against the pseudocode."""

import math

import numpy as np
import pytest

from fastcab.policies import BatchLinUCB, IteratedLinUCB

from . import transcription

FEATURES = np.random.default_rng(0).normal(0, 0.3, (40, 5))
VALUES = FEATURES @ np.arange(-2.0, 3)


def oracle_into(calls):
    def oracle(a, b, n):
        calls.append((a, b, n))
        return VALUES[b] - VALUES[a] + math.sin(a + 7 * b + n) / n**0.5

    return oracle


@pytest.mark.parametrize("radius", [None, 1.0])
@pytest.mark.parametrize(
    ("kind", "lengths"), [(BatchLinUCB, [300]), (IteratedLinUCB, [2, 4, 8, 16, 32, 64, 128])]
)
def test_it_asks_what_the_pseudocode_asks(kind, lengths, radius, backend):
    ours = []
    plain = []
    best = 3
    search = kind(FEATURES, 300, baseline=best, width=math.log, radius=radius, backend=backend)
    while not search.done:
        search.tell(oracle_into(ours)(*search.ask()))
    for n in lengths:
        fresh = (np.eye(5), np.zeros(5))
        rules = (math.log(n), radius or np.inf, np.inf, 0)
        best = transcription.batch_lin_ucb(
            oracle_into(plain), range(40), FEATURES, best, n, *fresh, *rules
        )
    plain += [(best, best, 300 - sum(lengths))] * (sum(lengths) < 300)
    assert (ours, search.recommend()) == (plain, best)


def test_misuse_is_named():
    search = IteratedLinUCB(FEATURES, 2)
    with pytest.raises(ValueError, match="needs an ask"):
        search.tell(0.0)
    assert search.ask() == (0, 0, 2)
    search.tell(0.0)
    with pytest.raises(ValueError, match="spent"):
        search.ask()
    with pytest.raises(ValueError, match="baseline"):
        BatchLinUCB(FEATURES, 9, baseline=40)
    with pytest.raises(ValueError, match="table"):
        BatchLinUCB([1, 2], 9)
