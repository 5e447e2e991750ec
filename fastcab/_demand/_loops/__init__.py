"""The kernels of the model of demand, compiled."""

from .filter import consensus, observe
from .needs import censored_means, quantiles
from .ordering import order
from .pricing import choose, profits, shadow_prices
from .terms import reached, write_splines

__all__ = [
    "censored_means",
    "choose",
    "consensus",
    "observe",
    "order",
    "profits",
    "quantiles",
    "reached",
    "shadow_prices",
    "write_splines",
]
