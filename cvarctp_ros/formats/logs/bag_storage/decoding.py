"""Decoding serialised messages, also from releases with more or fewer fields at the end."""

from types import SimpleNamespace
from typing import Any

from ....model.extras import needs_extra
from .compression import plain_message
from .stored import Stored

with needs_extra("bags", "reading or writing a bag"):
    from rosbags.interfaces import Nodetype
    from rosbags.serde import SerdeError
    from rosbags.typesys import Stores, get_types_from_msg, get_typestore

_CDR_HEAD = 4


class Decoder:
    """Decodes each message with this release's fields. A missing field is zero or empty."""

    def __init__(self, store: Any) -> None:
        self._store = store
        self._embedded: dict[tuple[str, str], Any] = {}

    def decode(self, stored: Stored) -> Any:
        name, data = stored.type_name, plain_message(stored.data)
        if stored.definition:  # Prefer the bag's own, which may be from another release.
            message = self._store_of(name, stored.definition).deserialize_cdr(data, name)
        else:
            message = self._without_definition(name, data)
        return self._filled(name, message)

    def _store_of(self, name: str, definition: str) -> Any:
        if (name, definition) not in self._embedded:
            store = get_typestore(Stores.EMPTY)
            store.register(get_types_from_msg(definition, name))
            self._embedded[name, definition] = store
        return self._embedded[name, definition]

    def _without_definition(self, name: str, data: bytes) -> Any:
        """Decode a message of an earlier or later release, which has fewer or more fields."""
        constants, fields = self._store.fielddefs[name]
        try:
            return self._store.deserialize_cdr(data[: self._length(name, data)], name)
        except Exception as error:  # rosbags' inner decoder lets through whatever it meets.
            failure = error
        for count in range(len(fields) - 1, 1, -1):
            shorter = f"{name}First{count}"
            if shorter not in self._store.fielddefs:
                self._store.register({shorter: (constants, fields[:count])})
            try:
                return self._store.deserialize_cdr(data, shorter)
            except SerdeError:
                continue
        raise failure

    def _length(self, name: str, data: bytes) -> int:
        """Return the number of bytes that this release's fields occupy."""
        kind = self._store.get_msgdef(name)
        read = kind.deserialize_cdr_le if data[1] else kind.deserialize_cdr_be
        return _CDR_HEAD + int(read(data[_CDR_HEAD:], 0, kind.cls, self._store)[1])

    def _filled(self, name: str, message: Any) -> Any:
        fields = self._store.fielddefs[name][1]
        missing = {key: self._empty(*kind) for key, kind in fields if not hasattr(message, key)}
        present = {key: getattr(message, key) for key, _ in fields if key not in missing}
        return SimpleNamespace(**present, **missing)

    def _empty(self, kind: Any, detail: Any) -> Any:
        if kind is Nodetype.NAME:
            return self._filled(detail, None)
        if kind is Nodetype.BASE:
            return {"string": "", "bool": False, "float32": 0.0, "float64": 0.0}.get(detail[0], 0)
        return [self._empty(*detail[0])] * detail[1] if kind is Nodetype.ARRAY else []
