"""Answers and parameters as people have them."""

import codecs
import csv
from decimal import Decimal

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from fastcab import Study
from fastcab._formats import tables
from fastcab._formats.constraints import parse
from fastcab._formats.numbers import number
from fastcab._formats.visitors import Layout, read_rows
from fastcab._study.parameters import parse_all
from fastcab._study.space import NamedSpace
from tests.helpers import METHODS

from .test_study import play

pytestmark = pytest.mark.filterwarnings("ignore::fastcab.HorizonWarning")


@pytest.fixture
def study(tmp_path):
    study = Study.create(tmp_path / "a", {"x": (0, 1)}, 10**4, min_batch=200, seed=0)
    study.ask()
    return study


def test_conversions_give_the_binomial_error(study):
    told = study.tell(0, conversions_a=30, visitors_a=150, conversions_b=75, visitors_b=250)
    error = (0.2 * 0.8 / 150 + 0.3 * 0.7 / 250) ** 0.5
    assert told == pytest.approx(
        {"id": 0, "difference": 0.1, "error": error, "periods": 200}, rel=0.01
    )


def test_conversions_typed_as_wins_get_a_warning(study):
    with pytest.warns(UserWarning, match="21 periods, but 200 were asked"):
        study.tell(0, wins=12, losses=9)


@pytest.mark.parametrize(
    ("answer", "cause"),
    [
        ({"total_a": 1, "total_b": 2, "visitors_a": 5}, "visitors of both sides"),
        ({"conversions_a": 9, "conversions_b": 2, "visitors_a": 5, "visitors_b": 5}, "at most 5"),
        ({"total_a": 1, "total_b": 2, "visitors_a": 0, "visitors_b": 5}, "visitors_a"),
        ({"difference": 1, "rows": "x.csv"}, "not both"),
        ({"difference": 1, "error": -1}, "error"),
        ({"diference": 1}, "did you mean"),
    ],
)
def test_a_muddled_answer_is_refused(study, answer, cause):
    with pytest.raises(ValueError, match=cause):
        study.tell(0, **answer)


A, B = np.random.default_rng(0).gamma(0.5, 900, (2, 200)).round(2)
PLAIN = "side,value,café\n" + "".join(f"a,{a},é\nb,{b},\n" for a, b in zip(A, B, strict=True))


def european(text):
    return text.replace(",", ";").replace(".", ",")


@pytest.mark.parametrize(
    "raw",
    [
        PLAIN.encode(),
        PLAIN.upper().replace("\n", "\r").encode("utf-8-sig"),
        european(PLAIN).replace("\n", "\r\n;;\r\n").encode("cp1252"),
        f"Visitors, week 3\n\n{PLAIN}".replace(",", "\t").encode("utf-16"),
        f"sep=;\n{european(PLAIN)}".encode("utf-16-be"),
        (
            "side,value\n" + "".join(f'a,"{a:,}"\n B ,"{b:,}"\n' for a, b in zip(A, B, strict=True))
        ).encode(),
    ],
    ids=lambda raw: repr(raw[:12]),
)
def test_rows_read_the_same_however_saved(study, tmp_path, raw, monkeypatch):
    monkeypatch.setattr(tables, "_CHUNK", 100)
    (tmp_path / "rows").write_bytes(raw)
    told = study.tell(0, rows=tmp_path / "rows")
    welch = stats.ttest_ind(B, A, equal_var=False)
    assert (told["periods"], told["difference"]) == (200, pytest.approx(B.mean() - A.mean()))
    assert told["difference"] / told["error"] == pytest.approx(welch.statistic)


def test_rows_may_have_other_columns_and_labels(tmp_path):
    (tmp_path / "rows").write_text("Net Profit;Group\n1,250;old\n3;new\n5;New\n")
    a, b, *_ = read_rows(tmp_path / "rows", Layout("group", "net profit", "old", "new"))
    assert (a.count, *a.mean, b.count, *b.mean) == (1, 1.25, 2, 4)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("side,value\na,1\n\nb,1,5\n", "line 4 .* comma"),
        ('side,value\na,"1,234"\nb,2\n', "line 2 .* could mean 1.234 or 1234"),
        ("side;value\na;5\nb;1.234\n", "line 3 .* could mean"),
        ('side,value,note\na,1,"two\nlines"\nb,,\n', "line 4 .* empty"),
        ("side,value\na,1\nb,nan\n", "line 3 .* number"),
        ("side,value\na,1\nc,2\n", "line 3 .* --label-a"),
        ("side,value\na,1\n", "no row for the side 'b'"),
        ("group,value\na,1\n", "no column 'side'.* --side-column"),
        ("side,value,value\na,1,2\n", "twice"),
        ("PK\3\4", "workbook"),
        ("x" * 2**21, "line of over"),
        ("", "no column"),
    ],
    ids=lambda text: text[:25],
)
def test_doubtful_rows_are_refused_with_their_line(study, tmp_path, text, cause):
    (tmp_path / "rows").write_text(text)
    before = study.path.read_bytes()
    with pytest.raises(ValueError, match=cause):
        study.tell(0, rows=tmp_path / "rows")
    assert study.path.read_bytes() == before


@pytest.mark.parametrize(
    ("cell", "value"),
    [
        ("1.234,5", 1234.5),
        ("1,234.5", 1234.5),
        ("1 234,5", 1234.5),
        ("1.234.567", 1234567),
        ("−0,5", -0.5),
    ],
)
def test_numbers_with_marks_between_thousands(cell, value):
    assert number(cell) == value


@given(st.integers(-9999, 9999), st.integers(1, 500), st.integers(1, 300), st.floats(0, 1))
def test_steps_are_exact_decimals(low, step, count, place):
    low = Decimal(low) / 100
    step = Decimal(step) / 100
    given = {"low": float(low), "high": float(low + count * step + step / 3), "step": float(step)}
    space = NamedSpace(parse_all({"price": given}))
    steps = (Decimal(repr(space.values(space.to_user(np.array([place])))[0])) - low) / step
    assert steps == pytest.approx(Decimal(place * count), abs=Decimal("0.51"))
    assert steps == int(steps)


@pytest.mark.slow
@pytest.mark.parametrize("method", METHODS)
def test_price_points_within_constraints(method, tmp_path):
    parameters = {
        "price": {"low": 4.99, "high": 20, "step": 1, "start": 10},
        "gift card": {"low": 0, "high": 6, "start": 1},
    }
    limits = ["price - 2 gift card >= 7"]
    study = Study.create(
        tmp_path / "a", parameters, 20_000, method=method, constraints=limits, min_batch=100, seed=0
    )
    asked = play(study, f=lambda x: -(((x["price"] - 12) / 9) ** 2) + x["gift card"] / 9)
    for side in (side for query in asked for side in (query.a, query.b)):
        assert side["price"] == 10 or repr(side["price"]).endswith(".99")
        assert side["price"] - 2 * side["gift card"] >= 7 - 1e-6
    assert 11 < study.status().recommendation["price"] < 17


@pytest.mark.parametrize(
    ("text", "parsed"),
    [
        ("a + 2*ab <= 10", ({"a": 1, "ab": 2}, -np.inf, 10)),
        ("-a>=0.5 Lmr[0]-1e1", ({"a": -1, "Lmr[0]": -0.5}, -10, np.inf)),
        ("3 = a + a", ({"a": -2}, -3, -3)),
    ],
)
def test_constraints_are_read_by_name(text, parsed):
    assert parse(text, parse_all(dict.fromkeys(["a", "ab", "Lmr[0]"], (0, 1)))) == parsed


@pytest.mark.parametrize(
    "text", ["a * a <= 1", "a + c <= 1", "a < 1", "0 <= a <= 1", "a", "1 <= 2", "g <= 1"]
)
def test_other_constraints_are_refused(text):
    with pytest.raises(ValueError, match="constraints"):
        NamedSpace(parse_all({"a": (0, 1), "g": {"low": 1, "high": 2, "log": True}}), [text])


LAYOUTS = {"=cmd()": 0.0, "grille é": 0.5, "-list": 0.1, "wide": 0.2}


@pytest.mark.parametrize("start", [None, "wide"])
def test_the_best_choice_is_found_and_survives_an_export(start, tmp_path):
    parameters = {
        "layout": {"choices": list(LAYOUTS), "start": start},
        "banner": {"choices": [True, False], "start": start and True},
        "x": {"low": 0, "high": 1, "start": start and 0.3},
    }
    study = Study.create(tmp_path / "a", parameters, 5000, min_batch=50, seed=0)
    play(study, f=lambda s: LAYOUTS[s["layout"]] - 0.2 * s["banner"] - (s["x"] - 0.6) ** 2)
    best = {"layout": "grille é", "banner": False, "x": pytest.approx(0.6, abs=0.1)}
    assert (study.status().recommendation, study.result().x[0]) == (best, 1)
    assert [label.get_text() for label in study.plot().axes[0].get_xticklabels()] == list(LAYOUTS)

    study.export(tmp_path / "a.csv")
    raw = (tmp_path / "a.csv").read_bytes()
    cells = {row["a.layout"] for row in csv.DictReader(raw.decode("utf-8-sig").splitlines())}
    assert raw.startswith(codecs.BOM_UTF8)
    assert cells <= {"'=cmd()", "grille é", "'-list", "wide"}
    lines = [";".join(row) for row in csv.reader(raw.decode("utf-8-sig").splitlines())]
    resaved = "\r\n".join(
        ["Last year", lines[0].upper(), *(line.replace(".", ",") for line in lines[1:])]
    )
    (tmp_path / "b.csv").write_bytes(resaved.encode("cp1252"))
    heir = Study.create(tmp_path / "b", parameters, 5000, seed=0)
    heir.add_from(tmp_path / "b.csv")
    old = study.result().history
    new = heir.result().history
    np.testing.assert_array_equal(new.b, old.b[(old.a != old.b).any(axis=1)])
    assert (heir.status().recommendation, heir.status().spent) == (best, 0)


def test_choices_need_gp(tmp_path):
    with pytest.raises(ValueError, match="gp"):
        Study.create(tmp_path / "a", {"c": {"choices": ["a", "b"]}}, 100, method="gradient")


@pytest.mark.slow
@pytest.mark.parametrize("count", [1, 2, 12])
def test_the_plot_marks_the_start_and_shows_the_course(count, tmp_path):
    parameters = {f"${i}": {"low": 0, "high": 1, "start": 0.3} for i in range(count)}
    study = Study.create(tmp_path / "a", parameters, 6000, min_batch=50, seed=0)
    play(study, f=lambda s: -sum((value - 0.6) ** 2 for value in s.values()))
    figure = study.plot()
    assert "start" in [text.get_text() for text in figure.legends[0].texts]
    periods, gains = figure.axes[-1].lines[0].get_data()
    assert (periods[-1], gains[-1]) == (6000, study.status().gain)
    if count == 12:
        moves = [100 * (value - 0.3) for value in study.status().candidate.values()]
        np.testing.assert_allclose(np.sort(figure.axes[0].lines[0].get_xdata()), np.sort(moves))
