"""Small objectives and oracles that several test files use."""

import numpy as np
import pytest
from click.testing import CliRunner

from fastcab._cli import main
from fastcab._core.methods import METHODS as _METHODS
from fastcab.problems import Problem

METHODS = list(_METHODS)


def invoke(*words):
    return CliRunner().invoke(main, [str(word) for word in words], catch_exceptions=False)


def bowl(centre, scale=1.0):
    return lambda x: scale * (1 - ((np.asarray(x) - centre) ** 2).sum(axis=-1))


def noisy(f, noise=0.1, seed=0):
    rng = np.random.default_rng(seed)
    return lambda a, b, n: f(b) - f(a) + noise * rng.standard_normal() / np.sqrt(n)


def mean_loss(f, top, history):
    """How far below ``top`` the average action was."""
    return np.average(top - (f(history.a) + f(history.b)) / 2, weights=history.n)


def assert_same_queries(one, other, atol=1e-9):
    np.testing.assert_array_equal(one.n, other.n)
    np.testing.assert_allclose(one.a, other.a, rtol=0, atol=atol)
    np.testing.assert_allclose(one.b, other.b, rtol=0, atol=atol)


def regression(seed, size):
    """A generator, and a Gram matrix and a vector that it drew."""
    rng = np.random.default_rng(seed)
    root = rng.normal(size=(size, size + 2))
    return rng, root @ root.T + 30 * np.eye(size), rng.normal(size=size)


def assert_rate(trial, seeds, least):
    """That ``trial(seed)`` holds for at least this share of so many seeds, from 0 on."""
    failed = []
    for seed in range(seeds):
        failed += [] if trial(seed) else [seed]
        assert len(failed) <= (1 - least) * seeds + 1e-9, f"it failed for the seeds {failed}"


def known_fault(reason):
    """Marks a test that fails today. It fails the suite once it passes."""
    return pytest.mark.xfail(raises=AssertionError, strict=True, reason=reason)


def in_python(problem):
    """A built-in problem as a user's own, on which no run is compiled whole."""
    settings = {name: getattr(problem, name) for name in ("optimum", "noise", "feedback")}
    return Problem(problem._function, problem.bounds, vectorized=True, **settings)
