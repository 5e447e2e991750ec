"""The constants of the global search. The package's docstring states the equations."""

# What all its rounds may lose for each axis, in units of the shortest batch's noise, Eq. S1.
ROOTS = 2.0  # times √batches, which is about what a local search loses to noise in any case
SHARE = 0.0045  # of the batches, at most, since a short run could not earn more back
# of the usual answer, for that unit, since exact answers do not make a narrow peak easier to hit
LEAST_NOISE = 0.25

# The sample, Eq. S2.
POINTS = 12  # an axis, times batches^(1/6), so that a round can afford ever longer batches for each
GROWTH = (
    8  # a wave may have so many times the points seen so far, which caps the cost of a surprise
)
# of the mean point's loss: the standard error at which a peak's flank stands out from its neighbours
RESOLUTION = 0.075
