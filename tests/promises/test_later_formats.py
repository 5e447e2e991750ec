"""Study format 2 and the managers' formats 1 and 2. Never regenerate these files."""

import csv
import shutil

import numpy as np
import pytest
from click.testing import CliRunner

import fastcab
from fastcab.applications import InventoryManager, NetworkManager

from . import shop, surface
from .shop import sell_to_the_end
from .test_stored import DATA, exported

pytestmark = pytest.mark.filterwarnings("ignore:.*another release")


def test_a_format_2_study_opens_whole_and_goes_on(tmp_path):
    study = fastcab.Study(shutil.copy(DATA / "format-2.study", tmp_path))
    rows = list(csv.DictReader((DATA / "format-2.csv").read_text().splitlines()))
    assert len({row["state"] for row in rows}) == 6
    assert [{key: row[key] for key in rows[0]} for row in exported(study)] == rows
    (query,) = study.status().open_queries
    while query:
        study.tell(query, shop.difference(query))
        query = study.ask()
    assert study.status().spent == 60_000
    assert shop.loss(study.status().recommendation) < 0.05


def test_the_managers_go_on(tmp_path):
    rng = np.random.default_rng(0)
    paths = [DATA / f"format-1.{kind}" for kind in ("inventory", "network")]
    store = InventoryManager([(4, 40)], 2000, path=shutil.copy(paths[0], tmp_path))
    assert sell_to_the_end(store, [0], lambda price: rng.poisson(30 * np.exp(-price / 12))) == 1940
    line = NetworkManager([(1, 10)], [[1]], [9], 10**5, path=shutil.copy(paths[1], tmp_path))
    assert line.recommend().periods < 10**5 - 59
    while offer := line.ask():
        line.tell(rng.poisson((12 - offer.prices) * offer.periods))
    assert line.recommend().prices == pytest.approx([6], abs=0.7)


def test_a_shop_of_format_2_opens_whole_and_goes_on(tmp_path):
    path = shutil.copy(DATA / "format-2.inventory", tmp_path)
    command = surface.main_command()
    assert (
        CliRunner().invoke(command, ["shop", "export", path]).output
        == (DATA / "format-2-shop.csv").read_text()
    )
    store = InventoryManager.open(path)
    rng = np.random.default_rng(0)
    assert sell_to_the_end(store, [9, 9, 9], lambda price: rng.poisson([4, 20, 30])) == 34
