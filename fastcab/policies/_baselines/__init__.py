"""Seven published methods, each written on `fastcab.policies.compiled` and imported on first use.

The constants of their theorems are for the worst case and are often unknown, so the defaults were
tuned by ``python -m benchmarks.baseline_tuning``. It changes them by factors of 2 until the mean
regret stops falling. The score is a geometric mean over f₁, f₃ and f₄ in one to three dimensions,
at 10⁵ and 10⁶ periods, with random peaks and noise 0.1. The three global methods are also scored on
objectives with two peaks.

Exponents and the ``delta`` of ``hct`` were not tuned. Nor was the width ``c`` of the confidence
bounds, because narrower bounds win on most runs but stay on a wrong arm in a few. Each ``c`` is
about the smallest at which the bound still lies ``σ√(2 ln n / pulls)`` above the mean, for ``n``
pulls in total and that noise.

The defaults therefore suit an objective whose range is about 1, with noise of about 0.1. On another
scale, let ``c`` grow with the noise, and ``lipschitz`` and the ``nu`` of ``hct`` with the range.
"""

from importlib import import_module

from fastcab.policies._compiled import CompiledMethod

BASELINES = "dbgd", "kumagai", "spsa", "flaxman", "ucb", "zooming", "hct"


def baseline(name: str) -> CompiledMethod:
    """One of `BASELINES`."""
    return import_module(f".{name}", __name__).METHOD
