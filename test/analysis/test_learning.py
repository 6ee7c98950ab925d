"""Learning from drives: the arithmetic, and what counts as evidence."""

from dataclasses import replace

import numpy as np
import pytest
from support.missions import hill

from cvarctp_ros import CvarctpError, FunctionBelief, Planner, mission_from_dict
from cvarctp_ros.analysis.learning.bag_drives import log_of_bag
from cvarctp_ros.analysis.learning.fitting import learn
from cvarctp_ros.analysis.learning.mixture import fitted_weights
from cvarctp_ros.analysis.simulation.worlds import Worlds
from cvarctp_ros.execution.clocks import SECOND
from cvarctp_ros.model.beliefs.belief import HypothesesBelief
from cvarctp_ros.model.logs.drive_logs import DriveLog, LoggedDrive, LoggedReport
from cvarctp_ros.model.logs.recording import RecordedGoal, RecordedObservation, Recording
from cvarctp_ros.model.policies.evaluation import evaluate


def drive(*reports, count=1):
    """Each report is "edge outcome", and perhaps the second at which it was stamped and heard."""
    logged = []
    for edge_id, outcome, *second in map(str.split, reports):
        stamp = int(second[0]) * SECOND if second else 0
        logged.append(LoggedReport(edge_id, outcome, stamp=stamp, time=stamp))
    return LoggedDrive(tuple(logged), count=count)


def log(*drives, source="log", kind="bag", divided=True):
    return DriveLog(source, kind, drives, divided)


def noted(learned):
    return {note.kind: note.count for note in learned.notes}


def fork(belief=None, **probabilities):
    edges = [
        {"id": name, "from": "s", "to": "g", "low": 1, "high": 9, "p_high": probabilities.get(name)}
        for name in "ab"
    ]
    belief = belief and {"type": "hypotheses", **belief}
    return mission_from_dict({"start": "s", "goal": "g", "edges": edges, "belief": belief})


SCENARIOS = {"p_high": {"a": [0, 1], "b": [0, 1]}}


def test_chances_are_the_dirichlet_mean_and_zero_can_move():
    drives = log(drive("a high", count=3), drive("a low", count=5))
    new = learn(fork(a=0, b=0.3), [drives], prior_weight=4).mission
    assert new.probabilities("a")["high"] == 3 / 12 and new.probabilities("b")["high"] == 0.3


def test_twins_and_repeats_count_once_and_known_is_no_evidence():
    mission = mission_from_dict(hill(known={"top": "low"}))
    learned = learn(mission, [log(drive("up low", "down LOW", "up low"), drive("down blocked"))])
    assert learned.counts == {"up": {"low": 1, "high": 1}, "top": {"low": 0, "high": 0}}
    assert not learned.notes and learned.mission.known == {"top": "low"}


@pytest.mark.parametrize(
    ("reports", "kept"),
    [
        (("top low", "top high"), "high"),
        (("top high", "top low"), "low"),
        (("top high 9", "top low 5"), "high"),
        (("top low 9", "top high 5"), "high"),
        (("top high 5", "top low 9", "top high 5"), "low"),
    ],
)
def test_contradictions_are_settled_as_the_executive_does(reports, kept):
    learned = learn(mission_from_dict(hill()), [log(drive(*reports))])
    assert learned.counts["top"][kept] == learned.observations == 1
    assert noted(learned) == {"contradiction": 1}


def test_a_report_that_is_sent_again_in_the_next_drive_counts_once():
    learned = learn(fork(a=0.5, b=0.5), [log(drive("a low 1"), drive("a low 1", "b low 7"))])
    assert learned.observations == 2 and noted(learned) == {"carried": 1}


def test_all_that_is_left_out_is_counted(seitah):
    drives = log(drive("d0 blocked", "e9 low", count=2), drive("e0 lo", "e1 blocked", "d1 open"))
    learned = learn(seitah, [drives])
    assert learned.observations == 0 and learned.mission.fingerprint == seitah.fingerprint
    assert noted(learned) == {
        "sure_edge_blocked": 2,
        "unknown_edge": 2,
        "unknown_outcome": 1,
        "blocked_outside_model": 1,
    }


@pytest.mark.parametrize("theta", [0, 1, 5])
def test_weights_are_shares_of_the_drives_whatever_theta_is(theta):
    mission = fork({**SCENARIOS, "weights": [1, 0], "theta": theta})
    drives = log(drive("a low", "b low", count=5), drive("b high", count=3), drive())
    belief = learn(mission, [drives]).mission.belief
    assert belief.weights.tolist() == [0.7, 0.3] and belief.theta == theta


def test_a_hypothesis_that_is_ruled_out_and_not_needed_stays_so():
    mission = fork({"p_high": {"a": [0.2, 0.9], "b": [0.2, 0.9]}, "weights": [1, 0]})
    assert learn(mission, [log(drive("a low"))]).mission.belief.weights.tolist() == [1, 0]


def test_a_drive_that_refutes_all_counts_for_the_least_refuted():
    mission = fork({"p_high": {"a": [0, 0], "b": [0, 1]}})
    learned = learn(mission, [log(drive("a high", "b high", count=2))])
    assert learned.mission.belief.weights.tolist() == [0.25, 0.75]
    assert noted(learned) == {"refutes_all": 2}


def test_the_fitted_shares_are_the_maximum():
    rng = np.random.default_rng(0)
    likelihoods, counts, prior = rng.random((12, 5)), rng.integers(1, 30, 12) * 1.0, rng.random(5)
    shares = fitted_weights(likelihoods, counts, prior)
    gradient = (counts / (likelihoods @ shares)) @ likelihoods + prior / shares
    assert gradient == pytest.approx(np.full(5, counts.sum() + prior.sum()))


def test_200_drives_give_a_policy_near_the_true_optimum(seitah):
    probabilities = seitah.belief.probabilities
    weights = np.random.default_rng(1).dirichlet(np.full(64, 0.1))
    true = replace(seitah, belief=HypothesesBelief(probabilities, weights))
    worlds = Worlds(true, 200, seed=0)
    drives = [
        drive(*(f"{e} {worlds.outcome(e, {}, n)}" for e in probabilities)) for n in range(200)
    ]
    learned = learn(replace(seitah, belief=HypothesesBelief(probabilities)), [log(*drives)]).mission
    cvar = evaluate(true, Planner(learned).plan(0.4).steps).distribution.cvar(0.4)
    assert cvar <= 1.02 * Planner(true).plan(0.4).cvar


def test_drives_in_two_logs_count_once():
    first = log(drive("a low 1"), drive("a high 60"), source="journal", kind="journal")
    second = log(drive("a high 60", "b low 61", "c low 62"), drive("a high 120"))
    whole = log(drive("a low 1", "a high 60"), source="observations", divided=False)
    learned = learn(fork(a=0.5, b=0.5), [whole, first, second, replace(second, source="copy")])
    assert learned.drives == 3
    assert learned.counts == {"a": {"low": 1, "high": 2}, "b": {"low": 1, "high": 0}}
    assert noted(learned)["unknown_edge"] == 1 and "repeated_drive" in noted(learned)


@pytest.mark.parametrize(("later", "drives"), [(0.2, 1), (30, 2)])
def test_reports_with_no_stamp_are_told_apart_by_their_arrival(later, drives):
    def at(second):
        return log(LoggedDrive((LoggedReport("a", "low", time=int(second * SECOND)),)))

    assert learn(fork(a=0.5, b=0.5), [at(9.9), at(9.9 + later)]).drives == drives


def test_tables_that_may_be_copies_count_but_not_in_silence():
    week = (drive("a low"), drive("a high"))
    logs = [log(*week, kind="table"), log(*week, drive("b low"), source="more", kind="table")]
    learned = learn(fork(a=0.5, b=0.5), logs)
    assert learned.drives == 5 and noted(learned) == {"alike": 2}


def test_a_blockage_that_can_now_cut_the_goal_off_is_noted():
    edge = {"id": "a", "from": "s", "to": "g", "low": 1, "high": "blocked", "p_high": 0}
    mission = mission_from_dict({"start": "s", "goal": "g", "edges": [edge]})
    assert noted(learn(mission, [log(drive("a blocked"))])) == {"goal_cut_off": 1}


def test_refusals(seitah):
    for weight in (0, -1, float("nan"), float("inf")):
        with pytest.raises(CvarctpError, match="prior's weight"):
            learn(seitah, [], weight)
    with pytest.raises(CvarctpError, match="Python belief"):
        learn(replace(seitah, belief=FunctionBelief(lambda *_: [0.5, 0.5])), [])


@pytest.mark.parametrize("answered", [61, 59.99])
def test_a_bag_splits_into_drives_even_if_a_report_is_ahead_of_its_goal(answered):
    timed = [
        (0, RecordedGoal(1, "s", "s", (), "a")),
        (1, RecordedObservation("a", "low")),
        (2, RecordedGoal(2, "s", "g", ("a",), None)),
        (60, RecordedGoal(3, "g", "g", (), "a")),
        (answered, RecordedObservation("a", "high")),
        (62, RecordedGoal(4, "g", "s", ("b",), None)),
    ]
    messages = sorted(((int(t * SECOND), m) for t, m in timed), key=lambda pair: pair[0])
    drives = log_of_bag("bag", Recording(tuple(messages))).drives
    assert [[report.outcome for report in each.reports] for each in drives] == [["low"], ["high"]]


def test_a_bag_of_observations_alone_is_one_drive():
    messages = ((1, RecordedObservation("a", "low")), (2, RecordedObservation("", "", 0, "g")))
    learned = learn(fork(a=0.5, b=0.5), [log_of_bag("bag", Recording(messages))])
    assert (learned.drives, learned.observations, noted(learned)) == (1, 1, {"undivided": 1})
