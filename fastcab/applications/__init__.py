"""The paper's two applications, for a real firm's sales. `fastcab.problems` simulates them."""

from ._inventory import InventoryManager, InventoryPlan
from ._network import NetworkManager, NetworkOffer

__all__ = ["InventoryManager", "InventoryPlan", "NetworkManager", "NetworkOffer"]
