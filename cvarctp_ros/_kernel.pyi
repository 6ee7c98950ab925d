"""The C++ kernel, as src/bindings.cpp exposes it. A test holds this against the built module."""

from collections.abc import Callable, Sequence
from typing import overload

import numpy as np
from numpy.typing import NDArray

ARRIVE: int
GIVE_UP: int
NONE: int
SEVERAL: int
FIRST_OUTCOME: int

def drawn(chances: Sequence[float], world: int, unknown: int, /) -> int: ...
def window_holds(problem: Problem, belief: Belief, /) -> bool: ...

class SureNetwork:
    def __init__(
        self,
        matters: Sequence[bool],
        tails: Sequence[int],
        heads: Sequence[int],
        costs: Sequence[float],
        /,
    ) -> None: ...
    def ways_from(self, tail: int, /) -> list[tuple[int, float, list[int]]]: ...

class Link:
    def __init__(self, tail: int, head: int, edge: int, unknown: int, cost: float, /) -> None: ...

class UncertainEdge:
    def __init__(
        self, source: int, target: int, costs: Sequence[float], unknowns: Sequence[int], /
    ) -> None: ...

class Unknown:
    def __init__(
        self,
        outcomes: int,
        seen_from: Sequence[tuple[int, float]],
        of: int,
        says: Sequence[Sequence[float]],
        /,
    ) -> None: ...

class Target:
    def __init__(
        self, vertex: int, cost: float, skip_cost: float, after: int, if_reachable: bool, /
    ) -> None: ...

class Errand:
    def __init__(
        self,
        start: int,
        goal: int,
        origin: int,
        give_up_cost: float,
        most_looks: int,
        first_look: int,
        targets: Sequence[Target],
        /,
    ) -> None: ...

class Loss:
    def __init__(self) -> None: ...
    @staticmethod
    def step() -> Loss: ...
    @staticmethod
    def exponential(rate: float, /) -> Loss: ...

class Problem:
    def __init__(
        self,
        vertex_count: int,
        errand: Errand,
        links: Sequence[Link],
        edges: Sequence[UncertainEdge],
        unknowns: Sequence[Unknown],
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

class Allowance:
    def __init__(self, work: float, seconds: float, must_stop: Callable[[], bool], /) -> None: ...

class StepList:
    @property
    def drives(self) -> list[list[int]]: ...
    @property
    def steps(self) -> list[int]: ...
    @property
    def leaves(self) -> float: ...
    @property
    def width(self) -> int: ...
    @property
    def count(self) -> int: ...

class Ladder:
    def __init__(self, problem: Problem, belief: Belief, alpha: float, /) -> None: ...
    def climb(self, memory: int, allowance: Allowance, /) -> bool: ...
    @property
    def bound(self) -> float: ...

class Move:
    @property
    def links(self) -> list[int]: ...
    @property
    def unknown(self) -> int: ...

class Pilot:
    def __init__(self, problem: Problem, belief: Belief, alpha: float, /) -> None: ...
    def learn(self, allowance: Allowance, /) -> bool: ...
    def move(self, vertex: int, states: Sequence[int], budget: float, /) -> Move: ...
    def drives(
        self,
        vertex: int,
        states: Sequence[int],
        budget: float,
        first_look: int,
        first_world: int,
        count: int,
        allowance: Allowance,
        /,
    ) -> list[float]: ...
    @property
    def can_move(self) -> bool: ...
    @property
    def races(self) -> bool: ...
    @property
    def has_prospects(self) -> bool: ...
    @property
    def shift(self) -> float: ...

class Kernel:
    def __init__(
        self, problem: Problem, belief: Belief, worst_is_possible: bool, loss: Loss, /
    ) -> None: ...
    def aim_at(self, alpha: float, budget: float | None, memory: int, /) -> None: ...
    def run(self, allowance: Allowance, /) -> bool: ...
    def look_back(self, floor: float, allowance: Allowance, /) -> None: ...
    def best_shift(self, allowance: Allowance, /) -> float | None: ...
    def settle(self, shift: float, allowance: Allowance, /) -> float | None: ...
    def extract(
        self, shift: float, floor: float, steps: int, leaves: float, allowance: Allowance, /
    ) -> tuple[StepList, bool] | None: ...
    def scout(
        self, drives: int, steps: int, leaves: float, stands_alone: bool, allowance: Allowance, /
    ) -> tuple[StepList, float] | None: ...
    def bounds(self) -> tuple[float, float]: ...
    def upper_line(self) -> tuple[float, float]: ...
    @property
    def expansions(self) -> int: ...
    @property
    def out_of_memory(self) -> bool: ...
