"""``fastcab run``."""

import math
from pathlib import Path
from typing import Any

import click

import fastcab
from fastcab import _checks, problems
from fastcab._core.progress import progress_bar
from fastcab._simulate import Run, simulate
from fastcab.kernels._backends import BACKENDS
from fastcab.kernels._threads import MAX_THREADS
from fastcab.policies._task import AIMS

from . import common
from .cluster import executor_at, jobs_option, scheduler_option


@click.command(epilog=f"Problems: {', '.join(problems.names())}.")
@click.argument("names", metavar="PROBLEM...", nargs=-1, required=True)
@click.option(
    "--horizon",
    "horizons",
    type=common.COUNT,
    multiple=True,
    default=[1e5],
    help="Number of periods to simulate. Can be repeated.  [default: 1e5]",
)
@click.option(
    "--method",
    "methods",
    multiple=True,
    default=["auto"],
    help="Name of a method or baseline. Can be repeated.  [default: auto]",
)
@click.option(
    "--seed", type=click.IntRange(0), default=0, show_default=True, help="Seed of the first run."
)
@click.option(
    "--backend",
    type=click.Choice(BACKENDS),
    default="numba",
    show_default=True,
    help="Run the compiled kernels or their NumPy equivalents.",
)
@click.option(
    "--aim",
    type=click.Choice(AIMS),
    help="Optimise the reward over the whole run, or only the final recommendation.",
)
@click.option("--drift", is_flag=True, help="Tell the method that the optimum moves over time.")
@click.option(
    "--every-period",
    is_flag=True,
    help="Draw the noise of every period instead of one sum per batch.",
)
@click.option(
    "--set",
    "settings",
    multiple=True,
    metavar="KEY=VALUE",
    help="Change a setting of the problem, such as peak=0.8,0.3. Can be repeated.",
)
@click.option(
    "--option",
    "options",
    multiple=True,
    metavar="KEY=VALUE",
    help="Pass an option to the method, such as preset=paper. Can be repeated.",
)
@click.option(
    "--runs",
    type=click.IntRange(1),
    help="Number of seeds for each combination of problem, method and horizon.  [default: 1]",
)
@click.option(
    "--threads",
    type=click.IntRange(1, MAX_THREADS),
    default=1,
    show_default=True,
    help="Number of threads within each run. This does not affect the results.",
)
@jobs_option
@scheduler_option
@click.option(
    "--csv",
    "csv_path",
    type=common.FILE,
    help="Save every run to this file, and skip the runs that it already holds.",
)
@click.option(
    "--plot", "plot_path", type=common.FILE, help="Save a plot of the regret to this file."
)
@common.json_flag
def run(
    names: tuple[str, ...],
    horizons: tuple[float, ...],
    methods: tuple[str, ...],
    seed: int,
    backend: str,
    aim: str | None,
    drift: bool,
    every_period: bool,
    settings: tuple[str, ...],
    options: tuple[str, ...],
    runs: int | None,
    threads: int,
    jobs: int | None,
    scheduler: str | None,
    csv_path: Path | None,
    plot_path: Path | None,
    as_json: bool,
) -> None:
    """Simulate a method on a test problem.

    A single run prints the recommendation, the regret and the time taken. With --runs, or with
    several problems, methods or horizons, every combination is run and its mean regret is printed.
    """
    scenarios = {name: problems.get(name, **common.key_values(settings)) for name in names}
    keywords: dict[str, Any] = {"backend": backend, "options": common.key_values(options)}
    keywords["threads"] = threads
    if aim is not None:
        keywords["aim"] = aim
    if drift:
        keywords["drift"] = True
    if every_period:
        keywords["every_period"] = True
    if plot_path:
        common.check_plot_path(plot_path)
    several = len(names) * len(methods) * len(horizons) > 1
    if several or any(given is not None for given in (runs, jobs, scheduler, csv_path)):
        chosen = {method: {"method": method, **keywords} for method in methods}
        seeds = range(seed, seed + _checks.whole("--runs", runs or 1))
        with executor_at(scheduler, jobs) as executor:
            table = fastcab.sweep(
                scenarios, horizons, chosen, seeds, jobs=jobs, executor=executor, path=csv_path
            )
        _report_sweep(table, plot_path, as_json)
        return
    periods = _checks.whole("horizon", horizons[0])
    with progress_bar(periods, "period") as advance:
        done = simulate(
            scenarios[names[0]], periods, methods[0], seed, **keywords, progress=advance
        )
    _report_run(done, {"backend": backend, "horizon": periods, "seed": seed}, as_json)
    if plot_path:
        common.save_plot(fastcab.plot.regret(done), plot_path)


def _report_run(done: Run, settings: dict[str, Any], as_json: bool) -> None:
    head = {"problem": done.problem, "method": done.method, **settings}
    if as_json:
        scores = {"regret": done.regret, "relative_regret": done.relative_regret}
        common.echo_json({**head, "x": done.x, **done.details, **scores, "seconds": done.seconds})
    else:
        regret = f"{done.regret:,.1f}"
        if not math.isnan(done.relative_regret):
            regret += f" ({done.relative_regret:.3g}% of the optimum)"
        found = done.details or {"recommendation": done.x}
        common.echo_fields({**head, **found, "regret": regret, "time": f"{done.seconds:.3g} s"})


def _report_sweep(table: "fastcab.Table", plot_path: Path | None, as_json: bool) -> None:
    summary = table.summary()
    if as_json:
        common.echo_json({"summary": summary, "runs": table})
    else:
        ends = "_low", "_high"
        shown: dict[str, Any] = {name: summary[name] for name in summary if not name.endswith(ends)}
        for name in ("relative_regret", "standard_error"):
            shown[name] = [f"{value:.3g}%".replace("nan%", "-") for value in summary[name]]
        for name in ("regret", "simple_regret"):
            shown[name] = [f"{value:.4g}".replace("nan", "-") for value in summary[name]]
        common.echo_table(shown)
    if plot_path:
        common.save_plot(fastcab.plot.sweep(summary), plot_path)
    common.check_runs(table)
