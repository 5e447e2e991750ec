"""The simulated shop. Pickles of release 0.1 look for its classes here."""

from .instances import inventory_problem
from .world import Clairvoyant, Inventory

__all__ = ["Clairvoyant", "Inventory", "inventory_problem"]
