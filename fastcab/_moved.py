"""Where the classes of results have gone, for pickles that name their old modules."""

import sys
from importlib import import_module
from types import ModuleType

# Each module, and those that held its classes in earlier releases.
_FORMERLY = {
    "_core.result": ["_result"],
    "_store.database": ["_core.database"],
    "policies._paper.algorithm2_iterated_linucb": ["policies._linucb"],
    "_worlds.base": ["problems._world"],
    "_inventory.shop.manager": ["applications._inventory.manager"],
    "_inventory.censoring.censored": ["oracles._inventory.censored"],
    "_inventory.censoring.oracle": ["applications._inventory.oracle", "oracles._inventory.oracle"],
    "_inventory.simulation.demand": [
        "applications._inventory.demand",
        "problems._inventory.demand",
    ],
    "_inventory.simulation.instances": [
        "applications._inventory.instances",
        "problems._inventory.instances",
    ],
    "_inventory.simulation.world": [
        "applications._inventory.world",
        "problems._inventory",
        "problems._inventory.world",
    ],
    "_network.instances": ["applications._network.instances", "problems._network.instances"],
    "_network.manager": ["applications._network.manager"],
    "_network.supply": ["applications._network.supply", "problems._network.supply"],
    "_network.world": [
        "applications._network.world",
        "problems._network",
        "problems._network.world",
    ],
}
MOVED = {f"fastcab.{old}": f"fastcab.{new}" for new, olds in _FORMERLY.items() for old in olds}


class _Forward(ModuleType):
    """An old module, whose classes are fetched from the new one when a pickle asks for them."""

    def __getattr__(self, name: str) -> object:
        if name.startswith("__"):
            raise AttributeError(name)
        return getattr(import_module(MOVED[self.__name__]), name)


def register() -> None:
    """Let the old names find the new modules."""
    sys.modules.update({old: _Forward(old) for old in MOVED})
