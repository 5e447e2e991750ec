"""Where the classes of results have gone, for pickles that name their old modules."""

import sys
from importlib import import_module
from types import ModuleType

_APPLICATION_PARTS = (
    "_inventory.demand",
    "_inventory.instances",
    "_inventory.world",
    "_network.instances",
    "_network.supply",
    "_network.world",
)
MOVED = {
    "fastcab._result": "fastcab._core.result",
    "fastcab._core.database": "fastcab._store.database",
    "fastcab.applications._inventory.oracle": "fastcab.oracles._inventory.oracle",
    **{f"fastcab.applications.{part}": f"fastcab.problems.{part}" for part in _APPLICATION_PARTS},
}


class _Forward(ModuleType):
    """An old module, whose classes are fetched from the new one when a pickle asks for them."""

    def __getattr__(self, name: str) -> object:
        if name.startswith("__"):
            raise AttributeError(name)
        return getattr(import_module(MOVED[self.__name__]), name)


def register() -> None:
    """Let the old names find the new modules."""
    sys.modules.update({old: _Forward(old) for old in MOVED})
