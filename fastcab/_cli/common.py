"""What the commands share: arguments and output."""

import functools
import io
import json
import math
import re
import sys
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any, TextIO

import click
import numpy as np

from fastcab import _checks
from fastcab._formats import dialect, files

if TYPE_CHECKING:
    from matplotlib.figure import Figure

FILE = click.Path(dir_okay=False, path_type=Path)
json_flag = click.option("--json", "as_json", is_flag=True, help="Print the result as JSON.")


class _Count(click.types.FloatParamType):
    """A whole number, which may be written 2.5e5 or 1000.0."""

    name = "count"

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        try:
            return _checks.typed_number(value) if isinstance(value, str) else value
        except ValueError:
            self.fail(f"{value!r} is not a count. Write it with no comma or thousands separator.")


class _Counts(_Count):
    """Whole numbers as a match runner prints them, such as [1, 20, 61, 25, 3]."""

    name = "counts"

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        return [COUNT.convert(word, param, ctx) for word in re.findall(r"[^\s,;\[\]]+", value)]


COUNT = _Count()
COUNTS = _Counts()


def dialect_flags(command: Callable[..., None]) -> Callable[..., None]:
    """The flags that settle how the command's files are read. It never sees them."""

    @click.option("--encoding", help="Encoding of an input file that is not UTF-8, such as cp1251.")
    @click.option(
        "--decimal",
        type=click.Choice(list(dialect.MARKS)),
        help="Decimal separator, for files in which a number like 1,234 is ambiguous.",
    )
    @click.option(
        "--sheet", help="Worksheet to read, if the workbook has several with the required columns."
    )
    @functools.wraps(command)
    def reading(encoding: str | None, decimal: str | None, sheet: str | None, **given: Any) -> None:
        with dialect.reading(encoding, decimal, sheet):
            command(**given)

    return reading


def key_values(items: Iterable[str]) -> dict[str, Any]:
    """``KEY=VALUE`` arguments. A value is JSON, numbers between commas, or else text."""
    parsed = {}
    for item in items:
        key, equals, text = item.partition("=")
        if not equals:
            raise ValueError(f"expected KEY=VALUE, not {item!r}")
        try:
            values = json.loads(f"[{text}]", parse_float=_checks.typed_number)
        except ValueError:
            values = [text]
        parsed[key.strip().replace("-", "_")] = values[0] if len(values) == 1 else values
    return parsed


def check_plot_path(path: Path) -> None:
    """Fail before the work, not after it, if the figure could not be saved."""
    from fastcab.plot._figure import new_figure

    formats = new_figure(1, 1).canvas.get_supported_filetypes()
    if path.suffix[1:].lower() not in formats:
        raise ValueError(f"cannot save a plot as {path.name}: use .png, .pdf or .svg")
    files.check_output(path)


def save_plot(figure: "Figure", path: Path) -> None:
    """Write a figure in the format that its name ends with."""
    with files.replacing(path) as draft:
        figure.savefig(draft, format=path.suffix[1:].lower())


def check_runs(*tables: Mapping[str, Any]) -> None:
    """Fail if any run of these sweeps did."""
    errors = [error for table in tables for error in table["error"]]
    if failed := [error for error in errors if error]:
        raise ValueError(
            f"{len(failed):,} of {len(errors):,} runs failed, the first with {failed[0]}"
        )


def _plain(value: Any) -> Any:
    """The value in JSON's types; what is not finite becomes null."""
    if isinstance(value, (np.ndarray, np.generic)):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, (list, tuple)):
        return [_plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def as_text(value: Any) -> str:
    """A value for a person to read."""
    value = _plain(value)
    if isinstance(value, dict):
        return ", ".join(f"{key} = {as_text(item)}" for key, item in value.items())
    if isinstance(value, list):
        return ", ".join(map(as_text, value))
    if isinstance(value, float):
        return _checks.shown(value)
    return "-" if value is None else f"{value:,}" if type(value) is int else str(value)


def table_output() -> TextIO:
    """Standard output, for an export. If that is redirected it is UTF-8, whatever the code page."""
    if isinstance(sys.stdout, io.TextIOWrapper) and not sys.stdout.isatty():
        sys.stdout.reconfigure(encoding="utf-8", errors=sys.stdout.errors)
    return sys.stdout


def echo_json(value: Any) -> None:
    """Print one line of JSON."""
    click.echo(json.dumps(_plain(value)))


def echo_fields(fields: Mapping[str, Any]) -> None:
    """Print aligned labels and values."""
    width = max(map(len, fields))
    for label, value in fields.items():
        click.echo(
            f"{label if ' ' in label else label.replace('_', ' '):{width}}  {as_text(value)}"
        )


def echo_table(table: Mapping[str, Any]) -> None:
    """Print aligned columns."""
    columns = [[name.replace("_", " "), *map(as_text, values)] for name, values in table.items()]
    widths = [max(map(len, column)) for column in columns]
    for row in zip(*columns, strict=True):
        click.echo("  ".join(map(str.ljust, row, widths)).rstrip())


def confirm(as_json: bool, words: str, **facts: Any) -> None:
    """Say what was done, in words or as JSON."""
    if as_json:
        echo_json(facts)
    else:
        click.echo(words)
