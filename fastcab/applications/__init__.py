"""Managers of a real shop and a real network. `fastcab.problems` simulates them."""

from fastcab._inventory.shop.manager import InventoryManager, InventoryPlan
from fastcab._network.manager import NetworkManager, NetworkOffer

__all__ = ["InventoryManager", "InventoryPlan", "NetworkManager", "NetworkOffer"]
