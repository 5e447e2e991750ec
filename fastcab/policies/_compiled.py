"""A method as four njit functions, and the policy that calls them from Python."""

from __future__ import annotations

import inspect
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from fastcab import _checks
from fastcab._data.wave import Wave
from fastcab.kernels._shared import SLACK
from fastcab.kernels._types import Floats

from ._base import Policy
from ._options import as_dict
from ._task import Task

_ARGUMENTS = {  # of propose and observe, under each kind of feedback
    "comparison": ("state, a, b, rng", "state, a, b, n, y"),
    "value": ("state, x, rng", "state, x, n, y"),
}
_START = "x0"  # a parameter of ``start`` that has this name gets the task's start


class Functions(NamedTuple):
    """A method's four functions."""

    start: Any
    propose: Any
    observe: Any
    recommend: Any


@dataclass(frozen=True, eq=False)
class CompiledMethod:
    """What `compiled` returns."""

    functions: Functions
    feedback: str
    name: str

    @property
    def sees_values(self) -> bool:
        """Whether it plays one point at a time, and is told that point's noisy value."""
        return self.feedback == "value"

    def keywords(self, options: Any) -> dict[str, Any]:
        """The further arguments of ``start``: a run's options, checked, and the other defaults."""
        parameters = list(_checks.signature(_plain(self.functions.start)).parameters.values())[2:]
        defaults = {each.name: each.default for each in parameters if each.name != _START}
        keywords = defaults.copy()
        for name, value in as_dict(options).items():
            default = defaults[_checks.choice(f"{self.name} option", name, defaults)]
            as_float = isinstance(default, float)  # so that a 1 compiles no second version
            keywords[name] = _checks.real(f"option {name}", value) if as_float else value
        for name, value in keywords.items():
            if value is inspect.Parameter.empty:
                raise ValueError(f"{self.name} needs the option {name!r}, which has no default")
        return keywords


def compiled(
    start: Callable[..., Any],
    propose: Callable[..., int],
    observe: Callable[..., None],
    recommend: Callable[[Any], Floats],
    *,
    feedback: str = "comparison",
    name: str = "compiled",
) -> CompiledMethod:
    """Make a method of four ``numba.njit`` functions that work on the unit cube.

    On a built-in problem, or a `fastcab.problems.Problem` whose function is njit, the whole run stays in
    compiled code. With any other oracle, the same functions are called from Python.

    Parameters
    ----------
    start : callable
        ``start(dim, horizon, ...)`` returns the state: any value that Numba can type and that the other
        functions can change in place, such as a tuple of arrays. The run's ``options`` fill further
        parameters by name, and one called ``x0`` gets the current setting, or else the middle.
    propose : callable
        ``propose(state, a, b, rng)`` writes the two sides into ``a`` and ``b``, and returns their
        periods. ``rng`` is a `numpy.random.Generator`.
    observe : callable
        ``observe(state, a, b, n, y)`` learns that f(b) - f(a) was about ``y`` over ``n`` periods.
        ``n`` may differ from what was asked, to meet ``min_batch`` or the horizon.
    recommend : callable
        ``recommend(state)`` returns the best point so far.
    feedback : str
        ``"comparison"``, or ``"value"`` for a method that plays one point at a time. Its functions are
        ``propose(state, x, rng)`` and ``observe(state, x, n, y)``, where ``n`` counts pulls and ``y`` is
        the mean of their noisy values. Two pulls make a period, so it gets ``2 × horizon`` of them.
    name : str
        Its label in results and errors.

    Returns
    -------
    object
        A ``method`` for `fastcab.simulate`, `fastcab.sweep`, `fastcab.maximize` and `fastcab.Optimizer`.

    Notes
    -----
    Values come from a problem with uniform or normal feedback, or from `fastcab.oracles.values` in
    `fastcab.maximize` and `fastcab.minimize`. A run that has only comparisons refuses a method that
    needs values.

    On a known objective, a run records its regret at a few hundred checkpoints, and keeps its
    queries only with ``history=True``. It reports progress and responds to Ctrl-C about fifty times
    a second. Under ``backend="numpy"`` the four functions are not compiled, but any njit function
    that they call still is.

    The method sees the whole cube, whatever the constraints. On a known objective it is charged the
    penalty of Eq. 2 on its mean action. With any other oracle, or with ``keep_feasible``, the
    nearest feasible points are played and passed to ``observe``. The recommendation is always made
    feasible.

    A point outside the cube, a NaN, a batch below 1 or an exception stops the run, with an error
    that names the function and the period.

    Examples
    --------
    >>> from numba import njit
    >>> @njit
    ... def start(dim, horizon):
    ...     return np.full(dim, 0.5)
    >>> @njit
    ... def propose(best, a, b, rng):
    ...     for i in range(len(best)):
    ...         a[i] = best[i]
    ...         b[i] = rng.random()
    ...     return 1000
    >>> @njit
    ... def observe(best, a, b, n, y):
    ...     for i in range(len(best) if y > 0 else 0):
    ...         best[i] = b[i]
    >>> method = compiled(start, propose, observe, njit(lambda best: best))
    >>> fastcab.simulate("wendland1", 1e7, method, rng=0).simple_regret < 0.1
    True
    """
    import numba
    from numba.extending import is_jitted

    signatures = (
        "dim, horizon",
        *_ARGUMENTS[_checks.choice("feedback", feedback, _ARGUMENTS)],
        "state",
    )
    if not (isinstance(name, str) and name.strip() and name.isprintable()):
        raise ValueError(f"name must be a line of text, not {name!r:.80}")
    given = start, propose, observe, recommend
    for role, function, arguments in zip(Functions._fields, given, signatures, strict=True):
        if not inspect.isfunction(_plain(function)):
            raise TypeError(f"{role} must be a numba.njit function, not {function!r:.80}")
        signature = _checks.signature(_plain(function))
        try:
            (signature.bind_partial if role == "start" else signature.bind)(*arguments.split())
        except TypeError:
            raise TypeError(
                f"with feedback={feedback!r}, {role} must take ({arguments}), not {signature}"
            ) from None
    functions = (each if is_jitted(each) else numba.njit(each) for each in given)
    return CompiledMethod(Functions(*functions), feedback, name)


class CompiledPolicy(Policy):
    """Calls a method's functions one query at a time, and checks all that they return.

    A compiled run works on the same ``state``, ``sides`` and ``rng``. ``spent`` counts actions, of which a
    period has two.
    """

    def __init__(self, task: Task, method: CompiledMethod, keywords: dict[str, Any]) -> None:
        super().__init__(task)
        self.method = method
        self.rng = np.random.default_rng(task.seed)
        self.sides = tuple(task.start.copy() for _ in range(1 if method.sees_values else 2))
        self.spent = 0
        if _START in _checks.signature(_plain(method.functions.start)).parameters:
            keywords = keywords | {_START: task.start.copy()}
        self.state = self._call("start", task.domain.dim, task.horizon, **keywords)

    def function(self, role: str) -> Any:
        """One of the four functions. The backend "numpy" compiles none of them."""
        function = getattr(self.method.functions, role)
        return function if self.task.backend == "numba" else _plain(function)

    def ask(self) -> int:
        """Let the method write its next query into ``sides``. Returns the batch that it wants."""
        wanted = self.checked_batch(self._call("propose", self.state, *self.sides, self.rng))
        for side in self.sides:  # no penalty will be charged here, so the constraints must hold
            side[:] = self._feasible(side)
        return wanted

    def tell(self, n: int, y: float) -> None:
        """Answer the query in ``sides``."""
        self._call("observe", self.state, *self.sides, n, y)
        self.spent += n * len(self.sides)

    def propose(self, remaining: int) -> Wave:
        n = min(self.ask(), remaining)
        return Wave(np.array([self.sides]), np.array([n]))

    def observe(self, wave: Wave, y: Floats) -> None:
        for side, played in zip(self.sides, wave.pairs[0], strict=True):
            side[:] = played
        self.tell(wave.n.item(), y.item())

    def recommend(self) -> Floats:
        point = self._call("recommend", self.state)
        dim = self.task.domain.dim
        if np.shape(point) != (dim,):
            raise ValueError(
                self._fault("recommend", f"returned {point!r:.80}, not a point with {dim} axes")
            )
        return self._feasible(self._in_cube("recommend", np.array(point, float)))

    def checked_batch(self, wanted: Any) -> int:
        """The batch that ``propose`` returned, if that and the points that it wrote make a query."""
        if not isinstance(wanted, (int, float, np.integer, np.floating)):
            raise TypeError(
                self._fault("propose", f"must return a batch's length, not {wanted!r:.80}")
            )
        if not (wanted >= 1 and wanted == np.floor(wanted)):
            raise ValueError(
                self._fault(
                    "propose", f"asked for a batch of {wanted}, not a whole number from 1 up"
                )
            )
        for side in self.sides:
            side[:] = self._in_cube("propose", side)
        return int(min(wanted, 2 * _checks.MAX_PERIODS))

    def blame(self, role: str, error: Exception) -> Exception:
        """An error that names the function which raised this one, and the period."""
        from numba import NumbaError

        if isinstance(error, NumbaError):
            return TypeError(f"{role} of {self.method.name} cannot be compiled. {error}")
        message = self._fault(role, f"raised {type(error).__name__}: {error}")
        plain = type(error).__module__ == "builtins" and not isinstance(error, UnicodeError)
        return type(error)(message) if plain else RuntimeError(message)

    def _call(self, role: str, /, *arguments: Any, **keywords: Any) -> Any:
        try:
            return self.function(role)(*arguments, **keywords)
        except Exception as error:
            raise self.blame(role, error) from error

    def _feasible(self, point: Floats) -> Floats:
        domain = self.task.domain
        return domain.project(point, np.zeros(domain.dim)) if domain.constrained else point

    def _in_cube(self, role: str, point: Floats) -> Floats:
        if np.isnan(point).any():
            raise ValueError(self._fault(role, f"gave a point that holds NaN: {point}"))
        if (np.abs(point - 0.5) > 0.5 + SLACK).any():
            raise ValueError(self._fault(role, f"gave a point outside the unit cube: {point}"))
        return point.clip(0.0, 1.0)

    def _fault(self, role: str, what: str) -> str:
        period = min(self.spent // 2 + 1, self.task.horizon)
        return f"{role} of {self.method.name}, in period {period}, {what}"


def _plain(function: Any) -> Any:
    return getattr(function, "py_func", function)
