"""Writes tables of measurements to ``benchmarks/tables/``, from which the docs include them.

A section is a generator of rows, and its docstring states the method.
"""

import inspect
import sys
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import cpuinfo
import llvmlite.binding
import loky

import fastcab

TABLES = Path(__file__).resolve().with_name("tables")
IMAGES = TABLES.parents[1] / "docs/images"
Table = Iterator[list[Any]]  # the heading, then the rows; a float is a percentage


def _cell(value: str | float) -> str:
    if isinstance(value, str):
        return value
    return f"{value:.0f}%" if abs(value) >= 99.5 else f"{value:#.2g}%".replace(".%", "%")


def _machine() -> str:
    brand = cpuinfo.get_cpu_info()["brand_raw"]
    return f"{loky.cpu_count()} cores, {brand} ({llvmlite.binding.get_host_cpu_name()})"


def write(section: Callable[..., Table], *arguments: Any, usage: str | None = None) -> None:
    """Measure a table, printing each row as it comes, and replace its file once it is complete.

    ``usage`` is what follows the script's name in the command, if that is not the section's name.
    """
    script = Path(inspect.getfile(section)).stem
    lines = []
    for row in section(*arguments):
        lines.append(f"| {' | '.join(map(_cell, row))} |")
        print(lines[-1], flush=True)
        if len(lines) == 1:
            lines.append("|---" * len(row) + "|")
    command = f"python -m benchmarks.{script} {usage or section.__name__}"
    source = f"*`{command}`: fastcab {fastcab.__version__}, {_machine()}*"
    text = "\n\n".join([inspect.getdoc(section), "\n".join(lines), source])
    (TABLES / f"{script}-{section.__name__}.md").write_text(text + "\n", encoding="utf-8")


def main(*sections: Callable[[], Table]) -> None:
    """Write the sections that are named on the command line, or all of them."""
    by_name = {section.__name__: section for section in sections}
    if unknown := set(sys.argv[1:]) - set(by_name):
        sys.exit(f"There is no section {min(unknown)!r}. Choose from {', '.join(by_name)}.")
    for name in sys.argv[1:] or by_name:
        write(by_name[name])
