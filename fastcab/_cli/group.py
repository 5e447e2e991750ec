"""The group of commands: each is imported only to run, and its errors have no traceback."""

import io
import signal
import sys
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from typing import Any

import click

# Each is the function of that name in the module of that name.
SUMMARIES = {
    "reproduce": "Rerun the paper's experiments and check its claims.",
    "run": "Simulate a method on a test problem.",
    "shop": "Plan a shop's prices and orders.",
    "study": "Run a real experiment, such as an A/B test.",
    "tune": "Tune a UCI chess engine through fastchess or cutechess-cli.",
}


class Commands(click.Group):
    """Reports bad input and warnings in one line each."""

    def __init__(self, **settings: Any) -> None:
        # Click suggests a name from these when one is mistyped.
        super().__init__(commands=list(map(click.Command, SUMMARIES)), **settings)

    def main(self, *args: Any, **settings: Any) -> Any:
        # On Windows click would expand a pattern such as --option "King*" against the folder.
        return super().main(*args, **{"windows_expand_args": False, **settings})

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in SUMMARIES:
            return None
        command: click.Command = getattr(import_module(f".{cmd_name}", __package__), cmd_name)
        return command

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        with formatter.section("Commands"):
            formatter.write_dl(list(SUMMARIES.items()))

    def invoke(self, ctx: click.Context) -> Any:
        if isinstance(sys.stdout, io.TextIOWrapper) and sys.stdout.errors in (
            "strict",
            "surrogateescape",
        ):
            sys.stdout.reconfigure(errors="backslashreplace")  # a pipe may have a narrow code page
        with warnings.catch_warnings(), _ending_like_ctrl_c():
            warnings.showwarning = lambda text, *_, **__: click.echo(f"Warning: {text}", err=True)
            try:
                return super().invoke(ctx)
            except (BrokenPipeError, click.Abort, click.exceptions.Exit):
                raise
            except (ValueError, TypeError, OSError, ImportError, RuntimeError) as error:
                raise click.ClickException(str(error)) from error


@contextmanager
def _ending_like_ctrl_c() -> Iterator[None]:
    """Let SIGTERM and SIGHUP unwind the command, so that it stops its programs and workers.

    A signal that is ignored, as under nohup, stays so.
    """
    names = ("SIGTERM", "SIGHUP") if threading.current_thread() is threading.main_thread() else ()
    known = [getattr(signal, name) for name in names if hasattr(signal, name)]
    taken = [number for number in known if signal.getsignal(number) is signal.SIG_DFL]
    for number in taken:
        signal.signal(number, signal.default_int_handler)
    try:
        yield
    finally:
        for number in taken:
            signal.signal(number, signal.SIG_DFL)
