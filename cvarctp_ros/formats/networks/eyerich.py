"""The `.graph` files of Eyerich, Keller and Helmert: `p NODES EDGES`, then `e U V P COST` lines."""

from pathlib import Path

from ...model.errors import BadFile, errors_within
from ..parsing import limits
from ..parsing.fields import Field
from .raw_network import RawNetwork


def read_eyerich(path: Path, text: str) -> RawNetwork:
    """Read a `.graph` file, in which P is the probability that the edge is open.

    The start is node 1, and the goal is the last node.
    """
    raw = RawNetwork(str(path), start="1")
    declared = None
    for number, line in enumerate(text.split("\n"), start=1):
        kind, *words = line.split() or ["c"]
        fields = [Field(word) for word in words]
        with errors_within(f"{path}, line {number}"):
            if kind.lower() == "p" and len(words) == 2 and declared is None:
                nodes, declared = fields[0].whole(), fields[1].whole()
                limits.require_at_most(nodes, limits.EDGES, "nodes")
                raw.vertices = dict.fromkeys(map(str, range(1, nodes + 1)))
                raw.goal = str(nodes)
            elif kind.lower() == "e" and len(words) == 4 and declared is not None:
                u, v = str(fields[0].whole()), str(fields[1].whole())
                edge = {"id": f"{u}-{v}", "from": u, "to": v, "low": words[3], "high": "blocked"}
                raw.add(f"line {number}", {**edge, "p_high": 1 - fields[2].probability()})
            elif kind.lower() != "c" and not kind.startswith("#"):
                raise BadFile("write one line 'p NODES EDGES', then lines 'e U V P COST'")
    if declared != len(raw.edges):
        raise BadFile(
            f"there are {len(raw.edges)} edges, but the 'p NODES EDGES' line gives "
            f"{declared or 'none'}",
            hint="correct that line, or add what is missing",
            source=path,
        )
    raw.rename_repeated_ids()
    return raw
