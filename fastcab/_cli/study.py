"""``fastcab study``."""

import sys
from dataclasses import asdict
from pathlib import Path
from typing import Any

import click

from fastcab import _checks
from fastcab._core.progress import progress_bar
from fastcab._study.runner import drive
from fastcab._study.settings import read_toml
from fastcab._study.study import Study, StudyQuery, StudyStatus

from . import common

study_file = click.argument("path", metavar="STUDY", type=common.FILE)
query_id = click.argument("id_", metavar="ID", type=int)


@click.group()
def study() -> None:
    """Run a real experiment, kept in the file STUDY."""


@study.command()
@study_file
@click.argument("settings", type=common.FILE)
@common.json_flag
def new(path: Path, settings: Path, as_json: bool) -> None:
    """Create STUDY from the TOML file SETTINGS. Never overwrites."""
    if path.suffix.lower() == ".toml":
        raise ValueError(
            "the study comes first, then its settings: fastcab study new STUDY SETTINGS.toml"
        )
    _echo_status(Study._create(path, read_toml(settings)).status(), as_json)


@study.command()
@study_file
@common.json_flag
def ask(path: Path, as_json: bool) -> None:
    """Print the next query. If there is none now, say why (with --json, print null)."""
    opened = Study(path)
    query = opened.ask()
    if as_json:
        common.echo_json(query and asdict(query))
    elif query:
        sides = {"stay put at": query.a} if query.stay_put else {"a": query.a, "b": query.b}
        common.echo_fields({"query": str(query.id), **sides, "periods": query.n})
    else:
        click.echo(_why_nothing(opened.status()))


@study.command()
@study_file
@query_id
@click.option("--difference", type=float, help="The mean of f(b) - f(a) a period.")
@click.option("--wins", type=common.COUNT, help="How often b beat a.")
@click.option("--losses", type=common.COUNT, help="How often a beat b.")
@click.option("--draws", type=common.COUNT, help="How often neither won.")
@click.option("--periods", type=common.COUNT, help="How many ran, if not those asked or counted.")
@click.option("--confirm", is_flag=True, help="Accept periods far beyond the budget.")
def tell(path: Path, id_: int, **answer: Any) -> None:
    """Record the answer to query ID. A stay-put query needs no difference."""
    Study(path).tell(id_, **answer)


@study.command()
@study_file
@query_id
def abandon(path: Path, id_: int) -> None:
    """Give up query ID, and return its periods to the budget."""
    Study(path).abandon(id_)


@study.command()
@study_file
@click.argument("horizon", type=common.COUNT)
def extend(path: Path, horizon: float) -> None:
    """Raise the budget to HORIZON periods in all."""
    Study(path).extend(horizon)


@study.command()
@study_file
@common.json_flag
def status(path: Path, as_json: bool) -> None:
    """Print the recommendation, its gain, the budget and the open queries."""
    _echo_status(Study(path).status(), as_json)


@study.command()
@study_file
@click.argument("output", type=common.FILE, required=False)
def export(path: Path, output: Path | None) -> None:
    """Write every query and answer as CSV, to OUTPUT or else to the screen."""
    Study(path).export(output or sys.stdout)


@study.command()
@study_file
@click.argument("output", type=common.FILE)
def plot(path: Path, output: Path) -> None:
    """Save the fitted objective and the points tried as OUTPUT."""
    common.check_plot_path(output)
    common.save_plot(Study(path).plot(), output)


@study.command()
@study_file
@click.argument("program", nargs=-1, required=True, metavar="-- PROGRAM [ARGUMENT]...")
@click.option(
    "--jobs", type=click.IntRange(1, 256), default=1, show_default=True, help="Programs at once."
)
@click.option("--timeout", type=float, help="Seconds that one query may take.  [default: no limit]")
@click.option("--reclaim", is_flag=True, help="First abandon all open queries, as after a crash.")
@common.json_flag
def run(
    path: Path,
    program: tuple[str, ...],
    jobs: int,
    timeout: float | None,
    reclaim: bool,
    as_json: bool,
) -> None:
    """Answer queries by running PROGRAM, with no shell, until the budget is spent.

    It reads one query as JSON. Its last line of output is a difference, or a JSON object with the
    keys difference, or wins, losses and draws, and perhaps periods.
    """
    timeout = None if timeout is None else _checks.positive("timeout", timeout)
    opened = Study(path)
    before = opened.status()
    for query in before.open_queries if reclaim else ():
        opened.abandon(query)
    with progress_bar(before.horizon, "period", before.spent) as bar:
        failures = drive(opened, program, jobs, timeout, bar.update)
    if failures:
        raise click.ClickException(
            "\n".join([*failures, "The other answers are kept. Run again to go on."])
        )
    after = opened.status()
    if not after.done:
        raise click.ClickException(
            f"{_why_nothing(after)} If nobody is running them, use --reclaim."
        )
    _echo_status(after, as_json)


def _why_nothing(now: StudyStatus) -> str:
    if now.done:
        return "The budget is spent. See: fastcab study status, or extend."
    waiting = ", ".join(str(query.id) for query in now.open_queries)
    return f"Nothing can be asked until open queries are answered or abandoned: {waiting}."


def _describe(query: StudyQuery) -> str:
    a, b = common.as_text(query.a), common.as_text(query.b)
    return f"{f'stay put at {a}' if query.stay_put else f'a: {a}; b: {b}'}; {query.n:,} periods"


def _echo_status(now: StudyStatus, as_json: bool) -> None:
    if as_json:
        common.echo_json(asdict(now))
        return
    gain = "unknown: it needs a start for each parameter, and a check against it"
    if now.kept_start:
        gain = "none: nothing has been shown to be better than the start"
    elif now.gain_interval:
        low, high = now.gain_interval
        source = "measured" if now.gain_measured else "a model's estimate, unchecked"
        interval = f"95% interval {low:.4g} to {high:.4g}"
        gain = f"{now.gain:.4g} a period over the start ({source}; {interval})"
    budget = f"{now.spent:,} of {now.horizon:,} periods, in {now.answers:,} answers"
    fields = {
        "recommendation": now.recommendation,
        "gain": gain,
        "budget": budget,
        "method": now.method,
    }
    waiting = {f"open query {query.id}": _describe(query) for query in now.open_queries}
    common.echo_fields(fields | (waiting or {"open queries": "none"}))
