"""``fastcab shop``."""

from pathlib import Path
from typing import Any

import click

from fastcab._core.progress import progress_bar
from fastcab._formats import files, tables
from fastcab._inventory.shop import backtest as backtests
from fastcab._inventory.shop import catalogue, columns
from fastcab._inventory.shop import files as shops
from fastcab._inventory.shop.calls import modelled
from fastcab._inventory.shop.grid import Reading
from fastcab._inventory.shop.manager import InventoryManager
from fastcab._inventory.shop.state import ShopState
from fastcab._inventory.shop.verdict import verdict

from . import common
from .shop_flags import HORIZON, confirm_flag, given, out_flag, reading_flags, setting_flags
from .shop_text import echo_backtest, echo_rows, echo_status

shop_file = click.argument("path", metavar="SHOP", type=common.FILE)
_TILL = "receipts", "columns", "where", "dates", "confirm"
_UNDONE = {
    "add": "the past sales",
    "tell": "the last sales",
    "skip": "the last closed period",
    "correct": "the last correction",
    "change": "the last change",
    "schedule": "the last schedule",
}


def _confirm(opened: InventoryManager, as_json: bool, words: str, **facts: Any) -> None:
    state = shops.state_of(opened)
    due = shops.label(state, state.periods)
    common.confirm(as_json, f"{words}; {shops.time_column(state)} {due} is next", **facts, next=due)


@click.group()
def shop() -> None:
    """Plan a shop's prices and orders."""


@shop.command()
@shop_file
@click.argument("products", type=common.FILE)
@click.argument("sales", type=common.FILE, required=False)
@setting_flags
@reading_flags(*_TILL, "per", "closed", "zeros")
@click.option(
    "--start", metavar="DATE", help="Date of the first period, for a shop without past sales."
)
@click.option(
    "--seed", type=click.IntRange(0), help="Random seed, which makes the plans reproducible."
)
@common.dialect_flags
@common.json_flag
def new(
    path: Path,
    products: Path,
    sales: Path | None,
    start: str | None,
    seed: int | None,
    reading: Reading,
    as_json: bool,
    **flags: Any,
) -> None:
    """Create a shop from its products and any past sales.

    The shop is stored in the file SHOP, which must not exist yet.

    PRODUCTS needs the columns product, price (today's), cost (per unit ordered) and holding (per
    unit left over after a period). It may also give the stock on hand, a group, and the price range
    as low and high, which defaults to half and twice the price. The optional columns price_step
    (default 0.01), lost_sale (default 0), price_ending, order_cost, lead_time, order_days, pack,
    minimum_order, max_stock, shelf_life and initial_level mean the same as in InventoryManager.
    """
    if path.suffix.lower() == ".csv":
        raise ValueError(
            "the shop comes first, then its tables: fastcab shop new SHOP PRODUCTS.csv"
        )
    keywords = {"horizon": HORIZON, "seed": seed} | given(flags)
    opened = catalogue.create(path, products, sales, start, reading, **keywords)
    state = shops.state_of(opened)
    facts = {
        "products": len(state.prices),
        "past_periods": state.past,
        "cycle": state.settings["cycle"],
    }
    words = "{products:,} products, {past_periods:,} past periods, a cycle of {cycle}".format(
        **facts
    )
    _confirm(opened, as_json, words, **facts)


@shop.command()
@shop_file
@click.argument("stock", type=common.FILE, required=False)
@out_flag
@click.option(
    "--order",
    type=common.FILE,
    help="Save the order for the supplier to this CSV or .xlsx file.",
)
@confirm_flag
@common.dialect_flags
@common.json_flag
def ask(
    path: Path,
    stock: Path | None,
    out: Path | None,
    order: Path | None,
    confirm: bool,
    as_json: bool,
) -> None:
    """Print the next period's prices and orders.

    STOCK is an optional stock count with the columns product and stock, and optionally on_order and
    arrives_in. Without it, the stock is whatever was left over and has not expired.
    """
    for output in filter(None, (out, order)):
        files.check_output(output)
    opened = InventoryManager.open(path)
    plan, on_hand = shops.ask(opened, stock, confirm)
    if plan is None or plan.order is None:
        raise ValueError(
            "every period of the horizon has been recorded; to continue, run fastcab shop change --horizon"
        )
    state = shops.state_of(opened)
    if order:
        is_ascii = all(map(str.isascii, columns.names(state.settings)))
        tables.save(order, *shops.order_rows(state, plan.order), is_ascii)
    amounts = {"price": plan.price, "order": plan.order, "on_hand": on_hand, "stock": plan.level}
    echo_rows(shops.plan_table(state, amounts), out, as_json)


@shop.command()
@shop_file
@click.argument("sales", type=common.FILE)
@reading_flags(*_TILL, "zeros")
@common.dialect_flags
@common.json_flag
def tell(path: Path, sales: Path, reading: Reading, as_json: bool) -> None:
    """Record the sales of the planned period.

    SALES needs the columns product and sales. Add price or stock if they differed from the plan,
    and date to guard against loading the wrong file.
    """
    opened = InventoryManager.open(path)
    units = shops.plain(float(shops.tell(opened, sales, reading).sum()))
    _confirm(opened, as_json, f"{common.as_text(units)} units sold", units=units)


@shop.command()
@shop_file
@click.argument("table", type=common.FILE)
@reading_flags("dates", "confirm")
@common.dialect_flags
@common.json_flag
def schedule(path: Path, table: Path, reading: Reading, as_json: bool) -> None:
    """Schedule future prices or regressors, such as a holiday.

    TABLE needs a date or period column, and a price or regressor column. It may name a product. The
    period being planned needs a value for every regressor. Later periods use the usual value, with
    a warning if an order depends on it.
    """
    opened = InventoryManager.open(path)
    count = opened._schedule(table, reading)
    _confirm(opened, as_json, f"scheduled {count:,} period{'s' * (count > 1)}", periods=count)


@shop.command()
@shop_file
@click.option(
    "--periods",
    type=common.COUNT,
    default=7,
    show_default=True,
    help="Number of periods to forecast.",
)
@out_flag
@common.json_flag
def forecast(path: Path, periods: int, out: Path | None, as_json: bool) -> None:
    """Forecast each product's mean demand and its quantiles."""
    if out:
        files.check_output(out)
    opened = InventoryManager.open(path)
    echo_rows(shops.forecast_table(shops.state_of(opened), periods), out, as_json)


@shop.command()
@shop_file
@click.option(
    "--periods",
    type=common.COUNT,
    help="Number of recent periods to replay.  [default: half of the record, up to 364]",
)
@common.json_flag
def backtest(path: Path, periods: int | None, as_json: bool) -> None:
    """Compare the orders with two simple rules on past sales.

    Recorded sales stand in for demand. One rule orders up to 1.5 times the mean of the last eight
    cycles. The other orders up to the newsvendor quantile of the same days in those cycles.
    """
    with InventoryManager.open(path)._store.session() as now:
        modelled(now.state, "backtest")
        state = ShopState.recorded(now.log.settings(), now.log.read())
    count = backtests.played(state.past + state.periods, periods)
    with progress_bar(count, "period") as advance:
        table = backtests.run(state, count, advance)
    span = [shops.label(state, state.periods + end) for end in (-count, -1)]
    echo_backtest(table, span, as_json)


@shop.command()
@shop_file
@common.json_flag
def skip(path: Path, as_json: bool) -> None:
    """Record that the shop was closed in the current period."""
    opened = InventoryManager.open(path)
    opened.skip()
    _confirm(opened, as_json, "closed")


@shop.command()
@shop_file
@click.argument("sales", type=common.FILE)
@reading_flags(*_TILL)
@common.dialect_flags
@common.json_flag
def correct(path: Path, sales: Path, reading: Reading, as_json: bool) -> None:
    """Correct the record of one earlier period.

    SALES holds the right entries, and must give the date or number of that period.
    """
    opened = InventoryManager.open(path)
    period = shops.correct(opened, sales, reading)
    label = shops.label(shops.state_of(opened), period)
    _confirm(opened, as_json, f"corrected {label}", corrected=label)


@shop.command()
@shop_file
@click.argument("products", type=common.FILE, required=False)
@setting_flags
@confirm_flag
@common.dialect_flags
@common.json_flag
def change(path: Path, products: Path | None, confirm: bool, as_json: bool, **flags: Any) -> None:
    """Change settings or add products.

    PRODUCTS may have any of the columns that "shop new" accepts. Anything that it leaves out stays
    unchanged. A new product needs its price, cost and holding, and starts from what is known of
    its group. Giving a price for a retired product brings it back.
    """
    if not (products or given(flags)):
        raise ValueError("give a table of products, or a setting to change")
    opened = InventoryManager.open(path)
    if added := catalogue.change(opened, products, confirm, **given(flags)):
        _confirm(opened, as_json, f"changed, and added {', '.join(added)[:200]}", added=added)
    else:
        _confirm(opened, as_json, "changed")


@shop.command()
@shop_file
@click.argument("names", nargs=-1, required=True, metavar="PRODUCT...")
@common.json_flag
def retire(path: Path, names: tuple[str, ...], as_json: bool) -> None:
    """Stop planning for some products, but keep their history."""
    opened = InventoryManager.open(path)
    opened.retire(*names)
    _confirm(opened, as_json, f"retired {', '.join(names)[:200]}", retired=names)


@shop.command()
@shop_file
@common.json_flag
def undo(path: Path, as_json: bool) -> None:
    """Undo the last change to the shop.

    This reverts the last tell, skip, schedule, correct or change, along with any plan made since.
    """
    opened = InventoryManager.open(path)
    kind = opened._undo()
    _confirm(opened, as_json, f"took back {_UNDONE[kind]}", undone=kind)


@shop.command()
@shop_file
@common.json_flag
def status(path: Path, as_json: bool) -> None:
    """Print the verdict and what is known about each product."""
    opened = InventoryManager.open(path)
    state = shops.state_of(opened)
    known = opened.status()
    if not as_json:
        click.echo(f"{verdict(state, known)}\n")
    echo_status({key: values[~state.retired] for key, values in known.items()}, as_json)


@shop.command()
@shop_file
@click.argument("output", type=common.FILE, required=False)
@common.json_flag
def export(path: Path, output: Path | None, as_json: bool) -> None:
    """Export every period's prices, orders, stock and sales.

    OUTPUT is a CSV or .xlsx file that "shop new" can read. Without it, the table is printed.
    """
    opened = InventoryManager.open(path)
    if output:
        names = columns.names(shops.state_of(opened).settings)
        tables.save(output, *shops.export_rows(opened), all(map(str.isascii, names)))
    if as_json:
        header, rows = shops.export_rows(opened)
        common.echo_json([dict(zip(header, row, strict=True)) for row in rows])
    elif not output:
        tables.write(common.table_output(), *shops.export_rows(opened))


@shop.command()
@shop_file
@click.argument("output", type=common.FILE)
@click.argument("names", nargs=-1, metavar="[PRODUCT]...")
@common.json_flag
def plot(path: Path, output: Path, names: tuple[str, ...], as_json: bool) -> None:
    """Plot the products' profit curves, sales, forecasts and prices.

    The image is saved as OUTPUT. It shows the first six products unless you name others.
    """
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
    """Save the verdict, plots and latest periods as an HTML report."""
    from fastcab.plot._shop_report import page_of

    files.check_output(output)
    page_of(path.stem, InventoryManager.open(path)).save(output)
    common.confirm(as_json, f"wrote {output}", output=str(output))
