"""The flags that the commands of ``fastcab shop`` share."""

import functools
from collections.abc import Callable, Iterable
from typing import Any

import click

from fastcab._formats.calendar import ORDERS
from fastcab._inventory.shop.grid import UNITS, Reading

from . import common

Command = Callable[..., None]
HORIZON = 730  # periods, unless the user says: two years of days

out_flag = click.option("--out", type=common.FILE, help="Also save the table, as CSV or .xlsx.")
confirm_flag = click.option(
    "--confirm",
    is_flag=True,
    help="Accept a date, a quantity or a price that is far from all others.",
)
_SETTING_FLAGS = {
    "--horizon": (common.COUNT, f"The periods to plan for.  [new: {HORIZON}]"),
    "--cycle": (
        common.COUNT,
        "The periods in a repeating pattern.  [new: 7 for dated days, else 1]",
    ),
    "--lead-time": (
        common.COUNT,
        "The periods until an order arrives, unless PRODUCTS says.  [new: 0]",
    ),
    "--max-change": (float, "The largest move of a price, as a share.  [new: 0.18]"),
    "--hold": (common.COUNT, "The periods for which a price stands, at least.  [new: 1]"),
}


def _pairs(context: click.Context, flag: click.Parameter, items: Iterable[str]) -> dict[str, str]:
    for item in (item for item in items if "=" not in item):
        raise click.BadParameter(f"expected {flag.metavar}, not {item!r}")
    return {key.strip(): value.strip() for key, _, value in (item.partition("=") for item in items)}


_READING_FLAGS = {
    "receipts": click.option(
        "--receipts/--no-receipts",
        default=None,
        help="Each row is a line of a receipt, so add them up. The shop remembers this.",
    ),
    "columns": click.option(
        "--column",
        "columns",
        multiple=True,
        metavar="WHAT=NAME",
        callback=_pairs,
        help="The till's name for date, product, sales, price, revenue, stock or a regressor. The shop "
        "remembers it.",
    ),
    "where": click.option(
        "--where",
        multiple=True,
        metavar="COLUMN=VALUE",
        callback=_pairs,
        help="Read only such rows, as of one store. The shop remembers it.",
    ),
    "dates": click.option("--dates", type=click.Choice(ORDERS), help="The order of day and month."),
    "per": click.option(
        "--per",
        type=click.Choice(UNITS),
        help="The length of a period.  [default: as the dates show]",
    ),
    "closed": click.option(
        "--closed", is_flag=True, help="The shop was closed on days that have no rows."
    ),
    "zeros": click.option("--zeros", is_flag=True, help="A product that has no row sold nothing."),
    "confirm": confirm_flag,
}


def reading_flags(*names: str) -> Callable[[Command], Command]:
    """These flags about a table of sales. The command gets them as one ``reading``."""

    def decorate(command: Command) -> Command:
        @functools.wraps(command)
        def with_reading(**flags: Any) -> None:
            said = {name: flags.pop(name) for name in names}
            command(reading=Reading(**said, say=functools.partial(click.echo, err=True)), **flags)

        flagged: Command = with_reading
        for name in reversed(names):
            flagged = _READING_FLAGS[name](flagged)
        return flagged

    return decorate


def setting_flags(command: Command) -> Command:
    """The settings that hold for all products."""
    text = "A further column of the sales that moves demand, such as a flyer. Name all that apply."
    command = click.option("--regressor", "regressors", multiple=True, metavar="NAME", help=text)(
        command
    )
    for flag, (kind, text) in reversed(_SETTING_FLAGS.items()):
        command = click.option(flag, type=kind, help=text)(command)
    return command


def given(flags: dict[str, Any]) -> dict[str, Any]:
    """Those of the settings that the user gave."""
    return {key: value for key, value in flags.items() if value not in (None, ())}
