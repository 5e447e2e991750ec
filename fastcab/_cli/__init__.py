"""The ``fastcab`` command."""

import atexit
import gc

import click

from fastcab._version import __version__

from .group import Commands


@click.group(
    cls=Commands,
    context_settings={"help_option_names": ["-h", "--help"]},
)
@click.version_option(__version__)
def main() -> None:
    """Find the best setting from noisy pairwise comparisons."""
    atexit.register(gc.freeze)  # collecting Numba's objects at exit takes a fifth of a short run
