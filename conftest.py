"""The names that the docstrings' examples take for granted."""

from pathlib import Path
from typing import Any

import numpy as np
import pytest

import fastcab


@pytest.fixture(autouse=True)
def _examples(doctest_namespace: dict[str, Any], request: pytest.FixtureRequest) -> None:
    if isinstance(request.node, pytest.DoctestItem):  # they may write files
        folder: Path = request.getfixturevalue("tmp_path")
        request.getfixturevalue("monkeypatch").chdir(folder)
    doctest_namespace.update(np=np, fastcab=fastcab, cell_model=fastcab.kernels.cell_model)
