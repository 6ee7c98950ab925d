"""The ground tools on a mission of format 2, and under a deadline or a risk factor."""

import json
import warnings

import pytest
from hypothesis import given, settings
from support.exhaustive import Exhaustive
from support.missions import hill, rich_mission, seeds

from cvarctp_ros import Objective, Planner, load_policy, mission_from_dict
from cvarctp_ros.analysis.simulation.simulation import simulate
from cvarctp_ros.analysis.worth import worth
from cvarctp_ros.formats.mission.examples import example_files

AIMS = {
    "cvar": ("--alpha", 0.3),
    "late_probability": ("--deadline", 22),
    "certainty_equivalent": ("--risk-factor", 0.5),
}


@pytest.mark.parametrize("measure", AIMS)
def test_a_policy_is_planned_verified_simulated_and_exported(cvarctp, tmp_path, measure):
    file = tmp_path / "policy.json"
    planned = cvarctp("plan", "survey", *AIMS[measure], "-o", file, "--json").json
    assert planned["optimal"] and planned["lower_bound"] == planned[measure]
    assert cvarctp("verify", "survey", file, "--json").json[measure] == pytest.approx(
        planned[measure]
    )

    key = {"late_probability": "missing_deadline"}.get(measure, measure)
    results = cvarctp("simulate", "survey", "--policy", file, "--json").json["results"]
    own = results["policy"][key]
    assert abs(own["value"] - planned[measure]) < own["high"] - own["low"]
    assert len(results) == 4 and all(own["low"] <= each[key]["high"] for each in results.values())

    outputs = [tmp_path / name for name in ("p.geojson", "p.dot")]
    assert cvarctp("export", "survey", file, "-o", outputs[0], "-o", outputs[1]).status == 0
    shapes = [each["properties"] for each in json.loads(outputs[0].read_text())["features"]]
    served = {each["vertex"]: each["chance"] for each in shapes if each["kind"] == "target"}
    assert served["outcrop"] == pytest.approx(1) and 0 < served["vent"] <= 1
    assert "serve outcrop" in outputs[1].read_text()

    file.write_text(json.dumps({**planned, measure: planned[measure] * 0.9}))
    assert cvarctp("verify", "survey", file).status == 1


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda steps: steps[0].update(drive=[]), "which is not one of its ends or views"),
        (lambda steps: steps[1].update(visit="vent"), "serves 'vent' from 'outcrop'"),
        (
            lambda steps: steps[0].update(then={"low": 1, "high": 1}),
            "drives 'dunes' when it is blocked",
        ),
        (lambda steps: steps[3].update(observe="thermal"), "before its hazard 'rocks'"),
        (
            lambda steps: steps[0].update(drive=[], observe=None, then={}),
            "without having served 'outcrop'",
        ),
    ],
)
def test_the_verifier_knows_the_new_rules(cvarctp, tmp_path, change, message):
    planned = cvarctp("plan", "survey", "-a", 1, "--json").json
    change(planned["policy"])
    (tmp_path / "p.json").write_text(json.dumps(planned))
    result = cvarctp("verify", "survey", tmp_path / "p.json")
    assert result.status == 1 and message in result.err


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("-a", 1, "--risk-factor", 1), "--alpha and --risk-factor ask for different things"),
        (("--deadline", -1), "deadline is -1"),
        (("--deadline", "nan"), "deadline is nan"),
        (("--risk-factor", 0), "give a number above 0"),
        (("-a", 1, "--engine", "paper"), "cannot plan with targets, hazards, readings"),
        (("-a", 1, "--known", "vent=done"), "target 'vent' cannot be 'done'"),
        (("-a", 1, "--known", "ridge=served"), "there is no target 'ridge'"),
    ],
)
def test_a_request_that_cannot_be_met_is_refused(cvarctp, arguments, message):
    result = cvarctp("plan", "survey", *arguments)
    assert result.status == 2 and message in result.err


def test_a_format_1_mission_gives_format_1_only_under_the_cvar(cvarctp, tmp_path):
    both = cvarctp("plan", "seitah", "-a", 0.3, "--deadline", 40, "-o", tmp_path / "p.json")
    assert "probability of costing over 40  11.2%" in both.out
    assert load_policy(tmp_path / "p.json").format == 1
    assert cvarctp("plan", "seitah", "--deadline", 40, "--json").json["format"] == 2


def test_the_sweep_sets_the_other_objectives_beside_each_alpha(cvarctp):
    found = cvarctp("sweep", "survey", "--deadline", 25, "--risk-factor", 0.5, "--json").json
    for other in found["others"]:
        assert all(other[other["minimises"]] <= p[other["minimises"]] for p in found["policies"])
    assert len(found["others"]) == 2 and all(each["proven"] for each in found["policies"])
    assert "0%*" in cvarctp("sweep", "survey", "--deadline", 25).out


@given(seed=seeds)
def test_simulated_drives_follow_the_policys_distribution(seed):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        mission = mission_from_dict(rich_mission(seed, safe=True))
    policy = Planner(mission).plan(1)
    results, costs = simulate(mission, policy, 4000, seed), policy.distribution
    drawn = [(results["policy"].costs <= cost + 1e-9).mean() for cost in costs.costs]
    assert abs(drawn - costs.probabilities.cumsum()).max() < 2.6 / 4000**0.5
    for rival in (each for each in results.values() if each.arrived.all()):
        assert rival.mean.value + 3 * (rival.mean.high - rival.mean.value) >= costs.mean - 1e-9


@settings(max_examples=settings().max_examples // 2)
@given(seed=seeds)
def test_worth_is_that_of_a_free_look_before_the_start(seed):
    plain = rich_mission(seed, uncertain=2, safe=True, belief=["independent", "bayes"][seed % 2])
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        _, found = worth(mission_from_dict(plain), Objective.of(deadline=9))
    now = Exhaustive(plain).late_probability(9)[0]
    for each in found:
        solver, value = Exhaustive({**plain, "max_looks": plain.get("max_looks", 99) + 1}), 0
        for outcome, probability in solver.rho(each.variable.id, frozenset()).items():
            told = Exhaustive(solver.mission)
            told.root = plain["start"], frozenset([(each.variable.id, outcome)]), frozenset()
            value += probability and probability * told.late_probability(9)[0]
        assert (each.value, each.saving) == pytest.approx((value, now - value), abs=1e-9)


def test_worth_ranks_the_variables(cvarctp, tmp_path):
    (tmp_path / "hill.json").write_text(json.dumps(hill()))
    found = cvarctp("worth", tmp_path / "hill.json", "-a", 1, "--json").json
    assert [(each["id"], each["saving"]) for each in found["unknowns"]] == [
        ("top", pytest.approx(0.4)),
        ("up", 0),
    ]
    assert "sand      0.52" in cvarctp("worth", "survey", "-a", 1).out
    assert cvarctp("worth", "survey").status == 2


@pytest.mark.parametrize(
    ("known", "status", "said"),
    [
        (["sand=low", "sand=high"], 2, "has 'sand' as 'low' and as 'high'"),
        (["dunes=open"], 0, "does not let it be driven; give the outcome of 'sand'"),
        (["outcrop=failed"], 0, "takes 'vent' along"),
        (["dunes=open", "sand=low", "sand=Low", "drift=blocked", "vent=failed"], 0, ""),
    ],
)
def test_known_does_nothing_in_silence(cvarctp, known, status, said):
    result = cvarctp("plan", "survey", "-a", 1, *(f"--known={each}" for each in known))
    assert result.status == status and said in result.err and bool(said) == bool(result.err)


@pytest.mark.parametrize(
    ("known", "status", "said"),
    [("outcrop: served", 2, "is a target"), ("dunes: open", 0, "does not let it be driven")],
)
def test_a_file_knows_only_outcomes_of_the_ground(cvarctp, tmp_path, known, status, said):
    file = tmp_path / "survey.yaml"
    file.write_text(example_files()["survey"].read_text() + f"known: {{{known}}}")
    result = cvarctp("check", file)
    assert result.status == status and said in result.err


def test_an_empty_list_of_hazards_leaves_an_edge_its_own_chance():
    mission = mission_from_dict(hill(up={"hazard": []}))
    assert mission.fingerprint == mission_from_dict(hill()).fingerprint


def test_uncorrelated_chances_are_those_after_the_known_readings():
    edges = [{"id": name, "from": "s", "to": "g", "low": 1, "high": 9} for name in "ab"]
    belief = {"type": "hypotheses", "p_high": {"a": [0.1, 0.9], "b": [0.2, 0.7]}}
    photo = {"id": "photo", "of": "a", "seen_from": "s", "false_high": 0.1}
    keys = {"edges": edges, "belief": belief, "readings": [photo], "known": {"photo": "high"}}
    mission = mission_from_dict({"start": "s", "goal": "g", **keys})
    for name in "ab":
        assert mission.uncorrelated().probabilities(name) == pytest.approx(
            mission.probabilities(name)
        )


@pytest.mark.parametrize("figure", ["late_probability", "certainty_equivalent"])
def test_a_figure_that_cannot_be_checked_is_not_passed_as_right(cvarctp, tmp_path, figure):
    file = tmp_path / "policy.json"
    file.write_text(json.dumps(cvarctp("plan", "survey", "-a", 1, "--json").json | {figure: 0}))
    result = cvarctp("verify", "survey", file)
    assert result.status == 1 and f"gives a {figure}, but no" in result.err


def test_graphviz_says_open_and_blocked(cvarctp, tmp_path):
    cvarctp("plan", "survey", "-a", 1, "-o", tmp_path / "p.json")
    cvarctp("export", "survey", tmp_path / "p.json", "-o", tmp_path / "p.dot")
    text = (tmp_path / "p.dot").read_text()
    assert all(f'[label="{word}"]' in text for word in ("open", "blocked", "high", "served"))
