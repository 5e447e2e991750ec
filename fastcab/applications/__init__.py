"""The paper's two applications, for a real firm's sales. `fastcab.problems` simulates them."""

from ._inventory.manager import InventoryManager, InventoryPlan
from ._network.manager import NetworkManager, NetworkOffer

__all__ = ["InventoryManager", "InventoryPlan", "NetworkManager", "NetworkOffer"]
