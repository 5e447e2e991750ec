"""``maximize`` for a method that sees each side's noisy value, and plays one point at a time."""

from collections.abc import Callable
from dataclasses import replace

from fastcab import _checks
from fastcab.kernels._types import Floats

from .optimizer import Optimizer
from .result import Result

MeanValue = Callable[[Floats, int], float]  # of so many noisy values at a setting


class ValueOptimizer(Optimizer):
    """Plays such a method's whole search at once. Only the closing check is then left to ask."""

    _has_values = True
    _pulled = 0, 0  # the search's queries and periods

    def search(self, mean_value: MeanValue) -> None:
        """Do nothing if the method takes comparisons."""
        policy = self._experiment.compiled
        if policy is None or not policy.method.sees_values:
            return
        if self._callback is not None:
            raise ValueError(
                f"{policy.method.name} plays one point at a time, and takes no callback"
            )
        task = policy.task
        queries = 0
        while left := 2 * task.horizon - policy.spent:
            n = max(min(policy.ask(), left), task.min_batch)
            n = left if left - n < task.min_batch else n
            value = mean_value(self._experiment.space.to_user(policy.sides[0]), n)
            policy.tell(n, self._sign * _checks.real("the function's value", value))
            queries += 1
        self._scheduler.spent = task.horizon
        self._pulled = queries, task.horizon

    def _result(self, quick: bool) -> Result:
        result = super()._result(quick)
        queries, periods = self._pulled
        return (
            replace(result, _counts=(queries + result.nit, periods + result.nfev))
            if queries
            else result
        )
