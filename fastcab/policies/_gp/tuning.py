"""The constants of the method "gp". The package's docstring states the equations.

Lengths are shares of the trust region's width.
"""

import numpy as np

# The acquisition, Eqs. G4 to G6.
# a bound's squared width per doubling of chances; the theory's would never settle
EXPLORATION = 0.9
# times that in a run of few rounds, which has no time to profit from a long look
SHORT_RUN_EXPLORATION = 0.55
GROWTH = 0.6  # a batch multiplies the determinant by one plus this; the paper's 1 overshoots
LONGEST_BATCH = 0.5  # of the periods spent, which caps the cost of a wrong belief
BIAS_BATCH = 1 / 30  # times ∛T: long runs can afford batches in which an oracle's bias is small
# for aim="final": the candidates that may be the best, and that a pair should tell apart
CONTENDERS = 56
FINAL_BATCH = 0.2  # for aim="final": of the periods spent an axis, so that queries grow as ln T

# Fitting again, Eq. G3. A fit also moves the trust region, and renews the candidates that a rough f needs.
LEAST_REFIT_GAP = 4  # answers between two fits; fewer would change one little
# times the wait between two fits where neither is needed; a longer one costs regret
SETTLED_REFIT_GAP = 1.5

# The first design.
OPENING_EXTRA = 8  # pairs beyond one for each axis, so that the noise and a bend can show
OPENING_SHARE = 0.1  # of the run, at most, since random pairs lose the most
FAILURES_TO_WIDEN = 8  # while nothing has run, the region widens after so many failures
OVERSAMPLING = 28  # random points for each one that is wanted, once some settings have failed
INNER = 0.85  # the width that random points fill; in a cube, most would otherwise lie near a face

# Candidates.
MOVES = 14  # of each kind, for each axis and one more; more cost time and gain nothing
RIVALS = 8  # promising points an axis that are carried over, so that other peaks stay in view
MOST_AXES = 7  # that count toward those numbers, for the same reason
WIDEST_MOVE = {"cumulative": 0.15, "final": 0.35}  # times √d; a far pair costs regret on both sides
OCTAVES = 3  # by which moves may be shorter than recent queries, so that the search can close in
DAMPING = 0.1  # of the mean curvature, added to each axis's so that no Newton step is endless
SHARES = np.append(0.0, 2.0 ** np.arange(-4, 3))  # of a Newton step, in its line search

# The trust region, Eq. G7.
EDGE = 0.1  # a best point this near a side is at it, since the mean sags toward unseen places
RETREAT = 0.3  # the side moves out if that point beats one so far in, where f has been measured
FINAL_EDGE = 0.3  # the same as EDGE for aim="final", where a wider region costs nothing
BOUND_GAP = 0.05  # a side this near a bound counts as being at it
EVIDENCE = 0.5  # by so many standard deviations; few, since a wider region is only an option

# Monitoring for drift that nobody declared, Eq. L4.
# of the periods spent may pass without a comparison: three or four looks a doubling
MONITOR_GAP = 0.2
# what a look may lose, in noise × √t, so that all add a few per cent to the regret
MONITOR_LOSS = 0.02
MONITOR_BATCH = 0.02  # of the periods spent, at most, lest a look that seems free delay the check
MONITOR_SHARE = 0.25  # of the periods left, at most, so that the check keeps the rest
MONITOR_ROWS = 75  # the most telling answers, among whose points the pair is chosen
