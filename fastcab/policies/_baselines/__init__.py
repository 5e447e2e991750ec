"""Published methods, each written on `fastcab.policies.compiled`. They are imported on first use.

Their default constants suit an objective whose range is about 1, with noise of about 0.1.
docs/baselines.md says how they were chosen.
"""

from importlib import import_module

from fastcab.policies._compiled import CompiledMethod

BASELINES = "dbgd", "kumagai", "spsa", "flaxman", "ucb", "zooming", "hct"


def baseline(name: str) -> CompiledMethod:
    """One of `BASELINES`."""
    return import_module(f".{name}", __name__).METHOD
