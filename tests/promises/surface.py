"""Describes what a program can rely on: names, arguments, fields, flags and JSON keys."""

import dataclasses
import inspect
import json
import sys
from importlib.metadata import entry_points
from pathlib import Path

import click
from click.testing import CliRunner

import fastcab

PACKAGES = "applications", "compat", "kernels", "oracles", "plot", "policies", "problems"
MODULES = ("fastcab", *(f"fastcab.{name}" for name in PACKAGES))
PROGRAM = sys.executable, "-S", "-c", "print(0.5)"
JSON_COMMANDS = {
    "run": ["run", "quadratic", "--horizon", "200"],
    "run inventory": ["run", "inventory", "--horizon", "200"],
    "run network": ["run", "network", "--horizon", "200"],
    "run --runs": ["run", "quadratic", "--horizon", "200", "--runs", "2", "--jobs", "1"],
    "study new": ["study", "new", "a.study", "a.toml"],
    "study ask": ["study", "ask", "a.study"],
    "study status": ["study", "status", "a.study"],
    "study tell": ["study", "tell", "a.study", "0", "--difference", "0.5"],
    "study correct": ["study", "correct", "a.study", "0", "--difference", "0.4"],
    "study retract": ["study", "retract", "a.study", "0"],
    "study extend": ["study", "extend", "a.study", "50"],
    "study change": ["study", "change", "a.study", "x.high=2"],
    "study export": ["study", "export", "a.study"],
    "study run": ["study", "run", "a.study", "--reclaim", "--", *PROGRAM],
    "shop new": ["shop", "new", "a.shop", "products.csv"],
    "shop ask": ["shop", "ask", "a.shop"],
    "shop tell": ["shop", "tell", "a.shop", "sales.csv"],
    "shop correct": ["shop", "correct", "a.shop", "sales.csv"],
    "shop skip": ["shop", "skip", "a.shop"],
    "shop undo": ["shop", "undo", "a.shop"],
    "shop status": ["shop", "status", "a.shop"],
    "shop export": ["shop", "export", "a.shop"],
}


def main_command():
    (script,) = entry_points(group="console_scripts", name="fastcab")
    return script.load()


def arguments(function):
    """Each argument's name, kind and default."""
    return [
        [p.name, p.kind.name, None if p.default is p.empty else repr(p.default)]
        for p in inspect.signature(function).parameters.values()
    ]


def _describe_class(kind):
    members = {}
    for name in dir(kind):
        owner = next(base for base in kind.__mro__ if name in vars(base))
        if not name.startswith("_") and owner.__module__.startswith("fastcab"):
            member = getattr(kind, name)
            called = inspect.isfunction(member) or inspect.ismethod(member)
            members[name] = arguments(member) if called else None
    if dataclasses.is_dataclass(kind):
        members |= dict.fromkeys(field.name for field in dataclasses.fields(kind))
    bases = [base.__name__ for base in kind.__mro__ if base.__module__ == "builtins"]
    own = None if issubclass(kind, (BaseException, dict)) else arguments(kind)
    return {"arguments": own, "members": members, "bases": bases}


def names():
    """Every public name, by its full path."""
    found = {}
    for path in MODULES:
        module = fastcab if path == "fastcab" else getattr(fastcab, path.partition(".")[2])
        for name in module.__all__:
            thing = getattr(module, name)
            if inspect.isclass(thing):
                found[f"{path}.{name}"] = _describe_class(thing)
            else:
                own = None if inspect.ismodule(thing) else arguments(thing)
                found[f"{path}.{name}"] = {"arguments": own, "members": {}, "bases": []}
    return found


def commands(command=None, path="fastcab"):
    """Every command's positional arguments and flags."""
    command = command or main_command()
    context = click.Context(main_command())
    places = [p for p in command.params if isinstance(p, click.Argument)]
    flags = [p for p in command.params if isinstance(p, click.Option)]
    found = {
        path: {
            "arguments": [[p.name, p.required] for p in places],
            "flags": {o: [p.is_flag, p.multiple, p.required] for p in flags for o in p.opts},
        }
    }
    if isinstance(command, click.Group):
        for name in command.list_commands(context):
            found |= commands(command.get_command(context, name), f"{path} {name}")
    return found


def key_paths(value, prefix=""):
    """The keys of nested JSON, as ``outer.inner``."""
    if isinstance(value, list):
        return {path for item in value for path in key_paths(item, prefix)}
    if not isinstance(value, dict):
        return set()
    return {p for k, item in value.items() for p in {prefix + k} | key_paths(item, f"{prefix}{k}.")}


def json_keys():
    """The keys that each command prints. It writes to the working folder."""
    Path("a.toml").write_text("horizon = 40\nmin_batch = 10\nparameters.x = [0, 1]\n")
    Path("products.csv").write_text("product,price,cost,holding\nbun,2,1,0.1\n")
    Path("sales.csv").write_text("period,product,sales\n0,bun,1\n")
    found = {}
    for name, words in JSON_COMMANDS.items():
        at = words.index("--") if "--" in words else len(words)
        words = [*words[:at], "--json", *words[at:]]
        done = CliRunner().invoke(main_command(), words, catch_exceptions=False)
        found[name] = sorted(key_paths(json.loads(done.stdout)))
    return found
