"""The planner and the simulated rover, from the request to the goal."""

import itertools
import json
import signal

import pytest
from geometry_msgs.msg import PoseStamped
from support.missions import CASES, piloted, warehouse
from support.ros import code_of

from cvarctp_ros import Planner, example_mission, load_mission, save_policy
from cvarctp_ros.analysis.unfolding import Unfolding
from cvarctp_ros.formats.logs.bags import read_bag
from cvarctp_ros.msg import ErrorCode
from cvarctp_ros.nodes.sim.bag_player import play
from cvarctp_ros.search.online import estimation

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


def test_every_world_of_the_survey_costs_what_the_policy_predicts_and_survives_a_kill(
    rig, cvarctp, tmp_path
):
    """Each is one more round of the same planner, which is killed at another goal each time."""
    settings = {"mission_file": "survey", "state_dir": tmp_path / "state"}
    planner, survey = rig.planner(**settings), example_mission("survey")
    for number, outcomes in enumerate(itertools.product(["low", "high"], repeat=3)):
        world = dict(zip(("sand", "rocks", "wash"), outcomes, strict=True))
        first, bag = rig.status.sequence + 1, tmp_path / f"bag{number}"
        policy = rig.request(deadline=25.0, execute=True, start="camp")
        assert (policy.minimises, policy.late_probability) == ("late_probability", 0)
        assert (rig.goal(first).observe_edge_id, rig.goal(first).observe_kind) == ("sand", "hazard")
        rover = rig.run(
            "simulated_rover", mission_file="survey", world=script(world), speed=2500, bag=bag
        )
        rig.goal(first + 1 + number % 3)
        rig.stop(planner, signal.SIGKILL)
        planner = rig.planner(**settings)
        rig.until(lambda: rig.status.state in ("paused", "arrived"))
        rig.trigger("resume_mission")
        status = rig.until_state("arrived")
        leaf = Unfolding(survey, Planner(survey).plan(deadline=25)).tree(99)
        while leaf.children:
            seen = world.items()
            leaf = next(c for c in leaf.children if all(c.known.get(k, o) == o for k, o in seen))
        assert (status.cost_so_far, status.late_probability) == (leaf.cost, 0)
        assert set(status.served_target_ids) == set(leaf.served)
        assert rig.stop(rover) == 0
        if not number:
            assert cvarctp("replay", "survey", bag).status == 0


def test_a_survey_by_odometry_with_a_reading_and_a_target_that_fails(rig, cvarctp, tmp_path):
    settings, bag = {"mission_file": "survey", "navigator": "odometry"}, tmp_path / "bag"
    world = "sand=high,rocks=high,wash=low,thermal=low,vent=failed"
    rover = rig.run("simulated_rover", **settings, world=world, speed=20_000, bag=bag)
    rig.planner(**settings, hop_length=1000)
    rig.until(lambda: rig.node.count_subscribers("edge_observations") == 2)
    rig.spin_until(bool, 0.5)
    ground = ("ground", "--namespace", rig.namespace)
    assert cvarctp(*ground, "plan", "--alpha", 1, "--deadline", 30, "--execute").status == 0
    status = rig.until_state("arrived")
    assert (status.failed_target_ids, status.reason) == (
        ["vent"],
        "arrived at camp, without 'vent'",
    )
    assert status.cost_so_far == 1.75 + 6.5 + 2 + 0.5 + 0.25 + 5 + 1.5 + 6 + 5
    assert "reading" in [goal.observe_kind for goal in rig.goals] and rig.stop(rover) == 0
    result = cvarctp("replay", "survey", bag)
    assert result.status == 0 and "vent: failed" in result.out

    assert cvarctp(*ground, "report", "vent", "served").status == 0
    rig.until(lambda: "vent" in rig.status.served_target_ids)
    averse = rig.request(risk_factor=0.5, from_current_state=True)
    assert averse.minimises == "certainty_equivalent" and '"visit": "vent"' not in averse.json
    assert code_of(rig.request, alpha=0.5, risk_factor=1.0) == ErrorCode.BAD_VALUE


def test_a_long_traverse_is_driven_by_the_pilot_and_its_bag_replays(
    rig, cvarctp, tmp_path, monkeypatch
):
    file, policy_file = CASES / "scale" / "independent-300-0.yaml", tmp_path / "policy.json"
    monkeypatch.setattr(estimation, "MOST_DRIVES", 500)
    policy = Planner(mission := load_mission(file)).plan(0.4, memory_limit=10, max_steps=500)
    assert policy.as_driven
    save_policy(policy, policy_file)
    world = {edge.id: ("low", "high")[n % 3 == 0] for n, edge in enumerate(mission.unobserved)}
    bag = tmp_path / "bag"
    rover = rig.run("simulated_rover", mission_file=file, world=script(world), speed=1e4, bag=bag)
    rig.planner(mission_file=file)
    rig.until(lambda: rig.node.count_subscribers("edge_observations") == 2)
    assert cvarctp("ground", "--namespace", rig.namespace, "start", policy_file).status == 0
    status = rig.until_state("arrived")
    assert status.cost_so_far == pytest.approx(piloted(Planner(mission), policy, world.get))
    assert rig.stop(rover) == 0
    for more in ((), ("--policy", policy_file)):
        result = cvarctp("replay", file, bag, "--json", *more)
        assert result.status == 0 and result.json["compared"] > 20, result.out[-300:]
