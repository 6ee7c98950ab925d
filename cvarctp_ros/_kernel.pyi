"""The C++ kernel, as src/bindings.cpp exposes it. A test holds this against the built module."""

from collections.abc import Callable, Sequence
from typing import Final, overload

import numpy as np
from numpy.typing import NDArray

ARRIVE: int
GIVE_UP: int
NONE: int
SEVERAL: int
FIRST_OUTCOME: int

def drawn(probabilities: Sequence[float], world: int, variable: int, /) -> int: ...
def window_holds(problem: Problem, belief: Belief, /) -> bool: ...

class DeterministicNetwork:
    def __init__(
        self,
        matters: Sequence[bool],
        tails: Sequence[int],
        heads: Sequence[int],
        costs: Sequence[float],
        /,
    ) -> None: ...
    def paths_from(self, tail: int, /) -> list[tuple[int, float, list[int]]]: ...

class Link:
    def __init__(self, tail: int, head: int, edge: int, variable: int, cost: float, /) -> None: ...

class UncertainEdge:
    def __init__(
        self, source: int, target: int, costs: Sequence[float], variables: Sequence[int], /
    ) -> None: ...

class Variable:
    def __init__(
        self,
        outcomes: int,
        seen_from: Sequence[tuple[int, float]],
        of: int,
        confusion: Sequence[Sequence[float]],
        /,
    ) -> None: ...

class Target:
    def __init__(
        self, vertex: int, cost: float, skip_cost: float, after: int, if_reachable: bool, /
    ) -> None: ...

class Task:
    def __init__(
        self,
        start: int,
        goal: int,
        origin: int,
        give_up_cost: float,
        max_observations: int,
        first_observation: int,
        targets: Sequence[Target],
        /,
    ) -> None: ...

class Loss:
    """A loss by name: "hinge" or "step" with no parameters, or "exponential" with its rate."""

    def __init__(self, name: str, parameters: Sequence[float], /) -> None: ...

class Objective:
    """With a `budget`, the expected loss there; `alpha` then scales the rounding error that the
    hinge loss ignores. Otherwise the CVaR at `alpha`, or the worst case if that is 0.
    """

    def __init__(self, loss: Loss, alpha: float, budget: float | None, /) -> None: ...

class Problem:
    def __init__(
        self,
        vertex_count: int,
        task: Task,
        links: Sequence[Link],
        edges: Sequence[UncertainEdge],
        variables: Sequence[Variable],
        /,
    ) -> None: ...

class Belief:
    @overload
    def __init__(self, rho: Callable[[int, list[int]], Sequence[float]], /) -> None: ...
    @overload
    def __init__(
        self,
        table: NDArray[np.float64],
        outcomes: int,
        log_weights: Sequence[float],
        theta: float,
        /,
    ) -> None: ...

class WorkLimit:
    def __init__(self, work: float, seconds: float, must_stop: Callable[[], bool], /) -> None: ...

class StepList:
    drives: Final[list[list[int]]]
    steps: Final[list[list[int]]]
    leaves: Final[float]
    count: Final[int]

class RelaxationHierarchy:
    def __init__(self, problem: Problem, belief: Belief, objective: Objective, /) -> None: ...
    def improve(self, memory: int, limit: WorkLimit, /) -> bool: ...
    bound: Final[float]

class Move:
    links: Final[list[int]]
    variable: Final[int]

class OnlinePlanner:
    def __init__(self, problem: Problem, belief: Belief, objective: Objective, /) -> None: ...
    def learn(self, limit: WorkLimit, /) -> bool: ...
    def move(self, vertex: int, states: Sequence[int], budget: float, /) -> Move: ...
    def drives(
        self,
        vertex: int,
        states: Sequence[int],
        budget: float,
        first_observation: int,
        first_world: int,
        count: int,
        limit: WorkLimit,
        /,
    ) -> list[float]: ...
    can_move: Final[bool]
    races: Final[bool]
    has_heuristic: Final[bool]
    shift: Final[float]

class Kernel:
    def __init__(
        self, problem: Problem, belief: Belief, worst_is_possible: bool, loss: Loss, /
    ) -> None: ...
    def aim_at(self, objective: Objective, memory: int, /) -> None: ...
    def run(self, limit: WorkLimit, /) -> bool: ...
    def raise_root_bound(self, floor: float, limit: WorkLimit, /) -> None: ...
    def best_shift(self, limit: WorkLimit, /) -> float | None: ...
    def settle(self, shift: float, limit: WorkLimit, /) -> float | None: ...
    def extract(
        self, shift: float, floor: float, steps: int, leaves: float, limit: WorkLimit, /
    ) -> tuple[StepList, bool] | None: ...
    def build_rollout_policy(
        self, drives: int, steps: int, leaves: float, stands_alone: bool, limit: WorkLimit, /
    ) -> tuple[StepList, float] | None: ...
    def bounds(self) -> tuple[float, float]: ...
    def upper_line(self) -> tuple[float, float]: ...
    expansions: Final[int]
    out_of_memory: Final[bool]
