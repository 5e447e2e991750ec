"""The tables of measurements: how they are written, and that the docs and the README agree with them."""

import ast
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from benchmarks import history, report, vn2

ROOT = Path(__file__).parents[1]
TABLES = sorted(report.TABLES.glob("*.md"))


def rows(name):
    lines = (report.TABLES / f"{name}.md").read_text(encoding="utf-8").splitlines()
    return [line[2:-2].split(" | ") for line in lines if line.startswith("| ")]


def cell(name, column, *row):
    """The entry under that heading, in the one row that begins with these cells."""
    heading, *body = rows(name)
    (found,) = (cells for cells in body if cells[: len(row)] == list(row))
    return found[heading.index(column)]


def headlines():
    text = (ROOT / "README.md").read_text(encoding="utf-8")
    return text.partition("## Headline figures\n")[2].partition("\n## ")[0].strip().splitlines()


HEADLINES = [  # each line's table, and the column and row of each figure in bold
    (
        "speed-runs",
        ("batch sums", "wendland1, d = 3", "tournament"),
        ("batch sums", "wendland1, d = 3", "auto"),
    ),
    ("speed-lead", ("speed-up", "auto, simulated"), ("speed-up", "auto, Python oracle")),
    ("scoreboard-summary", ("geometric mean", "held out")),
    ("false_gains-rates", ("false gain", "normal")),
    (
        "sales-restaurant",
        ("manager", "25% too low"),
        ("keeping that price", "25% too low"),
        ("manager", "right"),
    ),
]


def test_the_readme_has_at_most_five_headlines_of_one_line_each():
    assert [line[:2] for line in headlines()] == ["- "] * len(HEADLINES)
    assert len(HEADLINES) <= 5


@pytest.mark.parametrize("place", range(len(HEADLINES)))
def test_a_headline_repeats_its_table(place):
    name, *figures = HEADLINES[place]
    line = headlines()[place]
    assert f"(benchmarks/tables/{name}.md)" in line
    assert re.findall(r"\*\*(.+?)\*\*", line) == [cell(name, *figure) for figure in figures]


def test_the_headline_of_false_gains_is_the_worst_case():
    rates = [float(row[1].rstrip("%")) for row in rows("false_gains-rates")[1:]]
    assert f"at most **{max(rates)}%**" in headlines()[3]


def test_the_docs_include_each_table_once():
    text = "".join(page.read_text(encoding="utf-8") for page in ROOT.glob("docs/**/*.md"))
    included = re.findall(r"^```\{include\} .*/tables/(\S+)", text, re.MULTILINE)
    assert sorted(included) == [table.name for table in TABLES]


@pytest.mark.parametrize("table", TABLES, ids=lambda table: table.stem)
def test_a_table_holds_its_method_its_rows_and_its_command_and_nothing_else(table):
    script, section = table.stem.split("-")
    source = ast.parse((ROOT / f"benchmarks/{script}.py").read_text(encoding="utf-8"))
    (function,) = (node for node in source.body if getattr(node, "name", None) == section)
    method, lines, origin = table.read_text(encoding="utf-8").split("\n\n")
    assert method == ast.get_docstring(function)
    assert len({line.count("|") for line in lines.splitlines()}) == 1
    assert re.fullmatch(rf"\*`python -m benchmarks.{script} \w+`: fastcab .+ cores, .+\*\n", origin)


def test_the_history_of_speed_is_that_of_the_committed_results():
    assert rows("history-releases") == list(history.releases())


def test_a_table_is_replaced_only_once_it_is_complete(tmp_path, monkeypatch, capsys):
    def shares(whole):
        """Two shares."""
        yield ["name", "share"]
        print("a notice from elsewhere")
        yield ["a", 0.012345]
        yield ["b", 100 / whole]

    monkeypatch.setattr(report, "TABLES", tmp_path)
    monkeypatch.setattr(report, "_machine", lambda: "a machine")
    report.write(shares, 4)
    with pytest.raises(ZeroDivisionError):
        report.write(shares, 0)
    method, lines, origin = (tmp_path / "test_tables-shares.md").read_text().split("\n\n")
    assert method == "Two shares."
    assert lines == "| name | share |\n|---|---|\n| a | 0.012% |\n| b | 25% |"
    assert origin.endswith("a machine*\n")
    assert "| b | 25% |" in capsys.readouterr().out


@pytest.fixture
def steady_stores(tmp_path):
    """The competition's files for two products that sell 3 and 10 a week, each file in its own order."""
    weeks = pd.date_range("2021-04-12", periods=80, freq="7D").strftime("%Y-%m-%d")
    keys = pd.MultiIndex.from_tuples([(0, 126), (1, 124)], names=["Store", "Product"])
    sales = pd.DataFrame(np.repeat([[3.0], [10.0]], 72, axis=1), keys, weeks[:72])
    sales.to_csv(tmp_path / "Week 0 - 2024-04-08 - Sales.csv")
    pd.DataFrame(True, keys[::-1], weeks).to_csv(tmp_path / "Week 0 - In Stock.csv")
    pd.DataFrame({"Department": [24, 30]}, keys[::-1]).to_csv(tmp_path / "Week 0 - Master.csv")
    return vn2.read(tmp_path)


def test_the_competitions_costs_on_steady_sales(steady_stores):
    assert steady_stores.departments == ["30", "24"]
    # Of four weeks' cover, two are on their way and one is sold, so one is left each week.
    held = 0.2 * 13 * 8
    assert vn2.costs(steady_stores, vn2.baseline, 10) == pytest.approx([held, 0])
    # With no orders, the first stock and the delivery last for three weeks.
    assert vn2.costs(steady_stores, lambda past, stock, due: 0 * stock, 10).tolist() == [0, 13 * 7]
    assert vn2.costs(steady_stores, vn2.Manager(), 10).sum() < 13 * 7 / 2
