"""What a UCI engine says of its options, and what fastchess and cutechess-cli print of a match."""

import re
from collections.abc import Mapping
from typing import Any, NamedTuple

_OPTION = re.compile(r"^option\s+name\s+(.+?)\s+type\s+(\w+)(.*)$", re.MULTILINE)
_GAME = re.compile(r"^Finished game (\d+) \((a|b) vs [ab]\): (\S+) ?(.*)$", re.MULTILINE)
_WHITE_HALVES = {"1-0": 2, "1/2-1/2": 1, "0-1": 0}
# Both runners only warn of these, and play on with the option as it was.
_REFUSED = re.compile(r"^.*(doesn't have option|Invalid value for option).*$", re.MULTILINE)
# Only cutechess-cli plays on after these, from the usual starting position.
_NO_BOOK = re.compile(
    r"^.*(Can't open opening suite|opening suite is incompatible).*$", re.MULTILINE
)
_CRASH = re.compile("disconnect|stall")


class Option(NamedTuple):
    """One line of an engine's answer to ``uci``. Only a spin has a ``low`` and a ``high``."""

    name: str
    type: str
    default: str
    low: int | None = None
    high: int | None = None


def read_options(output: str) -> dict[str, Option]:
    """By name."""
    options = {}
    for name, kind, rest in _OPTION.findall(output):
        words = dict(re.findall(r"\b(default|min|max)\s+(\S+)", rest))
        ends = [words.get(key, "") for key in ("min", "max")]
        bounded = kind == "spin" and all(re.fullmatch(r"-?\d{1,18}", end) for end in ends)
        options[name] = Option(name, kind, words.get("default", ""), *map(int, ends * bounded))
    return options


def as_text(value: Any) -> str:
    """An option's value as UCI writes it."""
    if isinstance(value, bool):
        return str(value).lower()
    return str(int(value) if isinstance(value, float) and value.is_integer() else value)


def setoption_lines(setting: Mapping[str, Any]) -> list[str]:
    """The commands that give an engine this setting."""
    return [f"setoption name {name} value {as_text(value)}" for name, value in setting.items()]


def read_pentanomial(output: str, pairs: int) -> list[int]:
    """How many pairs of games gave the engine "b" 0, ½, 1, 1½ and 2 points against "a".

    Games 2k − 1 and 2k have one opening, and may end in any order.
    """
    if refused := _REFUSED.search(output):
        raise ValueError(f"an option was not set: {refused[0].strip()[:200]}")
    if unread := _NO_BOOK.search(output):
        raise ValueError(f"the book was not used: {unread[0].strip()[:200]}")
    halves = {}
    for number, white, result, reason in _GAME.findall(output):
        if _CRASH.search(reason) or result not in _WHITE_HALVES:
            raise ValueError(f"game {number} broke off: {reason.strip()[:200]}")
        halves[int(number)] = _WHITE_HALVES[result] if white == "b" else 2 - _WHITE_HALVES[result]
    if sorted(halves) != list(range(1, 2 * pairs + 1)):
        raise ValueError(f"the runner finished {len(halves)} games of {2 * pairs}")
    scores = [halves[2 * pair + 1] + halves[2 * pair + 2] for pair in range(pairs)]
    return [scores.count(score) for score in range(5)]


def lost_on_time(output: str) -> int:
    """How many games of a match ended in a time forfeit."""
    return sum("loses on time" in reason for *_, reason in _GAME.findall(output))
