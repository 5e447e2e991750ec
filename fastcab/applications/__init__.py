"""Managers of a real shop and a real network. `fastcab.problems` simulates them."""

from ._inventory.manager import InventoryManager, InventoryPlan
from ._network.manager import NetworkManager, NetworkOffer

__all__ = ["InventoryManager", "InventoryPlan", "NetworkManager", "NetworkOffer"]
