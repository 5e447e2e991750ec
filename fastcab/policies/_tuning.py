"""The constants that the default's methods share."""

# of the room that is left before a bound, in one go, since a bound may be a pole
FRACTION_TO_BOUNDARY = 0.6
SILENT = 3  # exact zeros among twice as many answers show that batches are too short for an event
LONGEST_WAIT = 0.1  # of the periods spent, for one; a flat region answers 0 at any length
# of the range: the widest first reach; beyond it a parabola is seldom a fair model
WIDEST_SCALE = 0.3
# the share of a reach that is tried first where every period counts, lest it hold a cliff
FIRST_REGION = 0.25
INWARD = 0.25  # of its size or its range, how far a start on a bound may look away from it
LOOSE = 1e4  # a range so many times wider than need be was not meant, and says nothing of scale
REFIT_SHARE = 1 / 7  # new answers between two fits of a model's prior; fewer would change it little
LEAST_WAVE = 4  # queries between two steps, so that each step rests on several directions
REPEATS = 4  # the fewest that give a variance of their own: with fewer, Student's t has no variance
FEW_ROUNDS = 100  # a run with room for no more queries can spare few on anything but the next step
SIZES = 10.0  # times the start's size: a careful search does not take a further bound for a scale
DECADES = 3  # in a range, from which a parabola in the logarithm is the likelier model

# Guardrails, Eq. L6.
MARGIN = 1.0  # standard deviations by which a limit must hold; the closing check is a second guard
# standard errors of all periods so far, without which a limit of 0 would allow no probe
TRIAL_TOLERANCE = 0.3
STEP_TRIALS = 4  # plays of a new step or choice before its margin counts against it
GUARD_SHARE = 0.5  # of the periods, at most, go to comparisons with the start
