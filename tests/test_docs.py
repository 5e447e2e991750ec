"""Runs the examples in the docs. docs/development.md gives the conventions."""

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
NUMBER = r"-?\d[\d.]*"
PAGES = {page.name: page for page in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]}


def blocks(name, language):
    text = PAGES[name].read_text(encoding="utf-8")
    return re.findall(rf"^```{language}\n(.*?)^```", text, re.DOTALL | re.MULTILINE)


def without_numbers(text):
    return re.sub(rf"{NUMBER}|\s", "", text)


def numbers(text):
    return [float(number) for number in re.findall(NUMBER, text)]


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
        # Another processor's rounding can send a seeded run down another path.
        assert numbers(printed) == pytest.approx(numbers(said), rel=0.1, abs=0.11)


@pytest.mark.parametrize("name", [name for name in PAGES if blocks(name, "console")])
def test_commands_run_and_write_their_plots(name):
    for entry in re.split(r"^\$ ", "".join(blocks(name, "console")), flags=re.MULTILINE)[1:]:
        command, _, shown = entry.partition("\n")
        program, *words = (sys.executable if w == "python" else w for w in shlex.split(command))
        if program == "fastcab":
            done = invoke(*words)
            assert done.exit_code == 0, done.output
            assert without_numbers(shown) in without_numbers(done.output)
            assert all(
                Path(word).exists()
                for word in words
                if word.endswith((".png", ".csv", ".html", ".xlsx"))
            )
        else:
            subprocess.run([program, *words], check=True)
            picture = Path(f"{Path(words[0]).stem}.png")
            assert picture.exists() == (picture.name in Path(words[0]).read_text())


def test_the_tutorial_shows_the_real_settings():
    assert blocks("tutorial.md", "toml") == [Path("examples/price_test.toml").read_text()]


@pytest.mark.parametrize("page", PAGES.values(), ids=PAGES)
def test_links_lead_somewhere(page):
    for target, heading in re.findall(r"\]\(([^)#]+)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        content = (page.parent / target).read_bytes().lower()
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
