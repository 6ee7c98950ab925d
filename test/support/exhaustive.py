"""An exhaustive solver: every action, every shift, no pruning. It reads missions as plain dicts."""

import math
from functools import cache

INF = math.inf


def outcomes_of(edge):
    pairs = [(o["name"], o["cost"]) for o in edge.get("outcomes", [])]
    pairs = pairs or [(name, edge[name]) for name in ("low", "high") if name in edge]
    return [(name, INF if cost == "blocked" else cost) for name, cost in pairs]


def unknowns_of(mission):
    """For each edge, the id under which it is observed: its own, or that of an earlier twin."""
    order = [edge["id"] for edge in mission["edges"]]
    unknowns = {name: name for name in order}
    for edge in mission["edges"]:
        if "twin" in edge:
            pair = (edge["id"], edge["twin"])
            unknowns |= dict.fromkeys(pair, min(pair, key=order.index))
    return unknowns


def rho_of(mission):
    unknowns, belief = unknowns_of(mission), mission.get("belief")
    on_edges = {
        edge["id"]: {o["name"]: o["p"] for o in edge.get("outcomes", []) if "p" in o}
        for edge in mission["edges"]
    }
    table = {unknowns[e]: p for e, p in (belief["p"] if belief else on_edges).items() if p}

    def rho(edge_id, seen):
        if not belief:
            return table[edge_id]
        weights = list(belief["weights"])
        for other, name in seen.items():
            likelihoods = table[other][name]
            weights = [w * p ** belief["theta"] for w, p in zip(weights, likelihoods, strict=True)]
        return {
            name: sum(w * p for w, p in zip(weights, chances, strict=True)) / sum(weights)
            for name, chances in table[edge_id].items()
        }

    return rho


def less(a, b):
    """Lexicographic on (value, mean), with values that differ only by rounding taken as equal."""
    return a[1] < b[1] if math.isclose(a[0], b[0], rel_tol=1e-10) else a[0] < b[0]


class Exhaustive:
    def __init__(self, mission, rho=None):
        self.mission, self.rho = mission, rho or rho_of(mission)
        self.unknowns = unknowns_of(mission)
        self.actions, self.totals, self.best = map(cache, (self.actions, self.totals, self.best))

    def distances(self, start, seen):
        found = {start: 0}
        for _ in range(len(self.mission["edges"])):
            for edge in self.mission["edges"]:
                outcome = seen.get(self.unknowns[edge["id"]])
                cost = edge.get("cost", dict(outcomes_of(edge)).get(outcome, INF))
                ends = [(edge["from"], edge["to"]), (edge["to"], edge["from"])]
                for a, b in ends[: 1 if edge.get("one_way") else 2]:
                    if found.get(a, INF) + cost < found.get(b, INF):
                        found[b] = found[a] + cost
        return found

    def actions(self, vertex, information):
        """The costs of ending at once, and each look as (drive, [(chance, state)])."""
        seen = dict(information)
        distances = self.distances(vertex, seen)
        endings = [distances.get(self.mission["goal"], INF), self.mission.get("give_up_cost", INF)]
        looks = []
        for edge in self.mission["edges"]:
            is_first = self.unknowns[edge["id"]] == edge["id"]
            if outcomes_of(edge) and is_first and edge["id"] not in seen:
                chances = self.rho(edge["id"], seen)
                for end in {edge["from"], edge["to"]} & distances.keys():
                    after = [
                        (chance, (end, information | {(edge["id"], name)}))
                        for name, chance in chances.items()
                        if chance > 0
                    ]
                    looks.append((distances[end], after))
        return [cost for cost in endings if cost < INF], looks

    def totals(self, vertex, information):
        endings, looks = self.actions(vertex, information)
        later = {d + t for d, after in looks for _, state in after for t in self.totals(*state)}
        return {*endings, *later}

    def best(self, vertex, information, budget):
        endings, looks = self.actions(vertex, information)
        options = [(max(0, cost - budget), cost) for cost in endings]
        for drive, after in looks:
            values = [(p, self.best(*state, max(0, budget - drive))) for p, state in after]
            excess = max(0, drive - budget) + sum(p * w for p, (w, _) in values)
            options.append((excess, drive + sum(p * mean for p, (_, mean) in values)))
        least = (INF, INF)
        for option in options:
            least = option if less(option, least) else least
        return least

    def excess(self, budget):
        excess, mean = self.best(self.mission["start"], frozenset(), max(0, budget))
        return excess + max(0, -budget), mean

    def cvar(self, alpha):
        """The least CVaR and the least mean that goes with it; α = 0 is the worst case."""
        least = (INF, INF)
        for shift in self.totals(self.mission["start"], frozenset()):
            excess, mean = self.excess(shift)
            value = shift + (excess / alpha if alpha else INF if excess else 0)
            if value < INF and less((value, mean), least):
                least = (value, mean)
        return least
