"""The constants of the closing check."""

# Its length, Eq. C1.
POWER = 5.0  # standard errors that the expected gain should span; far more than 2, as it is a guess
SELECTION_BIAS = 1.5  # standard deviations by which a search overrates the point that it chose
MOST = {"cumulative": 0.33, "final": 0.04}  # of the horizon; for "final" it only describes the gain
USUAL_SHARE = 0.15  # at least this share of the horizon
USUAL_ROOTS = 30  # or so many times its root, if that is less
LEAST_QUERIES = 2  # with the search's estimate of the noise
BLIND_QUERIES = 4  # and without
SHORTEST_RUN = 8  # queries; a shorter run has none to spare
SIZING_FROM = 0.25  # of the horizon; earlier batches are too short to reach the reserve
FIRST_SHARE = 1 / 32  # a batch's share of the reserve
GROWTH = 1 / 8  # or of the check so far, if that is more

# Its interval, Eq. C2: the chances that the gain lies below it, and above it.
EVEN_TAILS = 0.025, 0.025  # at the end
SUPPORT = 1.5  # standard deviations by which the search's own model expects a gain
SUPPORTED_TAILS = 0.042, 0.005  # at the end, with such support, which a flat f gives one time in 3
UNSUPPORTED_TAILS = 0.01, 0.025  # and without it
EARLY_TAILS = 0.0003, 0.0003  # at each of the dozen earlier looks, which together add little
# for a model's estimate, seen after each of many answers that also chose it
MODEL_TAILS = 1e-5, 1e-5
FITTED_NOISE = 1.1  # a search's model takes some noise for signal; this undoes it
LOST_FREEDOM = 2.0  # and so does this, in degrees of freedom
MOST_FREEDOM = 20  # the noise may be other here than where the search measured it
OUTLIER = 5.0  # robust standard deviations from the median, beyond which an answer is left out
MOST_OUTLIERS = 0.34  # as a share of the answers; more than that are the noise itself
SETTLING = 2.8  # standard errors at which a test at 2.5% has a power of 80%
