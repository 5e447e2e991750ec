"""A program written against a release keeps working."""

import json
from pathlib import Path

import pytest

from . import surface

RELEASED = json.loads((Path(__file__).parents[1] / "data/release-0.1.0/surface.json").read_text())
BY_PLACE = "POSITIONAL_ONLY", "POSITIONAL_OR_KEYWORD"


def breaks(old, new):
    """How calls that suited the ``old`` arguments would fail, or mean something else."""
    found, now = [], {name: (kind, default) for name, kind, default in new}
    places = [name for name, kind, _ in new if kind in BY_PLACE]
    for place, (name, kind, default) in enumerate(old):
        if kind.startswith("VAR"):
            found += [f"*{name} is gone"] * all(kind != other for _, other, _ in new)
        elif name not in now:
            found.append(f"{name} is gone")
        elif kind in BY_PLACE and places[place : place + 1] != [name]:
            found.append(f"{name} has moved")
        elif now[name][0] not in (kind, "POSITIONAL_OR_KEYWORD"):
            found.append(f"{name} is passed another way")
        elif default not in (None, now[name][1]):
            found.append(f"{name} has another default")
    known = {name for name, _, _ in old}
    for name, kind, default in new:
        if name not in known and default is None and not kind.startswith("VAR"):
            found.append(f"{name} is required")
    return found


@pytest.mark.parametrize(
    ("changed", "count"),
    [
        (lambda a, b=1, c=2, *, d=3: 0, 0),
        (lambda b, a=1: 0, 2),
        (lambda a, b=2: 0, 1),
        (lambda a, *, b=1: 0, 1),
        (lambda a, b=1, *, c: 0, 1),
        (lambda a: 0, 1),
    ],
)
def test_the_comparison_notices_breaks(changed, count):
    assert len(breaks(surface.arguments(lambda a, b=1: 0), surface.arguments(changed))) == count


@pytest.mark.parametrize("name", RELEASED["names"])
def test_a_name_keeps_its_arguments_and_fields(name):
    old, new = RELEASED["names"][name], surface.names()[name]
    assert set(old["bases"]) <= set(new["bases"])
    assert old["members"].keys() <= new["members"].keys()
    calls = [(old["arguments"], new["arguments"])]
    calls += [(arguments, new["members"][member]) for member, arguments in old["members"].items()]
    assert [fault for was, now in calls if was is not None for fault in breaks(was, now)] == []


@pytest.mark.parametrize("name", RELEASED["commands"])
def test_a_command_keeps_its_arguments_and_flags(name):
    old, new = RELEASED["commands"][name], surface.commands()[name]
    assert len(new["arguments"]) >= len(old["arguments"])
    needed = [sum(required for _, required in side["arguments"]) for side in (old, new)]
    assert needed[1] <= needed[0]
    assert {flag: new["flags"].get(flag) for flag in old["flags"]} == old["flags"]
    assert not any(required for _, _, required in new["flags"].values())


def test_json_keeps_its_keys(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for command, keys in surface.json_keys().items():
        assert set(RELEASED["json"][command]) <= set(keys), command
