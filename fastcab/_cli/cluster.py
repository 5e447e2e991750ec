"""Where a command's runs are made."""

from collections.abc import Iterator
from concurrent.futures import Executor
from contextlib import contextmanager

import click

jobs_option = click.option(
    "--jobs", type=int, help="Number of runs to execute in parallel.  [default: one per core]"
)
scheduler_option = click.option(
    "--scheduler",
    metavar="ADDRESS",
    help="Run on the Dask cluster whose scheduler is at this address.",
)


@contextmanager
def executor_at(scheduler: str | None, jobs: int | None) -> Iterator[Executor | None]:
    """The executor of the Dask cluster at that address, if one is given."""
    if scheduler is None:
        yield None
        return
    if jobs is not None:
        raise ValueError("give --jobs or --scheduler, not both")
    try:
        from distributed import Client
    except ImportError:
        raise ImportError(
            '--scheduler needs Dask: run pip install distributed, or install the extra "dask"'
        ) from None
    with Client(scheduler, timeout=10, set_as_default=False) as client:
        yield client.get_executor(pure=False)
