"""ROS 2 bags, MCAP and sqlite3, read and written with no ROS."""

from __future__ import annotations

import struct
import tempfile
import warnings
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from ..model.errors import BadFile, CvarctpError, CvarctpWarning, listing, suggestion
from ..model.extras import needs_extra
from ..model.recording import (
    Recorded,
    RecordedGoal,
    RecordedObservation,
    RecordedOverrun,
    RecordedStatus,
    Recording,
)
from .examples import bundled

with needs_extra("bags", "reading or writing a bag"):
    from rosbags.interfaces import MessageDefinitionFormat
    from rosbags.rosbag2 import Reader, StoragePlugin, Writer, WriterError
    from rosbags.typesys import Stores, get_types_from_msg, get_typestore

_PREFIX = "cvarctp_ros/msg/"
_MCAP_MAGIC = b"\x89MCAP0\r\n"
_MCAP_DATA_END, _MCAP_FOOTER = 0x0F, 0x02

_READERS: dict[str, Callable[[Any], Recorded]] = {
    "EdgeObservation": lambda m: RecordedObservation(
        m.edge_id, m.outcome, m.header.stamp.sec * 10**9 + m.header.stamp.nanosec, m.vertex_id
    ),
    "CostOverrun": lambda m: RecordedOverrun(m.total),
    "DriveGoal": lambda m: RecordedGoal(
        m.sequence,
        m.start_vertex_id,
        m.vertex_id,
        tuple(m.edge_ids),
        m.observe_edge_id or None,
        m.alpha,
        m.known_count,
    ),
    "MissionStatus": lambda m: RecordedStatus(
        m.state,
        m.header.stamp.sec * 10**9 + m.header.stamp.nanosec,
        m.navigator,
        m.mission,
        m.policy_id,
        bool(m.plan_change),
        m.sequence,
        m.vertex_id,
        m.goal_vertex_id,
        tuple(m.edge_ids_ahead),
        m.edge_share,
        m.return_edge_id,
        dict(zip(m.known_edge_ids, m.known_outcomes, strict=True)),
        m.cost_so_far,
        m.overrun,
        m.alpha,
        m.budget,
    ),
}


def typestore() -> Any:
    """The standard types and ours."""
    store = get_typestore(Stores.ROS2_JAZZY)
    for name in _READERS:
        text = (bundled("definitions", "msg") / f"{name}.msg").read_text(encoding="utf-8")
        store.register(get_types_from_msg(text, _PREFIX + name))
    return store


def read_bag(path: Path, namespace: str | None = None) -> Recording:
    """One rover's messages, found by their types. `namespace` is needed only among several."""
    files = list(path.iterdir()) if path.is_dir() else [path] * path.exists()
    if not any({".mcap", ".db3"} & set(file.suffixes) for file in files):
        raise BadFile(f"{path}: there is no bag here; name its folder, or its .mcap or .db3 file")
    try:
        found, cut_off = list(_messages(path)), False
    except CvarctpError:
        raise
    except Exception as error:  # The storage libraries each have errors of their own.
        found, cut_off = _salvage(path, error), True
    topics = _one_rover(path, {topic: type(message) for topic, _, message in found}, namespace)
    return Recording(
        tuple((time, message) for topic, time, message in found if topic in topics), cut_off
    )


def _messages(path: Path) -> Iterator[tuple[str, int, Recorded]]:
    with Reader(path) as reader:
        ours = [c for c in reader.connections if c.msgtype.removeprefix(_PREFIX) in _READERS]
        stores = {}
        for connection in ours:
            # A bag's own definitions come first, since it may be from another release.
            if connection.msgdef.format is MessageDefinitionFormat.MSG and connection.msgdef.data:
                store = get_typestore(Stores.EMPTY)
                store.register(get_types_from_msg(connection.msgdef.data, connection.msgtype))
            else:
                store = typestore()
            stores[connection.id] = store
        for connection, time, raw in reader.messages(ours) if ours else ():
            message = stores[connection.id].deserialize_cdr(raw, connection.msgtype)
            yield (
                connection.topic,
                time,
                _READERS[connection.msgtype.removeprefix(_PREFIX)](message),
            )


def _salvage(path: Path, error: Exception) -> list[tuple[str, int, Recorded]]:
    """What can still be read of a recording that was not closed."""
    files = (
        [path] if path.is_file() else [f for f in path.iterdir() if f.suffix in (".mcap", ".db3")]
    )
    found: list[tuple[str, int, Recorded]] = []
    with tempfile.TemporaryDirectory() as folder:
        for file in files:
            try:
                for message in _messages(
                    _closed(file, Path(folder)) if file.suffix == ".mcap" else file
                ):
                    found.append(message)
            except Exception:
                continue
    if not found:
        raise BadFile(
            f"{path}: this bag cannot be read ({error}); if it was cut off, try 'ros2 bag reindex' "
            "or 'mcap recover'"
        )
    warnings.warn(
        f"{path} is cut off or damaged ({error}); using the {len(found)} messages that can be read",
        CvarctpWarning,
        stacklevel=3,
    )
    return sorted(found, key=lambda message: message[1])


def _closed(file: Path, folder: Path) -> Path:
    """A copy of an MCAP file's whole records, with an end that says that it has no index."""
    size = file.stat().st_size
    with file.open("rb") as source, (folder / file.name).open("wb") as copy:
        copy.write(source.read(len(_MCAP_MAGIC)))
        while len(head := source.read(9)) == 9 and head[0] not in (_MCAP_DATA_END, _MCAP_FOOTER):
            (length,) = struct.unpack("<Q", head[1:])
            if length > size - source.tell():
                break
            copy.write(head + source.read(length))
        copy.write(struct.pack("<BQI", _MCAP_DATA_END, 4, 0))
        copy.write(struct.pack("<BQQQI", _MCAP_FOOTER, 20, 0, 0, 0) + _MCAP_MAGIC)
    return folder / file.name


def _one_rover(path: Path, kinds: dict[str, type], namespace: str | None) -> set[str]:
    if not kinds:
        raise BadFile(
            f"{path}: it holds no cvarctp_ros messages; record edge_observations and drive_goal"
        )

    def folder(topic: str) -> str:
        return "/" + topic.rpartition("/")[0].strip("/")

    rovers = {folder(t) for t, kind in kinds.items() if kind in (RecordedGoal, RecordedStatus)}
    rovers = rovers or {folder(t) for t in kinds if t.endswith("edge_observations")} or {"/"}
    if namespace is None and len(rovers) > 1:
        raise BadFile(
            f"{path}: it holds the rovers {listing(sorted(rovers))}; choose a --namespace"
        )
    chosen = min(rovers) if namespace is None else "/" + namespace.strip("/")
    if chosen not in rovers:
        raise BadFile(
            f"{path}: it holds no rover in {chosen!r}; {suggestion(chosen, sorted(rovers))}"
        )

    def owner(topic: str) -> str:
        """A topic outside every rover's namespace may be a sensor that they share."""
        inside = (r for r in rovers if ("/" + topic.lstrip("/")).startswith(r.rstrip("/") + "/"))
        return max(inside, key=len, default=chosen)

    return {topic for topic in kinds if owner(topic) == chosen}


class BagWriter:
    """Writes serialised messages of our types to a new bag. `storage` is mcap or sqlite3."""

    def __init__(self, path: Path, storage: str = "mcap") -> None:
        plugins = {plugin.name.lower(): plugin for plugin in StoragePlugin}
        if storage not in plugins:
            raise BadFile(f"there is no bag storage {storage!r}; {suggestion(storage, plugins)}")
        try:
            self._writer = Writer(path, version=8, storage_plugin=plugins[storage])
            self._writer.open()
        except (WriterError, OSError) as error:
            raise BadFile(f"{path}: cannot record there ({error}); name a new folder") from None
        self._store = typestore()
        self._connections: dict[str, Any] = {}

    def write(self, topic: str, type_name: str, time: int, data: bytes) -> None:
        if topic not in self._connections:
            connection = self._writer.add_connection(
                topic, _PREFIX + type_name, typestore=self._store
            )
            self._connections[topic] = connection
        self._writer.write(self._connections[topic], time, data)

    def close(self) -> None:
        self._writer.close()
