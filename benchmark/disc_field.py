"""A lattice with 39 round hazards and a few paid looks, against its known optima.

It is the random disambiguation path problem of Fishkind and others (2007).
"""

from __future__ import annotations

import math
from itertools import product

from measuring import MISSIONS, plan_alone, rows_of, table

from cvarctp_ros import Mission, mission_from_dict

SIDE, RADIUS = 100, 5


def field(looks: int, price: float) -> Mission:
    discs = {f"disc{n}": row for n, row in enumerate(rows_of(MISSIONS / "discs.csv"))}
    places = {f"{x}_{y}": [x, y] for x, y in product(range(1, SIDE + 1), repeat=2)}
    under = {
        place: {
            n for n, d in discs.items() if math.dist(at, (float(d["x"]), float(d["y"]))) < RADIUS
        }
        for place, at in places.items()
    }
    edges = []
    for (place, (x, y)), (dx, dy) in product(places.items(), [(1, 0), (0, 1), (1, 1), (1, -1)]):
        if (end := f"{x + dx}_{y + dy}") in places:
            edge = {"id": len(edges), "from": place, "to": end}
            crossed = sorted(under[place] | under[end])
            edges.append(edge | ({"high": "blocked", "hazard": crossed} if crossed else {}))
    hazards = [{"id": n, "p_high": d["p_high"], "look_cost": price} for n, d in discs.items()]
    keys = {"format": 2, "start": "54_80", "goal": "54_10", "speed": 1, "max_looks": looks}
    return mission_from_dict(keys | {"vertices": places, "hazards": hazards, "edges": edges})


if __name__ == "__main__":
    row = table(
        "looks", "look's cost", "least mean", "known optimum", "exact", "seconds", "peak MB"
    )
    for looks, price, optimum in map(dict.values, rows_of(MISSIONS / "disc_field.csv")):
        run = plan_alone(field(int(looks), float(price)), alpha=1.0)
        figures = f"{run.cvar:.4f}", optimum, "yes" if run.finished else "no"
        row(looks, price, *figures, f"{run.seconds:.1f}", f"{run.megabytes:.0f}")
