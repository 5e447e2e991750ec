"""The paper's two applications, for a real firm's sales. `fastcab.problems` simulates them."""

import fastcab.problems  # noqa: F401  (first, since it imports the simulated firms, and they import it)

from ._inventory.manager import InventoryManager, InventoryPlan
from ._network.manager import NetworkManager, NetworkOffer

__all__ = ["InventoryManager", "InventoryPlan", "NetworkManager", "NetworkOffer"]
