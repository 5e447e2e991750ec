import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import differential_evolution

from fastcab import problems
from fastcab.problems._backend import kernels_of

POINTS = st.lists(st.floats(0, 1), min_size=2, max_size=2).map(np.array)


@given(POINTS, POINTS, st.floats(0.5, 4), st.floats(0.05, 0.9))
def test_each_family_is_its_formula_under_both_backends(peak, x, power, width):
    r = np.linalg.norm(x - peak)
    hill = 0.7 * np.exp(-np.sum((x - 0.2) ** 2) / 0.08)
    for name, settings, value in [
        ("growth", {"exponent": power}, 1 - r**power),
        (
            "bump",
            {"width": width, "smoothness": power},
            width**power * max(1 - (r / width) ** 2, 0) ** (power + 1),
        ),
        ("hills", {"width": width}, np.exp(-((r / width) ** 2) / 2) + hill),
    ]:
        problem = problems.get(name, peak=peak, **settings)
        found = [kernels_of(b).objective(*problem._paper, x[None])[0] for b in ("numba", "numpy")]
        assert [problem.value(x), *found] == pytest.approx([value] * 3, abs=1e-9)
        assert value <= problem.optimum + 1e-12


@pytest.mark.parametrize("height", [0.3, 0.95, 2])
def test_the_optimum_of_two_hills_is_scipys(height):
    problem = problems.get("hills", peak=[0.5, 0.6], height=height, width=0.1)
    found = differential_evolution(lambda x: -problem.value(x), problem.bounds, rng=0, tol=1e-8)
    assert problem.optimum == pytest.approx(-found.fun, abs=1e-8)
