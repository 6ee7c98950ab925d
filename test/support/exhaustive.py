"""An exhaustive solver: every action, every shift, no pruning. It reads missions as plain dicts."""

import math
from functools import cache, cached_property

import numpy as np

INF = math.inf
GRID = 0.125
"""Every cost and budget is a whole number of these."""


def outcomes_of(edge):
    pairs = [(o["name"], o["cost"]) for o in edge.get("outcomes", [])]
    pairs = pairs or [(name, edge[name]) for name in ("low", "high") if name in edge]
    return [(name, INF if cost == "blocked" else cost) for name, cost in pairs]


def unknowns_of(mission):
    """For each edge, the id under which it is observed: its own, or that of an earlier twin."""
    order = [edge["id"] for edge in mission["edges"]]
    variables = {name: name for name in order}
    for edge in mission["edges"]:
        if "twin" in edge:
            pair = (edge["id"], edge["twin"])
            variables |= dict.fromkeys(pair, min(pair, key=order.index))
    return variables


def hazards_of(edge):
    named = edge.get("hazard", [])
    return [named] if isinstance(named, str) else named


def rho_of(mission):
    """The chances of an unknown, from the joint likelihood of all looks and readings."""
    variables, belief = unknowns_of(mission), mission.get("belief")
    written = {
        edge["id"]: {o["name"]: [o["p"]] for o in edge.get("outcomes", []) if "p" in o}
        for edge in mission["edges"]
    }
    for each in (*mission["edges"], *mission.get("hazards", [])):
        if "p_high" in each:
            written[each["id"]] = {"low": [1 - each["p_high"]], "high": [each["p_high"]]}
    table = {variables.get(e, e): p for e, p in (belief["p"] if belief else written).items() if p}
    priors, theta = (belief["weights"], belief["theta"]) if belief else ([1], 0)

    def joint(variable, seen, k):
        """By outcome, the chance of it and of what its readings said."""
        heard = [
            r for r in mission.get("readings", []) if variables.get(r["of"], r["of"]) == variable
        ]
        return {
            name: probabilities[k]
            * math.prod(says(r, name)[seen[r["id"]]] for r in heard if r["id"] in seen)
            for name, probabilities in table[variable].items()
        }

    def likelihood(variable, seen, k):
        probabilities = joint(variable, seen, k)
        return probabilities[seen[variable]] if variable in seen else sum(probabilities.values())

    def rho(variable, seen):
        mixed, total = dict.fromkeys(table[variable], 0), 0
        for k, prior in enumerate(priors):
            weight = prior * math.prod(likelihood(u, seen, k) for u in table) ** theta
            probabilities = joint(variable, seen, k)
            if not sum(probabilities.values()):
                probabilities = joint(variable, {}, k)
            for name, probability in probabilities.items():
                mixed[name] += weight * probability / sum(probabilities.values())
            total += weight
        return {name: probability / total for name, probability in mixed.items()}

    return rho


def says(reading, truth):
    high = reading["false_high"] if truth == "low" else 1 - reading["false_low"]
    return {"low": 1 - high, "high": high}


def least(options):
    """Lexicographic on (value, mean), with values that differ only by rounding taken as equal.

    Each may be an array, with an entry for each budget.
    """
    values, means = (np.array(each) for each in zip(*options, strict=True))
    value = values.min(axis=0)
    tied = (values <= value * (1 + 1e-10)) & (value < INF)
    return value, np.where(tied, means, INF).min(axis=0)


class Exhaustive:
    """A state is a vertex, the outcomes seen, and the targets served."""

    def __init__(self, mission, rho=None):
        ask = rho or rho_of(mission)
        self.mission, self.rho = mission, cache(lambda name, seen: ask(name, dict(seen)))
        self.variables = unknowns_of(mission)
        self.targets = mission.get("targets", [])
        self.all_views = sorted({*self.views()})
        self.root = mission["start"], frozenset(), frozenset()
        for name in ("distances", "actions", "longest", "best"):
            setattr(self, name, cache(getattr(self, name)))

    def cost(self, edge, seen, hopeful):
        costs = dict(outcomes_of(edge)) or {None: edge["cost"]}
        states = [seen.get(name) for name in hazards_of(edge) or [self.variables[edge["id"]]]]
        if "cost" not in edge and None in states and not hopeful:
            return INF
        if "high" in states:
            return costs["high"]
        return min(costs.values()) if None in states else costs[states[0]]

    def distances(self, start, information, hopeful=False):
        found, seen = {start: 0}, dict(information)
        costs = [self.cost(edge, seen, hopeful) for edge in self.mission["edges"]]
        while True:
            before = dict(found)
            for edge, cost in zip(self.mission["edges"], costs, strict=True):
                ends = [(edge["from"], edge["to"]), (edge["to"], edge["from"])]
                for a, b in ends[: 1 if edge.get("one_way") else 2]:
                    if found.get(a, INF) + cost < found.get(b, INF):
                        found[b] = found[a] + cost
            if found == before:
                return found

    def views(self):
        """Each unknown's id, with a vertex and the price of the look from there."""
        hazards = {hazard["id"]: hazard for hazard in self.mission.get("hazards", [])}
        for edge in (edge for edge in self.mission["edges"] if outcomes_of(edge)):
            road = [
                e
                for e in self.mission["edges"]
                if self.variables[e["id"]] == self.variables[edge["id"]]
            ]
            for name in hazards_of(edge) or [self.variables[edge["id"]]]:
                holders = [hazards[name]] if name in hazards else road
                price = min((h["look_cost"] for h in holders if "look_cost" in h), default=0)
                yield from ((name, end, price) for end in (edge["from"], edge["to"]))
                yield from (
                    (name, *view) for h in holders for view in h.get("seen_from", {}).items()
                )

    def skipped(self, information, served):
        reached = self.distances(self.mission["start"], information, True)
        return sum(
            target.get("skip_cost", INF)
            for target in self.targets
            if target["vertex"] not in served
            and (target["vertex"] in reached or not target.get("if_reachable"))
        )

    def actions(self, vertex, information, served):
        """The costs of ending at once, and each other action as (cost, [(chance, state)])."""
        seen, distances = dict(information), self.distances(vertex, information)
        arrival = distances.get(self.mission["goal"], INF) + self.skipped(information, served)
        looks = [
            (n, at, price, self.rho(n, information))
            for n, at, price in self.all_views
            if n not in seen
        ]
        for reading in self.mission.get("readings", []):
            variable = self.variables.get(reading["of"], reading["of"])
            if not {variable, reading["id"]} & seen.keys():
                truth = self.rho(variable, information)
                probabilities = {
                    said: sum(p * says(reading, name)[said] for name, p in truth.items())
                    for said in ("low", "high")
                }
                looks += [
                    (reading["id"], *view, probabilities) for view in reading["seen_from"].items()
                ]
        moves = [
            (
                distances[at] + price,
                [
                    (p, (at, information | {(name, o)}, served))
                    for o, p in probabilities.items()
                    if p > 0
                ],
            )
            for name, at, price, probabilities in looks
            if at in distances and len(seen) < self.mission.get("max_looks", INF)
        ]
        moves += [
            (distances[at] + target.get("cost", 0), [(1, (at, information, served | {at}))])
            for target in self.targets
            if (at := target["vertex"]) in distances.keys() - served
            and served >= {*target.get("after", [])}
        ]
        return [c for c in (arrival, self.mission.get("give_up_cost", INF)) if c < INF], moves

    def longest(self, state):
        endings, moves = self.actions(*state)
        return max([0, *endings, *(d + self.longest(s) for d, after in moves for _, s in after)])

    def best(self, state, loss):
        """The least expected loss with its least mean, by the cost so far less the shift."""
        endings, moves = self.actions(*state)
        spent = self.spent
        options = [(spent + INF, spent + INF)]
        options += [(loss(spent + cost), np.full(len(spent), cost)) for cost in endings]
        for cost, after in moves:
            assert cost / GRID == int(cost / GRID)
            later = np.minimum(np.arange(len(spent)) + int(cost / GRID), len(spent) - 1)
            values = [(p, self.best(child, loss)) for p, child in after]
            mean = cost + sum(p * mean[later] for p, (_, mean) in values)
            options.append((sum(p * w[later] for p, (w, _) in values), mean))
        return least(options)

    @cached_property
    def spent(self):
        """Far enough each way that no drive from the root runs off the end."""
        most = self.longest(self.root) + 2
        return np.arange(-most, most + 2, GRID)

    def at_shift(self, loss, shift):
        assert shift / GRID == int(shift / GRID) and shift >= -2
        index = max(0, int((-shift - self.spent[0]) / GRID))
        return tuple(float(each[index]) for each in self.best(self.root, loss))

    def excess(self, budget):
        return self.at_shift(hinge, budget)

    def late_probability(self, deadline):
        return self.at_shift(step, deadline)

    def certainty_equivalent(self, factor):
        loss, mean = self.at_shift(lambda cost: np.exp(np.minimum(factor * cost, 700)), 0)
        return math.log(loss) / factor, mean

    def cvar(self, alpha):
        """The least CVaR and the least mean that goes with it; α = 0 is the worst case."""
        (excess, mean), shift = self.best(self.root, hinge), -self.spent
        tail = excess / alpha if alpha else np.where(excess > 0, INF, 0)
        options = np.column_stack([shift + tail, mean])[shift >= 0]
        return tuple(map(float, least(options)))


def hinge(cost):
    return np.maximum(cost, 0)


def step(cost):
    return (cost > 0) * 1.0
