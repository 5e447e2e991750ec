"""Progress bars."""

import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager


@contextmanager
def progress_bar(
    total: int, unit: str, initial: int = 0, shown: bool = True
) -> Iterator[Callable[[int], object]]:
    """Gives a function that advances a bar, which shows at a terminal after a second of work."""
    if not (shown and sys.stderr and sys.stderr.isatty()):
        yield lambda _: None
        return
    from tqdm import tqdm

    # tqdm's own lock is shared with forked workers, and stays taken if one is killed holding it.
    own = type("Bar", (tqdm,), {"_lock": threading.RLock(), "monitor_interval": 0})
    with own(
        total=total, initial=initial, unit=unit, unit_scale=total > 9999, delay=1, leave=False
    ) as bar:
        yield bar.update
