"""What differs on Windows and on newer Pythons. Where the platform is another, it is imitated."""

import os
import subprocess
import sys
import threading
import time
from types import SimpleNamespace

import click
import pytest
from scipy.optimize import minimize

import fastcab
from fastcab import Study, compat
from fastcab._cli import main
from fastcab._study import runner


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_a_pattern_is_not_expanded_against_the_folder(monkeypatch):
    class Windows:
        name = "nt"

        def __getattr__(self, key):
            return getattr(os, key)

    Study.create("King.study", {"x": (0, 1)}, 100)
    monkeypatch.setattr(click.core, "os", Windows())
    monkeypatch.setattr(sys, "argv", ["fastcab", "study", "status", "King*"])
    with pytest.raises(click.ClickException, match=r"King\*"):
        main(standalone_mode=False)


@pytest.mark.parametrize("kind", ["study", "shop"])
def test_a_redirected_export_is_utf_8_whatever_the_code_page(kind):
    if kind == "study":
        Study.create("s", {"цена": (1, 5)}, 1000)
    else:
        shop = fastcab.applications.InventoryManager([(1, 5)], 100, names=["цена"], path="s")
        shop.add({"sales": [[3], [4]], "price": [[2], [2]]})
    command = [sys.executable, "-m", "fastcab", kind, "export", "s"]
    narrow = os.environ | {"PYTHONIOENCODING": "cp1252"}
    done = subprocess.run(command, capture_output=True, env=narrow, check=True)
    assert "цена" in done.stdout.decode("utf-8")


def test_a_timeout_ends_the_programs_children():
    child = "import time\nwhile True: open('beat', 'a').write('x'); time.sleep(0.02)"
    parent = f"import subprocess, sys; subprocess.run([sys.executable, '-S', '-c', {child!r}])"
    with pytest.raises(runner.TimedOut):
        runner.execute([sys.executable, "-S", "-c", parent], "", 2, threading.Event(), False)
    time.sleep(0.1)
    beats = os.path.getsize("beat")
    time.sleep(0.3)
    assert os.path.getsize("beat") == beats


def test_on_windows_the_whole_tree_is_ended_by_taskkill(monkeypatch):
    calls = []
    process = subprocess.Popen([sys.executable, "-S", "-c", "import time; time.sleep(60)"])
    monkeypatch.setattr(runner, "sys", SimpleNamespace(platform="win32"))
    monkeypatch.setattr(subprocess, "run", lambda command, **_: calls.append(command))
    runner._kill_tree(process)
    assert calls == [["taskkill", "/F", "/T", "/PID", str(process.pid)]]
    assert process.returncode is not None


@pytest.mark.skipif(sys.version_info < (3, 14), reason="annotations are lazy from Python 3.14 on")
def test_a_callback_may_name_a_type_that_only_a_checker_imports():
    seen = []

    def callback(intermediate_result: OptimizeResult):  # noqa: F821
        seen.append(intermediate_result.x)

    options = {"maxfev": 200}
    minimize(
        lambda x: x[0] ** 2, [1.0], method=compat.scipy_method, callback=callback, options=options
    )
    assert seen
