"""Where the classes of results have gone, for pickles that name their old modules."""

import sys

MOVED = {
    "fastcab._result": "fastcab._core.result",
    "fastcab.problems._inventory": "fastcab.applications._inventory.world",
    "fastcab.problems._network": "fastcab.applications._network.world",
}


def register() -> None:
    """Let the old names find the new modules, which must be imported already."""
    sys.modules.update({old: sys.modules[new] for old, new in MOVED.items()})
