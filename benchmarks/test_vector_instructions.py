"""A small edit can stop a loop from vectorising, and no result would show it."""

import re

import llvmlite.binding
import pytest

from fastcab._models._loops import prior
from fastcab._worlds._loops import noise
from fastcab.kernels._compile import compiled
from fastcab.kernels._loops import _algebra, _ucb_argmax, polynomial_features

VECTOR = "float64[::1]"
MATRIX = "float64[:, ::1]"
PRODUCT = r"fmul [a-z ]*<\d+ x double>"
ROOT = r"llvm\.sqrt\.v\d+f64"
HASH = r"mul <\d+ x i64>"
LOOPS = {
    "polynomial_features": (polynomial_features.py_func, f"{MATRIX}, int64, {MATRIX}", PRODUCT),
    "cell_update": (_algebra.project.py_func, f"{MATRIX}, {VECTOR}, int64, {VECTOR}", PRODUCT),
    "condition": (
        _algebra.condition.py_func,
        f"{MATRIX}, {VECTOR}, int64, float64, float64, {VECTOR}, {VECTOR}, {VECTOR}",
        PRODUCT,
    ),
    "ucb_argmax": (
        _ucb_argmax.first_best.py_func,
        f"{VECTOR}, {VECTOR}, float64, float64",
        PRODUCT,
    ),
    "uniform_sums": (noise._uniform_sum.py_func, "uint64, int64", HASH),
    "normal_sums": (noise.normal_sums.py_func, "int64, int64, int64, int64[::1]", ROOT),
    "covariance": (prior._row.py_func, ", ".join([MATRIX, *[VECTOR] * 4]), ROOT),
}


@pytest.mark.skipif(not llvmlite.binding.get_host_cpu_features().get("avx2"), reason="needs AVX2")
@pytest.mark.parametrize("loop", LOOPS)
def test_the_inner_loop_works_on_vectors(loop):
    function, arguments, instruction = LOOPS[loop]
    fresh = compiled(function, cache=False)  # cached code cannot be inspected
    fresh.compile(f"({arguments})")
    assert re.search(instruction, fresh.inspect_llvm(fresh.signatures[0]))
