"""One answer to a study's query, checked."""

from typing import Any, NamedTuple, Self

from fastcab import _checks
from fastcab._core.links import get_link

from .settings import Settings

KEYS = ("difference", "wins", "losses", "draws", "periods")


class Answer(NamedTuple):
    """A row of the table ``answers``."""

    periods: int
    difference: float
    wins: int | None = None
    losses: int | None = None
    draws: int | None = None

    @classmethod
    def parse(cls, settings: Settings, asked: int, stay_put: bool, **given: Any) -> Self:
        """From the keywords of `Study.tell`, for a query that asked for ``asked`` periods."""
        asked = _checks.whole("the query's n", asked)
        periods, difference = given["periods"], given["difference"]
        periods = None if periods is None else _checks.whole("periods", periods)
        counts = {key: given[key] for key in ("wins", "losses", "draws")}
        if all(count is None for count in counts.values()):
            if difference is None and not stay_put:
                raise ValueError("give a difference, or wins, losses and draws")
            return cls(
                periods or asked,
                _checks.real("the difference", 0 if difference is None else difference),
            )
        if difference is not None:
            raise ValueError("give a difference or wins, losses and draws, not both")
        wins, losses, draws = (
            _checks.whole(k, 0 if v is None else v, low=0) for k, v in counts.items()
        )
        if counts["wins"] is None or counts["losses"] is None:
            raise ValueError("give both wins and losses, even if one is 0")
        total = wins + losses + draws
        if not total:
            raise ValueError("wins, losses and draws are all 0; abandon a query that did not run")
        advantage = float(get_link(settings.link).estimate(wins + draws / 2, total))
        return cls(periods or total, settings.sign * advantage, wins, losses, draws)

    def check_budget(self, asked: int, spent: int, horizon: int) -> None:
        """Refuse what looks like a slip: an overrun of over a query and a tenth of the budget."""
        if spent + self.periods - horizon > max(asked, horizon // 10) and self.periods > asked:
            raise ValueError(
                f"{self.periods:,} periods would end the study: {asked:,} were asked, and "
                f"{max(horizon - spent, 0):,} are left. If that many did run, tell it again with "
                "--confirm (in Python, confirm=True)"
            )
