"""The interface that programs may rely on, as one fact a line.

`test/released/interface.txt` has the facts of every release. To add those of a new one, run
`python test/support/interface.py` in the `scripts/env` shell. It never removes a line.
"""

import ast
import dataclasses
import inspect
import re
import textwrap
from pathlib import Path

import click
import yaml

import cvarctp_ros
from cvarctp_ros.cli.main import cvarctp
from cvarctp_ros.nodes.ground_client import GroundClient

ROOT = Path(__file__).parents[2]
LISTING = ROOT / "test" / "released" / "interface.txt"


def _arguments(name, function):
    aliases = getattr(function, "keyword_aliases", {})
    for position, each in enumerate(inspect.signature(function).parameters.values()):
        if each.kind in (each.VAR_POSITIONAL, each.VAR_KEYWORD) or each.name == "self":
            continue
        for keyword in (each.name, *(k for k, meant in aliases.items() if meant == each.name)):
            yield f"{name}({keyword}=)"
            if each.kind is not each.KEYWORD_ONLY:
                yield f"{name}({keyword}=) is argument {position}"
            if each.default is not each.empty:
                yield f"{name}({keyword}=) is optional"


def _attributes(kind):
    """The names that the class has, and those that its methods assign to `self`."""
    names = set(vars(kind)) | set(getattr(kind, "__annotations__", ()))
    for node in ast.walk(ast.parse(textwrap.dedent(inspect.getsource(kind)))):
        is_stored = isinstance(node, ast.Attribute) and isinstance(node.ctx, ast.Store)
        if is_stored and ast.unparse(node.value) == "self":
            names.add(node.attr)
    return {name for name in names if not name.startswith("_")}


def _python(name, thing):
    yield name
    if not inspect.isclass(thing):
        yield from _arguments(name, thing)
        return
    if inspect.isfunction(thing.__init__):
        yield from _arguments(name, thing.__init__)
    ours = [kind for kind in thing.__mro__ if kind.__module__.startswith("cvarctp_ros")]
    for member in set().union(*map(_attributes, ours)):
        yield f"{name}.{member}"
        if inspect.isroutine(method := getattr(thing, member, None)) and callable(method):
            yield from _arguments(f"{name}.{member}", method)
    if dataclasses.is_dataclass(thing):
        yield f"{name} is a dataclass"


def _commands(words, command):
    yield words
    for parameter in command.params:
        if isinstance(parameter, click.Option):
            yield from (f"{words} {flag}" for flag in parameter.opts + parameter.secondary_opts)
    if isinstance(command, click.Group):
        for name in command.list_commands(None):
            yield from _commands(f"{words} {name}", command.get_command(None, name))


def _definition(file):
    for part, text in enumerate(re.split(r"^---$", file.read_text(), flags=re.M)):
        lines = [line.partition("#")[0].split() for line in text.splitlines()]
        constants = [words for words in lines if "=" in "".join(words[:3])]
        fields = [words for words in lines if words and words not in constants]
        yield from (f"{file.name} has {''.join(words[1:])}" for words in constants)
        for position, (kind, name, *_) in enumerate(fields):
            yield f"{file.name} part {part} field {position} is {kind} {name}"


def offered():
    """The facts that hold for this checkout."""
    facts = {*_commands("cvarctp", cvarctp), *_python("GroundClient", GroundClient)}
    for name in cvarctp_ros.__all__:
        facts.update(_python(name, getattr(cvarctp_ros, name)))
    for folder in ("msg", "srv", "action"):
        for file in (ROOT / folder).iterdir():
            facts.update(_definition(file))
    for file in (ROOT / "config").glob("*.yaml"):
        for section in yaml.safe_load(file.read_text()).values():
            facts.update(f"{file.stem} parameter {name}" for name in section["ros__parameters"])
    return facts


def released():
    return set(LISTING.read_text().splitlines())


if __name__ == "__main__":
    LISTING.write_text("".join(f"{fact}\n" for fact in sorted(released() | offered())))
