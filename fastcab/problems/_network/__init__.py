"""The simulated network. Pickles of release 0.1 look for its classes here."""

from .instances import large_network_problem, network_problem
from .world import Fluid, Network

__all__ = ["Fluid", "Network", "large_network_problem", "network_problem"]
