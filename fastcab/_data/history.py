"""What a run reports of its comparisons."""

from dataclasses import dataclass

from fastcab.kernels._types import Bools, Floats, Ints


@dataclass(frozen=True, eq=False)
class History:
    """The answered queries in order, one per row, in the user's units.

    Attributes
    ----------
    a, b : ndarray [row, axis]
        The settings that were played.
    n : ndarray [row] of int
        The number of periods.
    y : ndarray [row]
        The answers.
    added : ndarray [row] of bool, or None
        Which comparisons were made elsewhere; None if none were.
    metrics : dict of ndarray [row], or None
        The secondary metrics' differences, with NaN where one was not reported; None if there are
        none.

    Examples
    --------
    >>> history = fastcab.simulate("linear", 1000, rng=0).history
    >>> int(history.n.sum())
    1000
    """

    a: Floats
    b: Floats
    n: Ints
    y: Floats
    added: Bools | None = None
    metrics: dict[str, Floats] | None = None

    def __len__(self) -> int:
        return len(self.n)
