"""Tables as they are saved."""

import csv
import io
import zipfile
from datetime import datetime

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from fastcab import Study
from fastcab._formats import dialect, moments, products, tables, workbooks
from fastcab._formats.columns import Till
from fastcab._formats.numbers import parse
from fastcab._formats.rows import split_plain
from fastcab._formats.sales import SalesTable
from fastcab._formats.visitors import Layout, read_rows
from tests.helpers import invoke


@pytest.fixture
def path(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(tables, "_CHUNK", 4)  # so that what decides a column comes in a later run
    return tmp_path / "rows"


def sales_table(path, names):
    return SalesTable(path, names, (), Till(), Till(), True, lambda _: None)


def total(path, cells, delimiter=","):
    text = io.StringIO()
    rows = [("side", "value"), ("a", 0), *(("b", cell) for cell in cells)]
    csv.writer(text, delimiter=delimiter).writerows(rows)
    path.write_text(text.getvalue(), "utf-8")
    side = read_rows(path, Layout()).b
    return side.count * side.mean[0]


@pytest.mark.parametrize(
    ("cells", "delimiter", "right"),
    [
        (["$1,250", "$3", "($20.50)", "$ -", "-$2"], ",", 1230.5),
        (["1.250 €", "7 €", "0", "12,5 €"], ";", 1269.5),
        (["CHF 1'250.5", "3-"], ",", 1247.5),
        (["12.5%", "0", "(2%)"], ",", 0.105),
        (["TRUE", "no", "Yes", "false", "1"], ",", 3),
        (["1,250", "1", "2", "3", "4", "0.5"], ",", 1260.5),
        (["1,250", "1", "2", "3", "4", "0,5"], ",", 11.75),
        (["1,250", "1,000,000", "1,23,456"], "\t", 1_124_706),
        (["1.250", "2"], ",", 3.25),
        (["1,250", "2"], ";", 3.25),
    ],
)
def test_a_column_has_one_convention(path, cells, delimiter, right):
    assert total(path, cells, delimiter) == pytest.approx(right)


@pytest.mark.parametrize(
    ("cells", "delimiter", "cause"),
    [
        (["1.250", "3"], ";", "1.25 or 1250; choose with --decimal point or --decimal comma"),
        (["1,250", "3"], ",", "1.25 or 1250; choose with --decimal comma or --decimal point"),
        (["€1.250", "€3"], ",", "could mean"),
        (["$5", "1", "1", "5%"], ",", "in % here, but in \\$ above"),
        (["5%", "1%", "1%", "5"], ",", "5 or 0.05"),
        (["0.5", "1", "1_000"], ",", "must be a number"),
    ],
)
def test_what_could_be_read_two_ways_is_refused(path, cells, delimiter, cause):
    with pytest.raises(ValueError, match=cause):
        total(path, cells, delimiter)


@pytest.mark.parametrize(("mark", "right"), [("point", 1.25), ("comma", 1250)])
def test_the_user_settles_the_decimal_mark(path, mark, right):
    with dialect.reading(decimal=mark):
        assert total(path, ["1.250"], ";") == right


def test_two_currencies_get_a_warning(path):
    with pytest.warns(UserWarning, match=r"both \$ and €"):
        assert total(path, ["$5", "€2"]) == 7


def test_columns_may_differ_in_their_marks(path):
    path.write_text("product;price;stock\nrye;0.5;1.200\nspelt;1.125;2,5\n")
    columns = products.read_products(path, products.SETTINGS, (), 9).columns
    assert (columns["price"].tolist(), columns["stock"].tolist()) == ([0.5, 1.125], [1200, 2.5])


@given(
    st.integers(-(10**12), 10**12),
    st.sampled_from([",.", ".,", " ,", "'."]),
    st.sampled_from("$€£"),
)
def test_money_is_read_as_it_is_printed(cents, marks, sign):
    text = sign + f"{abs(cents) / 100:,.2f}".translate(str.maketrans(",.", marks))
    assert parse(f"({text})" if cents < 0 else text).value == pytest.approx(cents / 100)


@pytest.mark.parametrize(
    "notes",
    [
        ['"red', "x", "x", "x"],
        ['"red', "x", "x", '12"'],
        ["x", "x", "x", '"red'],
        ['"two\nlines"', "x", '"1 High St\nBath, Avon, UK"', 'say "so"'],
    ],
)
def test_no_quote_swallows_a_row(path, notes):
    rows = [f"{'ab'[i % 2]},{i},{note}\n" for i, note in enumerate(notes)]
    path.write_text("".join(["side,value,note\n", *rows]))
    a, b, *_ = read_rows(path, Layout())
    assert (a.count, *a.mean, b.count, *b.mean) == (2, 1, 2, 2)


def test_totals_units_fences_and_other_arms_are_left_out(path, monkeypatch):
    monkeypatch.setattr(tables, "_CHUNK", 9)
    rows = "-,,$\n1,old,1\n2,new,3\nold Total,old,1\n3,other,50\nGrand total,,54\n"
    path.write_text(f"```csv\nid,side,value\n{rows}```\n")
    with (
        pytest.warns(UserWarning, match="totals .* line 6, 8"),
        pytest.warns(UserWarning, match="1 of 'other'"),
    ):
        assert read_rows(path, Layout(label_a="old", label_b="new")).difference(0) == (2, None)


def test_a_shop_leaves_out_each_days_total(path):
    path.write_text("day,product,sales\n1,rye,4\n1,Subtotal,4\n2,rye,5\n2,Subtotal,5\nTotal,,9\n")
    entries = sales_table(path, ["rye"]).entries
    assert np.concatenate([part.amounts["sales"] for part in entries]).tolist() == [4, 5]


@pytest.mark.parametrize(
    ("name", "page"), [("Ржаной", "cp1251"), ("Zniżka", "cp1250"), ("食パン", "cp932")]
)
def test_a_code_page_is_shown_by_known_names_or_must_be_named(path, name, page):
    path.write_bytes(f"product,price\n{name},2\n".encode(page))
    assert products.read_products(path, products.SETTINGS, (), 9, [name]).names == [name]
    with pytest.raises(ValueError, match=r"line 2 .* could mean .* --encoding"):
        products.read_products(path, products.SETTINGS, (), 9)
    with dialect.reading(page):
        assert products.read_products(path, products.SETTINGS, (), 9).names == [name]


def test_western_names_need_no_flag(path):
    names = ["Crème brûlée", "Größe 2 – süß", "Pão de açúcar", "Päätös", "½ m²"]
    path.write_bytes("\n".join(["product", *names]).encode("cp1252"))
    assert products.read_products(path, products.SETTINGS, (), 9).names == names


def test_orders_are_summed_by_customer_and_a_ratio_has_its_error(path, monkeypatch):
    monkeypatch.setattr(tables, "_CHUNK", 400)
    monkeypatch.setattr(moments, "_BUFFER", 500)
    rng = np.random.default_rng(0)
    who = rng.integers(300, size=1200)
    orders = pd.DataFrame(
        {"who": who, "side": np.where(who % 2, "b", "a"), "sessions": rng.integers(1, 4, 1200)}
    )
    orders["value"] = orders.sessions * rng.gamma(2, 1 + who % 7)
    orders.to_csv(path, index=False)
    a, b = (side.groupby("who").sum() for _, side in orders.groupby("side"))
    difference, error = read_rows(path, Layout(unit_column="who")).difference(0)
    assert difference / error == pytest.approx(
        stats.ttest_ind(b.value, a.value, equal_var=False).statistic
    )
    difference, error = read_rows(
        path, Layout(unit_column="who", per_column="sessions")
    ).difference(0)
    assert difference == pytest.approx(
        b.value.sum() / b.sessions.sum() - a.value.sum() / a.sessions.sum()
    )
    draws = [
        side[["value", "sessions"]].to_numpy()[rng.integers(len(side), size=(4000, len(side)))]
        for side in (a, b)
    ]
    ratios = [np.divide(*draw.sum(axis=1).T) for draw in draws]
    assert error == pytest.approx(np.std(ratios[1] - ratios[0]), rel=0.05)


def book(path, **sheets):
    made = openpyxl.Workbook()
    for title, rows in sheets.items():
        sheet = made.create_sheet(title)
        for row in rows:
            sheet.append(row)
    made.save(path)


def test_a_workbook_is_read_from_the_sheet_that_fits(path):
    rows = [
        ("March",),
        (),
        ("Date", "Rye"),
        (datetime(2026, 3, 1), 1.234),
        (datetime(2026, 3, 2), "2,5", None, "a note"),
    ]
    book(path, notes=[("by", "us")], March=rows)
    table = sales_table(path, ["rye"])
    assert (list(table.times), table.time_lines) == (["2026-03-01", "2026-03-02"], [4, 5])
    assert table.entries[0].amounts["sales"].tolist() == [1.234, 2.5]
    book(path, March=rows, April=rows[:4])
    with pytest.raises(ValueError, match=r"'March' or 'April'.* --sheet"):
        sales_table(path, ["rye"])
    with dialect.reading(sheet="April"):
        assert len(sales_table(path, ["rye"]).times) == 1


def test_a_workbook_past_the_limits_is_refused(path, monkeypatch):
    book(path, long=[("side", "value")] * 9)
    monkeypatch.setattr(workbooks, "MAX_ROWS", 8)
    with pytest.raises(ValueError, match="more rows than the limit"):
        read_rows(path, Layout())
    monkeypatch.setattr(workbooks, "MAX_UNPACKED", 2**20)
    with zipfile.ZipFile(path, "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/more.xml", bytes(2**20))
    with pytest.raises(ValueError, match="unpacks to more than the limit of 1 MiB"):
        read_rows(path, Layout())


def test_an_exported_workbook_keeps_text_and_is_added_once(path):
    parameters = {"=x": {"choices": ["=1+1", "007"]}, "y": (0, 1)}
    first, second = (Study.create(name, parameters, 1000, seed=0) for name in "12")
    for difference in (1.125, -2.5, 1 / 3):
        first.tell(first.ask(), difference)
    assert invoke("study", "export", "1", "out.xlsx").exit_code == 0
    cells = [cell for row in openpyxl.load_workbook("out.xlsx").active for cell in row]
    assert {cell.data_type for cell in cells if cell.value in ("=1+1", "007")} == {"s"}
    assert second.add_from("out.xlsx") == [0, 1, 2]
    np.testing.assert_allclose(second.result().history.b, first.result().history.b)
    first.export("out.csv")
    with pytest.warns(UserWarning, match="3 of the comparisons .* already"):
        assert second.add_from("out.csv") == []


@given(
    st.lists(st.text('a1 ,"', max_size=5), min_size=1, max_size=4), st.sampled_from(["\n", "\r\n"])
)
def test_plain_lines_are_split_as_the_csv_module_splits_them(texts, end):
    lines = [f"x,{text}{end}" for text in texts]
    rows = list(csv.reader(lines))
    plain = '"' not in "".join(texts) and set(map(len, rows)) == {2}
    found = split_plain(lines, ",", 2)
    assert (found and list(found)) == (rows if plain else None)
