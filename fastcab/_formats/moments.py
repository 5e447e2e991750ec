"""Means and errors of columns that are too long to hold."""

import math
import tempfile
from collections.abc import Sequence
from contextlib import ExitStack
from typing import IO

import numpy as np

from fastcab.kernels._types import Bools, Floats

_PARTS = 64  # files, so that each holds few enough units to be summed in memory
_BUFFER = 2**19  # values that are held between two writes


class Moments:
    """The running count, means and sums of products of deviations of some columns."""

    def __init__(self, columns: int) -> None:
        self.count = 0
        self.mean = np.zeros(columns)
        self.products = np.zeros((columns, columns))

    def add(self, values: Floats) -> None:
        """Take ``values[column, row]``."""
        if count := values.shape[1]:
            mean = values.sum(axis=1) / count
            deviations = values - mean[:, None]
            self._merge(count, mean, np.einsum("ik,jk->ij", deviations, deviations))

    def add_zeros(self, count: int) -> None:
        """Take so many rows in which every column is 0."""
        self._merge(count, 0 * self.mean, 0 * self.products)

    def ratio(self, column: int, per: int | None) -> tuple[float, float]:
        """A column's mean, or its ratio to another's, with the delta method's standard error or NaN."""
        below = 1.0 if per is None else float(self.mean[per])
        ratio = float(self.mean[column]) / below
        gradient = np.eye(len(self.mean))[column]
        if per is not None:
            gradient[per] -= ratio
        if self.count < 2:
            return ratio, math.nan
        squares = max(float(gradient @ self.products @ gradient), 0.0)
        return ratio, math.sqrt(squares / (self.count - 1) / self.count) / below

    def _merge(self, count: int, mean: Floats, products: Floats) -> None:
        """By the formula of Chan, Golub and LeVeque."""
        share = count / (self.count + count)
        shift = mean - self.mean
        self.products += products + shift[:, None] * shift * (self.count * share)
        self.count += count
        self.mean += shift * share


class Units(ExitStack):
    """Sums rows by unit and side. They wait in temporary files, parted by the hash of the unit."""

    def __init__(self, columns: int) -> None:
        super().__init__()
        self.record = np.dtype([("key", np.int64), ("values", float, (columns,))])
        self.parts: list[IO[bytes]] = []
        self.waiting: list[np.ndarray] = []
        self.held = 0

    def add(self, names: Sequence[str], second: Bools, values: Floats) -> None:
        """Take rows, of which some are of the ``second`` side."""
        records = np.empty(len(names), self.record)
        records["key"] = np.fromiter(map(hash, names), np.int64, len(names)) & ~1 | second
        records["values"] = values.T
        self.waiting.append(records)
        self.held += values.size
        if self.held > _BUFFER:
            self._write()

    def sum_into(self, sides: Sequence[Moments]) -> int:
        """Add each unit's sums to its side. Returns how many units are on both."""
        self._write()
        both = 0
        for part in self.parts:
            part.seek(0)
            records = np.frombuffer(part.read(), self.record)
            keys, unit = np.unique(records["key"], return_inverse=True)
            sums = np.array([np.bincount(unit, column) for column in records["values"].T], float)
            for second, side in enumerate(sides):
                side.add(sums[:, keys & 1 == second])
            both += int((np.diff(keys >> 1) == 0).sum())
        return both

    def _write(self) -> None:
        if not self.waiting:
            return
        while len(self.parts) < _PARTS:
            self.parts.append(self.enter_context(tempfile.TemporaryFile()))  # noqa: SIM115
        records = np.concatenate(self.waiting)
        place = (records["key"] >> 1) % _PARTS
        for index, part in enumerate(self.parts):
            part.write(records[place == index].tobytes())
        self.waiting = []
        self.held = 0
