"""The disk cache of compiled code, and running without a compiler."""

import errno
import os
import subprocess
import sys

import numba
import pytest
from numba.core.caching import IndexDataCacheFile

import fastcab
from fastcab.kernels import _compile


def double(x):
    return 2 * x


@pytest.fixture(autouse=True)
def cache_folder(tmp_path, monkeypatch):
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))


def was_cached():
    kernel = _compile.compiled(double)
    assert kernel(2) == 4
    return bool(kernel.stats.cache_hits)


def test_the_cache_is_stale_once_the_options_or_the_kernels_change(monkeypatch):
    assert [was_cached(), was_cached()] == [False, True]
    monkeypatch.setitem(_compile._OPTIONS, "error_model", "python")
    assert [was_cached(), was_cached()] == [False, True]
    monkeypatch.setattr(_compile, "_sources", lambda _: b"a callee was edited")
    assert not was_cached()


def test_a_full_disk_neither_stops_a_run_nor_revives_old_code(monkeypatch):
    def full(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    was_cached()
    monkeypatch.setitem(_compile._OPTIONS, "error_model", "python")
    monkeypatch.setattr(IndexDataCacheFile, "_save_data", full)
    assert [was_cached(), was_cached()] == [False, False]


@pytest.mark.parametrize("pattern", ["*.nbi", "*.nbc"])
@pytest.mark.parametrize("kept", [0, 0.5])
def test_a_damaged_cache_costs_one_compilation(pattern, kept, tmp_path):
    was_cached()
    (file,) = tmp_path.rglob(pattern)
    file.write_bytes(file.read_bytes()[: int(kept * file.stat().st_size)])
    assert [was_cached(), was_cached()] == [False, True]


def test_without_the_compiler_a_run_is_the_same_and_silent():
    run = "fastcab.simulate('quadratic', 2000, 'tournament', 0).regret"
    words = sys.executable, "-W", "error", "-c", f"import fastcab; print({run})"
    printed = subprocess.check_output(words, env=os.environ | {"NUMBA_DISABLE_JIT": "1"})
    assert float(printed) == pytest.approx(
        fastcab.simulate("quadratic", 2000, "tournament", 0).regret
    )


def test_help_and_a_plain_oracle_do_not_load_numba():
    code = (
        "import sys, fastcab._cli; fastcab.oracles.values(sum)([1.0], [2.0], 3);"
        "fastcab._cli.main(['study', '--help'], standalone_mode=False); sys.exit('numba' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", code], capture_output=True).returncode == 0


def test_only_the_first_compile_says_so(tmp_path):
    code = "import numpy, fastcab; fastcab.kernels.pair_up(numpy.arange(4))"
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    runs = [
        subprocess.run([sys.executable, "-c", code], env=environment, capture_output=True)
        for _ in "ab"
    ]
    assert [run.stderr.count(b"compiling") for run in runs] == [1, 0]


@pytest.mark.parametrize(
    "change",
    ["del caching.FunctionCache", "caching.FunctionCache.__init__ = lambda self, function: None"],
)
def test_kernels_run_uncached_if_numbas_internals_change(change):
    code = (
        "import numba, numpy, fastcab; from numba.core import caching;"
        f"numba.njit(lambda: 0)(); {change};"  # Numba itself has imported what it needs by then
        "print(fastcab.kernels.pair_up(numpy.arange(2)))"
    )
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    assert (done.stdout, done.stderr.count("cannot cache compiled code")) == ("[[0 1]]\n", 1)
