"""Where the rover is. It comes from evidence, and while it is unknown the rover holds."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field, replace

from ...model.errors import BadValue
from ..clocks import Moment
from .map_index import EdgeSignature, VertexSignature

_LONGEST_TRAIL = 64
_ANYWHERE = ""


@dataclass(frozen=True)
class GraphLocation:
    """At `vertex`; or, if there are `edges`, somewhere along them from there.

    With a navigator there is at most one edge, and the rover is `tracked`: it is between the hop
    at `share` and the next one, whichever way it is going.
    """

    vertex: str = ""
    """Empty if it is not known."""
    edges: tuple[str, ...] = ()
    fraction: float = 0.0
    tracked: bool | None = False
    """None if a journal of format 1 leaves that open."""
    assumed: bool = False
    """There is only a mission file's word for it, which the next file's replaces."""

    vertex_signature: VertexSignature | None = field(default=None, compare=False)
    signature: EdgeSignature | None = field(default=None, compare=False)
    """With `landmark`, where the vertex and the first edge lie, for another mission's sake."""
    stamp: int = field(default=0, compare=False)
    """A report that is stamped before this was made before the rover got here."""
    latest: int = field(default=0, compare=False)
    """The latest stamp of any report, but for those of a clock that is ahead of the rover's."""
    trail: tuple[str, ...] = field(default=(), compare=False)
    """The last vertices before this one. A gap, where it may have been anywhere, is empty."""

    def require_vertex(self) -> str:
        if not self.vertex:
            hint = "give the request a start, or report its vertex"
            raise BadValue("the rover's place is unknown", hint=hint)
        return self.vertex

    def shared_with(self, edges: tuple[str, ...]) -> int:
        """How many of the edges that it may be on are also the first of these."""
        count = 0
        while count < min(len(edges), len(self.edges)) and edges[count] == self.edges[count]:
            count += 1
        return count

    def is_late(self, vertex: str, stamp: int, now: Moment) -> bool:
        """Whether a report tells where the rover was. It cannot, of a place where it never was."""
        been_there = vertex == self.vertex or vertex in self.trail or _ANYWHERE in self.trail
        return been_there and now.is_older(stamp, self.stamp)

    def along(self, vertices: list[str]) -> GraphLocation:
        """After the first of its edges, which end at these vertices."""
        trail = (*self.trail, self.vertex, *vertices[:-1])[-_LONGEST_TRAIL:]
        edges = self.edges[len(vertices) :]
        return replace(self, vertex=vertices[-1], edges=edges, fraction=0.0, trail=trail)

    def at(self, vertex: str) -> GraphLocation:
        """Standing at a vertex, however it got there."""
        gap = () if vertex == self.vertex else (self.vertex, _ANYWHERE)
        trail = (*self.trail, *gap)[-_LONGEST_TRAIL:]
        return GraphLocation(vertex, stamp=self.stamp, latest=self.latest, trail=trail)

    def renamed(self, vertex: str, name_of: Callable[[str], str | None]) -> GraphLocation:
        """In another mission's names. Where it has none for the trail, that has a gap."""
        trail = tuple(name_of(name) or _ANYWHERE for name in self.trail)
        return replace(self, vertex=vertex, trail=trail)

    def dated(self, stamp: int = 0, clock: int = 0) -> GraphLocation:
        """As told by a report of this stamp; or else later than all reports, and `clock`."""
        since = stamp or max(self.latest + 1, clock)
        return replace(self, stamp=since, latest=stamp or self.latest, assumed=False)
