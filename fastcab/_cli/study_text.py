"""How the commands of ``fastcab study`` put things into words."""

from dataclasses import asdict
from typing import Any

import click

from fastcab._checks import shown
from fastcab._formats import uci
from fastcab._study import words
from fastcab._study.study import Study
from fastcab._study.views import StudyQuery, StudyStatus

from . import common

_MOST_VALUES = 8  # a status spells out open queries of up to so many parameters
_MOST_QUERIES = 5  # and up to so many of them

TEMPLATE = """\
# Settings for: fastcab study new my.study this-file.toml
# These keys must come before the first [table].

horizon = 20000   # the budget; a period is one visitor per side, or one game
min_batch = 200   # the minimum number of periods in a comparison
goal = "maximize" # or "minimize"

# aim = "final"   # if only the last recommendation counts, and not what is lost on the way
# seed = 1        # makes the queries repeatable
# constraints = ["price - 2 * discount >= 9"]
# cycle = 1400    # the periods of a week, if weekends differ
# max_batch = 200 # the maximum number of periods in a query
# drift = false   # or true, if the best setting moves

# [guardrails.conversion]
# low = -0.01     # or "-10%": how far a secondary metric may fall below its value at the start

[parameters.price]
low = 9.99
high = 39.99
start = 17.99     # today's value: the search begins here, and measures its gain over it
step = 1          # optional: only 9.99, 10.99, ...

[parameters.discount]
low = 0
high = 5
start = 1
type = "integer"  # optional; so is log = true, for a range over several powers of ten

# [parameters.bundle]
# values = [1, 2, 4, 8]
# start = 2

# [parameters."page layout"]
# choices = ["grid", "list"]
# start = "grid"
"""


def echo_query(query: StudyQuery) -> None:
    """What to run."""
    sides = {"stay put at": query.a} if query.stay_put else {"a": query.a, "b": query.b}
    common.echo_fields({"query": str(query.id), **sides, "periods": query.n})
    if query.stay_put:
        click.echo(
            "No comparison is worth its cost just now, so give everyone this one setting. When the "
            f"periods have passed, tell query {query.id} with no difference."
        )


def echo_answer(told: dict[str, Any], as_json: bool) -> None:
    """What was understood."""
    if as_json:
        common.echo_json(told)
        return
    difference = _with_error(told["difference"], told["error"])
    click.echo(
        f"query {told['id']}: b minus a is {difference} per period, over {told['periods']:,} periods"
    )
    for name, told_metric in told.get("metrics", {}).items():
        click.echo(f"  {name}: {_with_error(*told_metric)}")


def _with_error(difference: float, error: float | None) -> str:
    return shown(difference, 4) + ("" if error is None else f" ± {shown(error, 2)}")


def why_nothing(now: StudyStatus) -> str:
    """Why there is no query to ask."""
    if now.done:
        return (
            "The budget is spent. Run fastcab study status for the result, or extend to continue."
        )
    waiting = ", ".join(str(query.id) for query in now.open_queries)
    return f"Nothing can be asked until open queries are answered or abandoned: {waiting}."


def echo_status(study: Study, as_json: bool) -> None:
    """Where the study stands."""
    now = study.status()
    if as_json:
        common.echo_json(asdict(now))
        return
    click.echo(f"{now.verdict}\n")
    fields: dict[str, Any] = {"recommendation": now.recommendation, "gain": words.gain(now)}
    if now.candidate != now.recommendation:
        fields["best candidate"] = now.candidate
    if now.x_interval:
        spans = (f"{name} = {words.span(ends)}" for name, ends in now.x_interval.items())
        fields["best lies in"] = ", ".join(spans)
    if outlook := now.message.partition(". The candidate ")[2]:
        fields["its check"] = outlook.partition(". ")[0]
    fields |= {
        f"metric {name!r}": words.metric(metric) for name, metric in (now.metrics or {}).items()
    }
    for name, ids in (now.awaited or {}).items():
        fields[f"metric {name!r}"] += f"; still missing for {words.listed(ids)} (see correct)"
    if now.drifted:
        fields["drift"] = words.DRIFT
    fields["budget"] = f"{now.spent:,} of {now.horizon:,} periods, in {now.answers:,} answers"
    fields["method"] = now.method
    if now.distrusted:
        fields["distrusted"] = f"the answers to {', '.join(map(str, now.distrusted))}; see correct"
    if 0 < len(now.open_queries) <= _MOST_QUERIES and len(now.recommendation) <= _MOST_VALUES:
        fields |= {f"open query {query.id}": _describe(query) for query in now.open_queries}
    else:
        fields["open queries"] = ", ".join(str(query.id) for query in now.open_queries) or "none"
    common.echo_fields(fields)
    if study._settings().listing:
        click.echo("\n".join(["", *uci.setoption_lines(now.recommendation)]))


def _describe(query: StudyQuery) -> str:
    a = common.as_text(query.a)
    b = common.as_text(query.b)
    return f"{f'stay put at {a}' if query.stay_put else f'a: {a}; b: {b}'}; {query.n:,} periods"
