"""The pairing: its public functions, loops and twins."""

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from fastcab import kernels
from fastcab.kernels._backends import BACKENDS, kernels_of

seeds = st.integers(0, 999)


@given(
    st.permutations(range(11)),
    st.integers(1, 11),
    st.sampled_from([kernels, *map(kernels_of, BACKENDS)]),
)
def test_an_exact_bracket_finds_the_best_in_one_match_fewer_than_players(order, count, offered):
    strength = np.array(order[:count], float)[:, None]
    players = np.arange(count)
    matches = 0
    while len(players) > 1:
        pairs = strength[offered.pair_up(players)]
        players = offered.winners(players, pairs[:, 1, 0] - pairs[:, 0, 0])
        matches += len(pairs)
    assert (players[0], matches) == (strength.argmax(), count - 1)
