"""The kernels of the model of demand, compiled."""

from .filter import consensus, observe
from .ordering import order
from .pricing import choose, profits, shadow_prices
from .terms import baselines, outlook

__all__ = [
    "baselines",
    "choose",
    "consensus",
    "observe",
    "order",
    "outlook",
    "profits",
    "shadow_prices",
]
