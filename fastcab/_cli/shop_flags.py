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

out_flag = click.option(
    "--out", type=common.FILE, help="Also save the table to this CSV or .xlsx file."
)
confirm_flag = click.option(
    "--confirm",
    is_flag=True,
    help="Accept a date, quantity or price that looks like a mistake because it is far from all "
    "others.",
)
_SETTING_FLAGS = {
    "--horizon": (common.COUNT, f"Number of periods to plan for. A new shop plans for {HORIZON}."),
    "--cycle": (
        common.COUNT,
        "Length of a repeating pattern, in periods. A new shop uses 7 for dated daily sales and 1 "
        "otherwise.",
    ),
    "--lead-time": (
        common.COUNT,
        "Number of periods until an order arrives, unless PRODUCTS gives one. A new shop uses 0.",
    ),
    "--max-change": (
        float,
        "Largest change of a price between periods, as a fraction. A new shop uses 0.18.",
    ),
    "--hold": (
        common.COUNT,
        "Minimum number of periods for which a price is kept. A new shop uses 1.",
    ),
}


def _pairs(context: click.Context, flag: click.Parameter, items: Iterable[str]) -> dict[str, str]:
    for item in (item for item in items if "=" not in item):
        raise click.BadParameter(f"expected {flag.metavar}, not {item!r}")
    return {key.strip(): value.strip() for key, _, value in (item.partition("=") for item in items)}


_READING_FLAGS = {
    "receipts": click.option(
        "--receipts/--no-receipts",
        default=None,
        help="Treat each row as a line of a receipt: add up the lines of each period and subtract "
        "returns. Without a quantity column, a row is one unit. The shop remembers this setting.",
    ),
    "columns": click.option(
        "--column",
        "columns",
        multiple=True,
        metavar="WHAT=NAME",
        callback=_pairs,
        help="Name the column that holds the date, product, sales, price, revenue, stock or a "
        "regressor, as in sales=Qty. With revenue, the price is revenue per unit. Use date= if "
        "there is no date. The shop remembers this setting.",
    ),
    "where": click.option(
        "--where",
        multiple=True,
        metavar="COLUMN=VALUE",
        callback=_pairs,
        help="Read only the rows with this value, as in store=North. The shop remembers this "
        "setting.",
    ),
    "dates": click.option(
        "--dates",
        type=click.Choice(ORDERS),
        help="Order of day and month, for files whose dates are ambiguous. The shop remembers "
        "this setting.",
    ),
    "per": click.option(
        "--per",
        type=click.Choice(UNITS),
        help="Length of a period.  [default: inferred from the dates]",
    ),
    "closed": click.option(
        "--closed",
        is_flag=True,
        help="Treat days without any rows as days on which the shop was closed.",
    ),
    "zeros": click.option(
        "--zeros", is_flag=True, help="Treat a missing row for a product as zero sales."
    ),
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
    text = "Column of the sales that affects demand, such as a promotion. Repeat it for each one."
    command = click.option("--regressor", "regressors", multiple=True, metavar="NAME", help=text)(
        command
    )
    for flag, (kind, text) in reversed(_SETTING_FLAGS.items()):
        command = click.option(flag, type=kind, help=text)(command)
    return command


def given(flags: dict[str, Any]) -> dict[str, Any]:
    """Those of the settings that the user gave."""
    return {key: value for key, value in flags.items() if value not in (None, ())}
