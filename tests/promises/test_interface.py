"""A program written against a release keeps working."""

import json
from pathlib import Path

import pytest

from . import surface

RELEASES = {
    path.parent.name: json.loads(path.read_text())
    for path in sorted(Path(__file__).parents[1].glob("data/release-*/surface.json"))
}
BY_PLACE = "POSITIONAL_ONLY", "POSITIONAL_OR_KEYWORD"


def released(part):
    """Each name of that part of the surface, with its description in each release."""
    return [
        pytest.param(name, old, id=f"{release}-{name}")
        for release, described in RELEASES.items()
        for name, old in described[part].items()
    ]


@pytest.fixture(scope="module")
def today():
    return {"names": surface.names(), "commands": surface.commands()}


def breaks(old, new):
    """How calls that suited the ``old`` arguments would fail, or mean something else."""
    found = []
    now = {name: (kind, default) for name, kind, default in new}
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


@pytest.mark.parametrize(("name", "old"), released("names"))
def test_a_name_keeps_its_arguments_and_fields(name, old, today):
    new = today["names"][name]
    assert set(old["bases"]) <= set(new["bases"])
    assert old["members"].keys() <= new["members"].keys()
    calls = [(old["arguments"], new["arguments"])]
    calls += [(arguments, new["members"][member]) for member, arguments in old["members"].items()]
    assert [fault for was, now in calls if was is not None for fault in breaks(was, now)] == []


@pytest.mark.parametrize(("name", "old"), released("commands"))
def test_a_command_keeps_its_arguments_and_flags(name, old, today):
    new = today["commands"][name]
    assert len(new["arguments"]) >= len(old["arguments"])
    needed = [sum(required for _, required in side["arguments"]) for side in (old, new)]
    assert needed[1] <= needed[0]
    assert {flag: new["flags"].get(flag) for flag in old["flags"]} == old["flags"]
    assert not any(required for _, _, required in new["flags"].values())


def test_json_keeps_its_keys(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for command, keys in surface.json_keys().items():
        for release, described in RELEASES.items():
            assert set(described["json"].get(command, ())) <= set(keys), (release, command)
