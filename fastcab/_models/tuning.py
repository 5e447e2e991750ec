"""The constants of the models. Equations N are in noise.py, and the others in the policies."""

import numpy as np

# The noise, Eqs. N1 to N4.
# standard deviations within which the noise is normal; normal noise seldom lies beyond
CORE = 3.0
JUMP = 30.0  # standard deviations, which no misfit of a parabola to a smooth objective reaches
SIGNIFICANT = 2.0  # standard errors at which something counts as shown: the usual 95%
CLEAR_SIGNAL = 3.0  # the same, for a test that is repeated after every answer
MEMORY = 32  # residuals in a variance, which is then good to a quarter and still follows a change
# of the noise, over an answer's square; it keeps the matrices well conditioned
LEAST_VARIANCE = 1e-6
LEAST_STD = 1e-6  # of the noise, over an answer, where only a division by 0 has to be prevented
# a point is safe so many times nearer to a run than to a failure; 1 would be a toss
CLEARANCE = 4.0

# The Gaussian process, Eqs. G1 to G3. Lengths are shares of the trust region's width.
CAPACITY = 600  # answers; a fit takes time in proportion to the cube of their number
# The log variances of the noise and of the linear, quadratic, smooth and rough parts, and how much
# shorter the rough part's length scale is. Most objectives are smooth, so that part is the largest.
PRIOR_CENTRE = np.array([-0.7, -3.0, -3.0, -0.5, -5.0, 1.0])
PRIOR_STD = np.array([3.0, 3.0, 3.0, 1.5, 3.0, 1.0])  # wide, since any part may be absent
LENGTH = 0.33  # the expected length scale with two axes, which allows two or three peaks on each
SHARED_WEIGHT_STD = 1.0  # of what the axes' log weights have in common: a factor of 2 in the length
WEIGHT_STD = 1.0  # of each about that, since parameters matter unequally
LEAST_LOG_SIGNAL = -3.0  # of the smooth variance over an answer's; less would be a flat fit
LEAST_LOG_WEIGHT = -3.0  # of an axis; less would hide its effect for good
# in the model's unit, which grows to keep the prior's variances near the answers'
MOST_ANSWER = 30.0
UNSTATED = 1 / 16  # of the fitted noise, added to a stated error, which may be too small
MOST_ERROR = 1e100  # in units of an answer; a larger stated error would overflow when squared
LONGEST_STEP = 1.5  # in a log hyperparameter; the likelihood is no parabola beyond that
FIT_STEPS = 4  # of scoring on answers never fitted, which is enough to cross the prior

# The Kalman filter of each axis, Eqs. A2 to A4. An axis's scale is the distance that is explored.
NODES = 25  # log curvatures, half a unit apart; they span the factor of 10⁵ between real parameters
LEVEL_STD = 2.0  # of the axes' common log curvature, about what the first answers suggest
CURVATURE_STD = 1.0  # by which their own log curvatures are expected to differ: a factor of three
RADIUS = 0.45  # a best value's distance from the start, in scales, so that most lie within one
RADIUS_STD = 0.3  # of its logarithm, which keeps noise alone from raising it
RADIUS_TAIL = 3.0  # the degrees of freedom of that prior, few enough for a far peak to overrule it
ROUGHNESS = 0.2  # no curvature is known to better than this share, since f is not a parabola
COUPLED = 0.3  # what a move does to each slope beyond the model, as a share of its own effect
CURVATURE_FORGETTING = 0.2  # evidence on a curvature fades as this power of that on its slope

# The full quadratic, Eq. T2.
# of the mean curvature's variance, for the rest; a good region makes them all look 0
LEAST_PRIOR = 0.15

# A metric's change, Eq. L5.
WINDOW = 150  # answers; it is fitted after each one, so it keeps fewer than the objective's model
# times their span, at most, so that the variance grows while nothing is measured
PERSISTENCE = 30.0

# Drift, Eqs. L2 and L3.
RATES = 5.0  # the factor between two filters' rates; a rate that far off costs only a few per cent
SWITCHES = 0.5  # the changes of rate that are expected in as long again as has passed
FASTEST = 0.03  # the scale's square in one shortest batch; no search could follow more
SLOWEST = 0.005  # the same in all the time so far, which is as good as still
DRIFT_ROWS = 150  # the most telling answers, which the test for drift fits twice for each result
# of the test for drift; a quarter of the 2% of false alarms that are allowed, since f may be rough
DRIFT_LEVEL = 0.005
