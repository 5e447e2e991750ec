"""The shortest batch whose answer says anything."""

_WINDOW = 6  # answers between two decisions
_SILENT = 3  # with so many exact zeros among them, batches are too short to see an event
_LONGEST = 0.1  # as a share of the periods spent, since a flat region answers 0 at any length


class LeastBatch:
    """Doubles while short batches often answer exactly 0, as they do when sales are rare."""

    def __init__(self, periods: int) -> None:
        self.periods = periods
        self.seen = 0
        self.silent = 0

    def note(self, n: float, y: float, spent: int) -> None:
        """Take an answer about two different settings."""
        if n < 2 * self.periods:
            self.seen = self.seen + 1
            self.silent = self.silent + (y == 0)
        if self.seen == _WINDOW:
            if self.silent >= _SILENT:
                self.periods = max(self.periods, min(2 * self.periods, int(_LONGEST * spent)))
            self.seen = self.silent = 0
