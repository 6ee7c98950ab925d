"""Playing a recorded sequence of inputs, and writing down all that the executive does with it."""

import hashlib
import json
import re

from cvarctp_ros import CvarctpError
from cvarctp_ros.execution import effects, events
from cvarctp_ros.execution.journal.database import Journal
from support.exploration import GROUNDS, random_ground
from support.host import Disk, Host

EVENTS = {
    "observation": events.Observed,
    "overrun": events.Overrun,
    "arrival": events.Arrived,
    "pause": events.Pause,
    "resume": events.Resume,
    "cancel": events.Cancel,
    "timeout": events.Tick,
    "lifecycle": events.Transition,
    "trouble": events.Diagnostic,
    "place": events.Placed,
    "pose": events.PoseReceived,
    "peers": events.Peers,
    "feedback": events.MotionAlive,
    "hop": events.MotionEnded,
    "other_goal": events.OtherGoal,
    "progress": events.Progressed,
}
_COSTS = re.compile(r'"(?:shift|driven_cost)":([^,]*),')


def _digest(text):
    return hashlib.sha256(text.encode()).hexdigest()[:12]


def _plain(effect):
    """An effect as a list, in a form that does not depend on the names of its fields."""
    if isinstance(effect, effects.Drive):
        route = effect.start, effect.end, effect.edges, effect.fraction, effect.return_edge
        return ["drive", effect.sequence, effect.policy_id, *route, effect.observe, effect.visit]
    if isinstance(effect, effects.Motion):
        kind = "stop" if isinstance(effect, effects.Stop) else "motion"
        poses = effect.poses
        rounded = [[round(x, 9) for x in (*at, heading)] for at, heading in poses]
        return [kind, effect.id, effect.frame, rounded]
    if isinstance(effect, effects.Replan):
        state = effect.start, effect.goal, effect.known, effect.done.served, effect.done.looks
        return ["replan", effect.ticket, effect.urgent, round(effect.seconds, 9), *state]
    if isinstance(effect, effects.CancelMotion):
        return ["cancel", effect.id]
    if isinstance(effect, effects.Warn):
        return ["warn"]
    return ["drop"] if isinstance(effect, effects.DropSearches) else None


class _Tee(Disk):
    """Writes to a real journal as well."""

    def __init__(self, journal):
        self.journal = journal

    def write(self, *written):
        super().write(*written)
        self.journal.write(*written)


class Player(Host):
    def __init__(self, run, folder):
        name = run["ground"]
        self.files = (GROUNDS[name] if name in GROUNDS else random_ground(name)).files
        self.journal, self.effects, self.rows = Journal(folder), [], 0
        self.database = self.journal._database
        self.database.execute("PRAGMA synchronous = OFF")
        super().__init__(self.files[0], prompt=False, **run["options"])

    def configure(self, chosen=False):
        if not isinstance(self.disk, _Tee):
            self.disk = _Tee(self.journal)
        super().configure(chosen)

    def dispatch(self, event):
        done = super().dispatch(event)
        self.effects += filter(None, map(_plain, done))
        return done

    def _give(self, name, *given):
        if name in EVENTS:
            self.dispatch(EVENTS[name](*(tuple(x) if isinstance(x, list) else x for x in given)))
        elif name in ("restart", "load"):
            getattr(self, name)(self.files[given[0]])
        elif name == "execute":
            self.execute(start=given[0])
        elif name == "search_dies":
            request, self.requests = self.requests[0], self.requests[1:]
            self.dispatch(events.PlanFailed(request.ticket, "killed", died=True))
        else:
            getattr(self, name)(*given)

    def play(self, step):
        """Return what a step causes, and apart from that the record's shift and driven cost."""
        self.steady, self.clock, self.disk.full, *action = step
        try:
            self._give(*action)
        except CvarctpError as error:
            self.effects.append(["refused", type(error).__name__])
        query = "SELECT kind, detail FROM events WHERE id > ? ORDER BY id"
        rows = self.database.execute(query, (self.rows,)).fetchall()
        record, facts = self.stored()
        stored = _digest(_COSTS.sub("", record) + repr(facts))
        caused = [self.effects, rows, stored, self.state]
        self.effects, self.rows = [], self.rows + len(rows)
        return json.loads(json.dumps(caused)), [float(x) for x in _COSTS.findall(record)]

    def stored(self):
        """The bytes of the record and of the facts."""
        (record,) = self.database.execute("SELECT record FROM state").fetchone()
        return record, [list(row) for row in self.database.execute("SELECT * FROM facts")]
