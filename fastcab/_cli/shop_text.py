"""How ``fastcab shop status`` puts things into words."""

from collections.abc import Mapping
from typing import Any

import click
import numpy as np

from fastcab._checks import shown

from . import common


def echo_status(columns: Mapping[str, np.ndarray], as_json: bool) -> None:
    """A paragraph for each product."""
    rows = [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]
    if as_json:
        common.echo_json(rows)
        return
    for row in rows:
        click.echo("\n  ".join([row["product"], _price(row), _gain(row), _sell_outs(row)]))
    click.echo("Ranges hold with 95% probability under the model of demand.")


def _price(row: Mapping[str, Any]) -> str:
    low, high = (shown(row[f"best_price_{end}"], 3) for end in ("low", "high"))
    return f"The best price is about {shown(row['best_price'], 4)} ({low} to {high})."


def _gain(row: Mapping[str, Any]) -> str:
    old = shown(row["old_price"], 6)
    if row["gain_low"] == row["gain_high"] == 0:
        return "That is the old price."
    gain, low, high = (shown(float(f"{row[key]:.3g}")) for key in ("gain", "gain_low", "gain_high"))
    verdict = "The gain is clear." if row["gain_low"] > 0 else "That is no clear gain yet."
    return f"It earns about {gain} a period more than the old {old} ({low} to {high}). {verdict}"


def _sell_outs(row: Mapping[str, Any]) -> str:
    if np.isnan(row["sold_out"]):
        return "No planned period has yet shown how often it sells out."
    share, low, high = (f"{row[key]:.0%}" for key in ("sold_out", "sold_out_low", "sold_out_high"))
    return f"It has sold out in {share} of periods ({low} to {high})."
