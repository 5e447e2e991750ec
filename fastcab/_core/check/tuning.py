"""The constants of the closing check."""

# Its length, Eq. C1.
POWER = 5.0  # standard errors that the expected gain should span; far more than 2, as it is a guess
SELECTION_BIAS = 1.5  # standard deviations by which a search overrates the point that it chose
MOST = {"cumulative": 0.33, "final": 0.04}  # of the horizon; for "final" it only describes the gain
USUAL_SHARE = 0.15  # of the horizon, at least, since the search may have missed rare large answers
USUAL_ROOTS = 30  # or so many times its root if that is less, so that regret still grows as √T
BATCH_SHARE = 1 / 6  # of the check so far, which gives a dozen looks at most

# Its interval, Eq. C2: the chances that the gain lies below it, and above it. They add up to 5%.
EARLY_TAIL = 0.0003  # at each look before the last, so that all of them together add little
LAST_TAIL = 0.022  # at the last, which gets the rest
# or else these, if the search expects a gain, as a flat f seldom lets it
SUPPORTED_TAILS = 0.04, 0.004
MODEL_TAIL = 1e-5  # for a model's estimate, seen after each of many answers that also chose it
PRESENT_TAIL = 0.01  # for each look under drift; under 2.5%, since a trend outruns a random walk
NORMAL_COUNT = 9  # with fewer wins or losses in a batch, its answer is far from normal
FITTED_NOISE = 1.1  # a search's model takes some noise for signal; this undoes it

# Of the way to a candidate that breaks a guardrail: a point further back may not share its gain.
NEAR = 0.8
# Standard deviations by which a forbidden point must lead; few, since such points are never played.
BINDING = 0.5
