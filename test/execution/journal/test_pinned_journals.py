"""Recorded inputs give the effects and the journal bytes that they gave in release 1.0.0.

Each line of cases/journals.jsonl is one run under one navigator. For each step it has the effects,
the rows added to the journal's history, a digest of the stored record and facts, and the state.
The file is never rewritten.
"""

import json
from contextlib import closing
from pathlib import Path

import pytest
from support.recorded_runs import Player

LINES = (Path(__file__).parents[2] / "cases" / "journals.jsonl").read_text().splitlines()

CORRECTED_COSTS = {
    12: {12: (0, 0.5), 52: (0, 0)},  # The robot is moved off an edge that it has driven a part of.
    17: {45: (-0.25, -0.25), 50: (0, 0)},  # A mission starts in the middle of an edge.
}
"""By run and step, what is added from there on to the release's shift and driven cost."""


@pytest.mark.parametrize("number", range(len(LINES)))
def test_a_recorded_run_gives_the_same_effects_and_journal(number, tmp_path):
    run, corrections = json.loads(LINES[number]), CORRECTED_COSTS.get(number, {})
    player, added = Player(run, tmp_path), (0, 0)
    with closing(player.journal):
        for index, step in enumerate(run["steps"]):
            caused, costs = player.play(step)
            assert caused == run["caused"][index], f"step {index}: {step}"
            added = corrections.get(index, added)
            expected = [cost + more for cost, more in zip(run["costs"][index], added, strict=True)]
            assert costs == (pytest.approx(expected) if any(added) else expected), f"step {index}"
        if not any(added):
            assert player.stored() == (run["record"], run["facts"])
