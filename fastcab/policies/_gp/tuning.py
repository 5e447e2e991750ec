"""The constants of the method "gp". The equations are those of docs/equations.md.

Lengths are shares of the trust region's width.
"""

import numpy as np

# The acquisition, Eqs. G4 to G6.
OPTIMISM = 0.9  # a bound's squared width per doubling of chances; the theory's would never settle
HURRIED = 0.55  # times that in a run of few rounds, which has no time to profit from a long look
GROWTH = 0.6  # a batch multiplies the determinant by one plus this; the paper's 1 overshoots
LONGEST_BATCH = 0.5  # of the periods spent, which caps the cost of a wrong belief
BIAS_BATCH = 1 / 30  # times ∛T: long runs can afford batches in which an oracle's bias is small
FINAL_BATCH = 0.2  # for aim="final": of the periods spent an axis, so that queries grow as ln T

# Fitting again, Eq. G3. A fit also moves the trust region, and renews the candidates that a rough f needs.
PATIENCE = 1.5  # times the wait between two fits where neither is needed; a longer one costs regret

# The first design, and restarts.
OPENING_EXTRA = 8  # pairs beyond one for each axis, so that the noise and a bend can show
OPENING_SHARE = 0.1  # of the run, at most, since random pairs lose the most
INNER = 0.85  # the width that random points fill; in a cube, most would otherwise lie near a face
RESTART_DIM = 4  # from here up, one fit can miss a narrow peak and be sure of it
RESTART_QUERIES = 8  # an axis, which is enough to climb the nearest peak

# Candidates.
MOVES = 14  # of each kind, for each axis and one more; more cost time and gain nothing
RIVALS = 8  # promising points an axis that are carried over, so that other peaks stay in view
MOST_AXES = 7  # that count toward those numbers, for the same reason
WIDEST_MOVE = {"cumulative": 0.15, "final": 0.35}  # times √d; a far pair costs regret on both sides
OCTAVES = 3  # by which moves may be shorter than recent queries, so that the search can close in
DAMPING = 0.1  # of the mean curvature, added to each axis's so that no Newton step is endless
SHARES = np.append(0.0, 2.0 ** np.arange(-4, 3))  # of a Newton step, in its line search

# The trust region, Eqs. G7 and G8.
EDGE = 0.1  # a best point this near a side is at it, since the mean sags toward unseen places
RETREAT = 0.3  # the side moves out if that point beats one so far in, where f has been measured
EVIDENCE = 0.5  # by so many standard deviations; few, since a wider region is only an option
WIDENING = 0.25  # of the width on each side, for a look; its volume then grows slowly
ALLOWANCE = 0.15  # what such a look may cost, as a share of the regret that noise brings anyway

# Watching for drift that nobody declared, Eq. L4.
BLIND = 0.2  # of the periods spent may pass without a comparison: three or four looks a doubling
WATCHING = 0.02  # what a look may lose, in noise × √t, so that all add a few per cent to the regret
WATCH_BATCH = 0.02  # of the periods spent, at most, lest a look that seems free delay the check
