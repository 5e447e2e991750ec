"""``fastcab reproduce``."""

import warnings
from pathlib import Path

import click

from fastcab import plot
from fastcab._core.progress import progress_bar
from fastcab._reproduce import claims
from fastcab._reproduce.experiments import experiments, summarise
from fastcab._sweep.sweep import sweep
from fastcab.policies._base import HorizonWarning

from . import common
from .cluster import executor_at, jobs_option, scheduler_option


@click.command()
@click.option("--quick", is_flag=True, help="A few runs of each experiment, too few to judge by.")
@click.option(
    "--out",
    type=click.Path(file_okay=False, path_type=Path),
    default="reproduction",
    show_default=True,
    help="The folder for figures and data. Runs that are there already are not repeated.",
)
@jobs_option
@scheduler_option
@common.json_flag
def reproduce(
    quick: bool, out: Path, jobs: int | None, scheduler: str | None, as_json: bool
) -> None:
    """Rerun the paper's experiments, and check its claims."""
    planned = [experiment.quick() if quick else experiment for experiment in experiments()]
    out.mkdir(parents=True, exist_ok=True)
    common.check_plot_path(out / "f1.png")
    summaries, tables = {}, []
    with (
        executor_at(scheduler, jobs) as executor,
        progress_bar(sum(experiment.size for experiment in planned), "run") as bar,
        warnings.catch_warnings(action="ignore", category=HorizonWarning),  # the paper's constants
    ):
        # On first use, workers compile different kernels at once, and share them through the cache.
        first = {"a": {"method": "tournament", "options": {"preset": "paper"}}, "b": "gp"}
        sweep("quadratic", 10_000, first, 1, jobs=jobs, executor=executor, progress=lambda _: None)
        for each in planned:
            grid = each.problems, each.horizons, each.methods, each.runs
            path = out / f"{each.name}-runs.csv"
            tables.append(
                sweep(*grid, jobs=jobs, executor=executor, path=path, progress=bar.update)
            )
            summaries[each.name] = summary = summarise(tables[-1])
            summary.to_csv(out / f"{each.name}.csv")
            common.save_plot(plot.sweep(summary), out / f"{each.name}.png")
    common.check_runs(*tables)
    found = {"claims": claims.verdicts(summaries), "slopes": claims.slopes(planned, summaries)}
    for name, table in found.items():
        table.to_csv(out / f"{name}.csv")
    if as_json:
        common.echo_json({"folder": str(out), **found})
        return
    for table in found.values():
        common.echo_table(table)
        click.echo()
    caution = " With --quick, the verdicts rest on too few runs." if quick else ""
    click.echo(f"Figures and data are in {out}.{caution}")
