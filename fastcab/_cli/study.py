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
    "--difference": (float, "Mean of f(b) - f(a) per period."),
    "--error": (float, "Standard error of the difference."),
    "--wins": (common.COUNT, "Number of duels that b won."),
    "--losses": (common.COUNT, "Number of duels that b lost."),
    "--draws": (common.COUNT, "Number of drawn duels."),
    "--pentanomial": (
        common.COUNTS,
        "Numbers of game pairs in which b scored 0, ½, 1, 1½ and 2, as in 2,11,20,13,4.",
    ),
    **{
        f"--visitors-{side}": (common.COUNT, f"Number of visitors who saw {side}.") for side in "ab"
    },
    **{
        f"--total-{side}": (float, f"Total value from the visitors who saw {side}.")
        for side in "ab"
    },
    **{
        f"--conversions-{side}": (common.COUNT, f"Number of conversions on side {side}.")
        for side in "ab"
    },
    "--rows": (
        common.FILE,
        "Table with one row per visitor or order. The study remembers its columns and labels.",
    ),
    "--side-column": (str, "Column of --rows that says which side a visitor saw.  [default: side]"),
    "--value-column": (str, "Column of --rows that holds the value.  [default: value]"),
    "--unit-column": (
        str,
        "Column of --rows that identifies the customer, if each row is an order. Add --visitors-a "
        "and --visitors-b to count those who ordered nothing.",
    ),
    "--per-column": (
        str,
        "Column of --rows to divide by, such as sessions. The ratios of the sums are compared, "
        "with the delta method's standard error.",
    ),
    **{
        f"--label-{side}": (
            str,
            f"Label of side {side} in --rows. Once it is given, rows of other arms are skipped.  "
            f"[default: {side}]",
        )
        for side in "ab"
    },
    "--periods": (
        common.COUNT,
        "Number of periods played. By default it follows from the counts, or else is as asked.",
    ),
}


def answer_flags(command: Callable[..., None]) -> Callable[..., None]:
    """The forms of an answer."""
    command = click.option(
        "--confirm", is_flag=True, help="Accept a number of periods far beyond the budget."
    )(command)
    command = metric_flag(common.dialect_flags(command))
    command = click.option(
        "--metric-column",
        "metric_columns",
        multiple=True,
        metavar="NAME",
        callback=lambda _, __, names: names or None,
        help="Column of --rows that holds a secondary metric. Can be repeated.",
    )(command)
    for flag, (kind, text) in reversed(_ANSWER_FLAGS.items()):
        command = click.option(flag, type=kind, help=text)(command)
    return command


@click.group()
def study() -> None:
    """Run a real experiment, such as an A/B test."""


@study.command()
@common.json_flag
def template(as_json: bool) -> None:
    """Print a commented settings file to start from."""
    if as_json:
        common.echo_json(tomllib.loads(TEMPLATE))
    else:
        click.echo(TEMPLATE, nl=False)


@study.command()
@study_file
@click.argument("settings", type=common.FILE)
@click.option(
    "--horizon",
    type=common.COUNT,
    help="Budget in periods. Required for an engine tuner's parameter list.",
)
@click.option("--min-batch", type=common.COUNT, help="Minimum number of periods in a query.")
@click.option(
    "--aim",
    type=click.Choice(AIMS),
    help="Optimise the reward over the whole run, or only the final recommendation.",
)
@click.option(
    "--seed", type=click.IntRange(0), help="Random seed, which makes the queries reproducible."
)
@lasting_flags
@common.dialect_flags
@common.json_flag
def new(path: Path, settings: Path, as_json: bool, **flags: Any) -> None:
    """Create a study from a settings file.

    The study is stored in the file STUDY, which must not exist yet. SETTINGS is a TOML file (see
    "study template") or an engine tuner's parameter file.
    """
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
    """Print the next comparison to run.

    If nothing can be asked at the moment, it says why, or prints null with --json.
    """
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
    """Record the result of query ID.

    Give the result in one form: a difference; wins, losses and draws; pentanomial counts; each
    side's visitors with its total or conversions; or a table of rows. A win always means that b did
    better, whatever the goal. A stay-put query needs no result.

    There is a warning if the counts are far from those asked, the result is far from all others, the
    split between the sides is too uneven for chance (p < 0.001), the rows repeat a recent answer,
    or a customer appears on both sides.
    """
    echo_answer(Study(path).tell(id_, **answer), as_json)


@study.command()
@study_file
@query_id
@answer_flags
@common.json_flag
def correct(path: Path, id_: int, as_json: bool, **answer: Any) -> None:
    """Replace the result of query ID.

    The old result stays in the record. With --metric alone, this adds a metric that arrived late
    and keeps the rest of the result.
    """
    echo_answer(Study(path).correct(id_, **answer), as_json)


@study.command()
@study_file
@query_id
@common.json_flag
def retract(path: Path, id_: int, as_json: bool) -> None:
    """Withdraw the result of query ID.

    Its periods return to the budget.
    """
    Study(path).retract(id_)
    common.confirm(as_json, f"query {id_}: its answer no longer counts", id=id_, state="retracted")


@study.command()
@study_file
@query_id
@common.json_flag
def abandon(path: Path, id_: int, as_json: bool) -> None:
    """Abandon query ID and return its periods to the budget.

    Its pair of settings is asked again under a new ID.
    """
    Study(path).abandon(id_)
    common.confirm(as_json, f"query {id_}: abandoned", id=id_, state="abandoned")


@study.command()
@study_file
@query_id
@click.argument("side", type=click.Choice(list(SIDES), case_sensitive=False), default="both")
@common.json_flag
def fail(path: Path, id_: int, side: str, as_json: bool) -> None:
    """Report that a setting of query ID could not run.

    This uses no budget, and the search then avoids that setting.
    """
    Study(path).fail(id_, side)
    common.confirm(as_json, f"query {id_}: {side} failed", id=id_, state="failed", side=side)


@study.command()
@study_file
@click.argument("export", type=common.FILE, required=False)
@click.option(
    "--a",
    multiple=True,
    metavar="NAME=VALUE",
    help="Value of a parameter on side a. Repeat it for each parameter.",
)
@click.option("--b", multiple=True, metavar="NAME=VALUE", help="Value of a parameter on side b.")
@click.option("--periods", type=common.COUNT, help="Number of periods played.")
@click.option("--difference", type=float, help="Mean of f(b) - f(a) per period.")
@click.option("--error", type=float, help="Standard error of the difference.")
@metric_flag
@common.dialect_flags
@common.json_flag
def add(path: Path, export: Path | None, as_json: bool, **one: Any) -> None:
    """Add earlier comparisons, at no cost to the budget.

    Describe one with --a, --b, --periods and --difference, or give the EXPORT of another study.
    Comparisons that this study already has are skipped.
    """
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
    """Change parameters or guardrails while keeping every answer.

    A CHANGE such as price.high=50 edits a parameter, and price=20 fixes it. It can also be a TOML
    file with [parameters] or [guardrails]. To add a parameter, give its low and high, and as its
    start the value that it has had so far.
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
    """Raise the total budget to HORIZON periods."""
    Study(path).extend(horizon)
    common.confirm(as_json, f"the budget is now {horizon:,.0f} periods", horizon=int(horizon))


@study.command()
@study_file
@click.option("--now", is_flag=True, help="Stop immediately, without the closing check.")
@common.json_flag
def finish(path: Path, now: bool, as_json: bool) -> None:
    """End the search early.

    The remaining queries are the closing check, which compares the best setting with the start.
    """
    opened = Study(path)
    opened.finish(check=not now)
    after = opened.status()
    if as_json or after.done:
        echo_status(opened, as_json)
    else:
        left = after.horizon - after.spent
        click.echo(
            f"At most {left:,} more periods will check the best setting. Continue with ask and tell."
        )


@study.command()
@study_file
@click.option(
    "--as-list", is_flag=True, help="Print the recommendation as an engine tuner's parameter list."
)
@common.json_flag
def status(path: Path, as_list: bool, as_json: bool) -> None:
    """Print the verdict, the recommendation and the progress so far."""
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
    """Export every query and answer.

    OUTPUT is a CSV or .xlsx file. Without it, the table is printed, in UTF-8 if it is redirected.
    """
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
    """Plot the fitted objective and the recommendation over time."""
    common.check_plot_path(output)
    common.save_plot(Study(path).plot(), output)
    if as_json:
        common.echo_json({"output": str(output)})


@study.command()
@study_file
@click.argument("output", type=common.FILE)
@common.json_flag
def report(path: Path, output: Path, as_json: bool) -> None:
    """Save the verdict, plots and comparisons as an HTML report.

    The page needs no network. It includes plots only if matplotlib is installed.
    """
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
    """Answer queries by running PROGRAM until the budget is spent.

    PROGRAM is started once per query, without a shell. It reads a JSON object with the keys id, a,
    b, n and stay_put from standard input. Its last line of output is either a difference or a JSON
    object with the keywords of Study.tell other than rows, such as wins, losses and metrics. If a
    setting cannot run, it prints {"failed": "a"} and the study continues.

    After a timeout, the settings that have never run count as failed. The command stops if both
    have run before, if a dozen queries time out in a row, or if PROGRAM crashes or prints more than
    256 MiB. It then shows the setting and the last output, and keeps all other answers. Ctrl-C,
    SIGTERM and SIGHUP end the programs and release their queries. Run it again to continue.
    """
    run_to_the_end(Study(path), as_play(program, timeout), jobs, reclaim, as_json)
