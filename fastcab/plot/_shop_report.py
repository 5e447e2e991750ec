"""A shop's report."""

from collections import deque
from collections.abc import Mapping

import numpy as np

from fastcab._checks import shown
from fastcab._inventory.shop import files
from fastcab._inventory.shop.manager import InventoryManager
from fastcab._inventory.shop.verdict import earnings, verdict

from ._page import MAX_ROWS, Page, Section, Table, picture
from ._shop import USUAL, draw

_OFTEN = 0.5  # of the periods; a product that surely sells out more often hides its demand


def page_of(name: str, shop: InventoryManager) -> Page:
    """Products are in the order of their gains."""
    state = files.state_of(shop)
    status = shop.status()
    order = np.argsort(-status["gain"], kind="stable")
    facts = {
        "Gain": f"{earnings(status['gain'], status['old_profit'])} at the best prices of all products",
        "Planned": f"{state.periods:,} of {state.horizon:,} periods",
    }
    notes = [
        "Gains are a model's estimates, not measurements. Each range holds with 95% probability."
    ]
    if len(order) > MAX_ROWS:
        notes.append(f"These are the {MAX_ROWS} of {len(order):,} products that gain most.")
    header, rows = files.export_rows(shop)
    names = status["product"][order[:USUAL]].tolist()
    sections = [
        Section("Prices", notes, _prices(status, order[:MAX_ROWS])),
        picture("Profit against price, and the course of sales", lambda: draw(shop, names)),
        Section("Warnings", _warnings(status, state.bounds) or ["None."]),
        Section("The latest periods", table=Table(header, list(deque(rows, MAX_ROWS // 5))[::-1])),
    ]
    return Page(name, verdict(state, status), facts, sections)


def _prices(status: Mapping[str, np.ndarray], order: np.ndarray) -> Table:
    def ranged(key: str, j: int, digits: int) -> tuple[float, str]:
        value, low, high = (status[key + end][j] for end in ("", "_low", "_high"))
        return float(f"{value:.{digits}g}"), f"{shown(low, 3)} to {shown(high, 3)}"

    rows = [
        [
            status["product"][j],
            status["old_price"][j],
            *ranged("best_price", j, 4),
            *ranged("gain", j, 3),
        ]
        for j in order
    ]
    return Table(["product", "old price", "best price", "range", "gain a period", "range"], rows)


def _warnings(status: Mapping[str, np.ndarray], bounds: np.ndarray) -> list[str]:
    at_a_bound = np.isclose(status["best_price"][:, None], bounds).any(axis=1)
    caveats = {
        "The best price is at a bound, and may lie beyond it": at_a_bound
        & (np.ptp(bounds, axis=1) > 0),
        "Sold out in most periods, so demand is poorly known": status["sold_out_low"] > _OFTEN,
    }
    return [
        f"{caveat}: {', '.join(status['product'][which][:20])}{', …' * bool(which.sum() > 20)}."
        for caveat, which in caveats.items()
        if which.any()
    ]
