"""Small objectives and oracles that several test files use."""

import numpy as np
from click.testing import CliRunner

from fastcab._cli import main
from fastcab._core.methods import METHODS as _METHODS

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
