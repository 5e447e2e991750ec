"""``fastcab shop``."""

import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

from fastcab._formats import files, tables
from fastcab._formats.calendar import ORDERS
from fastcab._inventory.shop import files as shops
from fastcab._inventory.shop import settings
from fastcab._inventory.shop.manager import InventoryManager
from fastcab._inventory.shop.verdict import verdict

from . import common
from .shop_text import echo_status

Command = Callable[..., None]
HORIZON = 730  # periods, unless the user says: two years of days

shop_file = click.argument("path", metavar="SHOP", type=common.FILE)
dates_flag = click.option("--dates", type=click.Choice(ORDERS), help="The order of day and month.")
zeros_flag = click.option("--zeros", is_flag=True, help="A product that has no row sold nothing.")
_SETTING_FLAGS = {
    "--horizon": (common.COUNT, f"The periods to plan for.  [new: {HORIZON}]"),
    "--cycle": (
        common.COUNT,
        "The periods in a repeating pattern.  [new: 7 for dated days, else 1]",
    ),
    "--lead-time": (common.COUNT, "The periods until an order arrives.  [new: 0]"),
    "--max-change": (float, "The largest move of a price, as a share.  [new: 0.18]"),
}
_UNDONE = {
    "add": "the past sales",
    "tell": "the last sales",
    "skip": "the last closed period",
    "correct": "the last correction",
    "change": "the last change",
}


def setting_flags(command: Command) -> Command:
    """The settings that hold for all products."""
    for flag, (kind, text) in reversed(_SETTING_FLAGS.items()):
        command = click.option(flag, type=kind, help=text)(command)
    return command


def _given(flags: dict[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in flags.items() if value is not None}


def _confirm(opened: InventoryManager, as_json: bool, words: str, **facts: Any) -> None:
    state = shops.state_of(opened)
    due = shops.label(state, state.periods)
    common.confirm(as_json, f"{words}; {shops.time_column(state)} {due} is next", **facts, next=due)


@click.group()
def shop() -> None:
    """Set a shop's prices and orders, kept in the file SHOP."""


@shop.command()
@shop_file
@click.argument("products", type=common.FILE)
@click.argument("sales", type=common.FILE, required=False)
@setting_flags
@click.option("--closed", is_flag=True, help="The shop was closed on days that have no rows.")
@zeros_flag
@dates_flag
@click.option("--seed", type=click.IntRange(0), help="Makes the plans repeatable.")
@common.dialect_flags
@common.json_flag
def new(
    path: Path, products: Path, sales: Path | None, seed: int | None, as_json: bool, **flags: Any
) -> None:
    """Create SHOP from a table of PRODUCTS, and one of past SALES. Never overwrites.

    PRODUCTS needs the columns product, price, cost and holding. It may have stock, low, high,
    lost_sale, order_cost, pack, price_step and initial_level.
    """
    if path.suffix.lower() == ".csv":
        raise ValueError(
            "the shop comes first, then its tables: fastcab shop new SHOP PRODUCTS.csv"
        )
    reading = {key: flags.pop(key) for key in ("closed", "zeros", "dates")}
    keywords = {"horizon": HORIZON, "seed": seed} | _given(flags)
    opened = shops.create(path, products, sales, reading, **keywords)
    state = shops.state_of(opened)
    facts = {
        "products": len(state.bounds),
        "past_periods": state.model.periods,
        "cycle": state.settings["cycle"],
    }
    words = "{products:,} products, {past_periods:,} past periods, a cycle of {cycle}".format(
        **facts
    )
    _confirm(opened, as_json, words, **facts)


@shop.command()
@shop_file
@click.argument("stock", type=common.FILE, required=False)
@click.option("--out", type=common.FILE, help="Also save the table, as CSV or .xlsx.")
@common.dialect_flags
@common.json_flag
def ask(path: Path, stock: Path | None, out: Path | None, as_json: bool) -> None:
    """Print the next period's prices and orders.

    STOCK is a count, with the columns product and stock. Without one, what was left over is taken
    to be there still.
    """
    if out:
        files.check_output(out)
    opened = InventoryManager.open(path)
    plan = opened.ask(on_hand := shops.on_hand(opened, stock))
    if plan is None or plan.order is None:
        raise ValueError("all the periods are told; go on with: fastcab shop change --horizon")
    state = shops.state_of(opened)
    names = settings.names(state.settings)
    amounts = {"price": plan.price, "order": plan.order, "on_hand": on_hand, "stock": plan.level}
    table = {
        shops.time_column(state): [shops.label(state, state.periods)] * len(names),
        "product": names,
    }
    table |= {key: list(map(shops.plain, values.tolist())) for key, values in amounts.items()}
    if out:
        tables.save(out, table, zip(*table.values(), strict=True), all(map(str.isascii, names)))
    if as_json:
        common.echo_json(
            [dict(zip(table, row, strict=True)) for row in zip(*table.values(), strict=True)]
        )
    else:
        common.echo_table(table)


@shop.command()
@shop_file
@click.argument("sales", type=common.FILE)
@zeros_flag
@dates_flag
@common.dialect_flags
@common.json_flag
def tell(path: Path, sales: Path, zeros: bool, dates: str | None, as_json: bool) -> None:
    """Record the planned period's SALES: product and sales, and perhaps date, price and stock."""
    opened = InventoryManager.open(path)
    units = shops.plain(float(shops.tell(opened, sales, zeros, dates).sum()))
    _confirm(opened, as_json, f"{common.as_text(units)} units sold", units=units)


@shop.command()
@shop_file
@common.json_flag
def skip(path: Path, as_json: bool) -> None:
    """Record that the shop was closed in the period that is due."""
    opened = InventoryManager.open(path)
    opened.skip()
    _confirm(opened, as_json, "closed")


@shop.command()
@shop_file
@click.argument("sales", type=common.FILE)
@dates_flag
@common.dialect_flags
@common.json_flag
def correct(path: Path, sales: Path, dates: str | None, as_json: bool) -> None:
    """Replace entries of one earlier period by those in SALES, which must name its date."""
    opened = InventoryManager.open(path)
    period = shops.correct(opened, sales, dates)
    label = shops.label(shops.state_of(opened), period)
    _confirm(opened, as_json, f"corrected {label}", corrected=label)


@shop.command()
@shop_file
@click.argument("products", type=common.FILE, required=False)
@setting_flags
@common.dialect_flags
@common.json_flag
def change(path: Path, products: Path | None, as_json: bool, **flags: Any) -> None:
    """Change settings or costs.

    PRODUCTS is a table with new costs, bounds, packs or steps. What it leaves out stays.
    """
    if not (products or _given(flags)):
        raise ValueError("give a table of products, or a setting to change")
    opened = InventoryManager.open(path)
    shops.change(opened, products, **_given(flags))
    _confirm(opened, as_json, "changed")


@shop.command()
@shop_file
@common.json_flag
def undo(path: Path, as_json: bool) -> None:
    """Take back the last tell, skip, correction or change, and any plan made since."""
    opened = InventoryManager.open(path)
    kind = opened._undo()
    _confirm(opened, as_json, f"took back {_UNDONE[kind]}", undone=kind)


@shop.command()
@shop_file
@common.json_flag
def status(path: Path, as_json: bool) -> None:
    """Give the verdict, and for each product its best price, the gain, and how often it sells out."""
    opened = InventoryManager.open(path)
    columns = opened.status()
    if not as_json:
        click.echo(f"{verdict(shops.state_of(opened), columns)}\n")
    echo_status(columns, as_json)


@shop.command()
@shop_file
@click.argument("output", type=common.FILE, required=False)
@common.json_flag
def export(path: Path, output: Path | None, as_json: bool) -> None:
    """Write every period's prices, orders, stock and sales to OUTPUT (CSV or .xlsx) or the screen."""
    opened = InventoryManager.open(path)
    if output:
        names = settings.names(shops.state_of(opened).settings)
        tables.save(output, *shops.export_rows(opened), all(map(str.isascii, names)))
    if as_json:
        header, rows = shops.export_rows(opened)
        common.echo_json([dict(zip(header, row, strict=True)) for row in rows])
    elif not output:
        tables.write(sys.stdout, *shops.export_rows(opened))


@shop.command()
@shop_file
@click.argument("output", type=common.FILE)
@click.argument("names", nargs=-1, metavar="[PRODUCT]...")
@common.json_flag
def plot(path: Path, output: Path, names: tuple[str, ...], as_json: bool) -> None:
    """Save each product's profit curve, sales and prices as OUTPUT; by default the first six."""
    from fastcab.plot._shop import draw

    common.check_plot_path(output)
    common.save_plot(draw(InventoryManager.open(path), names), output)
    if as_json:
        common.echo_json({"output": str(output)})


@shop.command()
@shop_file
@click.argument("output", type=common.FILE)
@common.json_flag
def report(path: Path, output: Path, as_json: bool) -> None:
    """Save the verdict, the plots and the latest periods as OUTPUT, one HTML page."""
    from fastcab.plot._shop_report import page_of

    files.check_output(output)
    page_of(path.stem, InventoryManager.open(path)).save(output)
    common.confirm(as_json, f"wrote {output}", output=str(output))
