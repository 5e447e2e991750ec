"""Queries that test an answer which was hard to believe (Eq. G9)."""

from typing import NamedTuple

from fastcab._data.comparisons import Comparison
from fastcab.kernels._types import Floats
from fastcab.policies._domain import same


class Replay(NamedTuple):
    """For an outlier, the same pair with its sides swapped. For a jump, the leader and its winner."""

    pair: Floats
    first: Comparison
    expected: float | None  # what the model made of an outlier's pair

    def confirms(self, y: float) -> bool:
        """Whether this answer lies nearer to the outlier than to what was expected."""
        return self.expected is not None and abs(y + self.first.y) <= abs(y + self.expected)


class Replays:
    """Each answer is tested once."""

    def __init__(self) -> None:
        self.unasked: list[Replay] = []
        self.asked: list[Replay] = []
        self.tested: set[int] = set()  # rows of the history

    def want(self, replay: Replay) -> None:
        """Queue it, unless its answer has had its turn."""
        if replay.first.row not in self.tested:
            self.tested.add(replay.first.row)
            self.unasked.append(replay)

    def next(self) -> Replay | None:
        """The one to ask now."""
        if not self.unasked:
            return None
        self.asked.append(self.unasked.pop(0))
        return self.asked[-1]

    def claim(self, pair: Floats) -> Replay | None:
        """The replay that this pair was played for, if any."""
        for place, replay in enumerate(self.asked):
            if same(replay.pair, pair).all():
                return self.asked.pop(place)
        return None
