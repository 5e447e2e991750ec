"""The constants of the refinement. The package's docstring states the equations."""

CLEAR = 3.0  # one error dwarfs another at this factor, since it then makes nine tenths of their variance
KEPT = 3  # answers for each coefficient, so that most of a residual is left to measure the misfit
SHORT_STEP = 0.3  # of the region's radius; with a shorter step, the peak lies well inside
# the region's size in one wave, at most, so that the last waves' answers still bear on it
SHRINK = 0.65
GROW = 1.3  # and its growth; slower, since a region that is too wide wastes its answers
# the share of the curvature's imbalance that one wave takes out, since fits are noisy
LEARNING = 0.3
# of a step's damping is added to each curvature there, so that none counts as 0
SHAPE_DAMPING = 0.3
RECENT = 32  # answers from which a search is judged, or a new one begun: enough for a variance
FARTHEST = 30.0  # region sizes away, beyond which an answer says nothing of the quadratic
# usual answers behind the best point, from which a restart is quicker than catching up
MOST_LAG = 30.0
MOST_WAVE = 600  # queries, up to which restarts double a wave; a fit's time grows with them
# a null comparison's answer under so many times its gap's share has shrunk with it
SHARED_NOISE = 30.0
