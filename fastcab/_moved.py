"""Where the classes of results have gone, for pickles that name their old modules."""

import sys
from importlib import import_module
from types import ModuleType

MOVED = {
    "fastcab._result": "fastcab._core.result",
    "fastcab.problems._inventory": "fastcab.applications._inventory.world",
    "fastcab.problems._network": "fastcab.applications._network.world",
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
