"""The ground of a true rover: a set of roads, which two mission files spell differently."""

import math
from itertools import pairwise

from cvarctp_ros import mission_from_dict


def _shouted(value, is_name=False):
    """With all names in capitals."""
    if isinstance(value, dict):
        return {
            k.upper() if is_name else k: _shouted(v, k == "seen_from") for k, v in value.items()
        }
    if isinstance(value, list):
        return [_shouted(each) for each in value]
    return value.upper() if isinstance(value, str) else value


class Ground:
    """`roads` are edges as a mission file has them, with `low` and `high` if they are uncertain."""

    def __init__(self, vertices, roads, extra, **keys):
        """The `extra` road is in neither file, and is there for an edit to add."""
        self.extra, self.max_looks = extra, keys.get("max_looks", math.inf)
        self.give_up_cost = keys.get("give_up_cost")
        self.vertices = {name: tuple(map(float, at)) for name, at in vertices.items()}
        self.start, self.goal = next(iter(vertices)), list(vertices)[-1]
        self.hazards, self.readings = (
            {e["id"]: e for e in keys.get(k, ())} for k in ("hazards", "readings")
        )
        self.targets = {target["vertex"]: target for target in keys.get("targets", ())}
        self.roads = {road["id"]: road for road in [*roads, extra]}
        self.lines = {
            name: [self.vertices[r["from"]], *map(tuple, r.get("path", ())), self.vertices[r["to"]]]
            for name, r in self.roads.items()
        }
        first = {"start": self.start, "goal": self.goal, "vertices": vertices, "edges": roads}
        second = {
            "start": self.start.upper(),
            "goal": self.goal.upper(),
            "vertices": {name.upper(): at for name, at in vertices.items()},
            "edges": [self._respelled(road) for road in reversed(roads)],
        }
        self.files = [mission_from_dict(file) for file in (first | keys, second | _shouted(keys))]

    def is_looked_at(self, name):
        return name not in self.roads or "p_high" in self.roads[name]

    def views(self, name):
        roads = [r for r in self.roads.values() if name in (r["id"], r.get("hazard"))]
        own = (self.roads | self.hazards | self.readings)[name].get("seen_from", ())
        return {*own, *(road[end] for road in roads for end in ("from", "to"))}

    def look_cost(self, name, vertex):
        subject = (self.roads | self.hazards | self.readings)[name]
        return subject.get("seen_from", {}).get(vertex, subject.get("look_cost", 0))

    @staticmethod
    def _respelled(road):
        ends, path = [road["from"].upper(), road["to"].upper()], road.get("path", [])
        if not road.get("one_way"):
            ends, path = ends[::-1], path[::-1]
        return {
            **road,
            "id": road["id"].upper(),
            "from": ends[0],
            "to": ends[1],
            "path": path,
        } | _shouted({key: road[key] for key in road.keys() & {"hazard"}})

    def roads_under(self, a, b):
        """Those that the straight way from `a` to `b` stays on, with how far along each end is."""
        for name, line in self.lines.items():
            covered = 0.0
            for p, q in pairwise(line):
                length = math.dist(p, q)
                if all(math.dist(p, x) + math.dist(x, q) < length + 1e-6 for x in (a, b)):
                    yield name, covered + math.dist(p, a), covered + math.dist(p, b)
                covered += length
