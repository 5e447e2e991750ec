"""Prints sections of measurements as Markdown tables."""

import sys
from collections.abc import Callable, Iterator
from typing import Any

Table = Iterator[list[Any]]  # the heading, then the rows


def _per_cent(value: float) -> str:
    return f"{value:.0f}%" if abs(value) >= 99.5 else f"{value:#.2g}%".replace(".%", "%")


def main(*sections: Callable[[], Table]) -> None:
    """Print the sections named on the command line, or else all. Floats are per cent."""
    by_name = {section.__name__: section for section in sections}
    if unknown := set(sys.argv[1:]) - set(by_name):
        sys.exit(f"unknown section {min(unknown)!r}; choose from {', '.join(by_name)}")
    for name in sys.argv[1:] or by_name:
        for index, row in enumerate(by_name[name]()):
            cells = (c if isinstance(c, str) else _per_cent(c) for c in row)
            print("|", " | ".join(cells), "|", flush=True)
            if not index:
                print("|---" * len(row) + "|")
        print()
