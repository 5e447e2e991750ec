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
    """Products are in the order of their proven gains, and then of their estimated ones."""
    state = files.state_of(shop)
    whole = shop.status()
    status = {key: values[~state.retired] for key, values in whole.items()}
    order = np.lexsort((-status["gain"], -status["proven_gain"]))
    proven = status["proven_gain"]
    facts = {
        "Proven gain": f"at least {earnings(proven, status['old_profit'])}"
        if proven.any()
        else "none yet",
        "Planned": f"{state.periods:,} of {state.horizon:,} periods",
    }
    notes = [
        "The best price and the elasticity are a model's estimates, each with its 95% range. The gain at "
        "that price is measured by pairs of prices in a random order, and its range holds for all "
        "products at once."
    ]
    if len(order) > MAX_ROWS:
        notes.append(f"These are the {MAX_ROWS} of {len(order):,} products that gain most.")
    header, rows = files.export_rows(shop)
    names = status["product"][order[:USUAL]].tolist()
    sections = [
        Section("Prices", notes, _prices(status, order[:MAX_ROWS])),
        picture(
            "Estimated profit against price, and sales with their forecast",
            lambda: draw(shop, names),
        ),
        Section("Warnings", _warnings(status, state.rules.bounds[~state.retired]) or ["None."]),
        Section("The latest periods", table=Table(header, list(deque(rows, MAX_ROWS // 5))[::-1])),
    ]
    return Page(name, verdict(state, whole), facts, sections)


def _prices(status: Mapping[str, np.ndarray], order: np.ndarray) -> Table:
    def ranged(key: str, j: int, digits: int) -> tuple[float, str]:
        value, low, high = (status[key + end][j] for end in ("", "_low", "_high"))
        return float(f"{value:.{digits}g}"), f"{shown(low, 3)} to {shown(high, 3)}"

    rows = [
        [
            status["product"][j],
            status["old_price"][j],
            *ranged("best_price", j, 4),
            *ranged("elasticity", j, 2),
            ranged("gain", j, 3)[1] if status["pairs"][j] else "not measured yet",
            status["proven_price"][j] if status["proven_gain"][j] > 0 else None,
        ]
        for j in order
    ]
    estimates = "best price", "range", "elasticity", "range"
    return Table(
        ["product", "old price", *estimates, "measured gain per period", "proven price"], rows
    )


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
