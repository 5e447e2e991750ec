"""What ``study run`` and ``tune`` share: answering queries until the budget is spent."""

from collections.abc import Callable
from typing import Any

import click

from fastcab import _checks
from fastcab._core.progress import progress_bar
from fastcab._study.runner import Play, drive
from fastcab._study.study import Study

from .study_text import echo_status, why_nothing


def _seconds(_: Any, __: Any, timeout: float | None) -> float | None:
    return None if timeout is None else _checks.positive("timeout", timeout)


def running_flags(command: Callable[..., None]) -> Callable[..., None]:
    """How the programs are run."""
    options = (
        click.option(
            "--jobs",
            type=click.IntRange(1, 256),
            default=1,
            show_default=True,
            help="Number of queries to run in parallel.",
        ),
        click.option(
            "--timeout",
            type=float,
            callback=_seconds,
            help="Time limit for a query, in seconds. After it, settings that have never run "
            "count as failed.  [default: no limit]",
        ),
        click.option(
            "--reclaim",
            is_flag=True,
            help="First abandon all open queries, such as those left by a killed run.",
        ),
    )
    for option in reversed(options):
        command = option(command)
    return command


def run_to_the_end(study: Study, play: Play, jobs: int, reclaim: bool, as_json: bool) -> None:
    """Then print the status, or fail with the cause."""
    before = study.status()
    for query in before.open_queries if reclaim else ():
        study.abandon(query)
    with progress_bar(before.horizon, "period", before.spent) as advance:
        failures = drive(study, play, jobs, advance)
    if failures:
        raise click.ClickException(
            "\n".join([*failures, "The other answers are kept. Run the command again to continue."])
        )
    if not (after := study.status()).done:
        raise click.ClickException(
            f"{why_nothing(after)} If nobody is running them, use --reclaim."
        )
    echo_status(study, as_json)
