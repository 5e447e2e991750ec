"""How ``fastcab shop`` puts things into words."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import click
import numpy as np

from fastcab._checks import shown
from fastcab._formats import tables

from . import common


def echo_rows(table: Mapping[str, list[Any]], out: Path | None, as_json: bool) -> None:
    """A table of products, which is also saved as ``out``."""
    rows = list(zip(*table.values(), strict=True))
    if out:
        tables.save(out, table, rows, all(map(str.isascii, table["product"])))
    if as_json:
        common.echo_json([dict(zip(table, row, strict=True)) for row in rows])
    else:
        common.echo_table(table)


def echo_backtest(table: Mapping[str, Any], span: Sequence[str | int], as_json: bool) -> None:
    """Each policy's costs. Those that no policy has are left out of the text."""
    if as_json:
        rows = [dict(zip(table, row, strict=True)) for row in zip(*table.values(), strict=True)]
        common.echo_json({"first": span[0], "last": span[1], "policies": rows})
        return
    shares = [f"{share:.1%}" for share in table["demand_met"]]
    places = 0 if max(table["cost"]) >= 100 else 2
    costs = {
        key: [f"{value:,.{places}f}" for value in values]
        for key, values in table.items()
        if key == "cost" or (key not in ("orders", "demand_met") and values.any())
    }
    click.echo(f"The orders from {span[0]} to {span[1]}, at the recorded prices:\n")
    common.echo_table({"orders": table["orders"], **costs, "demand_met": shares})
    click.echo(
        "\nRecorded sales stand in for demand, so sales lost on sold-out days are not counted."
    )


def echo_status(columns: Mapping[str, np.ndarray], as_json: bool) -> None:
    """A paragraph for each product."""
    rows = [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]
    if as_json:
        common.echo_json(rows)
        return
    for row in rows:
        lines = [row["product"], _price(row), _elasticity(row), *_gain(row), _sell_outs(row)]
        click.echo("\n  ".join(lines))
    click.echo(
        "Estimates and their 95% ranges come from the model of demand. Measured gains come from pairs of "
        "prices charged in a random order, and their ranges hold for all products at once."
    )


def _range(row: Mapping[str, Any], key: str, digits: int) -> str:
    return " to ".join(shown(row[f"{key}_{end}"], digits) for end in ("low", "high"))


def _price(row: Mapping[str, Any]) -> str:
    best = shown(row["best_price"], 4)
    return f"The estimated best price is {best} ({_range(row, 'best_price', 3)})."


def _elasticity(row: Mapping[str, Any]) -> str:
    elasticity = shown(row["elasticity"], 2)
    return f"The estimated elasticity there is {elasticity} ({_range(row, 'elasticity', 2)})."


def _gain(row: Mapping[str, Any]) -> list[str]:
    old = shown(row["old_price"], 6)
    if row["best_price"] == row["old_price"]:
        return ["That is the old price."]
    if not row["pairs"]:
        return [f"Its gain over the old {old} has not been measured yet."]
    lines = [f"Its measured gain over the old {old} is {_range(row, 'gain', 3)} per period."]
    if row["gain_low"] > 0:
        return [*lines, "The gain is clear."]
    if row["proven_gain"] > 0:
        price = shown(row["proven_price"], 6)
        return [*lines, f"A gain of at least {shown(row['proven_gain'], 3)} is clear at {price}."]
    return [*lines, "That is not yet a clear gain."]


def _sell_outs(row: Mapping[str, Any]) -> str:
    if np.isnan(row["sold_out"]):
        return "No planned period has yet shown how often it sells out."
    share, low, high = (f"{row[key]:.0%}" for key in ("sold_out", "sold_out_low", "sold_out_high"))
    return f"It has sold out in {share} of periods ({low} to {high})."
