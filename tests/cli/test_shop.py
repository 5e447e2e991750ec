"""``fastcab shop``, on tables as people have them."""

import csv
import json
from pathlib import Path

import pytest

from fastcab._inventory.shop.files import state_of
from fastcab.applications import InventoryManager
from tests.helpers import invoke

PRODUCTS = "product,price,cost,holding,stock\nrye,3.50,1.20,0.30,4\n=spelt,4.20,1.50,0.40,0\n"
DAYS = [(day, 20 + day % 7, 31 - day % 5) for day in range(1, 21)]


def history(form="2026-03-{:02}", days=DAYS):
    rows = (
        f"{form.format(day)},rye,{rye}\n{form.format(day)},=spelt,{spelt}\n"
        for day, rye, spelt in days
    )
    return "date,product,sales\n" + "".join(rows)


def file(text, name="table.csv"):
    Path(name).write_text(text, "utf-8")
    return name


def shop(command, *words, path="a.shop"):
    done = invoke("shop", command, path, *words, "--json")
    assert done.exit_code == 0, done.output
    return json.loads(done.stdout)


def new(sales=None, *flags, path="a.shop"):
    return shop(
        "new",
        file(PRODUCTS, "products.csv"),
        *([file(sales)] if sales else []),
        *flags,
        "--seed",
        0,
        path=path,
    )


def refused(*words):
    before = {path: path.read_bytes() for path in Path().iterdir()}
    done = invoke("shop", *words)
    assert done.exit_code == 1, done.output
    assert {path: path.read_bytes() for path in Path().iterdir()} == before
    return done.output


@pytest.fixture(autouse=True)
def _in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_a_day_from_plan_to_export():
    assert new(history()) == {"products": 2, "past_periods": 20, "cycle": 7, "next": "2026-03-21"}
    rye, spelt = shop("ask", "--out", "plan.csv")
    assert (rye["date"], rye["on_hand"], rye["stock"]) == ("2026-03-21", 4, 4 + rye["order"])
    assert (20 < rye["stock"] < 40, round(rye["price"], 2)) == (True, rye["price"])
    assert shop("ask") == [rye, spelt]
    plan = Path("plan.csv").read_text().splitlines()
    assert "'=spelt" in plan[2]
    told = "".join(f"{line},{sales}\n" for line, sales in zip(plan, ("sales", 19, 22), strict=True))
    assert shop("tell", file(told)) == {"units": 41, "next": "2026-03-22"}
    assert [row["on_hand"] for row in shop("ask")] == [rye["stock"] - 19, spelt["stock"] - 22]
    assert shop("ask", file("product,stock\nRye,2\n"))[0]["on_hand"] == 2

    assert (
        shop("correct", file("date,product,sales\n2026-03-02,rye,7\n"))["corrected"] == "2026-03-02"
    )
    rows = shop("export", "all.csv")
    assert [row["sales"] for row in rows if row["date"] in ("2026-03-02", "2026-03-21")] == [
        7,
        29,
        19,
        22,
    ]
    assert {row["product"] for row in csv.DictReader(Path("all.csv").read_text().splitlines())} == {
        "rye",
        "'=spelt",
    }
    assert shop("new", "products.csv", "all.csv", path="b.shop")["next"] == "2026-03-22"
    assert shop("undo")["undone"] == "correct"
    assert shop("undo") == {"undone": "tell", "next": "2026-03-21"}
    assert shop("skip") == {"next": "2026-03-22"}


@pytest.mark.parametrize("name", ["@SUM(A1)", "-2+3", "007", "4006381333931", "1/2", "12E3"])
def test_a_name_stays_text_and_is_read_back(name):
    shop("new", file(f"product,price,cost,holding\n{name},3,1,0.1\n"))
    shop("ask", "--out", "plan.csv")
    header, row = Path("plan.csv").read_text().splitlines()
    assert row.startswith(f"0,'{name},")
    assert shop("tell", file(f"{header},sales\n{row},1\n"))["next"] == 1


@pytest.mark.parametrize(
    "text",
    [
        'product,price,stock,sales\nrye,$3.50,n/a,"1,200"\n=spelt,£4.25,"2,000",７\nTotal,,,"1,207"\n',
        "product;price;stock;sales\nrye;3,50 €;;1.200\n=spelt;4,25 €;2.000;7\n",
    ],
)
def test_numbers_are_read_as_a_till_writes_them(text):
    new(text)
    rows = [(row["price"], row["stock"], row["sales"]) for row in shop("export")]
    assert rows == [(3.5, None, 1200), (4.25, 2000, 7)]


def test_a_mark_that_groups_early_and_is_decimal_later_is_refused():
    rows = ["3.50;1,200"] * 3000 + ["3,5;7"]
    products = file("product,price,cost,holding\nrye,3,1,0.1\n", "products.csv")
    assert "1,200 could mean" in refused(
        "new", "a.shop", products, file("\n".join(["price;sales", *rows]))
    )


def test_status_and_plot():
    new(history())
    text = invoke("shop", "status", "a.shop").output
    assert text.count("The estimated best price is") == 2
    assert "The gain is clear" not in text  # no price has yet been varied
    for row, price in zip(shop("status"), (3.5, 4.2), strict=True):
        assert row["best_price_low"] < price == row["old_price"] < row["best_price_high"]
        assert row["sold_out"] is None
    shop("plot", "a.png", "RYE")
    assert Path("a.png").read_bytes().startswith(b"\x89PNG")
    assert "did you mean 'rye'" in refused("plot", "a.shop", "b.png", "ry")


def test_a_change_takes_only_what_the_table_gives():
    new()
    shop("change", file("product,cost,pack\n=spelt,2,6\n"), "--lead-time", 1)
    settings = state_of(InventoryManager.open("a.shop")).settings
    assert (settings["unit_cost"], settings["pack"], settings["lead_time"]) == ([1.2, 2], [0, 6], 1)


@pytest.mark.parametrize(
    "text",
    [
        history("{:02}/03/2026"),
        history("3/{}/26"),
        history("{}.3.2026"),
        history("{} March 2026"),
        history('"Mar {}, 2026"'),
        history("202603{:02}"),
        history("2026-03-{:02} 00:00:00"),
        history("{}", [(46081 + day, *sales) for day, *sales in DAYS]),
        "Sales in March\n\n"
        + history().replace(",", ";").replace("sales", "Units sold").replace("\n", "\r\n"),
        "Day\t=Spelt\tRye\n"
        + "".join(f"2026-03-{day:02}\t{b}\t{a}\n" for day, a, b in reversed(DAYS)),
    ],
)
def test_every_form_of_a_table_gives_the_same_plan(text):
    new(history(), path="plain.shop")
    new(text)
    assert shop("ask") == shop("ask", path="plain.shop")


@pytest.mark.parametrize(
    ("text", "cause", "flags"),
    [
        (
            history() + "2026-03-21,ryee,3\n",
            "line 42 of table.csv: the product 'ryee' is unknown",
            None,
        ),
        (
            history() + "2026-03-20,RYE,3\n",
            "line 42 of table.csv: 'rye' appears twice for 2026-03-20",
            None,
        ),
        (
            history(days=DAYS[:3] + DAYS[4:]),
            "line 8 of table.csv: 2026-03-04 is skipped",
            ["--closed"],
        ),
        (
            history() + "2026-03-21,rye,3\n",
            "line 42 of table.csv: 2026-03-21 has no sales of '=spelt'",
            ["--zeros"],
        ),
        (
            history("{}/03/2026", DAYS[:9]),
            "line 2 of table.csv: 1/03/2026 could mean 2026-03-01 or 2026-01-03",
            ["--dates", "dmy"],
        ),
        (
            history() + "2026-02-30,rye,3\n",
            "line 42 of table.csv: '2026-02-30' is not a date",
            None,
        ),
        (
            history().replace(",rye,22", ",rye,-2", 1),
            "line 4 of table.csv: sales must be from 0",
            None,
        ),
        (
            "product,sales,stock\nrye,3,9\n=spelt,5,4\n",
            "line 3 of table.csv: '=spelt' sold 5, which is above",
            None,
        ),
        ("date,rye,spelts\n2026-03-01,3,4\n", "the product 'spelts' is unknown", None),
        ("date,sales\n2026-03-01,3\n", "needs a column 'product'", None),
    ],
)
def test_a_bad_history_names_its_row_and_makes_no_shop(text, cause, flags):
    assert cause in refused("new", "a.shop", file(PRODUCTS, "products.csv"), file(text))
    if flags:
        assert new(text, *flags)["next"].startswith("2026-03")


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        (
            "2026-03-20,rye,3\n2026-03-20,=spelt,3",
            "line 2 of table.csv: 2026-03-20 was already recorded",
        ),
        (
            "2026-03-22,rye,3\n2026-03-22,=spelt,3",
            "line 2 of table.csv: 2026-03-21 would be skipped",
        ),
        ("2026-03-21,rye,3\n2026-03-22,=spelt,3", "line 3 of table.csv: this is 2026-03-22"),
        ("2026-03-21,rye,3\n2026-03-21,=spelt,300", "line 3 of table.csv: '=spelt' sold 300"),
        ("2026-03-21,rye,3\n2026-03-21,rye,3", "line 3 of table.csv: 'rye' appears twice"),
        ("2026-03-21,rye,3", "has no sales of '=spelt'"),
        ("03/04/2026,rye,3\n03/04/2026,=spelt,3", "line 2 of table.csv: 03/04/2026 could mean"),
    ],
)
def test_a_bad_day_names_its_row_and_changes_nothing(rows, cause):
    new(history())
    shop("ask")
    assert cause in refused("tell", "a.shop", file(f"date,product,sales\n{rows}\n"))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (
            PRODUCTS + "Rye,1,1,1,1\n",
            "line 4 of table.csv: the product 'Rye' is repeated from line 2",
        ),
        (PRODUCTS.replace("0.40", "0"), "line 3 of table.csv: holding must be above 0"),
        (PRODUCTS.replace("1.50", ""), "line 3 of table.csv: unit_cost must be a number"),
        (PRODUCTS.replace("holding", "held"), "no column 'holding'"),
    ],
)
def test_a_bad_table_of_products_names_its_row(text, cause):
    assert cause in refused("new", "a.shop", file(text))


@pytest.mark.parametrize(
    ("second", "third"), [("2026-03-03", "2026-03-04"), ("2026-03-09", "2026-03-16")]
)
def test_without_a_history_the_first_dates_show_whether_periods_are_days_or_weeks(second, third):
    new()
    for date in ("2026-03-02", second):
        shop("ask")
        told = shop("tell", file(f"date,rye,=spelt\n{date},1,1\n"))
    assert told["next"] == third


def test_a_shop_is_never_overwritten():
    new()
    assert "never overwritten" in refused("new", "a.shop", "products.csv")
    assert "would overwrite" in refused("export", "a.shop", "a.shop")
    assert "would overwrite" in refused("ask", "a.shop", "--out", "a.shop")
