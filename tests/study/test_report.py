"""Verdicts and reports. The pages are opened in Chromium, if that is on the PATH."""

import html
import json
import os
import re
import shutil
import sqlite3
import subprocess
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest

from fastcab import Study
from fastcab.applications import InventoryManager
from tests.helpers import assert_rate, invoke

NAME = "<img src=x onerror=alert(1)> {{ 7*7 }} $a_$ " + "long" * 9
BROWSER = next(
    filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None
)
PROBE = """<script>onload = () => { document.body.textContent = JSON.stringify(
  [...document.querySelectorAll("iframe")].map(({contentDocument: page}) => ({
    overflow: page.documentElement.scrollWidth - page.documentElement.clientWidth,
    verdict: page.querySelector("#verdict").innerText,
    top: page.querySelector("#verdict").getBoundingClientRect().top,
    pictures: [...page.images].map(image => image.naturalWidth > 0),
    foreign: page.querySelectorAll("script, link, a, [src]:not([src^='data:'])").length,
    cells: [...page.querySelectorAll("td")].map(cell => cell.textContent),
  }))) }</script>"""


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def played(slope, count=999, name="x", start=0.2, seed=0, **settings):
    """Each visitor brings 10 at the start, and ``slope`` more for each unit above it."""
    study = Study.create(
        f"s{seed or ''}",
        {name: {"low": 0, "high": 1, "start": start}},
        4000,
        min_batch=100,
        seed=seed,
        **settings,
    )
    rng = np.random.default_rng(seed)
    for _ in range(count):
        if query := study.ask():
            n = query.n
            a, b = (
                rng.normal(n * (10 + slope * (x[name] - 0.2)), n**0.5) for x in (query.a, query.b)
            )
            metrics = {name: query.a[name] - query.b[name]} if settings else None
            study.tell(query, total_a=a, total_b=b, visitors_a=n, visitors_b=n, metrics=metrics)
    return study


@pytest.mark.parametrize(
    ("case", "verdict"),
    [
        (
            {"slope": 5},
            r"Switch to x = [.\d]+: it gains [.\d]+ per period \(\d\d%\), with a 95% interval",
        ),
        ({"slope": 0}, "Keep the start"),
        ({"slope": 0, "count": 3}, "Go on for about 3,700 more periods"),
        ({"slope": 5, "start": None}, "Switch to x = .* no start"),
    ],
)
def test_status_opens_with_the_verdict(case, verdict):
    status = played(**case).status()
    assert re.match(verdict, status.verdict)
    assert invoke("study", "status", "s").stdout.startswith(status.verdict)
    if status.gain_measured:
        assert status.baseline == pytest.approx(10, abs=0.2)


@pytest.mark.slow
def test_a_flat_objective_seldom_gets_the_verdict_to_switch():
    assert_rate(
        lambda seed: played(0, seed=seed).status().verdict.startswith("Keep"), seeds=20, least=0.9
    )


def test_the_verdict_counts_days_once_a_day_has_passed():
    study = played(0, 4)
    with closing(sqlite3.connect("s")) as db, db:
        db.execute(
            "UPDATE events SET at = strftime('%Y-%m-%dT%H:%M:%SZ', at, '-4 days') WHERE position = 1"
        )
    status = study.status()
    assert (
        f"({4 * (4000 - status.spent) / status.spent:.0f} days at the pace so far)"
        in status.verdict
    )


def test_a_new_study_has_a_report_and_is_never_replaced_by_it():
    study = played(0, 0)
    study.report("page.html")
    assert "There is no picture yet" in Path("page.html").read_text("utf-8")
    with pytest.raises(ValueError, match="would overwrite a study"):
        study.report("s")


def study_page():
    study = played(5, name=NAME, guardrails={NAME: (-0.3, None)})
    study.report("page.html")
    return study.status().verdict


def shop_page():
    Path("products.csv").write_text(f"product,price,cost,holding\n{NAME},10,4,1\n")
    rng = np.random.default_rng(0)
    rows = [
        f"{day},{price},{rng.poisson(900 * np.exp(-price / 14))}\n"
        for day, price in enumerate([8, 10, 13, 16] * 40)
    ]
    Path("sales.csv").write_text("".join(["period,price,sales\n", *rows]))
    invoke("shop", "new", "s", "products.csv", "sales.csv", "--seed", 0)
    shop = InventoryManager.open("s")
    for _ in range(60):  # a history alone proves nothing
        plan = shop.ask([0])
        shop.tell(np.minimum(rng.poisson(900 * np.exp(-plan.price / 14)), plan.level))
    invoke("shop", "report", "s", "page.html")
    return invoke("shop", "status", "s").stdout.splitlines()[0]


@pytest.mark.slow
@pytest.mark.skipif(
    not (BROWSER or os.environ.get("FASTCAB_NEEDS_BROWSER")), reason="chromium is not on the PATH"
)
@pytest.mark.parametrize("write", [study_page, shop_page])
def test_a_report_in_a_browser_wide_and_narrow(write, tmp_path):
    verdict = write()
    assert verdict.startswith("Switch")
    page = html.escape(Path("page.html").read_text("utf-8"))
    frames = "".join(f'<iframe width="{width}" srcdoc="{page}"></iframe>' for width in (1280, 360))
    Path("frames.html").write_text(f'<meta charset="utf-8">{frames}{PROBE}', "utf-8")
    flags = ["--headless", "--disable-gpu", "--no-first-run", "--disable-background-networking"]
    flags += [
        "--disable-component-update",
        "--disable-sync",
        f"--user-data-dir={tmp_path / 'profile'}",
    ]
    flags += ["--no-sandbox"] * (hasattr(os, "geteuid") and os.geteuid() == 0)
    command = [BROWSER, *flags, "--dump-dom", (tmp_path / "frames.html").as_uri()]
    dumped = subprocess.run(command, capture_output=True, encoding="utf-8", check=True).stdout
    wide, narrow = json.loads(html.unescape(re.search(r"<body>(.*)</body>", dumped, re.DOTALL)[1]))
    for seen in (wide, narrow):
        assert (seen["verdict"], seen["overflow"], seen["foreign"]) == (verdict, 0, 0)
        assert (seen["pictures"], seen["top"] < 100, NAME in seen["cells"]) == ([True], True, True)
