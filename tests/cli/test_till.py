"""``fastcab shop`` on what tills and spreadsheets export, and its commands for the days ahead."""

import sqlite3
import tracemalloc
from contextlib import closing
from datetime import date, timedelta
from pathlib import Path

import numpy as np
import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fastcab._inventory.shop.files import export_rows
from fastcab.applications import InventoryManager
from tests.helpers import invoke

from .test_shop import _in_a_folder, file, refused, shop  # noqa: F401

BUN = "product,price,cost,holding\nbun,10,5,1\n"
TWO = BUN + "tart,4,2,0.4\n"
SOLD = [21, 25, 19, 30, 27, 41, 12, 22, 24, 20, 33, 28, 44, 11]


def day(number):
    return date(2025, 1, 6) + timedelta(number)


def table(header, row, values=SOLD):
    return header + "\n" + "".join(f"{row(t, n)}\n" for t, n in enumerate(values))


def daily(values=SOLD):
    return table("date,product,sales", lambda t, n: f"{day(t)},bun,{n}", values)


def new(history, *flags, products=BUN):
    return shop("new", file(products, "products.csv"), file(history), "--seed", 0, *flags)


def exported(key="sales"):
    return [row[key] for row in shop("export")]


def months(form):
    return table("date,bun", lambda t, n: f"{form(date(2024 + t // 12, t % 12 + 1, 1))},{n}")


@pytest.mark.parametrize(
    ("history", "following"),
    [
        (table("week,bun", lambda t, n: f"{day(7 * t + 315):%G-W%V},{n}"), "2026-02-23"),
        (table("year,week,bun", lambda t, n: f"{day(7 * t + 315):%G,%V},{n}"), "2026-02-23"),
        (table("year,month,bun", lambda t, n: f"{2024 + t // 12},{t % 12 + 1},{n}"), "2025-03"),
        (months(str), "2025-03"),
        (months(lambda first: first - timedelta(1)), "2025-02"),
        (months("{:%Y-%m}".format), "2025-03"),
        (months("{:%b %Y}".format), "2025-03"),
        (table("date,bun", lambda t, n: f"{day(t):%a %d/%m/%Y},{n}"), "2025-01-20"),
        (table("date,bun", lambda t, n: f'"{day(t):%A, %m/%d/%y}",{n}'), "2025-01-20"),
    ],
)
def test_periods_may_be_days_weeks_or_months(history, following):
    assert new(history)["next"] == following
    assert exported() == SOLD
    shop("ask")
    assert shop("tell", file(f"date,bun\n{following},1\n"))["units"] == 1


@pytest.mark.parametrize(
    ("history", "cause", "flag"),
    [
        (table("Sales,Qty", lambda t, n: f"{9.5 * n},{n}"), "'Sales' or 'Qty'", "sales=Qty"),
        (
            table("Sales,Items Sold", lambda t, n: f"{9.5 * n},{n}"),
            "or 'Items Sold'",
            "sales=Items Sold",
        ),
        (table("Sales,Stück", lambda t, n: f"${9.5 * n},{n}"), "holds money", "sales=Stück"),
        (
            table("Order Date,sales", lambda t, n: f"{day(13 - t)},{n}", SOLD[::-1]),
            "looks like dates",
            "date=Order Date",
        ),
        (
            table("week,Start,sales", lambda t, n: f"{t},{day(7 * t)},{n}"),
            "looks like dates",
            "date=Start",
        ),
        (table("Printed,sales", lambda t, n: f"{day(0)},{n}"), "looks like dates", "date="),
    ],
)
def test_a_column_that_could_be_two_things_is_asked_about(history, cause, flag):
    assert cause in refused("new", "a.shop", file(BUN, "products.csv"), file(history))
    new(history, "--column", flag)
    assert exported() == SOLD


def test_it_says_what_it_took_and_what_it_left():
    history = table("Day,Qty,flyer", lambda t, n: f"{day(t)},{n},{t % 2}")
    words = invoke("shop", "new", "a.shop", file(BUN, "products.csv"), file(history)).stderr
    assert "Read 'Day' as date, 'Qty' as sales." in words
    assert "--regressor flyer" in words
    with pytest.warns(UserWarning, match="not used: 'flyer'"):
        InventoryManager([(5, 20)], 9).add("table.csv")


@pytest.mark.parametrize(
    ("history", "cause"),
    [
        (
            daily().replace("2025-01-15", "2052-01-15"),
            "line 11 of table.csv: 2052-01-15 is far from",
        ),
        (
            daily().replace("2025-01-15", "2024-01-15"),
            "line 11 of table.csv: 2024-01-15 is far from",
        ),
        (daily([4006381333931, *SOLD]), "line 2 of table.csv: the sales of 'bun' would be 4,006,"),
        (
            table("sales,price", lambda t, n: f"{n},{1000 if t == 3 else 10}"),
            "line 5 of table.csv: the price",
        ),
        (
            table("sales,stock", lambda t, n: f"{n},{10**9 if t == 3 else 50}"),
            "line 5 of table.csv: the stock",
        ),
    ],
)
def test_a_wild_entry_is_refused_until_it_is_confirmed(history, cause):
    assert cause in refused("new", "a.shop", file(BUN, "products.csv"), file(history), "--closed")
    assert new(history, "--closed", "--confirm")["past_periods"] >= len(SOLD)


@pytest.mark.parametrize(
    ("command", "text"),
    [
        ("tell", "product,sales,price\nbun,10,1050\n"),
        ("tell", "product,sales,stock\nbun,90000,90000\n"),
        ("correct", f"date,product,sales\n{day(3)},bun,4006381333931\n"),
        ("schedule", f"date,price\n{day(20)},0.1\n"),
        ("ask", "product,stock\nbun,4006381333931\n"),
        ("change", "product,stock\nbun,4006381333931\n"),
    ],
)
def test_so_it_is_in_every_command(command, text):
    new(daily())
    shop("ask")
    assert "line 2 of table.csv" in refused(command, "a.shop", file(text))
    shop(command, file(text), "--confirm")


def test_the_shop_remembers_its_till():
    def lines(*rows):
        return "Datum;Filiale;Artikel;Menge;Umsatz\n" + "".join(f"{row}\n" for row in rows)

    history = lines(
        "06.01.2025 08:12;Nord;bun;2;20,00",
        "06.01.2025 08:15;Süd;bun;50;500,00",
        "06.01.2025 09:40;Nord;tart;1;4,00",
        "06.01.2025 16:03;nord;bun;6;44,00",
        "06.01.2025 16:30;Nord;bun;-1;-10,00",
        "07.01.2025 10:00;Nord;Gutschein;1;25,00",
    )
    names = {"date": "Datum", "product": "Artikel", "sales": "Menge", "revenue": "Umsatz"}
    flags = [word for pair in names.items() for word in ("--column", "=".join(pair))]
    flags += "--receipts", "--where", "Filiale=Nord"
    done = invoke("shop", "new", "a.shop", file(TWO, "products.csv"), file(history), *flags)
    assert "left out: 'Gutschein'" in done.stderr
    assert (exported(), exported("price")[:2]) == ([7, 1, 0, 0], [8, 4])
    shop("ask", file("Artikel,stock\ntart,3\n"))
    evening = lines("08.01.2025 09:00;Nord;tart;2;8,00", "08.01.2025 09:00;Süd;tart;9;36,00")
    assert shop("tell", file(evening)) == {"units": 2, "next": "2025-01-09"}
    assert "has no column 'Anzahl'" in refused(
        "tell", "a.shop", "table.csv", "--column", "sales=Anzahl"
    )
    assert "where Filiale is 'Ost'" in refused(
        "tell", "a.shop", "table.csv", "--where", "Filiale=Ost"
    )


@settings(max_examples=10)
@given(st.integers(0, 10**6), st.sampled_from(["day", "week", "month"]), st.booleans())
def test_receipts_are_summed_as_pandas_sums_them(seed, per, counted):
    import pandas as pd

    rng = np.random.default_rng(seed)
    times = pd.Timestamp("2024-12-20") + pd.to_timedelta(rng.integers(0, 70 * 1440, 3000), "min")
    lines = pd.DataFrame(
        {"date": times, "item": rng.choice(["a", "b"], 3000), "qty": rng.integers(0, 4, 3000)}
    )
    manager = InventoryManager([(5, 20)] * 2, 9, names=["a", "b"])
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("fastcab._formats.sales._UNSUMMED", 100)
        patch.setattr("fastcab._formats.blocks._ROWS", 200)
        manager.add(lines.drop(columns=["qty"] * counted), receipts=True, per=per)
    groups = lines.groupby([lines["date"].dt.to_period(per[0].upper()), "item"])["qty"]
    expected = groups.size() if counted else groups.sum()
    assert [row[-1] for row in export_rows(manager)[1]] == expected.tolist()


@pytest.mark.slow
def test_the_memory_for_receipts_does_not_grow_with_their_number(monkeypatch):
    monkeypatch.setattr("fastcab._formats.sales._UNSUMMED", 2000)
    peaks = []
    for count in (300, 50_000, 150_000):  # the first loads what is needed
        rows = (
            f"{day(k % 30)} {k // 3600 % 24}:{k // 60 % 60:02}:{k % 60:02},0\n"
            for k in range(count)
        )
        path = file("date,item\n" + "".join(rows))
        tracemalloc.start()
        InventoryManager([(5, 20)], 9).add(path, receipts=True)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[2] < 1.2 * peaks[1]


def test_dashes_codes_and_joiners_are_read_as_they_were_meant():
    products = (
        "product,price,cost,holding,max_stock\n00123,10,5,1,-\n1001,4,2,1,9\nنان\u200cقندی,4,2,1,\n"
    )
    new("product,sales,price\n123, - ,-\n1001.0,7,4\nنان\u200cقندی,–,4\n", products=products)
    assert (exported(), exported("price")) == ([0, 7, 0], [None, 4, 4])
    shop("ask")
    assert "has rounded the product's code" in refused(
        "tell", "a.shop", file("item,qty\n4.00638E+12,1\n")
    )


def workbook(rows, change):
    book = openpyxl.Workbook()
    for row in [("date", "product", "sales", "note"), *rows]:
        book.active.append(row)
    change(book.active)
    book.save("past.xlsx")
    return file(TWO, "products.csv"), "past.xlsx"


def test_a_workbook_may_have_merged_cells_and_styled_ones_far_away():
    def change(sheet):
        sheet.merge_cells("A2:A3")
        sheet.merge_cells("A4:A5")
        for cell in ("XFD3", "B4000", "XFD1048576"):
            sheet[cell].number_format = "0.00"

    rows = [(day(0), "bun", 5, "=1+1"), (None, "tart", 7), (day(1), "bun", 6), (None, "tart", 8)]
    shop("new", *workbook(rows, change))
    assert exported() == [5, 7, 6, 8]


def test_a_formula_without_a_value_is_named():
    given = workbook([(day(0), "bun", 5), (day(0), "tart", "=3+4")], lambda _: None)
    assert "line 3 of past.xlsx: sales is a formula" in refused("new", "a.shop", *given, "--zeros")


@pytest.mark.parametrize(
    "damage",
    [
        "UPDATE events SET event = substr(event, 1, 20)",
        "UPDATE events SET event = '[]'",
        'UPDATE events SET event = replace(event, \'"float64": "\', \'"float64": "AAAA\')',
        "UPDATE study SET settings = '{'",
        "DELETE FROM study",
    ],
)
def test_a_damaged_file_is_called_damaged(damage):
    new(daily())
    with closing(sqlite3.connect("a.shop")) as db, db:
        db.execute(damage)
    assert "a.shop is damaged" in refused("export", "a.shop")


def test_products_come_and_go_and_every_column_is_applied():
    new(table("date,bun,tart", lambda t, n: f"{day(t)},{n},3"), products=TWO)
    shop("ask")
    changes = (
        "product,price,cost,holding,stock,shelf_life,group\nbun,16,8,,300,2,a\nscone,3,1,0.2,4,,a\n"
    )
    assert shop("change", file(changes))["added"] == ["scone"]
    shop("retire", "tart")
    bun, scone = shop("ask")
    assert (bun["price"], bun["on_hand"], scone["price"], scone["on_hand"]) == (16, 300, 3, 4)
    for left in (290, 0):
        shop("tell", file("product,sales\nbun,10\nscone,0\n"))
        assert shop("ask")[0]["on_hand"] == left
    assert [(row["product"], row["old_price"]) for row in shop("status")] == [
        ("bun", 16),
        ("scone", 3),
    ]
    assert "tart" in exported("product")
    assert "did you mean 'scone'" in refused("change", "a.shop", file("product,cost\nscones,1\n"))
    assert "between low and high" in refused("change", "a.shop", file("product,price\nbun,30\n"))
    shop("change", file("product,price\ntart,4.5\n"))
    assert [row["product"] for row in shop("ask")] == ["bun", "tart", "scone"]


def test_the_days_ahead():
    products = "product,price,cost,holding,lead_time,order_days,pack\nbun,10,5,0.1,2,Mon Thu,6\n"
    history = table(
        "date,sales,flyer",
        lambda t, n: f"{day(t)},{n * (1 + 2 * (t % 5 == 0))},{int(t % 5 == 0)}",
        [20] * 56,
    )
    new(history, "--regressor", "flyer", products=products)
    assert "'flyer' has no value for 2025-03-03" in refused("ask", "a.shop")
    coming = table("date,flyer", lambda t, n: f"{day(56 + t)},{n}", [0, 0, 0, 1, 0])
    assert shop("schedule", file(coming))["periods"] == 5
    means = [row["mean"] for row in shop("forecast", "--periods", 5, "--out", "forecast.csv")]
    assert means == pytest.approx([20, 20, 20, 60, 20], rel=0.15)
    (plan,) = shop(
        "ask", file("product,stock,on_order,arrives_in\nbun,25,24,1\n"), "--order", "order.csv"
    )
    assert 90 < plan["order"] < 140
    assert (
        Path("order.csv").read_text().splitlines()[1]
        == f"bun,{plan['order']},{plan['order'] // 6},2025-03-05"
    )
    shop("tell", file("sales\n20\n"))
    assert exported("flyer")[-2:] == [1, 0]
    assert (shop("ask")[0]["order"], shop("ask")[0]["on_hand"]) == (0, 29)


def test_without_a_history_the_first_date_can_be_given():
    products = file("product,price,cost,holding,order_days\nbun,10,5,1,Thu\n")
    assert shop("new", products, "--start", "2026-03-04")["cycle"] == 7
    assert shop("ask")[0]["order"] == 0
    shop("skip")
    assert shop("ask")[0]["order"] > 0


def test_a_backtest_costs_the_plain_rules_as_arithmetic_does():
    new(daily([20] * 112))
    found = shop("backtest")
    ours, average, quantile = found["policies"]
    assert (found["first"], found["last"]) == (str(day(56)), str(day(111)))
    assert (average["holding"], average["cost"], quantile["cost"]) == (560, 560, 0)
    assert (ours["demand_met"], ours["cost"] < average["cost"]) == (1, True)
    assert "at most 104" in refused("backtest", "a.shop", "--periods", 110)
