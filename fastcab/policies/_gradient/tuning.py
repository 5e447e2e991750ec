"""The constants of the method "gradient". The package's docstring states the equations.

An axis's *scale* is the distance over which it is explored.
"""

# the share of the first answers' size that is guessed to be signal: half their variance
FIRST_SIGNAL = 0.7
TRAVEL = 0.5  # of the distance from the start, at least, since a peak that far off is no near one

# Moving, Eqs. A3 and A4.
LONGEST_STEP = 0.2  # of the scale, so that one outlier does little harm
STEP_TO_FACE = 0.2  # of the way to a face, at most, so that probes keep room on both sides
LOSING = 2.0  # standard deviations by which a failed side counts as losing: a push, and no more

# Queries, Eqs. A6 and A7.
AXES_A_QUERY = 16  # with more axes waves grow, which keeps the time for each answer down
LOOPS = 3.0  # times √waves close a loop: the probes rest on what loops show, but they show no slope
WIDEST = {"cumulative": 0.37, "final": 0.8}  # a probe, in scales; a wider one sees no parabola
OVERSTEP = 0.05  # of its length, how far a probe may cross a constraint, to see whether it binds
PROBING = 0.2  # what an axis's probes may cost a period, in noise / √t, and of what its error costs
THIRD_DERIVATIVE = 0.5  # the third derivative, as a share of the curvature over the scale
BATCH_GAIN = 0.3  # a batch is long enough for the slopes' variance to be this share of its noise
LONGEST_BATCH = 0.05  # of the periods spent, so that the point keeps moving
SHORTEST_BATCH = 0.02  # of the periods spent an axis, so that queries grow only as their logarithm
EXTRA_AXES = 4  # added to their number there, so that a run with few axes still takes many steps

# Following drift, Eq. L3.
TRACKING = 0.4  # the probes' cost over the error's; that falls as 1/probe, so about half is best
LOOP_SHARE = 0.04  # of the waves close a loop, since the noise and the curvature may drift too
# standard deviations by which the log noise is overrated; too little passes for drift
NOISE_QUANTILE = 0.5
REFIT_GAP = 32  # answers between two fits of the prior, at most, since it may drift too
KEPT_ANCHORS = 32  # the latest comparisons with the start; older ones say little of the present
ANCHOR_COST = 0.1  # of the probes' cost go to comparisons with the start, which keep the gain known
START_SHARES = 0.015, 0.03  # of the periods: fewer would go stale, and more would starve the slopes
