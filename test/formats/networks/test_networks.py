"""Networks from Nav2, GraphML, networkx, spreadsheets and the Eyerich benchmark."""

import json
import math

import networkx as nx
import pyproj
import pytest

from cvarctp_ros import (
    CvarctpError,
    CvarctpWarning,
    Planner,
    load_mission,
    load_network,
    mission_from_dict,
    mission_from_networkx,
)

TABLE = """\
id,from,to,cost,low,high,p_high,one_way,slope,notes
010,Séítah,no,1250.5,,,,,3,flat
b,Séítah,no,,1.125,blocked,0.1,true,12.5,"steep, loose"
"""


def route_graph(*edges):
    points = [(0, [0, 0]), (1, [6, 8])]
    features = [
        {"properties": {"id": n}, "geometry": {"type": "Point", "coordinates": p}}
        for n, p in points
    ]
    features += [{"properties": edge, "geometry": {"type": "MultiLineString"}} for edge in edges]
    return json.dumps({"type": "FeatureCollection", "features": features})


@pytest.mark.filterwarnings("ignore:.*repeats the edge ids")
def test_every_public_graph_loads(shared_data):
    counts = {}
    for file in [*(shared_data / "nav2_route").iterdir(), *(shared_data / "osmnx").iterdir()]:
        network = load_network(file)
        counts[file.stem.removeprefix("bringup_")] = (len(network.vertices), len(network.edges))
    assert counts == {
        "aws_graph": (40, 84), "depot_graph": (34, 78), "sample_graph": (9, 24),
        "turtlebot3_graph": (20, 65), "warehouse_graph": (96, 172), "piedmont": (346, 935),
    }  # fmt: skip


def test_osm_degrees_become_metres(shared_data):
    mission = load_mission(
        shared_data / "osmnx" / "piedmont.graphml", start="53017091", goal="256338812", speed=10
    )
    network = mission.network
    drawn = [edge for edge in network.edges if edge.path]
    measured = sum(
        math.dist(a, b)
        for e in drawn
        for a, b in zip(network.line(e), network.line(e)[1:], strict=False)
    )
    assert measured == pytest.approx(sum(edge.length for edge in drawn), rel=3e-3)
    back = pyproj.Transformer.from_crs(mission.site.local_crs, mission.site.crs, always_xy=True)
    assert back.transform(*network.vertices["256338812"]) == pytest.approx(
        (-122.2172435, 37.8147257), abs=1e-8
    )
    assert Planner(mission).plan(1).cvar > 100


def test_the_two_directions_of_a_nav2_road_share_one_observation(tmp_path):
    there, back = (
        {"id": 5, "startid": 0, "endid": 1, "cost": 99},
        {"id": 6, "startid": 1, "endid": 0},
    )
    (tmp_path / "graph.geojson").write_text(route_graph(there, back))
    keys = {"network": "graph.geojson", "start": 1, "goal": 0, "speed": 2}
    assert mission_from_dict(keys, tmp_path).network.information({"5": "blocked"}) == {
        "5": "blocked",
        "6": "blocked",
    }
    uncertain = [{"from": 0, "to": 1, "high": {"speed": 1}, "p_high": 0.5}]
    mission = mission_from_dict({**keys, "uncertain": uncertain}, tmp_path)
    (edge,) = mission.network.edges
    assert (edge.costs, edge.one_way, mission.network.edge("6")) == ((5, 10), False, edge)
    assert Planner(mission).plan(1).cvar == 7.5


def test_a_nav2_cost_counts_only_if_it_is_not_overridable_and_ids_may_repeat(tmp_path):
    fixed = {"id": 5, "startid": 0, "endid": 1, "cost": 99, "overridable": False}
    (file := tmp_path / "graph.geojson").write_text(
        route_graph(fixed, {"id": 5, "startid": 1, "endid": 0})
    )
    with pytest.warns(CvarctpWarning, match="repeats the edge ids '5'"):
        assert {edge.id: edge.cost for edge in load_network(file).edges} == {
            "5:0-1": 99,
            "5:1-0": 10,
        }


def test_networkx_and_graphml(tmp_path):
    graph = nx.MultiGraph()
    graph.add_nodes_from([("s", {"x": 0, "y": 0}), ("g", {"x": 30, "y": 40})])
    graph.add_edge("s", "g", weight=20)
    graph.add_edge("s", "g")
    keys = {
        "start": "s",
        "goal": "g",
        "speed": 10,
        "uncertain": [{"id": "s-g-2", "high": "blocked", "p_high": 0.2}],
    }
    assert Planner(mission_from_networkx(graph, **keys)).plan(1).cvar == pytest.approx(
        0.8 * 5 + 0.2 * 20
    )
    nx.write_graphml(graph, tmp_path / "graph.graphml")
    assert [edge.cost for edge in load_network(tmp_path / "graph.graphml").edges] == [20, 50]


def semicolons(text):
    return text.replace(",", ";").replace(".", ",")


@pytest.mark.parametrize(
    "text",
    [
        TABLE,
        semicolons(TABLE),
        "sep=;\n" + semicolons(TABLE).replace("1250,5", "1.250,5"),
        "Routes of sol 12,,,\n\n" + TABLE.replace("\n", ",,\r\n,,,\r\n"),
        TABLE.replace(
            "id,from,to,cost,low,high,p_high", "ID, From ,TO,Cost (min),LOW,High,P high"
        ).replace("true", "TRUE"),
        TABLE.replace(",", "\t").replace("0.1\t", "10%\t").replace("010", '="010"'),
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_edge_lists_from_a_spreadsheet(tmp_path, text, encoding):
    (file := tmp_path / "edges.csv").write_bytes(text.encode(encoding))
    mission = load_mission(file, start="Séítah", goal="no")
    found = [(e.id, e.costs, e.one_way, e.features) for e in mission.network.edges]
    assert found == [
        ("010", (1250.5,), False, {"slope": 3}),
        ("b", (1.125, math.inf), True, {"slope": 12.5}),
    ]
    assert mission.probabilities("b")["high"] == 0.1


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("e.csv", "from;to;cost\na;b;1,234\n", "line 2.*could be 1.234 or 1234"),
        ("e.csv", "from,to,cost\na,b,1,5\n", "line 2: more cells"),
        ("e.csv", "from,to,cots\na,b,1\n", "did you mean 'cost'"),
        ("e.csv", "from,to,cost\na,b,1\n\nb,c,-2\n", "line 4.*not a cost"),
        ("e.csv", "a,b,1\n", "no row names the columns"),
        ("e.graph", "p 2 2\ne 1 2 0.5 3\n", "gives 2"),
        ("e.graph", "p 2 1\ne 1 3 0.5 3\n", "line 2.*'3'"),
        ("e.graphml", "<graphml><graph>", "not valid GraphML"),
        ("e.geojson", route_graph({"id": 5, "startid": 0, "endid": 7}), "feature 3.*'7'"),
    ],
    ids=lambda value: value[:20],
)
def test_refusals(tmp_path, name, text, message):
    (tmp_path / name).write_text(text)
    with pytest.raises(CvarctpError, match=f"{name}.*{message}"):
        load_network(tmp_path / name)


def test_eyerich_gives_the_chance_of_being_open(tmp_path):
    (tmp_path / "small.graph").write_text("p 2 1\ne 1 2 0.75 4\n")
    policy = Planner(load_mission(tmp_path / "small.graph", give_up_cost=100)).plan(1)
    assert (policy.cvar, policy.give_up_probability) == (28, 0.25)


def test_likely_slips_in_a_spreadsheet_get_a_warning(tmp_path):
    (file := tmp_path / "e.csv").write_text("from,to,low,high,p_high\na,b,80,8,0.5\nB,c,1,2,0.5\n")
    with pytest.warns(CvarctpWarning) as caught:
        load_network(file)
    assert "'b' and 'B'" in str(caught[0].message) and "swapped" in str(caught[1].message)


def test_a_node_with_an_empty_name_is_refused_even_if_it_is_on_no_edge():
    graph = nx.Graph([("a", "b", {"cost": 1})])
    graph.add_node("")
    with pytest.raises(CvarctpError, match="the graph: vertices: '' is not a name"):
        mission_from_networkx(graph, start="a", goal="b")
