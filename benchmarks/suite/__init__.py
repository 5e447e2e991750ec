"""The asv suite. asv imports this folder on its own, without the package around it."""

# A busy neighbour slows all samples of a round alike, so each round takes only one. Seven are the
# fewest for which asv's rank test can tell two commits apart.
ROUNDS = 7
