"""Runs the examples in the docs. docs/reference/development.md gives the conventions."""

import inspect
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import fastcab

from .helpers import invoke

ROOT = Path(__file__).parents[1]
NUMBER = r"(?<![\d-])(?!\d{4}-\d\d-\d\d)-?\d[\d.]*"  # a date counts as text
PAGES = {"README.md": ROOT / "README.md"} | {
    page.relative_to(ROOT / "docs").as_posix(): page for page in sorted(ROOT.glob("docs/**/*.md"))
}


def blocks(name, language):
    text = PAGES[name].read_text(encoding="utf-8")
    return re.findall(rf"^```{language}\n(.*?)^```", text, re.DOTALL | re.MULTILINE)


def without_numbers(text):
    return re.sub(rf"{NUMBER}|\s", "", text)


def numbers(text):
    return [float(number.rstrip(".")) for number in re.findall(NUMBER, text)]


def roughly(number):
    """To within a tenth, or one in its last decimal place."""
    _, point, digits = number.partition(".")
    place = 10.0 ** -max(len(digits.rstrip(".")), 1) if point else 0.0
    return pytest.approx(float(number.rstrip(".")), rel=0.1, abs=1.1 * place)


def is_shown(shown, printed):
    """Whether a stretch of what was printed has the words and the numbers that the page shows.

    Numbers may differ a little, since another processor's rounding sends a seeded run down another path.
    """
    words, marked = (re.sub(r"\s", "", re.sub(NUMBER, "#", text)) for text in (shown, printed))
    expected = [roughly(number) for number in re.findall(NUMBER, shown)]
    places = (match.start() for match in re.finditer(f"(?={re.escape(words)})", marked))
    firsts = (marked.count("#", 0, place) for place in places)
    return any(numbers(printed)[first:][: words.count("#")] == expected for first in firsts)


@pytest.mark.parametrize(
    ("shown", "agrees"),
    [("gain 4.5", True), ("gain 5.5", False), ("loss 4.5", False), ("2015-11-09 gain 4.5", False)],
)
def test_a_wrong_number_or_date_in_the_docs_is_noticed(shown, agrees):
    assert is_shown(shown, "query 7\n2015-11-08  gain 4.51 in 40 answers.") == agrees


@pytest.fixture(autouse=True)
def checkout(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("name", [name for name in PAGES if blocks(name, "python")])
def test_python_prints_what_the_comments_say(name, capsys):
    namespace = {}
    for code in blocks(name, "python"):
        exec(code, namespace)
        printed = capsys.readouterr().out
        said = " ".join(re.findall(r"print\(.*\)  # (.*)", code))
        assert without_numbers(printed) == without_numbers(said)
        assert is_shown(said, printed), printed


@pytest.mark.slow
@pytest.mark.parametrize("name", [name for name in PAGES if blocks(name, "console")])
def test_commands_run_and_write_their_plots(name):
    for entry in re.split(r"^\$ ", "".join(blocks(name, "console")), flags=re.MULTILINE)[1:]:
        command, _, shown = entry.partition("\n")
        program, *words = (sys.executable if w == "python" else w for w in shlex.split(command))
        if program == "fastcab":
            done = invoke(*words)
            assert done.exit_code == 0, done.output
            assert is_shown(shown, done.output), done.output
            assert all(
                Path(word).exists()
                for word in words
                if word.endswith((".png", ".csv", ".html", ".xlsx"))
            )
        else:
            printed = subprocess.check_output([program, *words], text=True)
            assert is_shown(shown, printed), printed
            picture = Path(f"{Path(words[0]).stem}.png")
            assert picture.exists() == (picture.name in Path(words[0]).read_text())


def test_the_recipe_for_adding_a_method_works(tmp_path):
    """It is followed in a copy of the package, and the new method then serves a study and a sweep."""
    recipe = (
        PAGES["reference/development.md"]
        .read_text(encoding="utf-8")
        .partition("## Adding a method")[2]
    )
    package = tmp_path / "fastcab"
    shutil.copytree(ROOT / "fastcab", package, ignore=shutil.ignore_patterns("__pycache__"))
    module, table = (tmp_path / path for path in re.findall(r"`(fastcab/\S+\.py)`", recipe)[:2])
    module.write_text(blocks("reference/development.md", "python")[0])
    change = blocks("reference/development.md", "diff")[0]
    text = table.read_text()
    for context, added in re.findall(r"^ (.*\n)\+(.*\n)", change, re.MULTILINE):
        assert text.count(context) == 1
        text = text.replace(context, context + added)
    table.write_text(text)
    code = """
import fastcab
settings = {"method": "compass", "options": {"step": 0.2}}
fastcab.Study.create("a.study", {"x": (0, 10)}, 2000, min_batch=50, **settings)
while query := (study := fastcab.Study("a.study")).ask():
    study.tell(query, abs(query.a["x"] - 8) - abs(query.b["x"] - 8))
table = fastcab.sweep("quadratic", 1000, {"new": settings | {"backend": "numpy"}}, 2, jobs=1)
print(round(study.status().recommendation["x"]), table.summary()["failed"])
"""
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "8 [0]\n"


def test_the_tutorial_shows_the_real_settings():
    assert blocks("tutorials/ab-test.md", "toml") == [Path("examples/price_test.toml").read_text()]


def test_the_research_tutorial_shows_the_real_example():
    example = Path("examples/new_algorithm.py").read_text(encoding="utf-8")
    assert [block in example for block in blocks("tutorials/algorithm.md", "py")] == [True] * 3


@pytest.mark.parametrize("page", PAGES.values(), ids=PAGES)
def test_links_lead_somewhere(page):
    for target, heading in re.findall(r"\]\(([^)#]+)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        content = (page.parent / target).read_bytes().lower().replace(b"-", b" ")
        assert not heading or f"# {heading.replace('-', ' ')}\n".encode() in content


def public(module):
    for name in module.__all__:
        thing = getattr(module, name)
        yield from public(thing) if inspect.ismodule(thing) else [thing]


def undocumented(function):
    """The arguments and sections that a function's docstring lacks."""
    function = getattr(function, "py_func", function)
    text = inspect.getdoc(function) or ""
    signature = inspect.signature(function)
    listed = text.partition("Parameters\n---")[2]
    missing = [
        name for name in signature.parameters if name not in ("self", *re.findall(r"\w+", listed))
    ]
    returns = signature.return_annotation not in (None, "None")
    return missing + ["Returns"] * (returns and "Returns\n---" not in text)


@pytest.mark.parametrize("thing", list(public(fastcab)), ids=lambda thing: thing.__name__)
def test_a_public_name_has_parameters_returns_and_an_example(thing):
    assert ">>>" in thing.__doc__
    functions = [thing]
    if inspect.isclass(thing):
        members = (getattr(thing, name) for name in vars(thing) if not name.startswith("_"))
        functions = list(filter(callable, members))
    assert {f.__name__: undocumented(f) for f in functions if undocumented(f)} == {}


def test_help_shows_a_short_signature():
    signature = inspect.signature(fastcab.maximize)
    assert len(str(signature)) < 36 * len(signature.parameters)
