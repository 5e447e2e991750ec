"""What a release stored opens whole. The files were written by that release; never regenerate them."""

import csv
import dataclasses
import io
import json
import pickle
import shutil
from pathlib import Path

import numpy as np
import pytest

import fastcab

from . import shop

DATA = Path(__file__).parents[1] / "data"
RELEASE = DATA / "release-0.1.0"
STUDIES = [
    DATA / "format-1.study",
    *(RELEASE / f"{method}.study" for method in ("gp", "gradient", "tournament", "proximal")),
]


def exported(study):
    text = io.StringIO()
    study.export(text)
    return list(csv.DictReader(text.getvalue().splitlines()))


@pytest.mark.parametrize("stored", STUDIES, ids=lambda path: path.stem)
def test_a_study_opens_whole_and_goes_on(stored, tmp_path):
    study = fastcab.Study(shutil.copy(stored, tmp_path))
    rows = list(csv.DictReader(stored.with_suffix(".csv").read_text().splitlines()))
    assert {row["state"] for row in rows} == {"answered", "abandoned", "open"}
    assert [{key: row[key] for key in rows[0]} for row in exported(study)] == rows
    status = study.status()
    assert status.spent == sum(int(row["periods"] or 0) for row in rows)
    assert study.path.read_bytes() == stored.read_bytes()

    (query,) = status.open_queries
    while query:
        study.tell(query, shop.difference(query))
        query = study.ask()
    status = study.status()
    assert (status.spent, status.done) == (status.horizon, True)
    assert shop.loss(status.recommendation) < 0.05
    kept = [{key: row[key] for key in rows[0]} for row in exported(study)]
    assert all(row in kept for row in rows if row["state"] != "open")


def assert_holds(thing, expected):
    if isinstance(expected, dict):
        for key, value in expected.items():
            assert_holds(thing[key] if isinstance(thing, dict) else getattr(thing, key), value)
    elif isinstance(thing, (list, tuple)):
        for item, value in zip(thing, expected, strict=True):
            assert_holds(item, value)
    else:
        assert (thing.tolist() if isinstance(thing, np.ndarray) else thing) == expected


@pytest.mark.parametrize(
    ("name", "kind"),
    [
        ("result", fastcab.Result),
        ("run", fastcab.Run),
        ("table", fastcab.Table),
        ("query", fastcab.Query),
        ("status", fastcab.StudyStatus),
    ],
)
def test_a_pickle_loads_whole(name, kind):
    thing = pickle.loads((RELEASE / f"{name}.pickle").read_bytes())
    assert type(thing) is kind
    assert_holds(thing, json.loads((RELEASE / "pickles.json").read_text())[name])
    if kind is fastcab.Table:
        assert thing.summary()["runs"].tolist() == [2, 2]
    else:  # fields that were added since have values too
        assert dataclasses.asdict(thing).keys() == {f.name for f in dataclasses.fields(kind)}
