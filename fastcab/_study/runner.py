"""Answers a study's queries by running the user's program, one process a query."""

import json
import os
import signal
import subprocess
import tempfile
import threading
import time
from collections.abc import Callable, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from contextlib import suppress
from dataclasses import asdict
from typing import IO, Any

from fastcab import _checks
from fastcab._formats.program_output import read_answer

from .answer import KEYS
from .study import Study
from .views import StudyQuery

MAX_OUTPUT = 2**28  # bytes; a program that prints more is stopped
_TAIL = 2**16  # how much of its output is read


def drive(
    study: Study,
    command: Sequence[str],
    jobs: int,
    timeout: float | None,
    progress: Callable[[int], object],
) -> list[str]:
    """Run until nothing more can be asked or a program breaks. Returns the failures, in words.

    After a failure, the programs still running may finish. Queries left without an answer are
    abandoned, so that a later run asks them again.
    """
    failures: list[str] = []
    running: dict[Future[dict[str, Any]], StudyQuery] = {}
    stop = threading.Event()
    with ThreadPoolExecutor(jobs) as pool:
        try:
            while True:
                while not failures and len(running) < jobs and (query := study.ask()):
                    running[pool.submit(_execute, command, query, timeout, stop)] = query
                if not running:
                    return failures
                for future in wait(running, return_when=FIRST_COMPLETED).done:
                    query = running[future]
                    try:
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


def _execute(
    command: Sequence[str], query: StudyQuery, timeout: float | None, stop: threading.Event
) -> dict[str, Any]:
    """The keywords for `Study.tell` that the program printed. Files, unlike pipes, cannot block."""
    with (
        tempfile.TemporaryFile() as given,
        tempfile.TemporaryFile() as out,
        tempfile.TemporaryFile() as err,
    ):
        given.write(json.dumps(asdict(query)).encode() + b"\n")
        given.seek(0)
        try:
            process = subprocess.Popen(
                command, stdin=given, stdout=out, stderr=err, start_new_session=True
            )
        except OSError as error:
            raise ValueError(f"cannot start {command[0]}: {error.strerror}") from None
        trouble = _watch(process, (out, err), timeout, stop)
        if trouble:
            last_words = _tail(err).splitlines()[-1:]
            raise ValueError(": ".join([f"the program {trouble}", *last_words])[:500])
        return _checks.table("the answer", read_answer(_tail(out)), (*KEYS, "failed"))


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
        if hasattr(os, "killpg"):
            with suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)
        process.kill()
        process.wait()
        return trouble


def _tail(file: IO[bytes]) -> str:
    file.seek(max(os.fstat(file.fileno()).st_size - _TAIL, 0))
    return file.read(_TAIL).decode("utf-8-sig", "replace").strip()
