"""The constants of the tournament's practical preset. The package's docstring states R1 to R5.

Heights are in the pilot's unit. Lengths within a cell are in its half-widths.
"""

import numpy as np

# The first cells, rule R1.
FIRST_CELLS = 100  # at most, or two an axis: with one cell, a narrow peak can go unseen
FIRST_SHARE = 1 / 50  # of the horizon for the first round, which plays poor cells too
COARSE_MISFIT = 1 / 8  # a polynomial misfits by about J^-k; if that is more than this,
COARSE_SHARE = 1 / 4  # the first round may take this much

# A round, rule R2. Lengths are multiples of (noise / margin)² ln T.
LEAST_NOISE = 0.02  # covers a polynomial's misfit when answers are exact
SEARCH = 0.05  # a cell's search, for each of its ν terms
SPARE_TERMS = 24  # and so many more, or few terms would give batches too short for a bias to fade
MATCH = 0.15  # a wrong winner of a match costs little
ELIMINATION = 0.4  # a wrong one costs more; this makes the margin some two standard errors
ROUND_SHARE = 0.125  # of the periods left; a longer round could not earn its cost back
EPOCH_QUERIES = (1.3, 1.0)  # for each term: the first epoch fits them all, and tests the fit
EPOCH_PERIODS = (1, 4)  # shares: most go to the epoch that knows most
WIDTH = 4.0  # C₁′ over the noise; wide enough to cover an oracle's bias too

# Candidates.
LEAST_CANDIDATES = 4  # for each term
FIXED_CANDIDATES = 6561  # the most in a fixed cell, where only they can refine the search
CELL_CANDIDATES = 700  # the most in a cell that is refined
ALL_CANDIDATES = 5000  # and in all cells
AXIS_CANDIDATES = 17  # more are idle, since a refined cell is about as wide as its near-optimal set

# Misfit, rule R3.
NOISE_INFLATION = 2.0  # the pilot's noise may be too low, and an oracle's bias is no misfit

# Refining, rules R4 and R5.
MISFIT = 0.5  # margins; the residuals' root mean square is about half of the largest
COARSE = 0.1  # if a smaller share of the candidates is near-optimal, they are too far apart
LEAST_NEAR = 3  # and so they are if fewer than these are
LEAST_HALF = 1e-7  # of a cell, on the cube: well above the tolerance of a constraint, and rounding
PAD = 0.1  # beyond the outermost near-optimal candidate
LEAST_REACH = 0.4  # from the best point; just under the half by which a sharp top narrows a round
TRAVEL = 1.0  # the reach along a slope that leaves the cell: a cell that shrank there would stall
PROFILE = np.array([-1, 1, -0.999, 0.999, *np.linspace(-0.75, 0.75, 7)])  # shows such a slope
STALLED = 0.5  # a misfitting cell that would keep more of its volume than this is cut in two
MOST_CELLS = 300  # beyond this, more cells cost more than their misfit
