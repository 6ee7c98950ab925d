"""The targets that are done and the observations that are used. Both outlive a cancel."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from ...model.errors import listing
from ...model.mission import Mission
from ...model.targets import FAILED, PENDING, SERVED, Done
from .map_index import MapIndex, VertexSignature


@dataclass(frozen=True)
class Visit:
    """The last report of a target that counted."""

    outcome: str
    vertex_signature: VertexSignature = field(compare=False)
    stamp: int = field(default=0, compare=False)
    past: bool = False
    """It belongs to a mission that has arrived, and does not count for the next."""


@dataclass(frozen=True)
class MissionProgress:
    visits: Mapping[str, Visit] = field(default_factory=dict)
    looks: int = 0
    """The number of observations that goals have asked for, if the mission limits them."""
    origin: str = ""

    def named(self, outcome: str, past_too: bool = False) -> list[str]:
        visits = self.visits.items()
        return [n for n, v in visits if v.outcome == outcome and (past_too or not v.past)]

    def outcomes(self, past_too: bool = False) -> dict[str, str]:
        """Return the outcome of each target that is served or has failed."""
        return {name: each for each in (SERVED, FAILED) for name in self.named(each, past_too)}

    def to_done(self, mission: Mission, start: str) -> Done:
        """Return the progress that a plan from `start` must take into account."""
        # The origin only decides whether an `if_reachable` target counts as reachable.
        needs_origin = self.origin != start and any(t.if_reachable for t in mission.targets)
        origin = self.origin if needs_origin else ""
        return Done(self.named(SERVED), self.named(FAILED), self.looks, origin)

    def with_visit(self, name: str, visit: Visit) -> MissionProgress:
        return replace(self, visits={**self.visits, name: visit})

    def closed(self) -> MissionProgress:
        past = {name: replace(visit, past=True) for name, visit in self.visits.items()}
        return MissionProgress(past)

    def reopened(self) -> MissionProgress:
        """Reset past visits for the next mission. Stamps stay, so late reports are recognised."""
        visits = {
            name: replace(visit, outcome=PENDING, past=False) if visit.past else visit
            for name, visit in self.visits.items()
        }
        return replace(self, visits=visits)

    def remapped(self, mission: Mission, index: MapIndex) -> tuple[MissionProgress, list[str]]:
        """Return the progress in another mission's names, with notes of what is kept or lost."""
        targets, visits, notes = {target.vertex for target in mission.targets}, {}, []
        for name, visit in self.reopened().visits.items():
            if (there := index.vertex(visit.vertex_signature)) is not None and there in targets:
                visits[there] = replace(visit, vertex_signature=index.vertex_signature(there))
            elif visit.outcome != PENDING:
                lost = f"that {name} is {visit.outcome} was not carried over"
                notes.append(f"{lost}: it is no target")
        origin = self.origin if self.origin in index.network.vertices else ""
        progress = MissionProgress(visits, 0 if mission.max_looks is None else self.looks, origin)
        for outcome in (SERVED, FAILED):
            if names := progress.named(outcome):
                stay = "stays" if len(names) == 1 else "stay"
                notes.append(f"{listing(names)} {stay} {outcome}; report any as pending")
        if progress.looks:
            notes.append(f"{progress.looks} of max_looks stay used, unless progress is discarded")
        return progress, notes
