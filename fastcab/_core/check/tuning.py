"""The constants of the closing check."""

# Its length, Eq. C1.
POWER = 5.0  # standard errors that the expected gain should span; far more than 2, as it is a guess
SELECTION_BIAS = (
    1.5  # standard deviations by which a search tends to overrate the point that it chose
)
MOST = {"cumulative": 0.33, "final": 0.04}  # of the horizon; for "final" it only describes the gain
USUAL_SHARE, USUAL_ROOTS = 0.15, 30  # at least this share of the horizon, or so many times its root
LEAST_QUERIES, BLIND_QUERIES = 2, 4  # with the search's estimate of the noise, and without
SHORTEST_RUN = 8  # queries; a shorter run has none to spare
SIZING_FROM = 0.25  # of the horizon; earlier batches are too short to reach the reserve
FIRST_SHARE, GROWTH = 1 / 32, 1 / 8  # a batch's share of the reserve, and of the check so far

# Its interval, Eq. C2: the chances that the gain lies below it, and above it.
EVEN_TAILS = 0.025, 0.025  # at the end
SUPPORT = 1.5  # standard deviations by which the search's own model expects a gain
SUPPORTED_TAILS = (
    0.042,
    0.005,
)  # at the end, with such support, which a flat f gives one time in three
UNSUPPORTED_TAILS = 0.01, 0.025  # and without it
EARLY_TAILS = 0.0003, 0.0003  # at each of the dozen earlier looks, which together add little
MODEL_TAILS = (
    1e-5,
    1e-5,
)  # for a model's estimate, seen after each of many answers that also chose it
FITTED_NOISE, LOST_FREEDOM = 1.1, 2.0  # a search's model takes some noise for signal; these undo it
MOST_FREEDOM = 20  # the noise may be other here than where the search measured it
OUTLIER = 5.0  # robust standard deviations from the median, beyond which an answer is left out
MOST_OUTLIERS = 0.34  # as a share of the answers; more than that are the noise itself
SETTLING = 2.8  # standard errors at which a test at 2.5% has a power of 80%
