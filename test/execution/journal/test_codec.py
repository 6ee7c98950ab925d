"""The codec names every field, state, cause and event, so that none is dropped unnoticed."""

import dataclasses

import pytest

from cvarctp_ros.execution import events, phases
from cvarctp_ros.execution.journal import codec

STORED_APART = {"Knowledge": {"known", "facts"}, "ActiveGoal": {"goal"}}


@pytest.mark.parametrize("kind", codec.KEYS, ids=lambda kind: kind.__name__)
def test_every_field_of_a_stored_type_has_a_key(kind):
    fields = getattr(kind, "_fields", None) or [each.name for each in dataclasses.fields(kind)]
    stored = set(codec.KEYS[kind].values())
    assert set(fields) - stored == STORED_APART.get(kind.__name__, set())
    assert all(name in fields or hasattr(kind, name) for name in stored)


def test_every_state_and_cause_has_a_stored_name_of_its_own():
    for members, stored in ((phases.State, codec.STATES), (phases.Cause, codec.CAUSES)):
        assert len({stored[member] for member in members}) == len(members)


@pytest.mark.parametrize(
    ("event", "kind", "detail"),
    [
        (events.JournalState(None), "journal", '{"error": ""}'),
        (events.Diagnostic("pose", "late"), "trouble", '{"subject": "pose", "text": "late"}'),
        (events.Peers(True, 2), "peers", '{"nav2": true, "listeners": 2}'),
        (events.MotionAlive(3, 1), "feedback", '{"attempt": 3, "remaining": 1}'),
        (events.OtherGoal(), "other_goal", "{}"),
    ],
)
def test_events_that_seldom_change_the_record_keep_their_rows(event, kind, detail):
    assert codec.event_to_row(event) == (kind, detail)
