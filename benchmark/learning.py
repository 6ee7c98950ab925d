"""How near to the true optimum a policy is when its probabilities were learned from 200 drives."""

from __future__ import annotations

import argparse
from dataclasses import replace
from functools import partial
from statistics import mean

import numpy as np
from measuring import ALPHA, scale_mission, table

from cvarctp_ros import Mission, Planner
from cvarctp_ros.analysis.learning.fitting import DEFAULT_PRIOR_WEIGHT, learn
from cvarctp_ros.analysis.replanning import answer
from cvarctp_ros.analysis.simulation.drivers import ExecutiveDriver
from cvarctp_ros.analysis.simulation.worlds import Worlds
from cvarctp_ros.model.beliefs.belief import HypothesesBelief, IndependentBelief
from cvarctp_ros.model.logs.drive_logs import DriveLog, LoggedDrive, LoggedReport
from cvarctp_ros.model.policies.evaluation import evaluate

MISSIONS = [f"{belief}-9-{seed}" for belief in ("independent", "bayes") for seed in range(3)]
GOOD_ENOUGH = 0.02
HOPE, HOPE_WEIGHT = 0.95, 10


def true_and_ignorant(name: str) -> tuple[Mission, Mission]:
    """The files weigh hypotheses equally, as ignorance does, so the truth gets uneven weights."""
    mission = scale_mission(name)
    belief = mission.belief
    if isinstance(belief, HypothesesBelief):
        weights = np.random.default_rng(0).dirichlet(np.full(len(belief.weights), 0.1))
        true = HypothesesBelief(belief.probabilities, weights)
        return replace(mission, belief=true), replace(
            mission, belief=HypothesesBelief(belief.probabilities)
        )
    even = {u.id: [1 / len(u.outcomes)] * len(u.outcomes) for u in mission.network.variables}
    return mission, replace(mission, belief=IndependentBelief(even))


def hopeful(mission: Mission) -> Mission:
    """It knows no more of the site, but gives each edge's cheapest outcome a high probability."""
    probabilities = {}
    for variable in mission.network.variables:
        costs = np.array(variable.costs(variable.edges[0]))
        row = np.full(len(costs), (1 - HOPE) / (len(costs) - 1))
        row[costs.argmin()] = HOPE
        probabilities[variable.id] = row.tolist()
    return replace(mission, belief=IndependentBelief(probabilities))


def driven(mission: Mission, worlds: Worlds, numbers: range) -> list[LoggedDrive]:
    """What the executive is told when it drives the mission's best policy in these worlds."""
    planner = Planner(mission)
    first = ExecutiveDriver(mission, planner.plan(ALPHA), partial(answer, planner))
    drives = []
    for world in numbers:
        driver, reports = first, []
        while driver.look is not None:
            outcome = worlds.outcome(driver.look, driver.known, world)
            reports.append(LoggedReport(driver.look, outcome))
            driver = driver.after(outcome)
        drives.append(LoggedDrive(tuple(reports)))
    return drives


def learned(
    ignorant: Mission, drives: list[LoggedDrive], weight: float = DEFAULT_PRIOR_WEIGHT
) -> Mission:
    return learn(ignorant, [DriveLog("simulation", "table", tuple(drives))], weight).mission


def by_driving(ignorant: Mission, worlds: Worlds, every: int, hoping: bool = False) -> Mission:
    """Learn from all drives so far, and plan again, after `every` drives.

    Hope only steers the drives. What is learned from them in the end starts from ignorance.
    """
    first_belief = hopeful(ignorant) if hoping else ignorant
    weight = HOPE_WEIGHT if hoping else DEFAULT_PRIOR_WEIGHT
    drives: list[LoggedDrive] = []
    for first in range(0, worlds.count, every):
        mission = learned(first_belief, drives, weight)
        drives += driven(mission, worlds, range(first, min(first + every, worlds.count)))
    return learned(ignorant, drives)


def by_survey(ignorant: Mission, worlds: Worlds) -> Mission:
    """As if each drive saw every edge: what is left then is not for want of exploring."""
    ids = [variable.id for variable in ignorant.network.variables]
    drives = [
        LoggedDrive(tuple(LoggedReport(each, worlds.outcome(each, {}, world)) for each in ids))
        for world in range(worlds.count)
    ]
    return learned(ignorant, drives)


def excess(mission: Mission, true: Mission, optimum: float) -> float:
    """By what share the mission's best policy is worse than the optimum, in the true model."""
    steps = Planner(mission).plan(ALPHA).steps
    return max(evaluate(true, steps).distribution.cvar(ALPHA) / optimum - 1, 0.0)


def summary(excesses: list[float]) -> str:
    good = sum(each <= GOOD_ENOUGH for each in excesses)
    return f"{mean(excesses):.1%}, {max(excesses):.1%}, {good}/{len(excesses)}"


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--drives", type=int, default=200)
    parser.add_argument("--seeds", type=int, default=10)
    parser.add_argument("--every", type=int, default=10, help="drives between two plans")
    parser.add_argument("missions", nargs="*", default=MISSIONS)
    options = parser.parse_args()
    print("CVaR above the true optimum: the mean, the worst, and the seeds within 2%.")
    row = table(
        "mission",
        "before",
        "learned once",
        f"learned every {options.every} drives",
        "the same, driving hopefully",
        "every edge seen",
    )
    for name in options.missions:
        true, ignorant = true_and_ignorant(name)
        above = partial(excess, true=true, optimum=Planner(true).plan(ALPHA).cvar)
        seeded = [Worlds(true, options.drives, seed) for seed in range(options.seeds)]
        row(
            name,
            f"{above(ignorant):.1%}",
            summary([above(by_driving(ignorant, worlds, options.drives)) for worlds in seeded]),
            summary([above(by_driving(ignorant, worlds, options.every)) for worlds in seeded]),
            summary([above(by_driving(ignorant, w, options.every, hoping=True)) for w in seeded]),
            summary([above(by_survey(ignorant, worlds)) for worlds in seeded]),
        )
