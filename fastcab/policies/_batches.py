"""The shortest batch whose answer says anything."""

from ._tuning import LONGEST_WAIT, SILENT


class LeastBatch:
    """Doubles while short batches often answer exactly 0, as they do when sales are rare."""

    def __init__(self, periods: int) -> None:
        self.periods = periods
        self.audible = 0  # the same, once exact zeros have made it double
        self.seen = 0
        self.silent = 0

    def note(self, n: float, y: float, spent: int) -> None:
        """Take an answer about two different settings."""
        if n < 2 * self.periods:
            self.seen = self.seen + 1
            self.silent = self.silent + (y == 0)
        if self.seen == 2 * SILENT:
            if self.silent >= SILENT:
                self.periods = max(self.periods, min(2 * self.periods, int(LONGEST_WAIT * spent)))
                self.audible = self.periods
            self.seen = self.silent = 0
