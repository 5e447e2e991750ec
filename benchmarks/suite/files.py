"""Reading a long file of visitors or orders."""

import tempfile
import warnings
from pathlib import Path

import numpy as np

import fastcab

PART = 10**5  # rows


class Rows:
    params = ([10**5, 10**7], ["visitors", "orders"])
    param_names = ("rows", "kind")
    timeout = 300
    number = 1

    def setup(self, rows: int, kind: str) -> None:
        if kind == "orders" and not hasattr(fastcab.Study, "report"):  # both came in one release
            raise NotImplementedError
        self.folder = tempfile.TemporaryDirectory()
        self.path = Path(self.folder.name, "rows.csv")
        values = np.random.default_rng(0).gamma(0.5, 30, PART).round(2).tolist()
        with self.path.open("w") as file:
            file.write("id,side,value\n")
            file.writelines(f"{i},{'ab'[i % 2]},{values[i % PART]}\n" for i in range(rows))
        self.study = fastcab.Study.create(self.path.with_name("study"), {"x": (0, 1)}, 10**9)

    def teardown(self, rows: int, kind: str) -> None:
        self.folder.cleanup()

    def time_tell(self, rows: int, kind: str) -> None:
        layout = {"unit_column": "id"} if kind == "orders" else {}
        with warnings.catch_warnings(action="ignore"):
            self.study.tell(self.study.ask(), rows=self.path, **layout)

    def peakmem_tell(self, rows: int, kind: str) -> None:
        self.time_tell(rows, kind)
