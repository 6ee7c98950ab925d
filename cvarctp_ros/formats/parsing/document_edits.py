"""Changing values in a document's own text, so that its comments and layout are kept."""

import json
import re
from collections.abc import Iterator, Mapping
from typing import Any

import yaml

from ..mission.mission_writer import yaml_text
from .document import LOADER, Document, Null

Edit = tuple[int, int, str]
"""The start and end offsets of the old text, and the text that replaces it."""


def editable(value: Any) -> Any:
    """Return a deep copy of a document's value, in which YAML aliases share nothing."""
    if isinstance(value, dict):
        return {key: editable(each) for key, each in value.items()}
    return [editable(each) for each in value] if isinstance(value, list) else value


def typed(value: Any) -> Any:
    """Convert strings to numbers and booleans wherever these would be written the same way."""
    if isinstance(value, dict):
        return {key: typed(each) for key, each in value.items()}
    if isinstance(value, list):
        return [typed(each) for each in value]
    if isinstance(value, Null):
        return None
    if isinstance(value, str) and re.fullmatch(r"true|false|-?(0|[1-9][0-9]*)(\.[0-9]+)?", value):
        return parsed if json.dumps(parsed := json.loads(value)) == value else value
    return value


def edited_text(document: Document, value: dict[str, Any]) -> str:
    """Return the document's text, edited so that it holds `value`.

    The result may be wrong if the document has aliases, so the caller must read it back.
    """
    text = document.text
    root: Any = yaml.compose(text.replace("\t", " "), Loader=LOADER)
    pieces, done = [], 0
    for start, end, new in sorted(_edits(text, root, document.value, value), key=lambda e: e[:2]):
        pieces += [text[done:start], new]
        done = end
    return "".join(pieces) + text[done:]


def _edits(text: str, node: yaml.Node, old: Any, new: Any) -> Iterator[Edit]:
    if old == new:
        return
    if not _fits(node, old, new):
        yield node.start_mark.index, _end(node), _inline(new)
    elif isinstance(node, yaml.SequenceNode):
        for item, was, now in zip(node.value, old, new, strict=True):
            yield from _edits(text, item, was, now)
    else:
        yield from _mapping_edits(text, node, old, new)


def _fits(node: yaml.Node, old: Any, new: Any) -> bool:
    """Return whether a collection can be edited item by item."""
    if isinstance(node, yaml.MappingNode):
        return isinstance(new, dict) and bool(node.value) and old.keys() <= new.keys()
    return isinstance(node, yaml.SequenceNode) and isinstance(new, list) and len(old) == len(new)


def _mapping_edits(
    text: str, node: Any, old: Mapping[str, Any], new: Mapping[str, Any]
) -> Iterator[Edit]:
    written = {key.value: (key, value) for key, value in node.value}
    indent = "\n" + " " * node.value[0][0].start_mark.column
    for name, now in new.items():
        if name in old and old[name] == now:
            continue
        if name not in written and node.flow_style:
            end = _end(node.value[-1][1])
            yield end, end, f", {_inline(name)}: {_inline(now)}"
        elif name not in written:
            end = (text + "\n").index("\n", _end(node))
            yield end, end, indent + _block(name, now, indent)
        elif node.flow_style or _fits(written[name][1], old[name], now):
            yield from _edits(text, written[name][1], old[name], now)
        else:
            key, value = written[name]
            yield key.start_mark.index, _end(value), _block(name, now, indent)


def _end(node: Any) -> int:
    """Return the offset after a node's last value. The parser's own end includes later comments."""
    while not isinstance(node, yaml.ScalarNode) and not node.flow_style:
        node = node.value[-1][1] if isinstance(node, yaml.MappingNode) else node.value[-1]
    return int(node.end_mark.index)


def _inline(value: Any) -> str:
    return json.dumps(typed(value), ensure_ascii=False)


def _block(name: str, value: Any, indent: str) -> str:
    if not isinstance(value, dict | list):
        return f"{name}: {_inline(value)}"
    return yaml_text({name: typed(value)}).rstrip("\n").replace("\n", indent)
