"""What a compiled run needs from a problem whose answers are a known function plus noise."""

import math
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, NamedTuple

from fastcab.kernels._types import Floats, Ints

from .feedback import Feedback

if TYPE_CHECKING:
    from .base import Outcome


class Objective(NamedTuple):
    """``function(parameters, x, first, n)`` is f's mean over ``n`` periods from ``first`` on.

    It takes a point of the unit cube, and is an njit function where the problem allows that.
    ``judge(x, periods, losses, mean_actions)`` turns a run's sums at some periods into its outcome.
    """

    function: Callable[[Any, Floats, int, int], float]
    parameters: Any
    optimum: float
    feedback: Feedback
    judge: Callable[[Floats, Ints, Floats, Floats | None], "Outcome"]
    name: str

    @property
    def is_compiled(self) -> bool:
        """Whether compiled code can call the function."""
        return hasattr(self.function, "py_func")

    @property
    def is_built_in(self) -> bool:
        """Whether the function is one of fastcab's own kernels."""
        return self.is_compiled and self.function.__module__.startswith("fastcab.problems._loops")

    def value(self, x: Floats, first: int, n: int) -> float:
        """The function, called from Python and checked."""
        value = self.function(self.parameters, x, first, n)
        if not math.isfinite(value):
            raise ValueError(
                f"the objective {self.name} is NaN or infinite in period {first + 1}, at the point "
                f"{x.tolist()} of the unit cube"
            )
        return value
