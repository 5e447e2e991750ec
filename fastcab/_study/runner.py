"""Answers a study's queries by running the user's program, one process a query."""

import json
import os
import signal
import subprocess
import sys
import tempfile
import threading
import time
import warnings
from collections.abc import Callable, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from contextlib import suppress
from dataclasses import asdict
from typing import IO, Any

from fastcab import _checks
from fastcab._formats.program_output import read_answer

from .answer import KEYS
from .record import typed
from .study import Study
from .views import StudyQuery

MAX_OUTPUT = 2**28  # bytes; a program that prints more is stopped
_TAIL = 2**16  # how much of its output is read
_LAST_LINES = 12  # that are shown after a crash
_MOST_TIMEOUTS = 12  # in a row; more say that the limit is too short for any setting

Play = Callable[[StudyQuery, threading.Event], dict[str, Any]]  # gives the keywords of `Study.tell`


class TimedOut(ValueError):
    """The program passed its time limit."""


def drive(study: Study, play: Play, jobs: int, progress: Callable[[int], object]) -> list[str]:
    """Run until nothing more can be asked or a program breaks. Returns the failures, in words.

    After a failure, the programs still running may finish. Queries left without an answer are
    abandoned, so that a later run asks them again.
    """
    failures: list[str] = []
    running: dict[Future[dict[str, Any]], StudyQuery] = {}
    stop = threading.Event()
    timeouts = 0  # in a row
    with ThreadPoolExecutor(jobs) as pool:
        try:
            while True:
                while not failures and len(running) < jobs and (query := study.ask()):
                    running[pool.submit(play, query, stop)] = query
                if not running:
                    return failures
                for future in wait(running, return_when=FIRST_COMPLETED).done:
                    query = running[future]
                    timeouts = timeouts + 1 if isinstance(future.exception(), TimedOut) else 0
                    try:
                        if not (0 < timeouts < _MOST_TIMEOUTS + jobs and _blame(study, query)):
                            progress(_report(study, query, future.result()))
                    except (ValueError, TypeError) as error:
                        study.abandon(query)
                        failures.append(
                            f"query {query.id} (a={query.a}, b={query.b}, n={query.n}): {error}"
                        )
                    del running[future]
        finally:
            stop.set()
            for future, query in running.items():
                with suppress(ValueError, TypeError, OSError):
                    _report(study, query, future.result())  # it may have finished in time
                with suppress(ValueError, OSError):
                    study.abandon(query)


def _report(study: Study, query: StudyQuery, answer: dict[str, Any]) -> int:
    """Pass on what the program printed. Returns the periods that this spent."""
    if "failed" not in answer:
        return int(study.tell(query, **answer)["periods"])
    study.fail(query, answer["failed"])
    return 0


def _blame(study: Study, query: StudyQuery) -> bool:
    """Fail the sides of a query that timed out which have never run. If both have, neither is at fault."""
    settings, entries = study._entries()
    ran = [
        side for entry in entries if entry.answer for side in typed(settings, entry.pair(settings))
    ]
    if not (new := [side for side in "ab" if getattr(query, side) not in ran]):
        return False
    study.fail(query, side := new[0] if len(new) == 1 else "both")
    warnings.warn(f"query {query.id} timed out, which counts as a failure of {side}", stacklevel=2)
    return True


def program(command: Sequence[str], timeout: float | None) -> Play:
    """A user's program, which reads a query as JSON and prints its answer."""

    def play(query: StudyQuery, stop: threading.Event) -> dict[str, Any]:
        output = execute(command, json.dumps(asdict(query)) + "\n", timeout, stop, merged=False)
        return _checks.table("the answer", read_answer(output), (*KEYS, "failed"))

    return play


def execute(
    command: Sequence[str],
    given: str,
    timeout: float | None,
    stop: threading.Event,
    merged: bool,
    folder: str | None = None,
) -> str:
    """The end of a program's output, or all of it ``merged`` with its errors.

    Files, unlike pipes, cannot block.
    """
    with (
        tempfile.TemporaryFile() as source,
        tempfile.TemporaryFile() as out,
        tempfile.TemporaryFile() as err,
    ):
        source.write(given.encode())
        source.seek(0)
        try:
            process = subprocess.Popen(
                command,
                stdin=source,
                stdout=out,
                stderr=out if merged else err,
                cwd=folder,
                start_new_session=True,
            )
        except OSError as error:
            raise ValueError(f"cannot start {command[0]}: {error.strerror}") from None
        if trouble := _watch(process, (out, err), timeout, stop):
            kind = TimedOut if trouble.startswith("timed out") else ValueError
            raise kind(with_last_output(f"the program {trouble}", f"{_tail(out)}\n{_tail(err)}"))
        return _tail(out, MAX_OUTPUT if merged else _TAIL)


def with_last_output(cause: str, output: str) -> str:
    """A cause of failure with the program's last line, and the few before it."""
    *before, last = [line[:300] for line in output.splitlines() if line.strip()][-_LAST_LINES:] or [
        ""
    ]
    shown = "".join(f"\n    {line}" for line in [*before, last])
    return f"{cause}: {last}".removesuffix(": ") + f"\n  Its last output:{shown}" * bool(before)


def _watch(
    process: subprocess.Popen[bytes],
    outputs: Sequence[IO[bytes]],
    timeout: float | None,
    stop: threading.Event,
) -> str | None:
    """Wait for the program, killing it and its children if need be. Returns what went wrong."""
    start = time.monotonic()
    while True:
        with suppress(subprocess.TimeoutExpired):
            return f"exited with status {process.returncode}" if process.wait(0.05) else None
        if stop.is_set():
            trouble = "was interrupted"
        elif timeout is not None and time.monotonic() - start > timeout:
            trouble = f"timed out after {timeout:g} s"
        elif sum(os.fstat(file.fileno()).st_size for file in outputs) > MAX_OUTPUT:
            trouble = f"printed over {MAX_OUTPUT >> 20} MiB"
        else:
            continue
        _kill_tree(process)
        return trouble


def _kill_tree(process: subprocess.Popen[bytes]) -> None:
    """End a program and those that it started. Windows has no process groups to signal."""
    with suppress(OSError):
        if sys.platform == "win32":
            subprocess.run(["taskkill", "/F", "/T", "/PID", str(process.pid)], capture_output=True)
        else:
            os.killpg(process.pid, signal.SIGKILL)
    process.kill()
    process.wait()


def _tail(file: IO[bytes], size: int = _TAIL) -> str:
    file.seek(max(os.fstat(file.fileno()).st_size - size, 0))
    return file.read().decode("utf-8-sig", "replace").replace("\r\n", "\n").strip()
