"""Whether steps can be driven on a mission, and how they read once more is known."""

from __future__ import annotations

import math
from collections.abc import Sequence

from .errors import CvarctpError, PolicyMismatch
from .mission import Mission
from .network import Unknown
from .policy import Step, parents_first, remainder


def require_legal(mission: Mission, steps: Sequence[Step]) -> None:
    """Raise unless every history, of any chance, drives only edges that are known to be open."""
    bits = {edge.id: 1 << index for index, edge in enumerate(mission.unobserved)}
    looks = {unknown.id: _revealed(unknown, bits) for unknown in mission.unseen}
    # For each step: its vertex, the edges seen open on every way to it, and those seen on any.
    entered = {0: (mission.start, 0, 0)}
    drives: dict[tuple[str, tuple[str, ...]], tuple[str, int]] = {}
    for index in parents_first(steps):
        step, (vertex, usable, seen) = steps[index], entered[index]
        try:
            if step.at != vertex:
                raise PolicyMismatch(f"it begins at {step.at!r}, but the rover is at {vertex!r}")
            if (vertex, step.drive) not in drives:
                drives[vertex, step.drive] = _follow(mission, step, bits)
            vertex, needed = drives[vertex, step.drive]
            if needed & ~usable:
                edge_id = next(e for e in step.drive if bits.get(e, 0) & ~usable)
                state = "may be blocked" if bits[edge_id] & seen else "has not been observed"
                raise PolicyMismatch(f"it drives {edge_id!r}, which {state}")
            if step.observe is None:
                _require_end(mission, step, vertex)
                continue
            edge = mission.network.edge(step.observe)
            if step.observe not in bits or bits[edge.id] & seen or step.give_up:
                raise PolicyMismatch(f"it looks at {edge.id!r}, which is not left to observe")
            unknown = mission.network.unknown(edge.id)
            if vertex not in unknown.seen_from:
                raise PolicyMismatch(f"it looks at {edge.id!r} from {vertex!r}, not from an end")
            shown, opened = looks[unknown.id]
            for name, child in step.then.items():
                if name not in opened:
                    raise PolicyMismatch(f"{edge.id!r} has no outcome {name!r}")
                now_usable = usable | opened[name]
                other = entered.get(child, (vertex, now_usable, 0))
                if other[0] != vertex:
                    raise PolicyMismatch(f"it leads to step {child} from another vertex")
                entered[child] = (vertex, now_usable & other[1], seen | shown | other[2])
        except CvarctpError as error:
            raise PolicyMismatch(f"step {index}: {error}") from None


def _revealed(unknown: Unknown, bits: dict[str, int]) -> tuple[int, dict[str, int]]:
    """The edges that a look shows, and those of them that each outcome leaves open."""
    opened = dict.fromkeys(unknown.outcomes, 0)
    for edge in unknown.edges:
        for outcome in edge.outcomes:
            opened[outcome.name] |= bits[edge.id] if outcome.cost < math.inf else 0
    return sum(bits[edge.id] for edge in unknown.edges), opened


def _follow(mission: Mission, step: Step, bits: dict[str, int]) -> tuple[str, int]:
    """Where a drive ends, and the unobserved edges that it needs."""
    vertex, needed = step.at, 0
    for edge_id in step.drive:
        edge = mission.network.edge(edge_id)
        end = edge.leads_from(vertex)
        if end is None or edge.id != edge_id:
            raise PolicyMismatch(f"{edge_id!r} cannot be driven from {vertex!r}")
        if edge.known_cost(mission.known) == math.inf:
            raise PolicyMismatch(f"it drives {edge_id!r}, which is blocked")
        vertex, needed = end, needed | bits.get(edge_id, 0)
    return vertex, needed


def _require_end(mission: Mission, step: Step, vertex: str) -> None:
    if step.then:
        raise PolicyMismatch("it has branches but no look")
    if step.give_up and mission.give_up_cost is None:
        raise PolicyMismatch("it gives up, but the mission has no give_up_cost")
    if not step.give_up and vertex != mission.goal:
        raise PolicyMismatch(f"it ends at {vertex!r}, not at the goal {mission.goal!r}")


def adapted(mission: Mission, steps: Sequence[Step]) -> tuple[Step, ...]:
    """The steps without their looks at edges that the mission already knows."""
    known = mission.known
    if not any(step.observe in known for step in steps):
        return tuple(steps)
    joined = list(steps)
    for index in reversed(parents_first(steps)):
        step = steps[index]
        if (outcome := known.get(step.observe or "", "")) in step.then:
            after = joined[step.then[outcome]]
            joined[index] = Step(
                step.at, step.drive + after.drive, after.observe, after.then, after.give_up
            )
    kept = remainder(joined, 0)
    for step in kept:
        if step.observe is not None and step.observe in known:
            raise PolicyMismatch(f"no step follows {known[step.observe]!r} on {step.observe!r}")
    return kept
