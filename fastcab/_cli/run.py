"""``fastcab run``."""

from pathlib import Path

import click

from .. import _checks, plot, problems
from .._kernels import BACKENDS
from .._simulate import simulate
from . import common


@click.command(epilog=f"Problems: {', '.join(problems.names())}.")
@click.argument("problem")
@click.option("--horizon", type=float, default=1e5, help="Periods to spend, such as 1e7.")
@click.option("--method", default="auto", show_default=True, help="The method or baseline.")
@click.option("--seed", type=click.IntRange(0), default=0, show_default=True)
@click.option("--backend", type=click.Choice(BACKENDS), default="numba", show_default=True)
@click.option("--set", "settings", multiple=True, metavar="KEY=VALUE", help="A problem's setting.")
@click.option("--option", "options", multiple=True, metavar="KEY=VALUE", help="A method's option.")
@click.option(
    "--plot",
    "plot_path",
    type=click.Path(dir_okay=False, path_type=Path),
    help="Save the regret curve.",
)
@common.json_flag
def run(
    problem: str,
    horizon: float,
    method: str,
    seed: int,
    backend: str,
    settings: tuple[str, ...],
    options: tuple[str, ...],
    plot_path: Path | None,
    as_json: bool,
) -> None:
    """Simulate a method on PROBLEM, and print its recommendation, regret and time."""
    periods = _checks.whole("horizon", horizon)
    scenario = problems.get(problem, **common.key_values(settings))
    if plot_path:
        common.check_plot_path(plot_path)
    with common.progress_bar(periods, "period") as bar:
        chosen = common.key_values(options)
        done = simulate(
            scenario, periods, method, seed, backend, options=chosen, progress=bar.update
        )
    head = {"problem": done.problem, "method": done.method, "backend": backend, "horizon": periods}
    if as_json:
        scores = {"regret": done.regret, "relative_regret": done.relative_regret}
        common.echo_json(
            {**head, "seed": seed, "x": done.x, **done.details, **scores, "seconds": done.seconds}
        )
    else:
        regret = f"{done.regret:,.1f} ({done.relative_regret:.3g}% of the optimum)"
        found = done.details or {"recommendation": done.x}
        common.echo_fields({**head, **found, "regret": regret, "time": f"{done.seconds:.3g} s"})
    if plot_path:
        plot.regret(done).savefig(plot_path)
