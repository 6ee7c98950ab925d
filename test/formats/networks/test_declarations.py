"""Units, directions and CRSs as other tools write them into network files."""

import json
import math
import sys
import warnings

import networkx as nx
import pytest

from cvarctp_ros import CvarctpError, CvarctpWarning, load_mission, load_network, mission_from_dict
from cvarctp_ros.formats.logs.outcome_table import read_outcome_table

pytestmark = pytest.mark.filterwarnings("error::cvarctp_ros.CvarctpWarning")


@pytest.fixture
def read(tmp_path):
    def call(text, name="e.csv"):
        (tmp_path / name).write_text(text)
        return load_network(tmp_path / name)

    return call


def arcs(network):
    """The cost of each way that can be driven."""
    return {
        start + end: edge.cost
        for edge in network.edges
        for start in (edge.source, edge.target)
        if (end := edge.leads_from(start)) and edge.cost < math.inf
    }


def graphml(*, directed=False, crs=None, at=((0, 0), (3, 4)), **attributes):
    """One edge, written from b to a."""
    graph = nx.DiGraph(**({"crs": crs} if crs else {}))
    graph.add_nodes_from(
        (n, {"x": float(x), "y": float(y)}) for n, (x, y) in zip("ab", at, strict=True)
    )
    graph.add_edge("b", "a", **attributes)
    text = "\n".join(nx.generate_graphml(graph))
    return text if directed else text.replace('"directed"', '"undirected"')


@pytest.mark.parametrize(
    ("column", "metres"),
    [
        ("length (ft)", 0.6096),
        ("length_km", 2000),
        ("length（km）", 2000),
        ("Length [Miles]", 3218.688),
        ("length in cm", 0.02),
    ],
)
def test_a_length_is_in_the_unit_of_its_name(read, column, metres):
    assert read(f"from,to,{column}\na,b,2\n").edges[0].cost == pytest.approx(metres)
    assert read(graphml(**{column: 2}), "g.graphml").edges[0].cost == pytest.approx(metres)


def test_positions_costs_and_chances_have_units_too(read, tmp_path):
    assert read("from,to,from_x_km,from_y_km,to_x_km,to_y_km\na,b,0,0,3,4\n").edges[0].cost == 5000
    read("from,to,low (min),high (h),p_high (%)\na,b,30,2,0.5\n")
    keys = {"network": "e.csv", "start": "a", "goal": "b"}
    mission = mission_from_dict(keys, tmp_path)
    assert (mission.network.edges[0].costs, mission.cost_unit) == ((30, 120), "min")
    assert mission.probabilities("a-b")["high"] == 0.005
    with pytest.raises(CvarctpError, match="its costs in 'min', not 'h'"):
        mission_from_dict({**keys, "cost_unit": "h"}, tmp_path)


@pytest.mark.parametrize("columns", ["length (chains),x", "from_x (deg),x", "low (min),high (kWh)"])
def test_a_unit_that_cannot_be_converted_is_refused_by_name(read, columns):
    with pytest.raises(CvarctpError, match=r"is in '(chains|deg|kWh)'"):
        read(f"from,to,{columns}\na,b,1,2\n")


def test_a_remark_in_brackets_is_no_unit(read):
    with pytest.warns(CvarctpWarning, match="'worst case'"):
        assert read("from,to,low (best case),high (worst case)\na,b,1,2\n").edges[0].costs == (1, 2)


@pytest.mark.parametrize(
    "text", ["edge,outcome,count\ne,low,2\nTotal,,2\n", "drive,e\n1,low\nTotal,1\n"]
)
def test_a_table_of_outcomes_may_end_in_totals(read, tmp_path, text):
    network = read("id,from,to,low,high\ne,a,b,1,2\n")
    (tmp_path / "drives.csv").write_text(text)
    with pytest.warns(CvarctpWarning, match="line 3: this is a row of totals"):
        assert len(read_outcome_table(tmp_path / "drives.csv", network).drives) == 1


@pytest.mark.parametrize("row", [",,km", "-,-,[km]", "node,node,km"])
def test_a_row_of_units_is_used(read, row):
    assert arcs(read(f"from,to,length\n{row}\na,b,2\n")) == {"ab": 2000, "ba": 2000}


@pytest.mark.parametrize("row", ["Total,,5", ",Sum:,5", ",,5", "TOTAL,TOTAL,5", "Summe,-,5"])
def test_a_row_of_totals_is_skipped_and_named(read, row):
    with pytest.warns(CvarctpWarning, match="line 4: this is a row of totals"):
        assert list(read(f"from,to,cost\na,b,2\nb,Total,3\n{row}\n").vertices) == [
            "a",
            "b",
            "Total",
        ]


@pytest.mark.parametrize(
    ("attributes", "expected"),
    [
        ({"oneway": "yes"}, {"ba": 5}),
        ({"one_way": "true"}, {"ba": 5}),
        ({"ONEWAY": "-1"}, {"ab": 5}),
        ({"oneway": "reverse"}, {"ab": 5}),
        ({"Oneway": "TF"}, {"ab": 5}),
        ({"oneway": "T", "fclass": "track"}, {"ab": 5}),
        ({"oneway": "t"}, {"ba": 5}),
        ({"direction": "forward"}, {"ba": 5}),
        ({"bidirectional": "no"}, {"ba": 5}),
        ({"junction": "roundabout"}, {"ba": 5}),
        ({"junction": "roundabout", "oneway": "no"}, {"ba": 5, "ab": 5}),
        ({"reverse_cost": -1}, {"ba": 5}),
        ({"reverse_cost": 9}, {"ba": 5, "ab": 9}),
        ({"cost": -1, "reverse_cost": 9}, {"ab": 9}),
        ({"cost": -1, "reverse_cost": -1}, {}),
    ],
    ids=str,
)
def test_directions_in_tables_and_graphs(read, attributes, expected):
    row = {"cost": 5, **attributes}
    table = f"source,target,{','.join(row)}\nb,a,{','.join(map(str, row.values()))}\n"
    assert arcs(read(table)) == expected
    assert arcs(read(graphml(**row), "g.graphml")) == expected


def test_n_closes_a_road_only_among_ft_and_tf(read):
    assert arcs(read("from,to,cost,oneway\na,b,1,FT\nb,c,1,N\n")) == {"ab": 1}
    assert arcs(read("from,to,cost,oneway\na,b,1,Y\nb,c,1,N\n")) == {"ab": 1, "bc": 1, "cb": 1}


def test_parallel_roads_with_reverse_costs_keep_their_own_twins(read):
    with pytest.warns(CvarctpWarning, match="repeats the edge ids"):
        network = read("from,to,cost,reverse_cost\na,b,1,2\na,b,3,4\n")
    assert [network.edge(edge.twin).cost for edge in network.edges] == [2, 1, 4, 3]


def test_a_graphml_keys_default_applies(read):
    text = graphml(cost=7.0).replace('<data key="d2">7.0</data>', "")
    text = text.replace(
        'attr.name="cost" attr.type="double" />',
        'attr.name="cost" attr.type="double"><default>8</default></key>',
    )
    assert read(text, "g.graphml").edges[0].cost == 8


@pytest.mark.parametrize("name", ["travel_time", "closed", "direction", "distance", "speed_kph"])
def test_what_would_change_the_route_and_is_not_used_is_named(read, name):
    for text, file in (
        (f"from,to,length,{name}\na,b,1,7\n", "e.csv"),
        (graphml(**{name: 7}), "g.graphml"),
    ):
        with pytest.warns(CvarctpWarning, match=f"'{name}'.* not used"):
            read(text, file)


@pytest.mark.parametrize(
    ("crs", "at", "metres"),
    [
        ("IAU_2015:49900", [(77.39, 18.4), (77.41, 18.4)], 1124.9),
        ("+proj=longlat +R=3396190", [(282.39, 18.4), (282.41, 18.4)], 1124.9),
        ("EPSG:4269", [(-77.39, 38.4), (-77.41, 38.4)], 1747.1),
        ("EPSG:2263", [(1e6, 2e5), (1_001_000, 2e5)], 304.8),
        ("EPSG:3857", [(0, 8_399_737.89), (1000, 8_399_737.89)], 501.26),
    ],
)
def test_a_graphs_crs_is_honoured(read, crs, at, metres):
    pytest.importorskip("pyproj")
    assert read(graphml(crs=crs, at=at), "g.graphml").edges[0].cost == pytest.approx(
        metres, abs=0.1
    )


def test_utm_keeps_its_coordinates_even_without_the_gis_libraries(tmp_path, monkeypatch):
    pytest.importorskip("pyproj")
    (file := tmp_path / "g.graphml").write_text(
        graphml(crs="EPSG:32618", at=[(5e5, 48e5), (500_100, 48e5)])
    )
    mission = load_mission(file, start="a", goal="b", speed=1)
    assert (mission.site.crs, mission.network.vertices["a"]) == ("EPSG:32618", (5e5, 48e5))
    monkeypatch.setitem(sys.modules, "pyproj", None)
    monkeypatch.delitem(sys.modules, "cvarctp_ros.formats.parsing.frames")
    with pytest.warns(CvarctpWarning, match="cannot be checked"):
        assert load_mission(file, start="a", goal="b", speed=1).fingerprint == mission.fingerprint


def test_route_graphs_are_read_as_nav2_reads_them(read):
    def feature(kind, at=None, **properties):
        return {"properties": properties, "geometry": kind and {"type": kind, "coordinates": at}}

    features = [
        feature("Point", [0, 0], id=1),
        feature("Point", [3, 4], id=2.0),
        feature("LineString", id=10.0, startid=1.0, endid=2, metadata={"penalty": 3}),
        feature("Polygon", name="keep out"),
        feature(None, id=11, startid=2, endid=1),
    ]
    with pytest.warns(CvarctpWarning) as caught:
        network = read(json.dumps({"features": features}), "g.geojson")
    assert (arcs(network), network.edges[0].id) == ({"12": 5}, "10")
    assert "'4', '5' are neither" in str(caught[0].message) and "'penalty'" in str(
        caught[1].message
    )


RMF = """\
building_name: depot
levels:
  L1:
    lanes: [[0, 1, {}], [1, 0, {}], [1, 2, {speed_limit: 0.0}]]
    vertices: [[0, 0, {name: a}], [3, 4, {name: ''}], [3, 6, {name: c, lift: cage}]]
"""
UPSTAIRS = """\
  L2:
    lanes: [[0, 1, {speed_limit: 0.2, is_bidirectional: true}]]
    vertices: [[3, 6, {name: d, lift: cage}], [3, 9, {name: e}]]
"""
TMAP = """\
pointset: field
transformation: {child: topo_map, parent: map, translation: {x: 3}, rotation: {z: 1, w: 0}}
nodes:
- node:
    name: a
    parent_frame: map
    pose: {position: {x: 0, y: 0, z: 0}}
    edges: [{edge_id: a_b, node: b, restrictions_planning: 'True'}]
- node: {name: b, parent_frame: topo_map, pose: {position: {x: 0, y: -4, z: 0}}, edges: []}
"""


def test_open_rmf_lanes_are_one_way_and_lifts_join_levels(read):
    network = read(RMF, "0.yaml")
    assert arcs(network) == {"aL1:1": 5, "L1:1a": 5, "L1:1c": 2}
    assert network.edge("a-L1:1").twin == "L1:1-a"
    with pytest.warns(CvarctpWarning) as caught:
        both = read(RMF + UPSTAIRS, "0.yaml")
    assert arcs(both) == arcs(network) | {"cd": 0, "dc": 0, "de": 3, "ed": 3}
    assert "'cage' costs nothing" in str(caught[0].message) and "'speed_limit'" in str(
        caught[1].message
    )


def test_tmap2_edges_are_one_way_and_its_own_frame_is_placed(read):
    network = read(TMAP, "field.tmap2")
    assert (arcs(network), network.vertices["b"]) == ({"ab": 5}, (3, 4, 0))
    with pytest.warns(CvarctpWarning, match="'restrictions_planning' is not used"):
        read(TMAP.replace("'True'", "robot_short"), "field.tmap2")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (RMF.replace("[1, 2,", "[1, 3,"), "line 4.*has no vertex 3"),
        (RMF.replace("{name: a}", "0, a"), "line 5.*building map"),
        (RMF.replace("name: c", "name: a"), "two vertices are 'a'"),
        (TMAP.replace("node: b,", "node: bb,"), "line 8.*no node 'bb'"),
    ],
    ids=["lane", "building", "name", "node"],
)
def test_a_faulty_topological_map_is_refused_at_its_line(read, text, message):
    with pytest.raises(CvarctpError, match=message):
        read(text, "map.yaml")


def test_a_goal_that_nothing_reaches_is_named_even_if_the_rover_may_give_up():
    edges = [
        {
            "id": "e",
            "from": "a",
            "to": "b",
            "low": 1,
            "high": "blocked",
            "p_high": 0.5,
            "one_way": True,
        }
    ]
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        for start, goal in ("ab", "ba"):
            mission_from_dict({"start": start, "goal": goal, "give_up_cost": 9, "edges": edges})
    assert [str(w.message).split(",")[0] for w in caught] == [
        "no route leads from 'b' to the goal 'a'"
    ]
