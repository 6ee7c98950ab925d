"""Reading a ROS 2 parameter file without ROS, and refusing what ROS would refuse."""

import re
from collections.abc import Iterator
from pathlib import Path

import yaml

from ...model.errors import BadFile
from .document import Document
from .fields import Field

PARAMETERS = "ros__parameters"

Sections = dict[str, dict[str, Field]]
"""Parameters by the name of their section, such as `/**/mission_planner`, in the file's order."""

_NAME = r"(\*\*?|[A-Za-z_]\w*)"
_SECTION = re.compile(rf"/?({_NAME}/)*{_NAME}", re.ASCII)
_PLAIN_TYPES = {
    "flag": re.compile(
        "[YyNn]|[Yy]es|YES|[Nn]o|NO|[Tt]rue|TRUE|[Ff]alse|FALSE|[Oo]n|ON|[Oo]ff|OFF"
    ),
    "integer": re.compile(r"[+-]?(0[0-7]*|[1-9]\d*|0x[\da-f]+)", re.I),
    "decimal": re.compile(r"[+-]?((\d+\.?\d*|\.\d+)(e[+-]?\d+)?|\.?inf|infinity|\.?nan)", re.I),
}


def read_sections(path: Path) -> Sections:
    """Read a parameter file. Each value's place includes the file, so that errors name it."""
    if path.exists() and not path.is_file():
        raise BadFile("this is not a file", hint="name a YAML file of parameters", source=path)
    document = Document.read(path, "utf-8")
    _refuse_what_ros_would(path, document.text)
    with document.locating():
        found = list(_sections(Field(document.value), ""))
    sections: Sections = {}
    for name, parameters in found:
        located = {key: Field(f.value, (f"{path}: {key}",)) for key, f in parameters.items()}
        sections.setdefault(name, {}).update(located)
    return sections


def applies(section: str, node: str) -> bool:
    """Return whether a section applies to the node with this fully qualified name.

    `*` matches one level of the name, and `**` matches any number.

    >>> applies("/**/mission_planner", "/fleet/one/mission_planner")
    True
    >>> applies("mission_planner", "/one/mission_planner")
    False
    """
    pattern = ("/" + section.removeprefix("/")).replace("/*", r"(/\w+)")
    return re.fullmatch(pattern, node) is not None


def parameters_of(sections: Sections, node: str) -> dict[str, Field]:
    """Return a node's parameters. As in ROS, the last section wins, however general it is."""
    applying = (parameters for section, parameters in sections.items() if applies(section, node))
    return {key: field for parameters in applying for key, field in parameters.items()}


def _sections(level: Field, name: str) -> Iterator[tuple[str, dict[str, Field]]]:
    """Yield each section's name and parameters. A name may be spread over nested keys."""
    if not level.is_mapping:
        raise level.error(
            f"parameters belong under a node's name and then {PARAMETERS}, with two underscores",
            BadFile,
        )
    for key, field in level.entries().items():
        if key != PARAMETERS:
            yield from _sections(field, f"{name.removesuffix('/')}/{key}" if name else key)
        elif _SECTION.fullmatch(name):
            yield name, field.entries()
        else:
            problem = f"{name!r} is not a node's name" if name else "no node is named above this"
            raise field.error(problem, BadFile, hint="write one such as /**/mission_planner")


def _refuse_what_ros_would(path: Path, text: str) -> None:
    """Raise on YAML that ROS cannot read. Such YAML stops a node even in another node's section."""
    in_list: set[str] | None = None
    for event in yaml.parse(text, Loader=yaml.BaseLoader):
        if found := _problem(event, in_list):
            problem, hint = found
            line = event.start_mark.line + 1 if event.start_mark else 1
            raise BadFile(f"ROS cannot read {problem}", source=f"{path}, line {line}", hint=hint)
        if isinstance(event, yaml.SequenceStartEvent | yaml.SequenceEndEvent):
            in_list = set() if isinstance(event, yaml.SequenceStartEvent) else None
        elif isinstance(event, yaml.ScalarEvent) and in_list is not None:
            in_list.add(_type_of(event))


def _problem(event: yaml.Event, in_list: set[str] | None) -> tuple[str, str] | None:
    """Return what ROS cannot read in this event, with a hint, or None.

    `in_list` holds the types of the earlier items of the enclosing list, if there is one.
    """
    if isinstance(event, yaml.AliasEvent):
        return "an alias", "write the value out"
    if isinstance(event, yaml.CollectionStartEvent) and in_list is not None:
        return "a list or a mapping inside a list", "flatten it"
    if not isinstance(event, yaml.ScalarEvent):
        return None
    if not event.value and not event.style:
        return "a key with no value", 'give one, such as "", or remove the key'
    if in_list and _type_of(event) not in in_list:
        return "a list of mixed types", "write all its items alike, as in [1.0, 2.5]"
    return None


def _type_of(scalar: yaml.ScalarEvent) -> str:
    if scalar.style in ("'", '"') or scalar.tag == "tag:yaml.org,2002:str":
        return "text"
    types = (name for name, form in _PLAIN_TYPES.items() if form.fullmatch(scalar.value))
    return next(types, "text")
