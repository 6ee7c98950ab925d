"""The content of a network file, in the form of a mission's `vertices` and `edges`."""

import unicodedata
from collections import Counter, defaultdict, deque
from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any

from ...model.edges import Edge, Point
from ...model.errors import CvarctpError, listing, warn
from ...model.geometry.site import Site
from ...model.network import Network
from ..mission.edges import OBSERVATION_KEYS, EdgeReader
from ..mission.twins import mismatched, unpaired
from ..parsing import limits
from ..parsing.fields import Field
from .directions import BACK


@dataclass
class RawNetwork:
    """A network whose costs and probabilities have not been parsed yet.

    `source` names the file. `places` has each edge's place in it, such as "line 7". `start` and
    `goal` are set only by a format that defines them.
    """

    source: str
    vertices: dict[str, Point | None] = field(default_factory=dict)
    edges: list[dict[str, Any]] = field(default_factory=list)
    places: list[str] = field(default_factory=list)
    start: str | None = None
    goal: str | None = None
    site: Site | None = None
    frames: dict[str, str] = field(default_factory=dict)
    """The frame of each vertex's position, for the vertices that name one."""
    cost_unit: str = ""

    def add(self, place: str, edge: dict[str, Any]) -> None:
        """Add an edge's entry. `place` says where it is in the file, for errors."""
        limits.require_at_most(len(self.edges) + 1, limits.EDGES, f"edges in {self.source}")
        self.edges.append(edge)
        self.places.append(place)

    def read_edges(self, reader: EdgeReader) -> list[Edge]:
        """Parse and check the edges, and unpair the twins whose outcomes do not match."""
        edges: list[Edge] = []
        try:
            for entry in self.edges:
                edges.append(reader.read(Field(entry)))
            probabilities = {name: given.values for name, given in reader.probabilities.items()}
            reader.unpaired = mismatched(edges, probabilities)
            edges = unpaired(edges, reader.unpaired)
            Network.bare(edges, self.vertices)
        except CvarctpError as error:
            if not error.place and len(edges) == len(self.edges):  # It is about a vertex.
                raise error.within(self.source) from None
            index = len(edges) if len(edges) < len(self.edges) else int(error.place[1])
            raise error.within(f"{self.source}, {self.places[index]}") from None
        return edges

    def rename_repeated_ids(self) -> None:
        """Rename every edge that shares an id, so that this id cannot select the wrong edge."""
        repeated = {name for name, n in Counter(e["id"] for e in self.edges).items() if n > 1}
        used: Counter[str] = Counter()
        for edge in self.edges:
            if edge["id"] in repeated:
                name = f"{edge['id']}:{edge['from']}-{edge['to']}"
                used[name] += 1
                edge["id"] = name if used[name] == 1 else f"{name}:{used[name]}"
        for there, back in pairwise(self.edges):
            if back.get("twin") in repeated and there.get("twin") == back["twin"] + BACK:
                there["twin"], back["twin"] = back["id"], there["id"]
        if repeated:
            warn(
                f"{self.source} repeats the edge ids {listing(sorted(repeated))}; those edges "
                f"are named ID:FROM-TO, such as {next(iter(used))!r}"
            )

    def pair_twins(self) -> None:
        """Pair each one-way edge with the edge that runs back along the same line.

        Their outcomes have not been parsed yet, so `read_edges` may unpair them again.
        """
        stated = {edge["id"]: edge.pop("twin") for edge in self.edges if "twin" in edge}
        waiting: dict[tuple[Any, ...], deque[dict[str, Any]]] = defaultdict(deque)
        for edge in self.edges:
            if not edge.get("one_way") or edge["from"] == edge["to"]:
                continue
            line = tuple((round(p[0], 2), round(p[1], 2)) for p in edge.get("path", ()))
            if others := waiting[edge["to"], edge["from"], line[::-1]]:
                twin = others.popleft()
                edge["twin"], twin["twin"] = twin["id"], edge["id"]
            else:
                waiting[edge["from"], edge["to"], line].append(edge)
        lost = [e["id"] for e in self.edges if stated.get(e["id"]) not in (None, e.get("twin"))]
        if lost:
            warn(
                f"{self.source}: the twin given for {listing(lost)} is ignored, since a graph's "
                "edges are paired only if they are one-way and run back along the same line; list "
                "these under a mission's edges instead"
            )


def warn_of_observation_keys(source: str, keys: Iterable[str]) -> None:
    """Warn of the keys about observations, which have an effect only in a mission file."""
    if given := sorted({*keys} & {*OBSERVATION_KEYS}):
        warn(
            f"{source}: {listing(given)} has no effect in a network file; give it in a mission, "
            "under uncertain"
        )


def warn_of_lookalikes(names: Iterable[str]) -> None:
    """Warn of two nearly equal vertex names. Without a list of vertices, a typo adds a vertex."""
    seen: dict[str, str] = {}
    for name in names:
        other = seen.setdefault(unicodedata.normalize("NFKC", name).casefold().rstrip("."), name)
        if other != name:
            warn(f"{other!r} and {name!r} are two vertices; if they are one, spell them alike")
            return
