"""The flags of ``fastcab study`` for secondary metrics, guardrails and time."""

import re
from collections.abc import Callable, Iterator
from typing import Any

import click

from . import common

Command = Callable[..., None]


def _named(items: tuple[str, ...], form: str) -> Iterator[tuple[str, str]]:
    seen = set()
    for item in items:
        name, _, text = item.rpartition("=")
        if not (name := name.strip()):
            raise click.BadParameter(f"expected {form}, not {item!r}")
        if name in seen:
            raise click.BadParameter(f"{name!r} is given twice")
        seen.add(name)
        yield name, text.strip()


def _number(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        raise click.BadParameter(f"{text!r} is not a number, such as -0.01") from None


def _metrics(_: Any, __: Any, items: tuple[str, ...]) -> dict[str, Any] | None:
    metrics = {}
    for name, text in _named(items, "NAME=DIFFERENCE"):
        value, *rest = re.split(r"±|\+/?-", text, maxsplit=1)
        error = _number(rest[0]) if rest else None
        a, colon, b = value.partition(":")
        levels = {"a": _number(a), "b": _number(b), "error": error} if colon else None
        metrics[name] = levels or (_number(value), error)
    return metrics or None


def _limit(text: str) -> float | str | None:
    if text.endswith("%"):
        return text
    return _number(text) if text else None


def _guardrails(_: Any, __: Any, items: tuple[str, ...]) -> dict[str, Any] | None:
    guardrails: dict[str, Any] = {}
    for name, text in _named(items, "NAME=LOW:HIGH"):
        low, colon, high = text.partition(":")
        if text.lower() == "none":
            guardrails[name] = None
        elif colon:
            guardrails[name] = [_limit(low.strip()), _limit(high.strip())]
        else:
            raise click.BadParameter(
                f"write {name}={text}: for a lowest change, or {name}=:{text} for a highest"
            )
    return guardrails or None


metric_flag = click.option(
    "--metric",
    "metrics",
    multiple=True,
    metavar="NAME=DIFFERENCE",
    callback=_metrics,
    help="Secondary metric, given as b minus a or as both sides' levels (NAME=A:B). Append +-ERROR "
    "to give its standard error. Can be repeated.",
)


def lasting_flags(command: Command) -> Command:
    """The settings of a test that lasts."""
    options = (
        click.option(
            "--drift/--no-drift", default=None, help="Track an optimum that moves over time."
        ),
        click.option(
            "--cycle",
            type=common.COUNT,
            help="Length of a repeating pattern, such as a week, in periods.",
        ),
        click.option(
            "--max-batch", type=common.COUNT, help="Maximum number of periods in a query."
        ),
        click.option(
            "--guardrail",
            "guardrails",
            multiple=True,
            metavar="NAME=LOW:HIGH",
            callback=_guardrails,
            help="Limit a metric's change from the start, such as -0.01 or -10%. Leave LOW or HIGH "
            "empty for a one-sided limit. NAME=none removes the limit.",
        ),
    )
    for option in reversed(options):
        command = option(command)
    return command
