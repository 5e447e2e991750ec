"""Tolerances that a loop and its NumPy twin must agree on."""

# Symmetric grids give scores that tie to within rounding. Whatever is this close, relatively,
# counts as equal and the first candidate wins, so that both backends decide alike.
TIE = 1e-9
SLACK = 1e-9  # how far outside a face a point may lie, through rounding, and count as inside
NEWTON_STEPS = 50  # at most, for the multiplier of a ridge regression within a ball
