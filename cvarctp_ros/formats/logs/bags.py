"""Reading and writing ROS 2 bags, in MCAP and sqlite3, without ROS."""

import math
from collections.abc import Callable
from pathlib import Path
from typing import Any

from ...model.errors import BadFile, errors_within, listing, suggestion, warn
from ...model.extras import needs_extra
from ...model.logs.recording import (
    Recorded,
    RecordedEdit,
    RecordedGoal,
    RecordedObservation,
    RecordedOverrun,
    RecordedStatus,
    Recording,
)
from ...model.objectives.objective import OBJECTIVES, Objective, stored
from ...model.targets import FAILED, SERVED
from ..mission.examples import bundled
from .bag_storage.decoding import Decoder
from .bag_storage.files import read_stored

with needs_extra("bags", "reading or writing a bag"):
    from rosbags import interfaces
    from rosbags.rosbag2 import StoragePlugin, Writer, WriterError
    from rosbags.typesys import Stores, get_types_from_msg, get_typestore

_PREFIX = "cvarctp_ros/msg/"
_LATCHED = ("DriveGoal", "MissionStatus", "MissionEdit")

_READERS: dict[str, Callable[[Any], Recorded]] = {
    "EdgeObservation": lambda m: RecordedObservation(m.edge_id, m.outcome, _stamp(m), m.vertex_id),
    "CostOverrun": lambda m: RecordedOverrun(m.total),
    "MissionEdit": lambda m: RecordedEdit(m.base, m.mission, m.edit),
    "DriveGoal": lambda m: RecordedGoal(
        m.sequence,
        m.start_vertex_id,
        m.vertex_id,
        tuple(m.edge_ids),
        m.observe_edge_id or None,
        m.alpha,
        m.known_count,
        m.return_edge_id,
        m.target_id or None,
        _objective(m),
    ),
    "MissionStatus": lambda m: RecordedStatus(
        m.state,
        _stamp(m),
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
        dict.fromkeys(m.served_target_ids, SERVED) | dict.fromkeys(m.failed_target_ids, FAILED),
        m.looks_taken,
        _objective(m),
    ),
}


def _stamp(message: Any) -> int:
    return int(message.header.stamp.sec * 10**9 + message.header.stamp.nanosec)


def _objective(message: Any) -> Objective | None:
    if message.minimises not in OBJECTIVES:
        return None
    levels = message.deadline, message.risk_factor
    deadline, factor = (None if math.isnan(level) else level for level in levels)
    return stored(message.minimises, alpha=message.alpha, deadline=deadline, risk_factor=factor)


def typestore() -> Any:
    """Return a rosbags type store with the standard message types and ours."""
    store = get_typestore(Stores.ROS2_JAZZY)
    for name in _READERS:
        text = (bundled("definitions", "msg") / f"{name}.msg").read_text(encoding="utf-8")
        store.register(get_types_from_msg(text, _PREFIX + name))
    return store


def read_bag(path: Path, namespace: str | None = None) -> Recording:
    """Return one robot's messages, which are found by their types.

    `namespace` is needed only if the bag holds several robots.
    """
    found, damage = _messages(path)
    if damage and not found:
        hint = "if it was cut off, try 'ros2 bag reindex' or 'mcap recover'"
        raise BadFile(f"this bag cannot be read ({damage[-1]})", hint=hint, source=path)
    if damage:
        warn(
            f"{path} is cut off or damaged ({damage[-1]}); using the {len(found)} messages that "
            "can be read"
        )
    with errors_within(str(path)):
        topics = _one_rover({topic: type(message) for topic, _, message in found}, namespace)
    messages = tuple((time, message) for topic, time, message in found if topic in topics)
    return Recording(messages, bool(damage))


def _messages(path: Path) -> tuple[list[tuple[str, int, Recorded]], list[str]]:
    """Return our messages with their topics and times, and each sign that some are missing."""
    stored, damage = read_stored(path, {_PREFIX + name for name in _READERS})
    decoder, found = Decoder(typestore()), []
    for each in stored:
        try:
            message = _READERS[each.type_name.removeprefix(_PREFIX)](decoder.decode(each))
        except Exception as error:  # Damaged bytes can fail in any way.
            damage.append(f"a message on {each.topic}: {str(error).rstrip('.')}")
        else:
            found.append((each.topic, each.time, message))
    return found, damage


def _one_rover(kinds: dict[str, type], namespace: str | None) -> set[str]:
    """Return the topics that belong to the chosen robot."""
    if not kinds:
        problem = "it holds no cvarctp_ros messages"
        raise BadFile(problem, hint="record edge_observations and drive_goal")

    def folder(topic: str) -> str:
        return "/" + topic.rpartition("/")[0].strip("/")

    rovers = {folder(t) for t, kind in kinds.items() if kind in (RecordedGoal, RecordedStatus)}
    rovers = rovers or {folder(t) for t in kinds if t.endswith("edge_observations")} or {"/"}
    if namespace is None and len(rovers) > 1:
        raise BadFile(f"it holds the rovers {listing(sorted(rovers))}", hint="choose a --namespace")
    chosen = min(rovers) if namespace is None else "/" + namespace.strip("/")
    if chosen not in rovers:
        raise BadFile(f"it holds no rover in {chosen!r}", hint=suggestion(chosen, sorted(rovers)))

    def owner(topic: str) -> str:
        """Return a topic's robot. A topic outside every namespace may be a shared sensor."""
        inside = (r for r in rovers if ("/" + topic.lstrip("/")).startswith(r.rstrip("/") + "/"))
        return max(inside, key=len, default=chosen)

    return {topic for topic in kinds if owner(topic) == chosen}


def _offered_qos(type_name: str) -> interfaces.Qos:
    """Return the QoS that the nodes offer, so that `ros2 bag play` offers the same.

    Without a recorded QoS it offers volatile, which a transient-local subscriber does not receive.
    """
    latched, unset = type_name in _LATCHED, interfaces.QosTime(0, 0)
    durability = interfaces.QosDurability
    return interfaces.Qos(
        history=interfaces.QosHistory.KEEP_LAST,
        depth=1 if latched else 100,
        reliability=interfaces.QosReliability.RELIABLE,
        durability=durability.TRANSIENT_LOCAL if latched else durability.VOLATILE,
        deadline=unset,
        lifespan=unset,
        liveliness=interfaces.QosLiveliness.AUTOMATIC,
        liveliness_lease_duration=unset,
        avoid_ros_namespace_conventions=False,
    )


class BagWriter:
    """Writes serialised messages of our types to a new bag. `storage` is mcap or sqlite3."""

    def __init__(self, path: Path, storage: str = "mcap") -> None:
        plugins = {plugin.name.lower(): plugin for plugin in StoragePlugin}
        if storage not in plugins:
            raise BadFile(f"there is no bag storage {storage!r}", hint=suggestion(storage, plugins))
        try:
            self._writer = Writer(path, version=8, storage_plugin=plugins[storage])
            self._writer.open()
        except (WriterError, OSError) as error:
            problem = f"cannot record there ({error})"
            raise BadFile(problem, hint="name a new folder", source=path) from None
        self._store = typestore()
        self._connections: dict[str, Any] = {}

    def write(self, topic: str, type_name: str, time: int, data: bytes) -> None:
        if topic not in self._connections:
            name, qos = _PREFIX + type_name, [_offered_qos(type_name)]
            self._connections[topic] = self._writer.add_connection(
                topic, name, typestore=self._store, offered_qos_profiles=qos
            )
        self._writer.write(self._connections[topic], time, data)

    def close(self) -> None:
        self._writer.close()
