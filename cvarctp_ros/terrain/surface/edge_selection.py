"""Selects a few deterministic edges that give a near-optimal route whatever is blocked."""

import math
from collections.abc import Collection, Iterator, Sequence
from functools import partial

import numpy as np

from ...model.beliefs.belief import Floats
from .crossings import CrossingSelector
from .network import Network, Pair, ShortestRoutes

_CLOSE, _NEAR = 0.002, 0.008
"""The allowed excess cost as a fraction of a leg: with all or no hazards blocked, and otherwise."""
_SAMPLED_WORLDS = 40


def choose_edges(
    selector: CrossingSelector, crossing_costs: list[float], vantages: Sequence[tuple[int, Pair]]
) -> tuple[list[Pair], list[int]]:
    """Return the ends of the deterministic edges, and the crossings used in some scenario.

    Each vantage point comes with the leg on which it is useful.
    """
    network, places = selector.network, list(dict.fromkeys(selector.places))
    queries = {query.blocked for query in selector.queries}
    costs, measured = _estimates(network), set[Pair]()
    chosen, used = np.full_like(costs, math.inf), set[int]()
    crossings = network.crossings
    between = ShortestRoutes(costs, crossings, crossing_costs, set()).costs[np.ix_(places, places)]
    scale = between[np.isfinite(between)].max() / max(1, len(places) - 1) ** 0.5
    for number, blocked in enumerate(_worlds(len(network.hazards), queries)):
        turned_back = {v for c in crossings if c.hazards & blocked for v in c.ends}
        demands = [(a, b) for a in places for b in places if a < b]
        if number > 0:
            demands += [(a, b) for a in sorted(turned_back) for b in places[1:]]
        demands += [demand for v, leg in vantages for demand in ((leg[0], v), (v, leg[1]))]
        routes = partial(ShortestRoutes, crossings=crossings, costs=crossing_costs, blocked=blocked)
        best, ours = routes(costs), routes(chosen)
        slack = scale * (_CLOSE if number < 2 else _NEAR)
        for demand in demands:
            while ours.costs[demand] > best.costs[demand] + slack:
                # Prefer an edge that is already chosen, at the cost of a small detour.
                biased = np.minimum(chosen, costs + slack / 4)
                route = routes(biased).route(*demand)
                steps = [(min(e), max(e)) for e, i in route if i is None and chosen[e] == math.inf]
                if not steps:
                    break
                guessed = set(steps) - measured
                measured |= guessed
                for a, b in steps:
                    costs[a, b] = costs[b, a] = network.sure_line_cost((a, b))
                    if not guessed:
                        chosen[a, b] = chosen[b, a] = costs[a, b]
                best, ours = routes(costs), routes(chosen)
            used.update(index for _, index in ours.route(*demand) if index is not None)
    pairs = [(a, b) for a, b in np.argwhere(np.isfinite(chosen)).tolist() if a < b]
    return pairs, sorted(used)


def _worlds(hazards: int, queries: Collection[frozenset[int]]) -> Iterator[frozenset[int]]:
    """Return the scenarios to cover, each as a set of blocked hazards."""
    rng = np.random.default_rng(0)
    draws = rng.random((_SAMPLED_WORLDS, hazards)) < rng.uniform(0.1, 0.7, (_SAMPLED_WORLDS, 1))
    worlds = [frozenset(range(hazards)), frozenset[int]()]
    worlds += sorted(queries, key=lambda blocked: (len(blocked), sorted(blocked)))[: 4 * hazards]
    worlds += [frozenset(np.flatnonzero(draw).tolist()) for draw in draws]
    return iter(dict.fromkeys(worlds))


def _estimates(network: Network) -> Floats:
    """Estimate each sure path's cost after smoothing, by removing the grid's zigzag."""
    window, at = network.ground.window, np.array(network.positions)
    apart = at[:, np.newaxis] - at
    diagonal = np.sign(apart) * np.abs(apart).min(axis=-1, keepdims=True)
    zigzag = window.lengths(diagonal) + window.lengths(apart - diagonal)
    fraction = np.divide(window.lengths(apart), zigzag, out=np.ones_like(zigzag), where=zigzag > 0)
    return np.asarray(network.sure_costs * fraction * 0.99)
