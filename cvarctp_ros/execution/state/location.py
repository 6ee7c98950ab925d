"""The robot's location on the graph. It comes from evidence, and the robot holds without it."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from itertools import accumulate

from ...model.errors import BadValue
from ...model.network import Network
from ..clocks import Moment
from .map_index import EdgeSignature, VertexSignature

_LONGEST_TRAIL = 64
_ANYWHERE = ""


def vertices_along(network: Network, start: str, edges: Sequence[str]) -> list[str]:
    """Return the vertices of a path, from `start` to its end."""
    return list(accumulate(edges, lambda at, edge: network.end_of(at, [edge]), initial=start))


@dataclass(frozen=True)
class GraphLocation:
    """The robot is at `vertex` or, if there are `edges`, somewhere along them from there.

    If its navigator reports progress, there is at most one edge and the robot is `tracked`. It is
    then between the waypoint at `fraction` and the next one, whichever way it is going.
    """

    vertex: str = ""
    """Empty if it is not known."""
    edges: tuple[str, ...] = ()
    fraction: float = 0.0
    tracked: bool | None = False
    """None if a journal of format 1 leaves that open."""
    assumed: bool = False
    """Only a mission file says that the robot is here, so the next file's start replaces it."""

    vertex_signature: VertexSignature | None = field(default=None, compare=False)
    signature: EdgeSignature | None = field(default=None, compare=False)
    """With `vertex_signature`, this finds the vertex and the first edge in another mission."""
    stamp: int = field(default=0, compare=False)
    """A report with an earlier stamp was made before the robot got here."""
    latest: int = field(default=0, compare=False)
    """The latest stamp of any report, except those from a clock that is ahead of the robot's."""
    trail: tuple[str, ...] = field(default=(), compare=False)
    """The last vertices before this one. An empty name is a gap, where it may have been anywhere.
    """

    def require_vertex(self) -> str:
        if not self.vertex:
            hint = "give the request a start, or report its vertex"
            raise BadValue("the rover's place is unknown", hint=hint)
        return self.vertex

    def shared_with(self, edges: tuple[str, ...]) -> int:
        """Return how many of the edges that the robot may be on are also the first of `edges`."""
        count = 0
        while count < min(len(edges), len(self.edges)) and edges[count] == self.edges[count]:
            count += 1
        return count

    def is_late(self, vertex: str, stamp: int, now: Moment) -> bool:
        """Return whether a report is of an earlier location, which the robot may have been at."""
        been_there = vertex == self.vertex or vertex in self.trail or _ANYWHERE in self.trail
        return been_there and now.is_older(stamp, self.stamp)

    def along(self, vertices: list[str]) -> GraphLocation:
        """Return the location after its first edges, which end at these vertices."""
        trail = (*self.trail, self.vertex, *vertices[:-1])[-_LONGEST_TRAIL:]
        edges = self.edges[len(vertices) :]
        return replace(self, vertex=vertices[-1], edges=edges, fraction=0.0, trail=trail)

    def at(self, vertex: str) -> GraphLocation:
        """Return the location of a robot that stands at a vertex, however it got there."""
        gap = () if vertex == self.vertex else (self.vertex, _ANYWHERE)
        trail = (*self.trail, *gap)[-_LONGEST_TRAIL:]
        return GraphLocation(vertex, stamp=self.stamp, latest=self.latest, trail=trail)

    def renamed(self, vertex: str, name_of: Callable[[str], str | None]) -> GraphLocation:
        """Use another mission's names. A vertex of the trail that has none becomes a gap."""
        trail = tuple(name_of(name) or _ANYWHERE for name in self.trail)
        return replace(self, vertex=vertex, trail=trail)

    def dated(self, stamp: int = 0, clock: int = 0) -> GraphLocation:
        """Date the location by a stamp, or else after all reports and no sooner than `clock`."""
        since = stamp or max(self.latest + 1, clock)
        return replace(self, stamp=since, latest=stamp or self.latest, assumed=False)
