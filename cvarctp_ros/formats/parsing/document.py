"""YAML and JSON files, parsed into plain lists, mappings and strings.

Scalars stay as they were typed, so that the ids `no`, `010` and `1.10` survive. The module `fields`
decides what a scalar means, at the place where it is used.
"""

from __future__ import annotations

import json
from collections.abc import Container, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import yaml

from ...model.errors import BadFile, CvarctpError, Place, RepeatedKey, TooLarge
from . import limits
from .text import read_text

LOADER = getattr(yaml, "CBaseLoader", yaml.BaseLoader)


class Null(str):
    """An empty or `null` scalar. It is absent as a value, but is still text as an id."""


@dataclass(frozen=True)
class Document:
    """A parsed file, with its text, so that an error can be given its line."""

    path: Path
    text: str
    value: Any

    @classmethod
    def read(cls, path: Path, encoding: str | None = None) -> Document:
        return cls.parse(path, read_text(path, encoding))

    @classmethod
    def parse(cls, path: Path, text: str) -> Document:
        if not text.strip():
            raise BadFile("the file is empty", hint="check that it was saved", source=path)
        is_json = path.suffix.lower() in (".json", ".geojson")
        try:
            if is_json or text.lstrip().startswith('{"'):
                return cls(path, text, _parse_json(path, text))
        except BadFile:
            if is_json:
                raise
        return cls(path, text, _parse_yaml(path, text))

    @contextmanager
    def locating(self, unless: Container[str] = ()) -> Iterator[None]:
        """Add the file and the line to each error that the block raises.

        `unless` holds the top-level keys whose values did not come from this document.
        """
        try:
            yield
        except CvarctpError as error:
            errors = [error.replace(others=()), *error.others]
            # The place of an error that names its source already is a place in that source.
            places = [() if each.source else each.place for each in errors]
            lines = _lines_of(self.text, [p if p and p[0] not in unless else () for p in places])
            first, *others = (
                each.within(f"{self.path}, line {line}" if line else str(self.path))
                for each, line in sorted(zip(errors, lines, strict=True), key=lambda p: p[1] or 0)
            )
            raise first.replace(others=tuple(others)) from None


def _parse_json(path: Path, text: str) -> Any:
    def mapping(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        value = dict(pairs)
        if len(value) < len(pairs):
            _parse_yaml(path, text.replace("\t", " "))  # This raises the same error with its line.
            problem = f"a key appears twice among {list(value)}"
            raise RepeatedKey(problem, hint="remove one", source=path)
        return value

    try:
        value = json.loads(
            text, object_pairs_hook=mapping, parse_int=str, parse_float=str, parse_constant=str
        )
    except json.JSONDecodeError as error:
        problem = f"not valid JSON ({error.msg})"
        hint = f"correct it at column {error.colno}"
        raise BadFile(problem, hint=hint, source=f"{path}, line {error.lineno}") from None
    except RecursionError:
        raise _too_deep(str(path)) from None
    level = [value]
    for _ in range(limits.NESTING):
        children = (v.values() if isinstance(v, dict) else v for v in level if v and v is not True)
        level = [v for values in children for v in values if isinstance(v, dict | list)]
    if level:
        raise _too_deep(str(path))
    return value


def _too_deep(where: str) -> TooLarge:
    return TooLarge(f"nested more than {limits.NESTING} deep", hint="flatten it", source=where)


class _YamlReader:
    """Builds values from the parser's events, and limits what aliases may expand to."""

    def __init__(self, path: Path, text: str) -> None:
        self._path = path
        self._events = yaml.parse(text, Loader=LOADER)
        self._anchors: dict[str, tuple[Any, int]] = {}
        self._values = 0
        self._aliased = 0

    def read(self) -> Any:
        values = []
        for event in self._events:
            if isinstance(event, yaml.NodeEvent):
                value = self._value(event, 0)
                if not isinstance(value, Null):
                    values.append(value)
                if len(values) > 1:
                    raise self._error(event, "a second document begins", "keep one a file")
        return values[0] if values else None

    def _at(self, event: Any) -> str:
        return f"{self._path}, line {event.start_mark.line + 1}"

    def _error(
        self, event: Any, problem: str, hint: str, kind: type[CvarctpError] = BadFile
    ) -> CvarctpError:
        return kind(problem, hint=hint, source=self._at(event))

    def _value(self, event: Any, depth: int) -> Any:
        if isinstance(event, yaml.AliasEvent):
            return self._alias(event)
        before = self._values
        self._values += 1
        if isinstance(event, yaml.ScalarEvent):
            value: Any = event.value
            if not event.style and value in ("", "~", "null", "Null", "NULL"):
                value = Null(value)
        elif depth >= limits.NESTING:
            raise _too_deep(self._at(event))
        elif isinstance(event, yaml.SequenceStartEvent):
            value = []
            while not isinstance(item := next(self._events), yaml.SequenceEndEvent):
                value.append(self._value(item, depth + 1))
        else:
            value = self._mapping(depth + 1)
        if event.anchor:
            self._anchors[event.anchor] = (value, self._values - before)
        return value

    def _alias(self, event: Any) -> Any:
        if event.anchor not in self._anchors:
            problem = f"the alias *{event.anchor} has no anchor before it"
            raise self._error(event, problem, "define it, or put the text in quotes")
        value, size = self._anchors[event.anchor]
        self._values += size
        self._aliased += size
        if self._aliased > limits.ALIASED_VALUES:
            problem = f"aliases expand to over {limits.ALIASED_VALUES:,} values"
            raise self._error(event, problem, "use fewer", TooLarge)
        return value

    def _mapping(self, depth: int) -> dict[str, Any]:
        mapping: dict[str, Any] = {}
        while not isinstance(event := next(self._events), yaml.MappingEndEvent):
            key = self._value(event, depth)
            if not isinstance(key, str):
                raise self._error(event, "a key must be text", "put it in quotes")
            if key in mapping:
                problem = f"the key {str(key)!r} appears twice"
                raise self._error(event, problem, "remove or rename one", RepeatedKey)
            mapping[str(key)] = self._value(next(self._events), depth)
        merged = mapping.pop("<<", [])
        for source in merged if isinstance(merged, list) else [merged]:
            if not isinstance(source, dict):
                raise self._error(event, "'<<' merges mappings only", "name a mapping")
            mapping = {**source, **mapping}
        return mapping


def _parse_yaml(path: Path, text: str) -> Any:
    try:
        return _YamlReader(path, text).read()
    except yaml.MarkedYAMLError as error:
        mark = error.problem_mark or error.context_mark
        line = mark.line if mark else 0
        if "nesting depth" in str(error.problem):  # The parser may look far ahead.
            raise _too_deep(f"{path}, line {line + 1}") from None
        content = "".join(text.split("\n")[max(0, line - 1) : line + 1])
        hint = "check brackets, quotes and indentation there"
        if "\t" in content or "\xa0" in content:
            hint = "use plain spaces there, not tabs or no-break spaces"
        problem = f"not valid YAML ({error.problem})"
        raise BadFile(problem, hint=hint, source=f"{path}, line {line + 1}") from None
    except yaml.YAMLError as error:
        reason = str(error).splitlines()[0]
        problem = f"not valid YAML ({reason})"
        raise BadFile(problem, hint="remove that character", source=path) from None


def _lines_of(text: str, places: list[Place]) -> list[int | None]:
    """Return the line of each place, if it has one. JSON is parsed as YAML to find them."""
    try:
        root = yaml.compose(text.replace("\t", " "), Loader=LOADER) if any(places) else None
    except yaml.YAMLError:
        root = None
    return [_line_of(root, place) for place in places]


def _line_of(node: Any, place: Place) -> int | None:
    """Return the line of the deepest part of `place` that exists."""
    line = None
    for part in place:
        if isinstance(node, yaml.MappingNode):
            pairs = [pair for pair in node.value if pair[0].value == part]
        elif isinstance(node, yaml.SequenceNode) and isinstance(part, int):
            pairs = [(item, item) for item in node.value[part : part + 1]]
        else:
            break
        if not pairs:
            break
        line, node = pairs[0][0].start_mark.line + 1, pairs[0][1]
    return line
