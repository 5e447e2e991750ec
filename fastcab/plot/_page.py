"""A report as one HTML file that needs no network."""

from __future__ import annotations

import base64
import io
import math
from collections.abc import Callable, Mapping, Sequence
from datetime import date
from importlib import resources
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from fastcab._checks import shown
from fastcab._formats import files
from fastcab._version import __version__

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MAX_ROWS = 500  # of a table, so that the page can be mailed


class Table(NamedTuple):
    """Cells are text, numbers or None."""

    header: Sequence[str]
    rows: Sequence[Sequence[Any]]


class Section(NamedTuple):
    """A heading, and whichever of the rest it has."""

    title: str
    lines: Sequence[str] = ()
    table: Table | None = None
    code: str = ""
    image: str = ""  # a PNG, in Base64


class Page(NamedTuple):
    """All its text is escaped as it is written."""

    title: str
    verdict: str
    facts: Mapping[str, str]
    sections: Sequence[Section]

    def save(self, path: Path) -> None:
        """Whole or not at all."""
        from jinja2 import Environment, StrictUndefined

        environment = Environment(autoescape=True, undefined=StrictUndefined, trim_blocks=True)
        environment.filters["cell"] = _cell
        source = resources.files(__package__).joinpath("page.html").read_text("utf-8")
        html = environment.from_string(source).render(
            **self._asdict(), version=__version__, today=date.today()
        )
        with files.replacing(path) as draft:
            draft.write_text(html, "utf-8", "replace")


def picture(title: str, draw: Callable[[], Figure]) -> Section:
    """A section with a figure, or with the reason why there is none."""
    try:
        figure = draw()
    except (ValueError, ImportError) as reason:
        return Section(title, [f"There is no picture yet: {reason}."])
    image = io.BytesIO()
    figure.savefig(image, format="png")
    return Section(title, image=base64.b64encode(image.getvalue()).decode())


def _cell(value: Any) -> str:
    if isinstance(value, float):
        return "" if math.isnan(value) else shown(value)
    return "" if value is None else f"{value:,}" if type(value) is int else str(value)
