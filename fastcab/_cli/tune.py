"""``fastcab tune``."""

from pathlib import Path
from typing import Any

import click

from fastcab._formats import settings_file
from fastcab._formats.engine_configs import Config
from fastcab._study import engine as engines
from fastcab._study.settings import Settings
from fastcab._study.study import Study

from . import common
from .study_run import run_to_the_end, running_flags

_TC = "10+0.1"  # the usual short time control
_BATCH = 20  # games; fewer would spend their time on starting engines


@click.command()
@click.argument("path", metavar="STUDY", type=common.FILE)
@click.argument("program", metavar="ENGINE")
@click.argument("extra", nargs=-1, metavar="[-- RUNNER_FLAGS]")
@click.option(
    "--option",
    "patterns",
    multiple=True,
    metavar="NAME",
    help="Spin option to tune, starting from its default. * is a wildcard. Can be repeated.",
)
@click.option(
    "--parameters",
    "file",
    type=common.FILE,
    help="Parameter file of Fishtest, OpenBench, weather-factory or chess-tuning-tools.",
)
@click.option(
    "--set",
    "assignments",
    multiple=True,
    metavar="NAME=VALUE",
    help="Set an engine option on both sides, or the start of one that is tuned. Can be repeated.",
)
@click.option("--games", type=common.COUNT, help="Total number of games to play.")
@click.option(
    "--batch",
    type=common.COUNT,
    default=_BATCH,
    show_default=True,
    help="Minimum number of games in a match.",
)
@click.option(
    "--book",
    type=click.Path(exists=True, dir_okay=False, path_type=Path),
    help="Opening book, in EPD or PGN format.",
)
@click.option("--tc", help=f"Time control.  [default: {_TC}]")
@click.option(
    "--depth", type=click.IntRange(1), help="Search to this depth instead of using a time control."
)
@click.option(
    "--nodes",
    type=click.IntRange(1),
    help="Search this many nodes instead of using a time control.",
)
@click.option("--runner", help="Path of fastchess or cutechess-cli.  [default: found on the PATH]")
@click.option(
    "--concurrency",
    type=click.IntRange(1),
    default=1,
    show_default=True,
    help="Number of games to play in parallel within a match.",
)
@click.option(
    "--seed",
    type=click.IntRange(0),
    help="Random seed, which makes the queries and the openings reproducible.",
)
@running_flags
@common.dialect_flags
@common.json_flag
def tune(path: Path, program: str, extra: tuple[str, ...], as_json: bool, **flags: Any) -> None:
    """Tune a UCI chess engine through fastchess or cutechess-cli.

    The results are stored in the file STUDY. Repeat the command to resume, or raise --games to
    extend the study.

    Flags after -- are passed to the runner, where an -each is merged with fastcab's own and overrides
    it. The engine starts in its own folder, so a --set value that names a file is passed as a full
    path. The first probes are proportional to a parameter file's step or c_end. Its r_end is not
    used, but is kept for "study status --as-list". Parameters from chess-tuning-tools start at the
    engine's default or the nearest value in range, and its first engine's fixed_parameters are set
    too. A real range for a spin option is restricted to whole numbers, with a warning.
    """
    if flags["book"] is None:
        raise ValueError(
            "give openings with --book, or else the same games are played again and again"
        )
    named = [flags["runner"]] if flags["runner"] else engines.RUNNERS
    runner = engines.find_program(named, "; give the runner's path with --runner")
    engine = engines.find_program([program], "")
    options = engines.options_of(engine)
    config = Config({}, {"form": "fishtest", "gains": {}}, {})
    if file := flags["file"]:
        config = engines.read_parameters(file, settings_file.read_text(file))
    fixed = config.fixed | dict(map(_assignment, flags["assignments"]))
    wanted = engines.own_parameters(options, flags["patterns"]) | config.parameters
    settings = Study(path)._settings() if path.exists() else None
    if settings and wanted and wanted.keys() != settings.parameters.keys():
        raise ValueError(f"{path} tunes other parameters; see study change, or name a new study")
    tuned = settings.parameters if settings else wanted
    unlisted = engines.unlisted(options, [*fixed, *tuned], runner)
    if settings is None:
        settings = _settings(engines.with_starts(wanted, options, fixed), config.listing, flags)
    engines.check_options(options, settings.parameters, fixed)
    study = Study(path) if path.exists() else Study._create(path, settings)
    if flags["games"] and flags["games"] > study.status().horizon:
        study.extend(flags["games"] + flags["games"] % 2)
    limit = [f"{key}={flags[key]}" for key in ("depth", "nodes") if flags[key]]
    match = engines.Match(
        runner,
        engine,
        flags["book"],
        [f"tc={flags['tc'] or ('inf' if limit else _TC)}", *limit],
        engines.with_full_paths(fixed, options),
        flags["concurrency"],
        settings.seed,
        extra,
        flags["timeout"],
        unlisted,
    )
    run_to_the_end(study, match, flags["jobs"], flags["reclaim"], as_json)


def _assignment(item: str) -> tuple[str, str]:
    name, equals, value = item.partition("=")
    if not equals:
        raise ValueError(f"expected NAME=VALUE, not {item!r}")
    return name.strip(), value.strip()


def _settings(
    parameters: dict[str, Any], listing: dict[str, Any], flags: dict[str, Any]
) -> Settings:
    if not parameters:
        raise ValueError("say what to tune, with --option NAME or --parameters FILE")
    if flags["games"] is None:
        raise ValueError("a new study needs --games, the number to play")
    table = {
        "parameters": parameters,
        "horizon": flags["games"] + flags["games"] % 2,
        "min_batch": flags["batch"],
        "cycle": 2,  # so that a batch is whole pairs
        "aim": "final",
        "seed": flags["seed"],
    }
    return Settings.parse(table, listing=listing)
