"""The constants of the method "gradient". The equations are those of docs/equations.md.

An axis's *scale* is the distance over which it is explored. The *unit* is the first answers' size.
"""

# Scales, Eq. A9.
SCALE = 0.3  # of the range: the scale without a present setting, and the most with one
STEPS = 2.0  # on an axis that moves in steps, the scale is at least so many
TRAVEL = 0.6  # the scale is at least this share of the distance from the start
UNSEEN = 3.0  # the scales double while the answers show no signal of so many standard deviations
UNSEEN_GROWTH = 2.0  # but only each time that the periods spent have grown by this factor

# The prior, Eq. A2.
NODES = 25  # in the grid of log curvatures
SPACING = 0.5  # between them
# the share of the first answers that is guessed to be signal, which sets the level
FIRST_SIGNAL = 0.7
LEVEL_SPREAD = 2.0  # of the axes' common log curvature about that guess
SPREADS = 0.3, 0.6, 1.0, 1.5, 2.0  # how much their own log curvatures may differ
SPREAD_CENTRE = 1.0  # the median of a log-normal prior on that
SPREAD_SPREAD = 0.6  # and its log's deviation
RADIUS = 0.45  # a best value's distance from the start, in scales
RADIUS_SPREAD = 0.3  # and its log's deviation
RADIUS_TAIL = 3.0  # the degrees of freedom of that prior, few enough for a far peak to overrule it
RADIUS_STEP = 1.3  # the factor by which the radius is searched
REFIT_GROWTH = 1.1  # the answers grow by this factor between two fits of level, spread and radius
VAGUE = 1e8  # the variance of slope × scale before any answer, in units
ROUGHNESS = 0.15  # no curvature is known to better than this share, since the grid is coarse
LOOP_ROUGHNESS = 0.3  # nor does one loop measure it better, since f is not a parabola
LOOP_MEMORY = 0.9  # the weight that earlier loops keep at each new one

# Moving and forgetting, Eqs. A4 and A5.
LONGEST_STEP = 0.2  # of the scale, a wave
FACE_STEP = 0.2  # of the distance to a face, since a bound may be a pole
RETREAT = 1.5  # probes by which the point backs away, when each query had a side that failed
COUPLED = 0.5  # what a move does to the other axes' slopes, as a share of its own effect's variance
BENT = 0.2  # and what it does to its own, beyond what the curvature predicts
CURVATURE_FADING = 0.2  # evidence on a curvature fades as this power of that on its slope
FADING = 0.5  # how fast all evidence fades while the model misses more than noise explains
LEAST_TETHER = 1e-3  # the weight that the prior on the best value always keeps

# Noise and outliers, Eq. A6.
LEAST_NOISE = 1e-5  # in units
NOISE_MEMORY = 100  # loops
NOISE_DOUBT = 2.0  # standard errors by which the loops may have mismeasured the noise
MISS_MEMORY = 20  # answers, beyond one for each axis
SIZE_MEMORY = 32  # answers in the usual spread
SIZE_DOUBT = 6  # it is widened by this over their number
OUTLIER = 3.5  # usual spreads by which a loop may fail to close
DISTRUSTED = 5.0  # usual spreads beyond its prediction, at which an answer is distrusted
LOSING = 2.0  # and how many it then counts for, as a failure does

# Queries, Eqs. A7 and A8.
QUERIES = 4  # a wave has at least so many
AXES_A_QUERY = 16  # and one for so many axes
FIRST_LOOPS = 12  # waves that all close a loop
LOOP_EVERY = {"cumulative": 6, "final": 10}  # later, one wave in so many does
ONE_SIDED = {"cumulative": 0.0, "final": 0.1}  # the share of axes on which one side stays put
WIDEST = {"cumulative": 0.37, "final": 0.6}  # a probe, in scales
FACE_PROBE = 0.5  # and as a share of the distance to a face
OVERSTEP = 0.05  # of its length, how far a probe may cross a constraint on which the point lies
PROBING = 0.2  # what an axis's probes may cost a period, in units of noise / √t
WORTH = 0.25, 1.5  # limits on √(remaining / spent), which scales that cost
CHEAP = 0.2  # probes may also cost this share of what the remaining error does
LOPSIDED = 0.5  # the third derivative, as a share of the curvature over the scale
LESSON = 0.3  # a batch is long enough for the slopes' doubt to be this share of its noise
LONGEST_BATCH = 0.05  # of the periods spent
SHORTEST_BATCH = 0.02  # of the periods spent an axis, so that queries grow only as their logarithm
FEW_AXES = 8  # with fewer, signs alone repeat, so the lengths vary too
SHORTEST_SHARE = 0.6  # down to this share
