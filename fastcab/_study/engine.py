"""A UCI engine's options as a study's parameters, and its matches through a runner."""

import fnmatch
import os
import shutil
import tempfile
import threading
import warnings
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from fastcab import _checks
from fastcab._formats import engine_configs, engine_lists, uci
from fastcab._formats.engine_configs import Config

from .parameters import Parameter
from .runner import execute, with_last_output
from .views import StudyQuery

RUNNERS = "fastchess", "cutechess-cli"
_HANDSHAKE = 30.0  # seconds
_TYPO = 0.75  # the similarity of two names, as difflib measures it: one swap in four letters


def read_parameters(path: Path, text: str) -> Config:
    """From a list of Fishtest or OpenBench, or the JSON of weather-factory or chess-tuning-tools."""
    if engine_configs.is_json(path, text):
        return engine_configs.parse_config(path, text)
    return Config(*engine_lists.parse_list(path, text, Parameter.parse), {})


def find_program(names: Sequence[str], advice: str) -> str:
    """The full path of the first of these that is a file here, or on the PATH."""
    for name in names:
        if found := shutil.which(name) or shutil.which(os.path.abspath(name)):
            return os.path.abspath(found)
    raise FileNotFoundError(f"cannot find the program {' or '.join(names)}{advice}")


def options_of(engine: str) -> dict[str, uci.Option]:
    """Those that the engine itself lists."""
    folder = os.path.dirname(engine)
    output = execute([engine], "uci\nquit\n", _HANDSHAKE, threading.Event(), True, folder)
    if "uciok" not in output:
        raise ValueError(with_last_output(f"{engine} does not answer as a UCI engine", output))
    return uci.read_options(output)


def is_cutechess(runner: str) -> bool:
    """Whether a runner is cutechess-cli, by its name."""
    return "cutechess" in Path(runner).name.lower()


def unlisted(options: Mapping[str, uci.Option], names: Iterable[str], runner: str) -> list[str]:
    """The names that the engine does not list. One that is close to a listed name is a typo."""
    found = [name for name in dict.fromkeys(names) if name not in options]
    for name in found:
        if meant := _checks.meant(name, options, _TYPO):
            raise ValueError(f"unknown option of the engine: {name!r} (did you mean {meant!r}?)")
        if not is_cutechess(runner):
            raise ValueError(
                f"unknown option of the engine: {name!r}. fastchess sets only the options that an "
                f"engine lists, which are {', '.join(options)}. If the engine accepts this one all "
                "the same, use cutechess-cli as the runner"
            )
        warnings.warn(
            f"the engine does not list the option {name!r}. It will be sent all the same, but "
            "nothing can check that it takes effect",
            stacklevel=2,
        )
    return found


def with_full_paths(fixed: Mapping[str, Any], options: Mapping[str, uci.Option]) -> dict[str, Any]:
    """An engine starts in its own folder, so text that names a file here becomes its full path."""
    texts = {name for name, option in options.items() if option.type == "string"}
    return {
        name: os.path.abspath(value)
        if name in texts and isinstance(value, str) and os.path.exists(value)
        else value
        for name, value in fixed.items()
    }


def own_parameters(options: Mapping[str, uci.Option], patterns: Sequence[str]) -> dict[str, Any]:
    """The spin options that have these names, in which * stands for any text."""
    spins = {name: option for name, option in options.items() if option.low is not None}
    parameters = {}
    for pattern in patterns:
        literal = pattern.casefold().replace("[", "[[]")
        names = [name for name in spins if fnmatch.fnmatchcase(name.casefold(), literal)]
        for name in names or [_checks.choice("spin option", pattern, spins)]:
            parameters[name] = {"low": spins[name].low, "high": spins[name].high, "type": "integer"}
    return parameters


def with_starts(
    parameters: Mapping[str, Any], options: Mapping[str, uci.Option], fixed: Mapping[str, Any]
) -> dict[str, Any]:
    """Each starts at what was set, or else at its file's value, or else at the engine's default.

    An unlisted option has no default, and takes the middle of its range.
    """
    started = {}
    for name, table in parameters.items():
        middle = (table.get("low", 0) + table.get("high", 0)) // 2
        option = options.get(name, uci.Option(name, "", str(middle)))
        start = fixed.get(name, table.get("start", option.default))
        if "choices" in table:
            named = {uci.as_text(choice): choice for choice in table["choices"]}
            start = named.get(uci.as_text(start), table["choices"][0])
        else:
            start = _number(name, start)
            if name not in fixed and "start" not in table:
                start = min(max(start, table["low"]), table["high"])
            if option.type == "spin" and table.get("type") != "integer":
                warnings.warn(
                    f"{name!r} has a range of real numbers, but the engine lists it as a spin, so "
                    "only whole numbers will be tried",
                    stacklevel=2,
                )
                table = table | {"type": "integer"}
        started[name] = table | {"start": start}
    return started


def check_options(
    options: Mapping[str, uci.Option], parameters: Mapping[str, Parameter], fixed: Mapping[str, Any]
) -> None:
    """Refuse values that the engine does not allow, of which the runners only warn."""
    values = {name: p.choices or (p.low, p.high) for name, p in parameters.items()}
    for name, tried in ({name: (value,) for name, value in fixed.items()} | values).items():
        option = options.get(name)
        if "=" in name:
            raise ValueError(f"the runners cannot set {name!r}, whose name has an = in it")
        if option is None or option.low is None or option.high is None:
            continue
        for number in (_number(name, value) for value in tried):
            if not (option.low <= number <= option.high and number.is_integer()):
                raise ValueError(
                    f"the engine takes whole numbers from {option.low} to {option.high} for {name!r}, "
                    f"not {_checks.shown(number)}"
                )


def _number(name: str, value: Any) -> float:
    try:
        return _checks.real(name, float(value))
    except (TypeError, ValueError):
        raise ValueError(f"{name!r} needs a number, not {value!r:.80}") from None


@dataclass(frozen=True)
class Match:
    """Plays a query as pairs of games. ``limit`` is the time, depth or nodes in the runners' words."""

    runner: str
    engine: str
    book: Path
    limit: Sequence[str]
    fixed: Mapping[str, Any]
    concurrency: int
    seed: int
    extra: Sequence[str]
    timeout: float | None
    unlisted: Sequence[str] = ()

    def __call__(self, query: StudyQuery, stop: threading.Event) -> dict[str, Any]:
        if query.stay_put:  # games of a setting against itself would teach nothing
            return {}
        pairs = (query.n + 1) // 2
        with tempfile.TemporaryDirectory() as folder:
            command = self.command(query, pairs, Path(folder))
            output = execute(command, "", self.timeout, stop, merged=True)
        try:
            counts = uci.read_pentanomial(output, pairs)
        except ValueError as error:
            raise ValueError(with_last_output(f"{error}; the runner ended with", output)) from None
        if late := uci.lost_on_time(output):
            warnings.warn(
                f"{late} of the {2 * pairs} games of query {query.id} were lost on time, and count as "
                "losses. If the machine is overloaded, lower --concurrency or add: -- -each timemargin=100",
                stacklevel=2,
            )
        return {"pentanomial": counts}

    def command(self, query: StudyQuery, pairs: int, folder: Path) -> list[str]:
        """The words that both runners take, and where fastchess is to leave its saved state."""
        words = [self.runner]
        for name, setting in (("b", query.b), ("a", query.a)):
            words += ["-engine", f"cmd={self.engine}", f"name={name}"]
            words += self._option_words({**self.fixed, **setting})
        own, extra = _split_each(self.extra)
        shared = ["proto=uci", f"dir={os.path.dirname(self.engine)}", *self.limit]
        replaced = {_key(word) for word in own}
        words += ["-each", *(word for word in shared if _key(word) not in replaced), *own]
        words += ["-rounds", str(pairs), "-games", "2", "-repeat"]
        form = "epd" if self.book.suffix.lower() == ".epd" else "pgn"
        words += ["-openings", f"file={self.book}", f"format={form}", "order=random"]
        words += ["-srand", str(1 + (self.seed + query.id) % (2**31 - 1))]
        words += ["-concurrency", str(self.concurrency)]
        if not is_cutechess(self.runner):
            words += ["-config", f"outname={folder / 'config.json'}"]
        return [*words, *extra]

    def _option_words(self, setting: Mapping[str, Any]) -> list[str]:
        """An unlisted option is sent as a command of its own, since the runner would not set it."""
        listed = {name: value for name, value in setting.items() if name not in self.unlisted}
        others = {name: value for name, value in setting.items() if name in self.unlisted}
        words = [f"option.{name}={uci.as_text(value)}" for name, value in listed.items()]
        return words + (["initstr=" + "\\n".join(uci.setoption_lines(others))] if others else [])


def _split_each(words: Sequence[str]) -> tuple[list[str], list[str]]:
    """The arguments of every ``-each``, and all other words. cutechess-cli takes only one ``-each``."""
    each: list[str] = []
    others: list[str] = []
    target = others
    for word in words:
        if word.startswith("-"):
            target = each if word == "-each" else others
        if word != "-each":
            target.append(word)
    return each, others


def _key(word: str) -> str:
    """What an argument sets. A time for each move takes the place of a time control."""
    key = word.partition("=")[0]
    return "tc" if key == "st" else key
