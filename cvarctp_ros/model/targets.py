"""Places to be served on the way, and how much of a mission has been done."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from graphlib import CycleError, TopologicalSorter

from .checks import require_flag, require_names
from .errors import BadValue, Ref, RepeatedId, TooLarge, UnknownVertex, listing, suggestion
from .outcomes import require_price

MOST_TARGETS = 16
"""Every order of them is weighed, in a table of 2ⁿ × n numbers."""

SERVED, FAILED, PENDING = "served", "failed", "pending"


@dataclass(frozen=True, slots=True)
class Target:
    """Serving it at `vertex` takes `cost`, once all the targets in `after` are served.

    A mission may end without it only for its `skip_cost`; or, with `if_reachable`, for nothing
    once what has been seen shows that no way from the start can reach it.
    """

    vertex: str
    cost: float = 0.0
    skip_cost: float | None = None
    after: tuple[str, ...] = ()
    if_reachable: bool = False

    def __post_init__(self) -> None:
        title = f"target {self.vertex!r}"
        require_names("a target", (self.vertex,))
        require_price(self.cost, f"the cost of {title}")
        require_price(self.skip_cost or 0.0, f"the skip_cost of {title}")
        require_flag(f"if_reachable of {title}", self.if_reachable)
        require_names(f"after of {title}", self.after)
        if self.vertex in self.after:
            raise BadValue(f"{title} comes after itself", hint="remove it from its own after")

    @property
    def required(self) -> bool:
        return self.skip_cost is None and not self.if_reachable


@dataclass(frozen=True)
class Done:
    """What has been done of a mission, for planning its rest.

    A target that has `failed` is not tried again, nor is any that comes after it; their skip costs
    count as spent. `looks` are those used of `max_looks`. `origin` is where the mission began.
    """

    served: Collection[str] = ()
    failed: Collection[str] = ()
    looks: int = 0
    origin: str = ""

    def __post_init__(self) -> None:
        for name in ("served", "failed"):
            names = getattr(self, name)
            names = {names} if isinstance(names, str) else set(names)
            require_names(f"the {name} targets", names)
            object.__setattr__(self, name, tuple(sorted(names)))
        if both := [name for name in self.served if name in self.failed]:
            raise BadValue(f"{listing(both)} cannot be both served and failed", hint="choose one")
        if not (self.looks >= 0 and float(self.looks).is_integer()):
            raise BadValue(f"looks cannot be {self.looks}", hint="give a whole number from 0 up")

    def __bool__(self) -> bool:
        return bool(self.served or self.failed or self.looks or self.origin)


def check_targets(targets: Sequence[Target], vertices: Collection[str]) -> None:
    if len(targets) > MOST_TARGETS:
        raise TooLarge(
            f"{len(targets)} targets is past the limit of {MOST_TARGETS}",
            ("targets",),
            hint="plan them as several missions, each from where the last one ends",
        )
    names = [target.vertex for target in targets]
    for index, target in enumerate(targets):
        place = ("targets", index, "vertex")
        if target.vertex not in vertices:
            raise UnknownVertex(
                f"the target {target.vertex!r} is not a vertex",
                place,
                hint=suggestion(target.vertex, vertices),
                refers_to=[Ref("vertex", target.vertex)],
            )
        if target.vertex in names[:index]:
            raise RepeatedId(f"{target.vertex!r} is a target twice", place, hint="make them one")
        for name in target.after:
            if name not in names:
                raise UnknownVertex(
                    f"target {target.vertex!r} comes after {name!r}, which is not a target",
                    ("targets", index, "after"),
                    hint=suggestion(name, names),
                    refers_to=[Ref("target", name)],
                )
    try:
        TopologicalSorter({target.vertex: target.after for target in targets}).prepare()
    except CycleError as error:
        cycle = error.args[1][::-1]
        raise BadValue(
            f"the targets wait for each other ({' after '.join(map(repr, cycle))})",
            ("targets", names.index(cycle[0]), "after"),
            hint="remove one after",
        ) from None


def require_target(targets: Sequence[Target], name: str) -> Target:
    for target in targets:
        if target.vertex == name:
            return target
    hint = suggestion(name, (target.vertex for target in targets))
    raise UnknownVertex(f"there is no target {name!r}", hint=hint)


def lost(targets: Sequence[Target], done: Done) -> list[Target]:
    """Those that have failed, and those that wait for one that has."""
    names = set(done.failed)
    for _ in targets:
        names |= {t.vertex for t in targets if names & {*t.after} and t.vertex not in done.served}
    return [target for target in targets if target.vertex in names]


def needed(targets: Sequence[Target]) -> list[Target]:
    """Those that are required, and those that they wait for."""
    names = {target.vertex for target in targets if target.required}
    for _ in targets:
        names |= {name for target in targets if target.vertex in names for name in target.after}
    return [target for target in targets if target.vertex in names]
