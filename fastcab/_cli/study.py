"""``fastcab study``."""

import tomllib
from collections.abc import Callable, Iterable
from dataclasses import asdict
from pathlib import Path
from typing import Any

import click

from fastcab import _checks
from fastcab._core.scheduler import SIDES
from fastcab._formats import engine_configs, engine_lists, settings_file
from fastcab._study import engine, parameters
from fastcab._study import export as exports
from fastcab._study.runner import program as as_play
from fastcab._study.settings import CHANGEABLE, TOP_KEYS, Settings
from fastcab._study.study import Study
from fastcab.policies._task import AIMS

from . import common
from .study_flags import lasting_flags, metric_flag
from .study_run import run_to_the_end, running_flags
from .study_text import TEMPLATE, echo_answer, echo_query, echo_status, why_nothing

study_file = click.argument("path", metavar="STUDY", type=common.FILE)
query_id = click.argument("id_", metavar="ID", type=int)
_ANSWER_FLAGS = {
    "--difference": (float, "The mean of f(b) - f(a) a period."),
    "--error": (float, "Its standard error."),
    "--wins": (common.COUNT, "How often b beat a."),
    "--losses": (common.COUNT, "How often a beat b."),
    "--draws": (common.COUNT, "How often neither won."),
    "--pentanomial": (common.COUNTS, "Pairs of games in which b scored 0, ½, 1, 1½ and 2."),
    **{f"--visitors-{side}": (common.COUNT, f"How many saw {side}.") for side in "ab"},
    **{f"--total-{side}": (float, f"The sum of their values on {side}.") for side in "ab"},
    **{f"--conversions-{side}": (common.COUNT, f"How many converted on {side}.") for side in "ab"},
    "--rows": (common.FILE, "A table with a row for each visitor. Its columns are remembered."),
    "--side-column": (str, "Its column of sides.  [default: side]"),
    "--value-column": (str, "Its column of values.  [default: value]"),
    "--unit-column": (str, "Its column of customers, if a row is an order."),
    "--per-column": (str, "A column to divide by, such as sessions."),
    **{f"--label-{side}": (str, f"What it calls {side}.  [default: {side}]") for side in "ab"},
    "--periods": (common.COUNT, "How many ran, if not those asked or counted."),
}


def answer_flags(command: Callable[..., None]) -> Callable[..., None]:
    """The forms of an answer."""
    command = click.option("--confirm", is_flag=True, help="Accept periods far beyond the budget.")(
        command
    )
    command = metric_flag(common.dialect_flags(command))
    command = click.option(
        "--metric-column",
        "metric_columns",
        multiple=True,
        metavar="NAME",
        callback=lambda _, __, names: names or None,
        help="A column of --rows that is a further metric.",
    )(command)
    for flag, (kind, text) in reversed(_ANSWER_FLAGS.items()):
        command = click.option(flag, type=kind, help=text)(command)
    return command


@click.group()
def study() -> None:
    """Run a real experiment, kept in the file STUDY."""


@study.command()
@common.json_flag
def template(as_json: bool) -> None:
    """Print a settings file to start from."""
    if as_json:
        common.echo_json(tomllib.loads(TEMPLATE))
    else:
        click.echo(TEMPLATE, nl=False)


@study.command()
@study_file
@click.argument("settings", type=common.FILE)
@click.option("--horizon", type=common.COUNT, help="The periods to spend; a list needs it.")
@click.option("--min-batch", type=common.COUNT, help="The fewest periods of a query.")
@click.option("--aim", type=click.Choice(AIMS), help="Whether each period counts, or only the end.")
@click.option("--seed", type=click.IntRange(0), help="Makes the queries repeatable.")
@lasting_flags
@common.dialect_flags
@common.json_flag
def new(path: Path, settings: Path, as_json: bool, **flags: Any) -> None:
    """Create STUDY from SETTINGS: TOML, or the parameters of an engine tuner. Never overwrites."""
    if path.suffix.lower() == ".toml":
        raise ValueError(
            "the study comes first, then its settings: fastcab study new STUDY SETTINGS.toml"
        )
    text = settings_file.read_text(settings)
    given = {k: v for k, v in flags.items() if v is not None}
    if settings_file.is_toml(settings, text) and not engine_configs.is_json(settings, text):
        table = settings_file.parse_toml(settings, text, TOP_KEYS)
        with settings_file.pointing_into(settings, text):
            created = Study._create(path, Settings.parse(_overridden(table, given)))
    else:
        listed, listing, _ = engine.read_parameters(settings, text)
        if "horizon" not in given:
            raise ValueError("a list of parameters needs --horizon, the number of games to play")
        table = {"parameters": listed, "aim": "final", **given}
        created = Study._create(path, Settings.parse(table, listing=listing))
    echo_status(created, as_json)


@study.command()
@study_file
@common.json_flag
def ask(path: Path, as_json: bool) -> None:
    """Print the next query. If there is none now, say why (with --json, print null)."""
    opened = Study(path)
    query = opened.ask()
    if query and (waiting := [id_ for id_ in opened._open_ids() if id_ != query.id]):
        listed = ", ".join(map(str, waiting[-5:]))
        click.echo(
            f"Note: still open from before: query {listed}. See status, tell and abandon.", err=True
        )
    if as_json:
        common.echo_json(query and asdict(query))
    elif query:
        echo_query(query)
    else:
        click.echo(why_nothing(opened.status()))


@study.command()
@study_file
@query_id
@answer_flags
@common.json_flag
def tell(path: Path, id_: int, as_json: bool, **answer: Any) -> None:
    """Record the answer to query ID. A stay-put query needs no difference."""
    echo_answer(Study(path).tell(id_, **answer), as_json)


@study.command()
@study_file
@query_id
@answer_flags
@common.json_flag
def correct(path: Path, id_: int, as_json: bool, **answer: Any) -> None:
    """Replace the answer to query ID, or with --metric alone add a metric that came late.

    The old answer stays in the record.
    """
    echo_answer(Study(path).correct(id_, **answer), as_json)


@study.command()
@study_file
@query_id
@common.json_flag
def retract(path: Path, id_: int, as_json: bool) -> None:
    """Take back the answer to query ID, and return its periods to the budget."""
    Study(path).retract(id_)
    common.confirm(as_json, f"query {id_}: its answer no longer counts", id=id_, state="retracted")


@study.command()
@study_file
@query_id
@common.json_flag
def abandon(path: Path, id_: int, as_json: bool) -> None:
    """Give up query ID, and return its periods to the budget."""
    Study(path).abandon(id_)
    common.confirm(as_json, f"query {id_}: abandoned", id=id_, state="abandoned")


@study.command()
@study_file
@query_id
@click.argument("side", type=click.Choice(list(SIDES), case_sensitive=False), default="both")
@common.json_flag
def fail(path: Path, id_: int, side: str, as_json: bool) -> None:
    """Say that a side of query ID could not run. The search steers away from it."""
    Study(path).fail(id_, side)
    common.confirm(as_json, f"query {id_}: {side} failed", id=id_, state="failed", side=side)


@study.command()
@study_file
@click.argument("export", type=common.FILE, required=False)
@click.option("--a", multiple=True, metavar="NAME=VALUE", help="Side a; once for each parameter.")
@click.option("--b", multiple=True, metavar="NAME=VALUE", help="Side b.")
@click.option("--periods", type=common.COUNT, help="How many ran.")
@click.option("--difference", type=float, help="The mean of f(b) - f(a) a period.")
@click.option("--error", type=float, help="Its standard error.")
@metric_flag
@common.dialect_flags
@common.json_flag
def add(path: Path, export: Path | None, as_json: bool, **one: Any) -> None:
    """Learn from one earlier comparison, or from all in the file EXPORT. They cost no budget."""
    opened = Study(path)
    given = [key for key, value in one.items() if value not in (None, ())]
    if bool(export) == bool(given) or (given and len(set(given) - {"error", "metrics"}) < 4):
        raise ValueError("give an export, or else --a, --b, --periods and --difference")
    if export is None:
        known = opened._settings().parameters
        a, b = (dict(_assignments(one.pop(side), known)) for side in "ab")
        ids = [opened.add(a, b, **one)]
    else:
        ids = opened.add_from(export)
    words = "nothing was added"
    if ids:
        words = (
            f"added as query {ids[0]}"
            if len(ids) == 1
            else f"added as queries {ids[0]} to {ids[-1]}"
        )
    common.confirm(as_json, words, ids=ids)


@study.command()
@study_file
@click.argument("changes", nargs=-1, metavar="[CHANGE]...")
@lasting_flags
@common.dialect_flags
@common.json_flag
def change(path: Path, changes: tuple[str, ...], as_json: bool, **flags: Any) -> None:
    """Move ranges or limits, fix parameters or add some, and keep every answer.

    A CHANGE is NAME.KEY=VALUE, such as price.high=50; NAME=VALUE, which fixes it; or a TOML file
    of [parameters] or [guardrails]. A new parameter needs as its start the value that it had so far.
    """
    opened = Study(path)
    table = dict[str, Any]()
    options = dict[str, Any]()
    known = opened._settings().parameters
    for file in (Path(item) for item in changes if "=" not in item):
        read = settings_file.parse_toml(file, settings_file.read_text(file), TOP_KEYS)
        options |= {key: read[key] for key in CHANGEABLE if key in read}
        required = () if read.keys() & set(CHANGEABLE) else ["parameters"]
        table |= _checks.table(str(file), read, read, required).get("parameters", {})
    for target, value in _assignments((item for item in changes if "=" in item), known):
        name, _, key = target.rpartition(".")
        if target in known or not name or (key not in parameters.KEYS and name not in known):
            table[target] = value
        else:
            table[name] = {**parameters.as_table(table.get(name, {})), key: value}
    options = _overridden(options, {k: v for k, v in flags.items() if v is not None})
    if not (table or options):
        raise ValueError("give something to change, such as price.high=50, --drift or --guardrail")
    opened.change(table or None, **options)
    echo_status(opened, as_json)


def _overridden(table: dict[str, Any], flags: dict[str, Any]) -> dict[str, Any]:
    """A file's settings with those of the flags, whose guardrails join the file's."""
    merged = table | flags
    if isinstance(table.get("guardrails"), dict) and "guardrails" in flags:
        merged["guardrails"] = table["guardrails"] | flags["guardrails"]
    return merged


def _assignments(
    items: Iterable[str], known: dict[str, parameters.Parameter]
) -> Iterable[tuple[str, Any]]:
    """Names and values. Text is a choice where the parameter has some, and else a number if it can be."""
    for item in items:
        names = [name for name in known if item.startswith(f"{name}=")]
        target = max(names, key=len, default=item.partition("=")[0])
        text = item[len(target) + 1 :]
        parameter = known.get(target) or known.get(target.removesuffix(".start"))
        if "=" not in item or not target:
            raise ValueError(f"expected NAME=VALUE, not {item!r}")
        if target.endswith(".values"):
            yield target, [_choice(None, word.strip()) for word in text.split(",")]
        elif target.endswith(".choices"):
            listed = known.get(target.removesuffix(".choices"))
            yield target, [_choice(listed, word.strip()) for word in text.split(",")]
        elif parameter and parameter.choices:
            yield target, exports.choice_named(parameter, text)
        else:
            yield target, common.key_values([f"value={text}"])["value"] if "," not in text else text


def _choice(parameter: parameters.Parameter | None, word: str) -> Any:
    """One that it has, or else a number if the word is one and its choices are not all text."""
    choices = parameter.choices or () if parameter else ()
    if parameter and (named := exports.choice_named(parameter, word)) in choices:
        return named
    texts = choices and all(isinstance(choice, str) for choice in choices)
    value = word if texts or not word else common.key_values([f"value={word}"])["value"]
    return value if isinstance(value, (int, float)) else word


@study.command()
@study_file
@click.argument("horizon", type=common.COUNT)
@common.json_flag
def extend(path: Path, horizon: float, as_json: bool) -> None:
    """Raise the budget to HORIZON periods in all."""
    Study(path).extend(horizon)
    common.confirm(as_json, f"the budget is now {horizon:,.0f} periods", horizon=int(horizon))


@study.command()
@study_file
@click.option("--now", is_flag=True, help="Stop at once, with no check against the start.")
@common.json_flag
def finish(path: Path, now: bool, as_json: bool) -> None:
    """End early: the queries that follow check the best setting so far against the start."""
    opened = Study(path)
    opened.finish(check=not now)
    after = opened.status()
    if as_json or after.done:
        echo_status(opened, as_json)
    else:
        left = after.horizon - after.spent
        click.echo(
            f"At most {left:,} more periods will check the best setting. Go on with ask and tell."
        )


@study.command()
@study_file
@click.option("--as-list", is_flag=True, help="Print the recommendation as an engine's list.")
@common.json_flag
def status(path: Path, as_list: bool, as_json: bool) -> None:
    """Print the verdict, the recommendation, its gain, the budget and the open queries."""
    opened = Study(path)
    if as_list and not as_json:
        settings = opened._settings()
        listed = {
            name: asdict(settings.parameters[name]) | {"start": best}
            for name, best in opened.status().recommendation.items()
        }
        click.echo(engine_lists.write_list(listed, settings.listing), nl=False)
    else:
        echo_status(opened, as_json)


@study.command()
@study_file
@click.argument("output", type=common.FILE, required=False)
@common.json_flag
def export(path: Path, output: Path | None, as_json: bool) -> None:
    """Write every query and answer to OUTPUT (CSV or .xlsx) or the screen."""
    opened = Study(path)
    if output or not as_json:
        opened.export(output or common.table_output())
    if as_json:
        common.echo_json(list(exports.as_rows(*opened._entries())))


@study.command()
@study_file
@click.argument("output", type=common.FILE)
@common.json_flag
def plot(path: Path, output: Path, as_json: bool) -> None:
    """Save the fitted objective, and the recommendation over time, as OUTPUT."""
    common.check_plot_path(output)
    common.save_plot(Study(path).plot(), output)
    if as_json:
        common.echo_json({"output": str(output)})


@study.command()
@study_file
@click.argument("output", type=common.FILE)
@common.json_flag
def report(path: Path, output: Path, as_json: bool) -> None:
    """Save the verdict, the plots and every comparison as OUTPUT, one HTML page."""
    Study(path).report(output)
    common.confirm(as_json, f"wrote {output}", output=str(output))


@study.command()
@study_file
@click.argument("program", nargs=-1, required=True, metavar="-- PROGRAM [ARGUMENT]...")
@running_flags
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

    It reads one query as JSON. Its last line of output is a difference; a JSON object with the
    keys of tell, such as wins, losses and metrics; or {"failed": "a"} if a setting cannot run.
    """
    run_to_the_end(Study(path), as_play(program, timeout), jobs, reclaim, as_json)
