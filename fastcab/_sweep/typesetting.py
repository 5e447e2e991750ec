"""A table as LaTeX or Markdown, in which an estimate and its interval share a cell."""

import re
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from fastcab import _checks

from .statistics import Columns

_DIGITS = 3  # significant ones
_PLAIN = range(-3, 7)  # the powers of ten that are written out
_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_LATEX_SPECIALS = str.maketrans(
    {sign: "\\" + sign for sign in "&%$#_{}"}
    | {sign: "{" + sign + "}" for sign in "[]*"}  # which would belong to the line break before them
    | {
        "\\": r"\textbackslash{}",
        "~": r"\textasciitilde{}",
        "^": r"\textasciicircum{}",
        "<": r"\textless{}",
        ">": r"\textgreater{}",
        "|": r"\textbar{}",
    }
)


class _Markup(NamedTuple):
    text: Callable[[str], str]
    power: Callable[[int], str]
    times: str
    comma: str  # between thousands
    mathematics: str  # a template
    space: str  # within mathematics
    missing: str


_LATEX = _Markup(
    text=lambda text: text.translate(_LATEX_SPECIALS),
    power=lambda exponent: f"10^{{{exponent}}}",
    times=r" \times ",
    comma="{,}",
    mathematics="${}$",
    space=r"\;",
    missing="--",
)
_MARKDOWN = _Markup(
    text=lambda text: re.sub(r"([\\`*_\[\]<>|&$~])", r"\\\1", text),
    power=lambda exponent: "10" + str(exponent).translate(_SUPERSCRIPTS),
    times="×",
    comma=",",
    mathematics="{}",
    space=" ",
    missing="–",
)


def latex(table: Columns, columns: Sequence[str] | None) -> str:
    """A ``tabular`` with the rules of the package booktabs."""
    (header, *rows), numeric = _cells(table, columns, _LATEX)
    alignment = "".join("r" if right else "l" for right in numeric)
    lines = [
        rf"\begin{{tabular}}{{{alignment}}}",
        r"\toprule",
        " & ".join(header) + r" \\",
        r"\midrule",
        *(" & ".join(row) + r" \\" for row in rows),
        r"\bottomrule",
        r"\end{tabular}",
    ]
    return "\n".join(lines) + "\n"


def markdown(table: Columns, columns: Sequence[str] | None) -> str:
    """A table in GitHub's dialect."""
    (header, *rows), numeric = _cells(table, columns, _MARKDOWN)
    rule = ["--:" if right else "---" for right in numeric]
    return "".join(f"| {' | '.join(row)} |\n" for row in [header, rule, *rows])


def _cells(
    table: Columns, columns: Sequence[str] | None, markup: _Markup
) -> tuple[list[Sequence[str]], list[bool]]:
    """The header and the rows, and for each column whether it holds numbers."""
    ends = {name + end for name in table for end in ("_low", "_high")}
    if columns is None:
        columns = [name for name in table if name not in ends]
    names = [columns] if isinstance(columns, str) else list(columns)
    if not names:
        raise ValueError("give at least one column")
    filled = []
    for name in names:
        _checks.choice("column", name, table)
        parts = (table[each] for each in (name, f"{name}_low", f"{name}_high") if each in table)
        cells = (_cell(values, markup) for values in zip(*parts, strict=True))
        filled.append([markup.text(name.replace("_", " ")), *cells])
    return list(zip(*filled, strict=True)), [table[name].dtype.kind in "iuf" for name in names]


def _cell(values: tuple[Any, ...], markup: _Markup) -> str:
    value, *interval = values
    if not isinstance(value, (np.integer, np.floating)):
        return markup.text(" ".join(str(value).split()))
    if not np.isfinite(value):
        return markup.missing
    text = _number(value, markup)
    if len(interval) == 2 and np.isfinite(interval).all():
        low, high = (_number(end, markup) for end in interval)
        text += f"{markup.space}[{low},{markup.space}{high}]"
    return markup.mathematics.format(text)


def _number(value: Any, markup: _Markup) -> str:
    mantissa, _, power = f"{value:.{_DIGITS - 1}e}".partition("e")
    exponent = int(power)
    if isinstance(value, np.integer):
        if exponent > _DIGITS and value == 10**exponent:
            return markup.power(exponent)
        return f"{value:,}".replace(",", markup.comma)
    if exponent not in _PLAIN:
        return mantissa + markup.times + markup.power(exponent)
    decimals = max(_DIGITS - 1 - exponent, 0) if value else 0
    return f"{float(f'{mantissa}e{power}'):,.{decimals}f}".replace(",", markup.comma)
