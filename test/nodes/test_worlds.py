"""The planner and the simulated rover, from the request to the goal."""

import itertools
import json

import pytest
from geometry_msgs.msg import PoseStamped
from support.missions import warehouse

from cvarctp_ros import Planner, load_mission
from cvarctp_ros.formats.bags import read_bag
from cvarctp_ros.nodes.bag_player import play

WORLDS = [
    dict(zip(("e0", "e1", "e2", "e3"), outcomes, strict=True))
    for outcomes in itertools.product(["low", "high"], repeat=4)
]


def predicted(mission, steps, world):
    """The cost of a policy file's steps in one world, and the edges driven."""
    step, edges = steps[0], []
    while True:
        edges += step["drive"]
        if "observe" not in step:
            return sum(mission.network.edge(e).known_cost(world) for e in edges), edges
        step = steps[step["then"][world[step["observe"]]]]


def script(world):
    return ",".join(f"{edge}={outcome}" for edge, outcome in world.items())


@pytest.mark.parametrize("world", WORLDS, ids=script)
def test_every_world_of_seitah_costs_what_the_policy_predicts(rig, seitah, world):
    rig.run("simulated_rover", world=script(world), speed=50_000)
    rig.planner()
    policy = rig.request(alpha=0.3, execute=True)
    cost, edges = predicted(seitah, json.loads(policy.json)["policy"], world)
    status = rig.until_state("arrived")
    assert (status.vertex_id, status.cost_so_far) == ("goal", pytest.approx(cost, abs=1e-9))
    assert min(abs(cost - atom) for atom in policy.costs) < 1e-9
    assert [edge for goal in rig.goals for edge in goal.edge_ids] == edges[
        -sum(len(g.edge_ids) for g in rig.goals) :
    ]


def test_the_warehouse_by_odometry(rig, shared_data, tmp_path):
    (file := tmp_path / "warehouse.json").write_text(json.dumps(warehouse(shared_data)))
    mission = load_mission(file)
    first = Planner(mission).plan(0.5).steps[0].observe
    world = {edge.id: "high" if edge.id == first else "low" for edge in mission.unobserved}
    hops = rig.listen(PoseStamped, "goal_pose")
    rig.run(
        "simulated_rover", mission_file=file, navigator="odometry", world=script(world), speed=60
    )
    rig.planner(mission_file=file, navigator="odometry", hop_length=3, arrival_tolerance=0.05)
    policy = rig.request(alpha=0.5, execute=True)
    cost, edges = predicted(mission, json.loads(policy.json)["policy"], world)
    assert rig.until_state("arrived").cost_so_far == pytest.approx(cost)
    assert len(mission.unobserved) == 8 and rig.known[first] == "high" and len(hops) > len(edges)


@pytest.mark.parametrize(
    ("navigator", "storage"), [("observation", "mcap"), ("odometry", "sqlite3")]
)
def test_a_drive_with_a_surprise_is_recorded_and_replays(
    rig, cvarctp, tmp_path, navigator, storage
):
    world, bag = "e3=low,d0=blocked,e2=high", tmp_path / "bag"
    rover = rig.run(
        "simulated_rover",
        navigator=navigator,
        world=world,
        speed=20_000,
        bag=bag,
        bag_storage=storage,
    )
    rig.planner(navigator=navigator, hop_length=1000)
    rig.until(
        lambda: (
            rig.node.count_subscribers("drive_goal") == 2
            and rig.node.count_subscribers("edge_observations") == 2
        )
    )
    rig.spin_until(bool, 0.5)  # The recorder's side of the match cannot be seen from here.
    rig.request(alpha=0.3, execute=True)
    status = rig.until_state("arrived")
    assert status.cost_so_far == pytest.approx(2 * 0.4342 + 4 + 1.3885 + 35.25)
    assert "d0 is blocked" in status.plan_change
    assert rig.stop(rover) == 0

    result = cvarctp("replay", "seitah", bag, "--json")
    assert result.status == 0 and result.json["compared"] == len(rig.goals) == 4
    assert cvarctp("replay", "seitah", bag, "--alpha", 1).status == 1
    if navigator == "observation":
        with type(rig)(tmp_path) as live:
            live.planner()
            live.request(alpha=0.3, execute=True)
            assert len(list(play(live, read_bag(bag)))) >= 3
            assert live.goal(4).edge_ids == rig.goals[-1].edge_ids
            assert [g.edge_ids for g in live.goals] == [g.edge_ids for g in rig.goals]


def test_a_drive_over_an_edited_map_is_recorded_and_replays(rig, cvarctp, tmp_path):
    planner = rig.planner()
    rig.request(alpha=0.3, execute=True)
    rig.edit("add: [{id: ramp, from: d, to: goal, low: 9, high: blocked, p_high: 0.1}]")
    rig.until(lambda: rig.status.mission != rig.statuses[0].mission)
    rover = rig.run("simulated_rover", world="e3=low", seed=1, speed=3000, bag=tmp_path / "bag")
    assert rig.until_state("arrived").cost_so_far == pytest.approx(9.4342)
    assert rig.stop(rover) == rig.stop(planner) == 0
    result = cvarctp("replay", "seitah", tmp_path / "bag", "--json")
    assert (result.status, result.err) == (0, "") and result.json["goals"][-1]["edges"] == ["ramp"]
