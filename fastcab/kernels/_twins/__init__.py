"""The paper's kernels, in NumPy: a twin of each loop."""

from ._cells import cell_confine, cell_refresh, cell_select, cell_update
from ._pairing import pair_up, winners
from ._polynomial_features import polynomial_features
from ._sherman_morrison import doubling_batch, sherman_morrison
from ._ucb_argmax import ucb_argmax

__all__ = [
    "cell_confine",
    "cell_refresh",
    "cell_select",
    "cell_update",
    "doubling_batch",
    "pair_up",
    "polynomial_features",
    "sherman_morrison",
    "ucb_argmax",
    "winners",
]
