"""What a node does for the executive, with no ROS: a clock, a journal, a planner and listeners."""

import copy
from dataclasses import replace

from cvarctp_ros import Planner, mission_from_dict
from cvarctp_ros.analysis.replanning import answer
from cvarctp_ros.execution import events
from cvarctp_ros.execution.clocks import SECOND, Moment
from cvarctp_ros.execution.configuration import with_mission
from cvarctp_ros.execution.effects import CancelMotion, Drive, DropSearches, Motion, Replan, Warn
from cvarctp_ros.execution.journal.codec import fact_to_json, record_from_json, record_to_json
from cvarctp_ros.execution.journal.journalled import JournalledExecutive
from cvarctp_ros.execution.options import Options
from cvarctp_ros.execution.state.record import Report
from cvarctp_ros.formats.mission.edits import edited
from cvarctp_ros.model.errors import JournalError

_plans = {}


def edge(name, source, target, **keys):
    return {"id": name, "from": source, "to": target, **keys}


def site(vertices, *edges, **keys):
    """From the first vertex to the last, unless `keys` say otherwise."""
    ends = {"start": next(iter(vertices)), "goal": list(vertices)[-1]}
    return mission_from_dict({**ends, "vertices": vertices, "edges": list(edges), **keys})


def _remembered(mission, question, make):
    """The mission is kept with its plans, so that its id is never another's."""
    plans = _plans.setdefault(id(mission), {"mission": mission})
    if (key := repr(question)) not in plans:
        plans[key] = events.Planned(make(Planner(mission)))
    return plans[key]


def _edited(mission, text):
    known = _plans.setdefault(id(mission), {"mission": mission})
    return known.get(text) or known.setdefault(text, edited(mission, text))


class Disk:
    """A restart reads what was last written through the journal's own JSON."""

    record = planned = None
    full = False

    def write(self, _, record, planned):
        if self.full:
            raise JournalError("the disk is full")
        self.record, self.planned = record, planned

    def read(self):
        if self.record is None:
            return None
        facts = {name: fact_to_json(fact) for name, fact in self.record.knowledge.facts.items()}
        return record_from_json(record_to_json(self.record), facts, self.record.edits)


class Host:
    """With `prompt`, a search that the rover waits for is answered on the spot."""

    _status = (None, None)

    def __init__(self, mission, prompt=True, **options):
        self.options, self.prompt, self.file = Options(**options), prompt, mission
        self.disk, self.steady, self.clock, self.mark = Disk(), 0.0, 1000 * SECOND, 0
        self.goals = self.poses = self.cancelled = self.warnings = self.requests = ()
        self.restart()

    def copy(self):
        other = copy.copy(self)
        other.disk, other.kept = copy.copy(self.disk), copy.copy(self.kept)
        other.kept.executive, other.kept.journal = self.kept.executive.fork(), other.disk
        return other

    def restart(self, mission=None, **options):
        """As after a kill. `mission` is what the file has become meanwhile."""
        self.file, self.options = mission or self.file, replace(self.options, **options)
        self.kept, self.requests = JournalledExecutive(self.options, self.mark), ()
        self.configure()

    def configure(self, chosen=False):
        self.kept.attach(self.disk)
        saved = {"saved": self.disk.read(), "planned": self.disk.planned}
        found = events.Configured(None, "m.yaml", journal="j", chosen=chosen, **saved)
        self.dispatch(with_mission(found, self.file, self.view.record, _edited))
        self.dispatch(events.Transition("activate"))
        self.dispatch(events.Peers(self.options.navigator == "nav2", 1))

    @property
    def view(self):
        return self.kept.executive.view

    @property
    def status(self):
        if self._status[0] is not self.view or self._status[1].record is not self.kept.shown:
            self._status = self.view, self.kept.status
        return self._status[1]

    @property
    def state(self):
        return self.status.state.value

    @property
    def known(self):
        return self.status.record.knowledge.known

    @property
    def vertex(self):
        return self.status.record.location.vertex

    @property
    def cost(self):
        return self.status.record.run.cost_so_far

    @property
    def goal(self):
        """The one in force, by the rule that the manual gives to subscribers."""
        in_force = self.goals and self.goals[-1].sequence > self.status.withdrawn
        return self.goals[-1] if in_force else None

    @property
    def target(self):
        return self.poses[-1].position[:2] if self.poses else None

    def dispatch(self, event):
        effects = self.kept.handle(event, Moment(self.steady, self.clock))
        self.mark = max(self.mark, self.view.record.active_goal.sequence)
        kinds = {
            "goals": Drive,
            "poses": Motion,
            "cancelled": CancelMotion,
            "warnings": Warn,
            "requests": Replan,
        }
        for effect in effects:
            if isinstance(effect, DropSearches):
                self.requests = ()
            for name, kind in kinds.items():
                if isinstance(effect, kind):
                    setattr(self, name, (*getattr(self, name), effect))
        while self.prompt and self.requests and self.requests[0].urgent:
            self.answer()
        return effects

    def answer(self, index=0):
        request = self.requests[index]
        self.requests = self.requests[:index] + self.requests[index + 1 :]
        question = replace(request, ticket=0, seconds=0)
        planned = _remembered(request.mission, question, lambda p: answer(p, request))
        self.dispatch(events.PlanFound(request.ticket, planned))

    def wait(self, seconds):
        self.steady += seconds
        self.clock += int(seconds * SECOND)
        self.dispatch(events.Tick())

    def plan(self, alpha=1.0, start="", known=(), goal=None, **aims):
        """The event that starts what an `execute` has found."""
        executive, reports = self.kept.executive, tuple(Report(*each) for each in known)
        request = events.Request(repr((alpha, start, goal, known, aims)), "", start, reports)
        start_state = executive.start_state(request, Moment(self.steady, self.clock))._asdict()
        planned = _remembered(
            self.view.mission,
            (alpha, start_state, goal, aims),
            lambda planner: planner.plan(alpha, goal=goal, **start_state, **aims),
        )
        return events.Start(planned, request, executive.permit())

    def execute(self, *arguments, **keys):
        self.dispatch(self.plan(*arguments, **keys))
        return self

    def load(self, mission, discard=False):
        """Returns the notes of the reply."""
        effects = self.dispatch(events.Load(mission, "new.yaml", discard))
        self.file = mission
        return [effect.text for effect in effects if isinstance(effect, Warn)]

    def edit(self, text):
        base = self.view.bound
        return self.dispatch(events.Edit(base, _edited(base, text), text))

    def report(self, edge_id, outcome, at=0, vertex=""):
        """`at` is in seconds."""
        return self.dispatch(events.Observed(edge_id, outcome, int(at * SECOND), vertex))

    def pose(self, x, y, frame="map", times=2, stamp=0):
        for _ in range(times):
            self.dispatch(events.PoseReceived(frame, (x, y, 0.0), 0.0, stamp))

    def hop(self, count=1):
        """The rover reaches the pose that it was last sent to."""
        for _ in range(count):
            if self.options.navigator == "nav2":
                self.dispatch(events.MotionEnded(self.poses[-1].id, "succeeded"))
            else:
                self.pose(*self.target, times=3)

    def pause(self):
        return self.dispatch(events.Pause())

    def resume(self):
        return self.dispatch(events.Resume())

    def cancel(self):
        return self.dispatch(events.Cancel())
