"""The names that the docstrings' examples take for granted."""

from typing import Any

import numpy as np
import pytest

import fastcab


@pytest.fixture(autouse=True)
def _example_names(doctest_namespace: dict[str, Any]) -> None:
    doctest_namespace.update(np=np, fastcab=fastcab, cell_model=fastcab.kernels.cell_model)
