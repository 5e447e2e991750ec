"""The constants of the method "gp". The equations are those of docs/equations.md.

Lengths are shares of the window's width, and heights are in the regression's unit.
"""

import numpy as np

MAX_DIM = 30
CAPACITY = 600  # observations; a fit takes time in proportion to the cube of their number
SURFACE_ROWS = 480  # the most that a plot's model is fitted to
KEPT_SHARE = 0.75  # of the capacity, after thinning

# The log-normal prior on the hyperparameters, Eq. G3: the variances of the noise and of the linear,
# quadratic, smooth and rough parts, then how much shorter the rough part's length scale is.
PRIOR_CENTRE = np.array([-0.7, -3.0, -3.0, -0.5, -5.0, 1.0])
PRIOR_SPREAD = np.array([3.0, 3.0, 3.0, 1.5, 3.0, 1.0])
# the expected length scale with two axes; it grows as the fourth root of their number
LENGTH = 0.35
HURRIED_LENGTH = 0.3  # in a run of few rounds, which cannot unlearn too long a guess
COMMON_SPREAD = 1.2  # of the axes' log weights, together
OWN_SPREAD = 0.8  # and one by one
LEAST_NOISE = 1e-6  # a variance; it keeps the Gram matrix well conditioned
LEAST_SMOOTH = -3.0  # log of the smooth variance over an answer's; a flat fit would end the search
LEAST_RATIO = -1.0  # a log; below it the smooth and the rough part cannot be told apart
LEAST_WEIGHT = -3.0  # a log; below it the smooth part cannot be told from the trend
JITTER = 1e-12  # on the Gram matrix's diagonal, as a share of the prior variance
JITTER_GROWTH = 100  # its factor when the matrix is still indefinite
UNSTATED = 1 / 16  # of the fitted noise, added to a stated error, which may be too small
UNIT_RANGE = 10.0  # an answer larger than this many units raises the unit

# Fitting, Eq. G4.
DAMPING = 0.2  # of a scoring step in the log hyperparameters
LONGEST_STEP = 1.5  # in any one of them
FIRST_STEPS = 3  # scoring steps after the opening
FRESH_STEPS = 8  # and on answers never fitted
FEW_ANSWERS = 30  # up to here a refit takes two steps, and later one
REFIT_SHARE = 1 / 7  # new answers between refits, as a share of all
REFIT_LEAST = 5  # but at least so many
FEW_ROUNDS = 100  # a run with room for no more queries refits after each, since each counts

# Choosing a pair and its batch, Eqs. G5 to G7.
OPTIMISM = 0.9  # the square of a bound's width in standard deviations, per doubling of chances
HURRIED = 0.55  # times that in a run of few rounds, which has no time to profit from a long look
GROWTH = 0.6  # a batch multiplies the determinant by one plus this
LONGEST_BATCH = 0.5  # of the periods spent, which caps the cost of a wrong belief
BIAS_BATCH = 1 / 30  # times ∛T: long runs can afford batches in which an oracle's bias is small
UNTRIED = 0.05  # a point this far beyond all that were tried is compared before it is stayed at
CONTENDERS = 48  # for aim="final": the candidates whose order matters most
FINAL_BATCH = 0.2  # for aim="final": of the periods spent, over the number of axes

# The opening: random pairs, until answers give a scale.
OPENING_EXTRA = 8  # pairs, beyond one for each axis
OPENING_SHARE = 0.1  # of the run, at most
OPENING_WIDTH = 0.8  # it keeps off the faces, which are rarely best
OPENING_REPEATS = 2  # pairs that are played twice, to show the noise
REPEATS_FROM = 6  # a shorter opening repeats none
FLAT_BATCH = 0.02  # of the periods spent, while every answer has been 0
REDRAWS = 16  # random points drawn for each that is needed, once settings have failed
SCOUT_DIM = 4  # from here up, one fit can miss a narrow peak and be sure of it
SCOUTS = 6  # at most so many short searches
SCOUT_QUERIES = 8  # of so many queries an axis
SCOUT_HASTE = 2  # all but the first refit this much more rarely; their few periods cost little
POOLED = 200  # of their answers are kept: they overlap, and each slows every later fit

# Candidates.
FIRST_RADIUS = 0.25  # half the distance between the sides of a recent query
LEAST_RADIUS = 1e-7  # shorter moves are lost in rounding
MIRRORED = 28  # pairs about the best point for each axis
MIRRORED_AXES = 8  # up to so many axes
WIDEST_MOVE = {"cumulative": 0.15, "final": 0.35}  # times √d
OCTAVES = 3  # their lengths spread so far below and above the radius; a quarter go further
RIVALS = 8  # promising points that are kept for each axis
RIVAL_AXES = 6  # up to so many axes
NEIGHBOURS = 3  # new points near each rival
NEIGHBOUR_OCTAVES = (-7, -2.5)  # log₂ of their distance
RIVAL_OPTIMISM = 2.0  # standard deviations in the bound that ranks them
SCATTERED = 4  # uniform points for each rival
SCATTER_WIDTH = 1.2, 0.85  # up to two axes they reach the faces; above, corners would take over
NEWTON_STEPS = 2  # up the posterior mean
NEWTON_SHARES = (0, 0.1, 0.25, 0.5, 0.75, 1, 1.5, 2.5, 5)  # of a step, in its line search
STENCIL = 1 / 8  # of the radius, for a step's differences
ROUNDING = 1 / 512  # of the radius, for the grid of steps
SHARED_CURVATURE = 0.1  # of the mean curvature, added to each axis's so that no step is endless
SLOPE_CURVATURE = 1 / 50  # of the steepest slope, likewise

# The window, Eqs. G8 and G9.
EDGE = 0.1  # a best point this near a side of the window is at it
RETREAT = 0.3  # and the window widens if it beats the point this far further in
EVIDENCE = 0.5  # by so many standard deviations
APPROACH = 0.6  # of the room that is left before a bound, since a bound may be a pole
ARRIVAL = 0.05  # with less room than this, the evidence takes the window to the bound
WIDENING = 0.25  # of its width on each side, when the horizon can afford a look
ALLOWANCE = 0.25  # what such a look may cost, as a share of the regret that noise brings anyway
LOOK_GROWTH = 1.5  # the periods spent grow by this factor between two looks
BLIND_FAILURES = 6  # the window widens after so many failed settings, if none has run

# Doubt, Eq. G10.
SURPRISE = 4.0  # standard deviations from the prediction at which an answer is asked again
MOST_DISTRUSTED = 0.1  # as a share of the answers; more are the noise itself
SPARE_DOUBTS = 2  # allowed beyond that share, for short runs
HUGE = 30.0  # times the largest trusted answer: a penalty, so the loser has failed
HUGE_FROM = 6  # fewer answers may all be small by chance, so the factor is then squared
RUNG = 5.0  # times that answer: what a step toward the loser shows, if f is steep and not broken
LEAST_USUAL = 0.5  # a floor under the residuals' robust spread, which an outlier makes too small
