"""Targets that the robot serves on its way to the goal, and its progress through them."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from graphlib import CycleError, TopologicalSorter

from .checks import require_cost, require_flag, require_names
from .errors import BadValue, RepeatedId, TooLarge, listing, unknown_vertex

MOST_TARGETS = 16
"""The search considers every order of the targets, in a table of 2ⁿ × n numbers."""

SERVED, FAILED, PENDING = "served", "failed", "pending"


@dataclass(frozen=True, slots=True)
class Target:
    """A vertex that the robot serves before it ends the mission.

    A target with neither `skip_cost` nor `if_reachable` is required. Costs are in the mission's
    cost unit.

    Attributes:
        vertex: The target's vertex, which is also its id.
        cost: The cost of serving it.
        skip_cost: The cost of ending the mission without it, or None if that is not allowed.
        after: The targets that must be served before it.
        if_reachable: Whether it may be skipped at no cost once the observations show that no path
            from the start can reach it.

    Raises:
        BadCost: A cost is negative, NaN or above 1e15.
        BadValue: An id is empty, `if_reachable` is not a boolean, or `after` is a string or names
            the target itself.
    """

    vertex: str
    cost: float = 0.0
    skip_cost: float | None = None
    after: tuple[str, ...] = ()
    if_reachable: bool = False

    def __post_init__(self) -> None:
        title = f"target {self.vertex!r}"
        require_names("a target", (self.vertex,))
        require_cost(self.cost, f"the cost of {title}")
        require_cost(self.skip_cost or 0.0, f"the skip_cost of {title}")
        require_flag(f"if_reachable of {title}", self.if_reachable)
        require_names(f"after of {title}", self.after)
        if self.vertex in self.after:
            raise BadValue(f"{title} comes after itself", hint="remove it from its own after")

    @property
    def required(self) -> bool:
        """Whether the mission can never end without this target."""
        return self.skip_cost is None and not self.if_reachable


@dataclass(frozen=True)
class Done:
    """The progress of a mission, from which its remainder is planned.

    Attributes:
        served: The targets that have been served. A string is taken as one id.
        failed: The targets that have failed. They are not tried again, nor is any target that comes
            after one. The skip costs of all these count as already spent.
        looks: The number of observations used, out of the mission's `max_looks`.
        origin: The vertex at which the mission began, from which `if_reachable` is judged. If it is
            empty, the start of the plan is used.

    Raises:
        BadValue: A target is both served and failed, an id is empty, or `looks` is not a whole
            number from 0 up.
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
    """Raise unless the targets are few enough, are distinct vertices, and have a valid order."""
    if len(targets) > MOST_TARGETS:
        problem = f"{len(targets)} targets is past the limit of {MOST_TARGETS}"
        hint = "plan them as several missions, each from where the last one ends"
        raise TooLarge(problem, ("targets",), hint=hint)
    names = [target.vertex for target in targets]
    for index, target in enumerate(targets):
        place = ("targets", index, "vertex")
        if target.vertex not in vertices:
            problem = f"the target {target.vertex!r} is not a vertex"
            raise unknown_vertex(problem, place, target.vertex, vertices)
        if target.vertex in names[:index]:
            raise RepeatedId(f"{target.vertex!r} is a target twice", place, hint="make them one")
        for name in target.after:
            if name not in names:
                problem = f"target {target.vertex!r} comes after {name!r}, which is not a target"
                raise unknown_vertex(problem, ("targets", index, "after"), name, names)
    try:
        TopologicalSorter({target.vertex: target.after for target in targets}).prepare()
    except CycleError as error:
        cycle = error.args[1][::-1]
        problem = f"the targets wait for each other ({' after '.join(map(repr, cycle))})"
        hint = "remove one after"
        raise BadValue(problem, ("targets", names.index(cycle[0]), "after"), hint=hint) from None


def lost(targets: Sequence[Target], done: Done) -> list[Target]:
    """Return the targets that have failed, and the unserved ones that come after those."""
    names = set(done.failed)
    for _ in targets:
        names |= {t.vertex for t in targets if names & {*t.after} and t.vertex not in done.served}
    return [target for target in targets if target.vertex in names]


def needed(targets: Sequence[Target]) -> list[Target]:
    """Return the required targets, and those that must be served before them."""
    names = {target.vertex for target in targets if target.required}
    for _ in targets:
        names |= {name for target in targets if target.vertex in names for name in target.after}
    return [target for target in targets if target.vertex in names]
