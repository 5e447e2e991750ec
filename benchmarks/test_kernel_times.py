"""``pytest benchmarks --benchmark-enable`` times the kernels. Without that flag, each runs once."""

import numpy as np
import pytest

from .suite.cases import KERNELS, SIZES


def outcome(call):
    """What a call returns, and the arrays that it may have written to."""
    parts = [call(), *getattr(call, "args", ())]
    leaves = (leaf for part in parts for leaf in (part if isinstance(part, tuple) else [part]))
    return np.concatenate([np.ravel(leaf) for leaf in leaves if leaf is not None])


@pytest.mark.parametrize("backend", ["numba", "numpy"])
@pytest.mark.parametrize("size", SIZES)
@pytest.mark.parametrize("kernel", KERNELS)
def test_kernel(benchmark, kernel, size, backend):
    call, twin = (
        KERNELS[kernel].at(size, name)
        for name in (backend, {"numba": "numpy"}.get(backend, "numba"))
    )
    np.testing.assert_allclose(outcome(call), outcome(twin), rtol=1e-7, atol=1e-9)
    benchmark.group = f"{kernel}, {size}"
    benchmark(call)
