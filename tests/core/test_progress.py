import os
import subprocess
import sys

import pytest

KILLED_WORKER = """
import io, os, signal, sys, time, tqdm
from fastcab._core.progress import progress_bar

tqdm.tqdm.get_lock()
if not os.fork():
    tqdm.tqdm.get_lock().acquire()
    os.kill(os.getpid(), signal.SIGKILL)
os.wait()
sys.stderr = io.StringIO()
sys.stderr.isatty = lambda: %r
with progress_bar(3, "visitor") as advance:
    time.sleep(1.1)
    advance(1)
print(sys.stderr.getvalue())
"""


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
@pytest.mark.parametrize("terminal", [False, True])
def test_a_worker_killed_while_it_holds_the_lock_of_tqdm_stops_no_bar(terminal):
    command = [sys.executable, "-c", KILLED_WORKER % terminal]
    done = subprocess.run(command, capture_output=True, text=True, timeout=60, check=True)
    assert ("visitor" in done.stdout) == terminal
