"""``fastcab reproduce``."""

import json
import warnings
from pathlib import Path
from typing import Any

import click
import numpy as np

from fastcab import plot
from fastcab._core.progress import progress_bar
from fastcab._reproduce import claims
from fastcab._reproduce.experiments import (
    WORST_CASE,
    Experiment,
    choose,
    summarise,
    summarise_worst,
)
from fastcab._reproduce.rescaling import rescaled
from fastcab._sweep.sweep import sweep
from fastcab._sweep.table import Table, make_table
from fastcab.policies._base import HorizonWarning

from . import common
from .cluster import executor_at, jobs_option, scheduler_option


@click.command()
@click.argument("names", metavar="[EXPERIMENT]...", nargs=-1)
@click.option(
    "--quick", is_flag=True, help="Run only a few seeds. This is too few to judge the claims by."
)
@click.option(
    "--out",
    type=click.Path(file_okay=False, path_type=Path),
    default="reproduction",
    show_default=True,
    help="Folder for the figures and data. Runs that are already saved there are not repeated.",
)
@jobs_option
@scheduler_option
@common.json_flag
def reproduce(
    names: tuple[str, ...],
    quick: bool,
    out: Path,
    jobs: int | None,
    scheduler: str | None,
    as_json: bool,
) -> None:
    """Rerun the paper's experiments and check its claims.

    All experiments are run unless you name some. An EXPERIMENT is f1, f2, f3, f4, baselines or
    networks; one of the groups inventory, long, longest, worst-case and dimensions; or a single
    member of a group, such as long-f1.

    A claim holds if some cases support it and none contradict it. It holds partly if more support it
    than contradict it, and otherwise it fails.
    """
    planned = [experiment.quick() if quick else experiment for experiment in choose(names)]
    out.mkdir(parents=True, exist_ok=True)
    common.check_plot_path(out / "f1.png")
    summaries = {}
    tables = []
    factors = []
    with (
        executor_at(scheduler, jobs) as executor,
        progress_bar(len(planned), "experiment") as advance,
        warnings.catch_warnings(action="ignore", category=HorizonWarning),  # the paper's constants
    ):
        where: dict[str, Any] = {
            "jobs": jobs,
            "executor": executor,
            "progress": lambda _: advance(0),
        }

        def run(each: Experiment, kind: str) -> Table:
            seeds = range(each.first_seed, each.first_seed + each.runs)
            path = out / f"{each.name}-{kind}.csv"
            tables.append(
                sweep(each.problems, each.horizons, each.methods, seeds, path=path, **where)
            )
            return tables[-1]

        # On first use, workers compile different kernels at once, and share them through the cache.
        first = {"a": {"method": "tournament", "options": {"preset": "paper"}}, "b": "gp"}
        sweep("quadratic", 10_000, first, 1, **where)
        for each in planned:
            parts = [each, *(rescaled(each, run, quick) if each.judged else ())]
            runs = [run(part, "runs") for part in parts]
            whole = Table(
                {name: np.concatenate([table[name] for table in runs]) for name in runs[0]}
            )
            summary = (summarise_worst if each.name.startswith(WORST_CASE) else summarise)(whole)
            summaries[each.name] = summary
            summary.to_csv(out / f"{each.name}.csv")
            common.save_plot(plot.sweep(summary), out / f"{each.name}.png")
            factors += [
                (p.panel, m, json.dumps(k["options"]))
                for p in parts[1:]
                for m, k in p.methods.items()
            ]
            advance(1)
    common.check_runs(*tables)
    if factors:
        make_table(("problem", "method", "options"), factors).to_csv(out / "factors.csv")
    found = {
        "claims": claims.verdicts(summaries),
        "slopes": claims.slopes(planned, summaries),
        "limits": claims.limits(planned, summaries),
        "dimensions": claims.dimensions(planned, summaries),
        "beside_baselines": claims.baselines(summaries),
        "worst_cases": claims.worst_cases(planned, summaries),
    }
    found = {name: table for name, table in found.items() if len(next(iter(table.values())))}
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
