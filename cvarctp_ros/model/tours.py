"""Finds the cheapest order in which to serve targets, by the Held–Karp dynamic program."""

import math
from collections.abc import Collection, Sequence

import numpy as np

from .beliefs.belief import Floats
from .targets import Target


def cheapest_order(
    targets: Sequence[Target], distances: Floats, excused: Collection[str] = ()
) -> tuple[float, list[int]]:
    """Return the cost to the goal, skip costs included, and the served targets' indices in order.

    `distances` has a row for each target and then the start, and a column for each target and then
    the goal. Skipping an `excused` target costs nothing.
    """
    count = len(targets)
    bit = {target.vertex: 1 << index for index, target in enumerate(targets)}
    waits = [sum(bit.get(name, 0) for name in set(target.after)) for target in targets]
    left = np.arange(1 << count)
    sizes, skipped = np.zeros(len(left), dtype=np.intp), np.zeros(len(left))
    for target in targets:
        has = left & bit[target.vertex] > 0
        sizes += has
        if target.vertex not in excused:
            skipped[has] += math.inf if target.skip_cost is None else target.skip_cost
    # The cost-to-go, indexed by the bit set of remaining targets and by the current place.
    costs = skipped[:, np.newaxis] + distances[:, count]
    choices = np.full(costs.shape, -1, dtype=np.int8)
    for size in range(1, count + 1):
        layer = left[sizes == size]
        for index, target in enumerate(targets):
            sets = layer[(layer >> index & 1 == 1) & (layer & waits[index] == 0)]
            then = target.cost + costs[sets ^ 1 << index, index]
            through = then[:, np.newaxis] + distances[:, index]
            choices[sets] = np.where(through < costs[sets], index, choices[sets])
            costs[sets] = np.minimum(costs[sets], through)
    order, rest, at = [], len(left) - 1, count
    while (at := int(choices[rest, at])) >= 0:
        order.append(at)
        rest ^= 1 << at
    return float(costs[-1, count]), order
