"""The ``fastcab`` command."""

import atexit
import gc

import click

from fastcab import __version__

from .common import Commands
from .reproduce import reproduce
from .run import run
from .study import study


@click.group(
    cls=Commands,
    commands=[run, study, reproduce],
    context_settings={"help_option_names": ["-h", "--help"]},
)
@click.version_option(__version__)
def main() -> None:
    """Find the best setting from noisy pairwise comparisons."""
    atexit.register(gc.freeze)  # collecting Numba's objects at exit takes a fifth of a short run
