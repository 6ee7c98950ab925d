"""Random missions with every feature of the model, and costs and chances that often tie."""

import json
import random
from pathlib import Path

from hypothesis import strategies as st

from cvarctp_ros import load_network
from cvarctp_ros.model.routes import edge_costs, shortest_path

CASES = Path(__file__).parents[1] / "cases"

seeds = st.integers(0, 10**9)
alphas = st.sampled_from([1.0, 0.75, 0.5, 0.4, 0.25, 0.125, 0.1, 0.01, 1e-5])


def small_cases():
    return [json.loads(line) for line in (CASES / "small.jsonl").read_text().splitlines()]


def probabilities(rng, count, zeros):
    parts = rng.choice([2, 4, 8, 10]) * (count - 1 or 1)
    if zeros:
        cuts = sorted(rng.randint(0, parts) for _ in range(count - 1))
    else:
        cuts = sorted(rng.sample(range(1, parts), count - 1))
    return [(b - a) / parts for a, b in zip([0, *cuts], [*cuts, parts], strict=True)]


def random_mission(seed, uncertain=4, belief=None, safe=False, one_way=0.2, give_up=0.15, twins=0):
    """With `safe` there is always a sure edge from start to goal. Costs are exact in binary.

    `twins` is the chance that an uncertain edge gets a twin.
    """
    rng = random.Random(seed)
    names = [f"v{i}" for i in range(rng.randint(3, uncertain + 2))]
    belief = belief or rng.choice(["independent", "bayes", "tempered"])
    zeros = rng.random() < 0.3
    scale = rng.choice([1, 1, 0.125])

    def cost(most):
        return rng.randint(0, int(most / scale)) * scale

    def link(name):
        at = rng.randrange(len(names))
        to = min(max(at + rng.choice([-2, -1, 1, 1, 2, 3]), 0), len(names) - 1)
        return {"id": name, "from": names[at], "to": names[to], "one_way": rng.random() < one_way}

    edges = [{**link(f"d{i}"), "cost": cost(6)} for i in range(rng.randint(1, len(names) + 1))]
    if safe or rng.random() < 0.8:
        edges.append({"id": "way", "from": names[0], "to": names[-1], "cost": 8 + cost(16)})
    count = rng.randint(1, 3)
    table = {}
    for i in range(rng.randint(uncertain - 1, uncertain)):
        costs = [cost(3), rng.choice(["blocked", cost(20)]), cost(10)][
            : rng.choice([1, *[2] * 8, 3])
        ]
        outcomes = [{"name": f"o{n}", "cost": c} for n, c in enumerate(costs)]
        rows = [probabilities(rng, len(costs), zeros) for _ in range(count)]
        table[f"e{i}"] = {f"o{n}": [row[n] for row in rows] for n in range(len(costs))}
        if belief == "independent":
            outcomes = [{**o, "p": p} for o, p in zip(outcomes, rows[0], strict=True)]
        edges.append({**link(f"e{i}"), "outcomes": outcomes})
    mission = {
        "start": names[0],
        "goal": names[-1],
        "vertices": {name: [10 * i, rng.randint(0, 30)] for i, name in enumerate(names)},
        "edges": edges,
    }
    if belief != "independent":
        theta = 1 if belief == "bayes" else rng.choice([0, 0.5, 2, 5])
        weights = probabilities(rng, count, zeros)
        mission["belief"] = {"type": "hypotheses", "theta": theta, "weights": weights, "p": table}
    if rng.random() < give_up:
        mission["give_up_cost"] = 4 + cost(20)
    for edge in [edge for edge in edges if "outcomes" in edge]:
        if twins and rng.random() < twins:
            add_twin(rng, mission, edge)
    return mission


def add_twin(rng, mission, edge):
    """It has its own costs and order of outcomes. Either may name the other, or hold chances."""
    outcomes = [dict(o) for o in rng.sample(edge["outcomes"], len(edge["outcomes"]))]
    for outcome in outcomes:
        outcome["cost"] = rng.choice([outcome["cost"]] * 2 + [0, 1, rng.randint(0, 12), "blocked"])
    twin = {"id": f"{edge['id']}r", "from": edge["to"], "to": edge["from"], "outcomes": outcomes}
    edge["one_way"], twin["one_way"] = rng.random() < 0.9, rng.random() < 0.9
    for one, other in rng.sample([(edge, twin), (twin, edge)], rng.randint(1, 2)):
        one["twin"] = other["id"]
    mission["edges"].insert(rng.randint(0, len(mission["edges"])), twin)
    table = mission.get("belief", {}).get("p", {})
    table[twin["id"]] = table.get(edge["id"])
    for silent in rng.sample([edge, twin], rng.randint(0, 1)):
        table.pop(silent["id"], None)
        silent["outcomes"] = [{"name": o["name"], "cost": o["cost"]} for o in silent["outcomes"]]


FEATURES = ("targets", "hazards", "looks", "readings", "max_looks")


def rich_mission(seed, features=None, uncertain=3, **keys):
    """A random mission of format 2, with these `FEATURES` or a random choice of them."""
    rng = random.Random(f"rich {seed}")
    features = [each for each in FEATURES if rng.random() < 0.5] if features is None else features
    count = uncertain - ("hazards" in features)
    mission = {"format": 2, **random_mission(seed, count, **{"twins": 0.2, **keys})}
    mission = json.loads(json.dumps(mission).replace('"o0"', '"low"').replace('"o1"', '"high"'))
    names, edges = list(mission["vertices"]), mission["edges"]
    variables = [edge for edge in edges if "outcomes" in edge]

    def views(least):
        chosen = rng.sample(names, rng.randint(least, 2))
        return {name: rng.choice([0, 0, 0.25, 2]) for name in chosen}

    if "hazards" in features:
        variables += add_hazards(rng, mission)
    for variable in variables if "looks" in features else ():
        variable["seen_from"] = views(0)
        if rng.random() < 0.5:
            variable["look_cost"] = rng.choice([0, 0.5, 3])
    binary = [u["id"] for u in variables if len(u.get("outcomes", "..")) == 2]
    mission["readings"] = [
        {"id": f"photo{n}", "of": rng.choice(binary), "seen_from": views(1)}
        | {key: rng.choice([0, 0.125, 0.25]) for key in ("false_high", "false_low")}
        for n in range(rng.randint(1, 2) if binary and "readings" in features else 0)
    ]
    if "max_looks" in features:
        mission["max_looks"] = rng.randint(0, uncertain)
    if "targets" in features:
        add_targets(rng, mission, safe=keys.get("safe"))
    return mission


def add_hazards(rng, mission):
    names, ids = list(mission["vertices"]), ["sand", "rocks"][: rng.randint(1, 2)]
    for n, named in enumerate([*ids, *rng.choices([*ids, ids], k=rng.randint(1, 3))]):
        ends, low = rng.sample(names, 2), rng.randint(0, 3)
        mission["edges"].append(
            {"id": f"h{n}", "from": ends[0], "to": ends[1], "one_way": rng.random() < 0.2}
            | {
                "low": low,
                "high": rng.choice(["blocked", low + rng.randint(0, 9)]),
                "hazard": named,
            }
        )
    mission["hazards"] = [{"id": name} for name in ids]
    for hazard in mission["hazards"]:
        high = [rng.choice([0, 1, *[0.25, 0.5, 0.75] * 4]) for _ in range(3)]
        if belief := mission.get("belief"):
            high = high[: len(belief["weights"])]
            belief["p"][hazard["id"]] = {"low": [1 - p for p in high], "high": high}
        else:
            hazard["p_high"] = high[0]
    return mission["hazards"]


def add_targets(rng, mission, safe):
    """With `safe`, the mission can end without any."""
    chosen = rng.sample(list(mission["vertices"]), rng.randint(1, 3))
    mission["targets"] = [{"vertex": name, "cost": rng.choice([0, 1, 2.5])} for name in chosen]
    for index, target in enumerate(mission["targets"]):
        target["if_reachable"] = rng.random() < 0.5
        if safe or rng.random() < 0.5:
            target["skip_cost"] = rng.choice([0, 2, 9, 30])
        if index and rng.random() < 0.3:
            target["after"] = [rng.choice(chosen[:index])]
    if rng.random() < 0.4:
        mission["goal"] = mission["start"]


def rich_cases():
    return [json.loads(line) for line in (CASES / "rich.jsonl").read_text().splitlines()]


def hill(up=(), down=(), **keys):
    """Whoever gets up the hill can get down again, so the climb is worth trying: the mean is 14."""
    slope = {"high": "blocked", "p_high": 0.5, "one_way": True}
    edges = [
        {"id": "up", "from": "a", "to": "b", "low": 3, **slope, "twin": "down", **dict(up)},
        {"id": "down", "from": "b", "to": "a", "low": 1, **slope, "twin": "up", **dict(down)},
        {"id": "top", "from": "b", "to": "g", "low": 1, "high": "blocked", "p_high": 0.2},
        {"id": "road", "from": "a", "to": "g", "cost": 20},
    ]
    edges = [{key: value for key, value in edge.items() if value is not None} for edge in edges]
    return {"start": "a", "goal": "g", "give_up_cost": 100, "edges": edges, **keys}


def chain(count, low=1, high=2):
    """Uncertain edges in a row, with no other way."""
    edges = [
        {"id": f"e{i}", "from": i, "to": i + 1, "low": low, "high": high, "p_high": 0.5}
        for i in range(count)
    ]
    return {"start": 0, "goal": count, "edges": edges}


def warehouse(shared_data):
    """Nav2's warehouse. The longest aisle of the best route is made uncertain, eight times over."""
    file = shared_data / "nav2_route" / "bringup_warehouse_graph.geojson"
    network, closed, aisles = load_network(file), {}, []
    start, goal = "1", max(network.vertices, key=lambda name: network.vertices[name][1])

    def route(known):
        return shortest_path(network, start, goal, edge_costs(known, min))[1]

    while len(aisles) < 8:
        for edge in sorted(
            [*route(closed), *network.edges],
            key=lambda e: (e not in route(closed), -network.length(e)),
        ):
            closing = closed | network.information({edge.id: "blocked"})
            if edge.twin and edge.id not in closed and route(closing):
                closed = closing
                aisles.append({"id": edge.id, "high": "blocked", "p_high": 0.2})
                break
    return {"network": str(file), "speed": 0.5, "start": start, "goal": goal, "uncertain": aisles}


def gates(count, seed=0):
    """Choke points in a row: each has two fords that may be blocked, and a long bridge."""
    rng, edges = random.Random(seed), []
    for gate in range(count):
        here, there = f"g{gate}", f"g{gate + 1}"
        edges.append(
            {"id": f"bridge{gate}", "from": here, "to": there, "cost": rng.uniform(12, 18)}
        )
        for ford in (f"f{gate}a", f"f{gate}b"):
            probability = {
                "low": rng.uniform(2, 4),
                "high": "blocked",
                "p_high": rng.uniform(0.2, 0.6),
            }
            edges.append({"id": f"to_{ford}", "from": here, "to": ford, "cost": rng.uniform(1, 3)})
            edges.append({"id": ford, "from": ford, "to": there, **probability})
    return {"start": "g0", "goal": f"g{count}", "edges": edges}


def piloted(planner, policy, outcome_of):
    """The cost of a drive that takes a policy's first step, and plans again after each look."""
    network, known, cost, now = planner.mission.network, {}, 0.0, policy
    while True:
        step = now.steps[0]
        cost += sum(network.edge(name).known_cost(known) for name in step.drive)
        if step.last:
            return cost + step.give_up * (planner.mission.give_up_cost or 0)
        known[step.observe] = outcome_of(step.observe)
        at = network.end_of(step.at, step.drive)
        now = planner.replan(policy.shift - cost, alpha=policy.alpha, start=at, known=known)


def lattice(side, **keys):
    """From corner to corner, over edges that may all be blocked."""
    corners = [(x, y) for x in range(side) for y in range(side)]
    ends = [
        ((x, y), end) for x, y in corners for end in ((x + 1, y), (x, y + 1)) if max(end) < side
    ]
    edges = [
        {"id": n, "from": str(a), "to": str(b), "low": 1, "high": "blocked", "p_high": 0.2}
        for n, (a, b) in enumerate(ends)
    ]
    return {"start": str(corners[0]), "goal": str(corners[-1]), "edges": edges, **keys}
