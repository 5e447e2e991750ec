"""Progress bars."""

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from tqdm import tqdm


def progress_bar(total: int, unit: str, initial: int = 0, shown: bool = True) -> "tqdm[Any]":
    """A bar that shows only at a terminal, and only once the work has taken a second."""
    from tqdm import tqdm

    return tqdm(
        total=total,
        initial=initial,
        unit=unit,
        unit_scale=total > 9999,
        delay=1,
        leave=False,
        disable=None if shown else True,
    )
