"""A UCI engine's options as a study's parameters, and its matches through a runner."""

import fnmatch
import os
import shutil
import tempfile
import threading
from collections.abc import Mapping, Sequence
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
    output = execute([engine], "uci\nquit\n", _HANDSHAKE, threading.Event(), merged=True)
    if "uciok" not in output:
        raise ValueError(with_last_output(f"{engine} does not answer as a UCI engine", output))
    return uci.read_options(output)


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
    """Each starts at what was set, or else at its file's value, or else at the engine's default."""
    started = {}
    for name, table in parameters.items():
        option = options[_checks.choice("option of the engine:", name, options)]
        start = fixed.get(name, table.get("start", option.default))
        if "choices" in table:
            named = {uci.as_text(choice): choice for choice in table["choices"]}
            start = named.get(uci.as_text(start), table["choices"][0])
        else:
            start = _number(name, start)
            if name not in fixed and "start" not in table:
                start = min(max(start, table["low"]), table["high"])
            table = table | ({"type": "integer"} if option.type == "spin" else {})
        started[name] = table | {"start": start}
    return started


def check_options(
    options: Mapping[str, uci.Option], parameters: Mapping[str, Parameter], fixed: Mapping[str, Any]
) -> None:
    """Refuse what the engine does not know or allow, of which the runners only warn."""
    values = {name: p.choices or (p.low, p.high) for name, p in parameters.items()}
    for name, tried in ({name: (value,) for name, value in fixed.items()} | values).items():
        option = options[_checks.choice("option of the engine:", name, options)]
        if "=" in name:
            raise ValueError(f"the runners cannot set {name!r}, whose name has an = in it")
        if option.low is None or option.high is None:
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

    def __call__(self, query: StudyQuery, stop: threading.Event) -> dict[str, Any]:
        if query.stay_put:  # games of a setting against itself would teach nothing
            return {}
        pairs = (query.n + 1) // 2
        with tempfile.TemporaryDirectory() as folder:
            command = self.command(query, pairs, Path(folder))
            output = execute(command, "", self.timeout, stop, merged=True)
        try:
            return {"pentanomial": uci.read_pentanomial(output, pairs)}
        except ValueError as error:
            raise ValueError(with_last_output(f"{error}; the runner ended with", output)) from None

    def command(self, query: StudyQuery, pairs: int, folder: Path) -> list[str]:
        """The words that both runners take, and where fastchess is to leave its saved state."""
        words = [self.runner]
        for name, setting in (("b", query.b), ("a", query.a)):
            words += ["-engine", f"cmd={self.engine}", f"name={name}"]
            words += [f"option.{k}={uci.as_text(v)}" for k, v in {**self.fixed, **setting}.items()]
        words += ["-each", "proto=uci", *self.limit]
        words += ["-rounds", str(pairs), "-games", "2", "-repeat"]
        form = "epd" if self.book.suffix.lower() == ".epd" else "pgn"
        words += ["-openings", f"file={self.book}", f"format={form}", "order=random"]
        words += ["-srand", str(1 + (self.seed + query.id) % (2**31 - 1))]
        words += ["-concurrency", str(self.concurrency)]
        if "cutechess" not in Path(self.runner).name.lower():
            words += ["-config", f"outname={folder / 'config.json'}"]
        return [*words, *self.extra]
