"""Bags, written and replayed with no ROS."""

from pathlib import Path

import pytest
from rosbags.rosbag2 import CompressionFormat, CompressionMode, StoragePlugin, Writer

from cvarctp_ros.formats.logs.bags import typestore

STORED = Path(__file__).parents[2] / "stored"
STORE = typestore()


def blank(name, **values):
    """A message with every field empty but `values`."""
    for field, (kind, detail) in STORE.fielddefs[name][1]:
        empty = {"BASE": lambda d: "" if d[0] == "string" else 0, "NAME": blank}.get(
            kind.name, lambda _: []
        )
        values.setdefault(field, empty(detail))
    return STORE.types[name](**values)


def goal(sequence, start, edges, end, look=""):
    fields = {
        "start_vertex_id": start,
        "edge_ids": edges,
        "vertex_id": end,
        "observe_edge_id": look,
    }
    return "drive_goal", blank("cvarctp_ros/msg/DriveGoal", sequence=sequence, alpha=0.3, **fields)


def seen(edge_id, outcome, topic="edge_observations"):
    return topic, blank("cvarctp_ros/msg/EdgeObservation", edge_id=edge_id, outcome=outcome)


DRIVE = [
    goal(1, "start", ["d3"], "d", "e3"),
    ("chatter", blank("std_msgs/msg/String", data="x" * 600_000)),
    seen("e3", "high", "camera/seen"),
    goal(2, "d", ["d3", "d2"], "c", "e2"),
    ("chatter", blank("std_msgs/msg/String", data="y" * 600_000)),
    goal(3, "d", ["d3", "d2"], "c", "e2"),
    seen("e22", "low"),
    seen("e2", "low"),
    goal(4, "c", ["e2", "d5"], "goal"),
]


def write(path, rovers, storage="MCAP", compression=None):
    writer = Writer(path, version=8, storage_plugin=StoragePlugin[storage])
    if compression:
        writer.set_compression(CompressionMode[compression], CompressionFormat.ZSTD)
    with writer:
        connections = {}
        for namespace, messages in rovers.items():
            for time, (name, message) in enumerate(messages):
                topic, kind = f"{namespace}/{name}", message.__msgtype__
                if topic not in connections:
                    connections[topic] = writer.add_connection(topic, kind, typestore=STORE)
                writer.write(connections[topic], time, STORE.serialize_cdr(message, kind))
    return path


@pytest.mark.parametrize("storage", ["MCAP", "SQLITE3"])
@pytest.mark.parametrize("compression", [None, "FILE", "MESSAGE"])
def test_a_bag_replays_to_its_goals(cvarctp, tmp_path, storage, compression):
    result = cvarctp(
        "replay", "seitah", write(tmp_path / "bag", {"/fleet/one": DRIVE}, storage, compression)
    )
    assert result.status == 0
    assert "goal 3: drive e2, d5 to goal\nthe 4 recorded goals agree" in result.out
    assert "no edge 'e22'" in result.out


@pytest.mark.parametrize(
    ("messages", "difference"),
    [
        (
            [*DRIVE[:-1], goal(4, "c", ["d7", "long_way"], "goal")],
            "goal 4 was recorded as 'drive d7",
        ),
        (DRIVE[:-1], "which was not recorded"),
        ([*DRIVE[:-2], DRIVE[-1]], "nothing more"),
    ],
)
def test_other_decisions_fail(cvarctp, tmp_path, messages, difference):
    result = cvarctp("replay", "seitah", write(tmp_path / "bag", {"": messages}))
    assert result.status == 1 and difference in result.err


def test_two_rovers_need_a_namespace(cvarctp, tmp_path):
    bag = write(tmp_path / "bag", {"/one": DRIVE, "/two": [seen("e3", "low"), DRIVE[0]]})
    assert "'/one', '/two'; choose a --namespace" in cvarctp("replay", "seitah", bag).err
    assert cvarctp("replay", "seitah", bag, "--namespace", "one").status == 0


def test_observations_alone_need_alpha(cvarctp, tmp_path):
    bag = write(tmp_path / "bag", {"": [seen("e0", "low")]})
    assert "give --alpha" in cvarctp("replay", "seitah", bag).err
    assert cvarctp("replay", "seitah", bag, "--alpha", 1, "--json").json["goals"][1]["edges"] == [
        "e0",
        "d4",
    ]


def test_a_cut_off_bag_gives_what_it_has_or_says_why_not(cvarctp, tmp_path):
    (file,) = write(tmp_path / "bag", {"": DRIVE}).glob("*.mcap")
    (tmp_path / "bag" / "metadata.yaml").unlink()
    whole = file.read_bytes()
    file.write_bytes(whole[: whole.rindex(b"e22")])
    result = cvarctp("replay", "seitah", tmp_path / "bag", "--json")
    assert (result.status, result.json["compared"]) == (0, 3) and "cut off" in result.err
    file.write_bytes(whole[:500])
    result = cvarctp("replay", "seitah", tmp_path / "bag")
    assert result.status == 2 and "mcap recover" in result.err


def test_a_bag_of_other_things_says_so(cvarctp, tmp_path):
    assert (
        "no cvarctp_ros messages"
        in cvarctp("replay", "seitah", write(tmp_path / "bag", {"": DRIVE[1:2]})).err
    )


def test_a_stored_bag_of_the_first_release_still_replays(cvarctp):
    result = cvarctp("replay", STORED / "mission-1.yaml", STORED / "bag-1", "--json")
    assert (result.status, result.json["compared"]) == (0, 4)
