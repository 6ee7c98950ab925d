"""Bags that are cut off, compressed, split or from another release, and what a new bag records."""

import random
import shutil
import sqlite3
import struct
import warnings
import zlib
from contextlib import closing

import lz4.frame
import pytest
import yaml
from rosbags.rosbag2 import CompressionFormat, CompressionMode, Reader, StoragePlugin, Writer
from rosbags.typesys import Stores, get_types_from_msg, get_typestore

from cvarctp_ros import CvarctpWarning
from cvarctp_ros.formats.logs.bag_storage.decoding import Decoder
from cvarctp_ros.formats.logs.bag_storage.stored import Stored
from cvarctp_ros.formats.logs.bags import BagWriter, read_bag, typestore
from cvarctp_ros.model.errors import BadFile

SEEN = "cvarctp_ros/msg/EdgeObservation"
FIRST_FIELDS = "std_msgs/Header header\nstring edge_id\nstring outcome\n"
STORE = typestore()
COUNT = 600


def release(fields):
    """A type store in which an observation has these fields."""
    store = get_typestore(Stores.ROS2_JAZZY)
    store.register(get_types_from_msg(fields, SEEN))
    return store


def serialised(store, name=SEEN, **values):
    def made(name, values):
        fields = {}
        for field, (kind, detail) in store.fielddefs[name][1]:
            if kind.name == "NAME":
                fields[field] = made(detail, {})
            else:
                fields[field] = ("" if detail[0] == "string" else 0) if kind.name == "BASE" else []
        return store.types[name](**fields | values)

    return bytes(store.serialize_cdr(made(name, values), name))


def noise(number):
    """Text that does not compress away. Some fills several pages of a database."""
    return random.Random(number).randbytes(5000 if number % 7 == 0 else 1500).hex()


def observation(number):
    return serialised(STORE, edge_id=str(number), outcome=noise(number))


def write(path, storage="MCAP", compression="NONE", messages=None, store=STORE):
    """By default over 2 MB: several MCAP chunks, and a table of three levels. Gives the file."""
    writer = Writer(path, version=8, storage_plugin=StoragePlugin[storage])
    writer.set_compression(CompressionMode[compression], CompressionFormat.ZSTD)
    with writer:
        ours = writer.add_connection("/edge_observations", SEEN, typestore=store)
        other = writer.add_connection("/chatter", "std_msgs/msg/String", typestore=store)
        for data in map(observation, range(COUNT)) if messages is None else messages:
            writer.write(ours, 5, data)  # All at one time, so that only the bag gives their order.
            writer.write(other, 5, serialised(store, "std_msgs/msg/String", data="x" * 700))
    (file,) = path.glob(f"{path.name}.*")
    return file


def read(path, cut_off):
    """The observations' numbers. There is a warning exactly if the bag is cut off."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", CvarctpWarning)
        recording = read_bag(path)
    assert recording.cut_off == cut_off
    assert sum("cut off" in str(each.message) for each in caught) == cut_off
    assert all(seen.outcome == noise(int(seen.edge_id)) for _, seen in recording.messages)
    return [int(seen.edge_id) for _, seen in recording.messages]


def assert_begins(numbers, share):
    """Nothing is lost before the cut, but for a compressed block."""
    assert numbers == list(range(len(numbers)))
    assert (share - 0.08) * COUNT <= len(numbers) <= (share + 0.03) * COUNT


KINDS = [
    *((storage, mode) for storage in ("MCAP", "SQLITE3") for mode in ("NONE", "FILE", "MESSAGE")),
    ("MCAP", "STORAGE"),
]


@pytest.mark.parametrize(("storage", "compression"), KINDS)
def test_whole_files_need_no_metadata(tmp_path, storage, compression):
    file, everything = write(bag := tmp_path / "bag", storage, compression), list(range(COUNT))
    assert read(bag, cut_off=False) == read(file, cut_off=False) == everything
    metadata = bag / "metadata.yaml"
    metadata.write_bytes(metadata.read_bytes()[:60])
    assert read(bag, cut_off=True) == everything
    metadata.unlink()
    assert read(bag, cut_off=True) == everything


@pytest.mark.parametrize(("storage", "compression"), KINDS)
def test_a_cut_file_gives_all_before_the_cut(tmp_path, storage, compression):
    file = write(bag := tmp_path / "bag", storage, compression)
    whole = file.read_bytes()
    for share in (0.999, 0.83, 0.5, 0.2):
        file.write_bytes(whole[: int(share * len(whole))])
        assert_begins(numbers := read(bag, cut_off=True), share)
        assert read(file, cut_off=True) == numbers
    (bag / "metadata.yaml").unlink()
    assert read(bag, cut_off=True) == numbers
    for size in (0, 5, 50, 300):
        file.write_bytes(whole[:size])
        with pytest.raises(BadFile, match="cannot be read"):
            read_bag(bag)


@pytest.mark.parametrize("storage", ["MCAP", "SQLITE3"])
def test_a_file_that_ends_in_zeros(tmp_path, storage):
    file = write(tmp_path / "bag", storage)
    whole = file.read_bytes()
    file.write_bytes(whole[: len(whole) // 2 // 4096 * 4096].ljust(len(whole), b"\0"))
    assert_begins(read(file, cut_off=True), 0.5)


def test_lz4_chunks_and_their_checksums(tmp_path):
    whole = write(tmp_path / "bag").read_bytes()
    start = 17 + struct.unpack_from("<Q", whole, 9)[0]
    records = whole[start + 49 : start + 9 + struct.unpack_from("<Q", whole, start + 1)[0]]
    packed = lz4.frame.compress(records)

    def with_chunk(checksum, share):
        head = struct.pack("<QQQII3sQ", 5, 5, len(records), checksum, 3, b"lz4", len(packed))
        chunk = struct.pack("<BQ", 6, len(head + packed)) + head + packed
        (file := tmp_path / "lz4.mcap").write_bytes(
            whole[:start] + chunk[: int(share * len(chunk))]
        )
        return file

    numbers = read(with_chunk(zlib.crc32(records), 1), cut_off=True)
    half = read(with_chunk(zlib.crc32(records), 0.5), cut_off=True)
    assert half == numbers[: len(half)] and len(half) > 0.4 * len(numbers)
    with pytest.raises(BadFile, match="cannot be read"):
        read_bag(with_chunk(1, 1))


@pytest.mark.parametrize("merged", [0, 1, COUNT // 4])
def test_a_write_ahead_log_is_read_and_left_as_it_is(tmp_path, merged):
    with closing(sqlite3.connect(write(tmp_path / "whole", "SQLITE3", messages=[]))) as empty:
        schema = "\n".join(empty.iterdump())
    (live := tmp_path / "live").mkdir()
    with closing(sqlite3.connect(live / "run_0.db3", isolation_level=None)) as database:
        for pragma in ("synchronous=OFF", "journal_mode=WAL", "wal_autocheckpoint=0"):
            database.execute(f"PRAGMA {pragma}")
        database.executescript(schema)
        for number in range(COUNT):
            if merged and number == merged:
                database.execute("PRAGMA wal_checkpoint")
            database.execute("INSERT INTO messages VALUES (NULL, 1, 5, ?)", [observation(number)])
        bag = shutil.copytree(live, tmp_path / "killed")
    before = {file: file.read_bytes() for file in bag.iterdir()}
    assert read(bag, cut_off=True) == read(bag / "run_0.db3", cut_off=True) == list(range(COUNT))
    assert {file: file.read_bytes() for file in bag.iterdir()} == before
    log = bag / "run_0.db3-wal"
    log.write_bytes(before[log][: len(before[log]) // 2])
    assert_begins(read(bag, cut_off=True), (COUNT + merged) / 2 / COUNT)


@pytest.mark.parametrize(("storage", "compression"), [("MCAP", "FILE"), ("SQLITE3", "NONE")])
def test_the_parts_of_a_split_bag_come_in_natural_order(tmp_path, storage, compression):
    (bag := tmp_path / "bag").mkdir()
    parts = [
        write(tmp_path / f"run_{n}", storage, compression, [observation(n)]) for n in range(12)
    ]
    parts = [part.rename(bag / part.name) for part in parts]
    assert read(bag, cut_off=True) == list(range(12))

    def list_only(count):
        listed = {"relative_file_paths": [part.name for part in parts[:count]]}
        (bag / "metadata.yaml").write_text(yaml.dump({"rosbag2_bagfile_information": listed}))

    list_only(10)
    assert read(bag, cut_off=True) == list(range(12))
    list_only(12)
    shutil.copy(parts[0], bag / parts[0].name.replace("run_0", "recovered"))
    assert read(bag, cut_off=False) == list(range(12))
    parts[11].unlink()
    assert read(bag, cut_off=True) == list(range(11))


def test_a_recorder_killed_while_compressing_loses_and_doubles_nothing(tmp_path):
    plain = write(tmp_path / "a" / "bag")
    packed = write(tmp_path / "b" / "bag", compression="FILE")
    plain.with_name(packed.name).write_bytes(packed.read_bytes()[:500_000])
    plain.with_name("metadata.yaml").unlink()
    assert read(plain.parent, cut_off=True) == list(range(COUNT))


def test_a_damaged_message_costs_only_itself(tmp_path):
    messages = [observation(0), observation(1)[:100], observation(2)]
    assert read(write(tmp_path / "bag", messages=messages), cut_off=True) == [0, 2]


@pytest.mark.parametrize("embedded", [True, False])
@pytest.mark.parametrize("fields", ["", "string vertex_id\nfloat64 more\nstring[] and_more"])
def test_a_bag_of_an_earlier_or_later_release(tmp_path, embedded, fields):
    store = release(FIRST_FIELDS + fields)
    messages = [serialised(store, edge_id=str(n), outcome=noise(n)) for n in range(3)]
    file = write(tmp_path / "bag", "SQLITE3", messages=messages, store=store)
    if not embedded:
        with closing(sqlite3.connect(file)) as database:  # As Humble writes it.
            database.executescript(
                "DROP TABLE message_definitions; UPDATE schema SET schema_version = 3"
            )
    assert read(file.parent, cut_off=False) == [0, 1, 2]


@pytest.mark.parametrize("padded", [True, False])
@pytest.mark.parametrize(
    ("added", "empty"),
    [("bool", False), ("float64", 0.0), ("string", ""), ("string[]", []), ("int32[2]", [0, 0])],
)
def test_a_field_that_a_message_lacks_is_empty(padded, added, empty):
    decoder = Decoder(release(f"{FIRST_FIELDS}{added} added\ngeometry_msgs/Point place"))
    for outcome in ("a", "ab", "abc", "abcd"):
        data = serialised(release(FIRST_FIELDS), outcome=outcome)
        data += bytes(-len(data) % 4 * padded)
        message = decoder.decode(Stored("/seen", SEEN, "", 0, data))
        assert (message.outcome, message.added, message.place.x) == (outcome, empty, 0)


@pytest.mark.parametrize("storage", ["mcap", "sqlite3"])
def test_a_new_bag_offers_what_the_nodes_offer(tmp_path, storage):
    # rosbag2 reads version 8's policies as rmw's numbers: 1 is reliable, and transient local.
    durability = {"DriveGoal": 1, "MissionStatus": 1, "EdgeObservation": 2, "CostOverrun": 2}
    writer = BagWriter(bag := tmp_path / "bag", storage)
    for name in durability:
        writer.write(f"/{name}", name, 1, serialised(STORE, f"cvarctp_ros/msg/{name}"))
    writer.close()
    metadata = yaml.safe_load((bag / "metadata.yaml").read_text())["rosbag2_bagfile_information"]
    topics = [each["topic_metadata"] for each in metadata["topics_with_message_count"]]
    assert metadata["version"] == 8 and len(topics) == 4
    for topic in topics:
        (offer,) = yaml.safe_load(topic["offered_qos_profiles"])
        unset = {"sec": 0, "nsec": 0}
        assert offer.pop("depth") >= 1
        assert offer == {
            **dict.fromkeys(("history", "reliability", "liveliness"), 1),
            **dict.fromkeys(("deadline", "lifespan", "liveliness_lease_duration"), unset),
            "durability": durability[topic["name"][1:]],
            "avoid_ros_namespace_conventions": False,
        }
    with Reader(next(bag.glob("bag.*"))) as file:
        offers = {c.topic[1:]: c.ext.offered_qos_profiles[0] for c in file.connections}
    assert {name: offer.durability.value for name, offer in offers.items()} == durability
    assert len(read_bag(bag).messages) == 4
