"""A true rover on true ground, beside the executive and sharing no code with it.

It does what it is told, reports what it sees, and after each event checks what must always hold.
"""

import contextlib
import copy
import json
import math
from dataclasses import replace

from cvarctp_ros import CvarctpError
from cvarctp_ros.execution import events
from cvarctp_ros.execution.effects import Stop
from support.host import Host
from support.true_costs import Ledger

SECOND = 10**9
OVER = ("idle", "arrived", "gave_up", "cancelled")


class World:
    def __init__(self, ground, navigator, host=Host, **options):
        self.ground, self.navigator = ground, navigator
        self.host = host(ground.files[0], prompt=False, navigator=navigator, **options)
        self.position, self.target, self.attempt = ground.vertices[ground.start], None, None
        self.entered = None  # The road that it was last on, and whether from that road's first end.
        self.said = {}  # By road: the outcome in the truly latest report that has been delivered.
        self.visited, self.looks = {}, 0  # By target: served or failed. And looks that were asked.
        self.removed = (ground.extra["id"],)  # The roads that the map lacks, or has removed.
        self.sent = ()
        self.late = None  # A report that was made before the last blockage, and is yet to arrive.
        self.stepped = self.unstoppable = self.taken = False
        self.sequence = self.withdrawn = 0
        self.ledger = Ledger(counted_at=self.position)
        # The vertices of the last goal, and the robot's index among them, if it is on that path.
        self.path, self.index = (), None
        self.unseen = False  # The cost of its last move between vertices could not be counted.
        self.task = None  # What a goal last asked for, and where, until it is answered.

    def copy(self):
        other = copy.copy(self)
        other.host = self.host.copy()
        return other

    def key(self):
        """Equal for states from which all futures are alike."""
        host, state = self.host, self.host.kept.executive._state
        record = state.record
        ours = {name: value for name, value in vars(self).items() if name not in ("host", "ground")}
        volatile = (state.stage, state.since, state.consent, state.navigator_state, state.poses)
        return hash(
            repr(
                (
                    ours,
                    record,
                    host.disk.record is record or host.disk.record,
                    (host.disk.full, host.steady, host.clock, host.file.start, host.goal),
                    (
                        *volatile,
                        state.superseded,
                        state.warnings,
                        state.searches.tries,
                        state.fault,
                    ),
                    [(r.urgent, r.start, r.known, r.budget) for r in host.requests],
                    [(r.start, r.known) for r, _ in state.searches.offers],
                )
            )
        )

    def spelled(self, name):
        return name if self.host.file is self.ground.files[0] else name.upper()

    @property
    def vertex(self):
        return next(
            (name for name, at in self.ground.vertices.items() if at == self.position), None
        )

    @property
    def has_arrived(self):
        return self.phase == "arrived"

    @property
    def phase(self):
        """The mission's state, which a fault hides."""
        return self.host.view.record.phase.state.value

    def may_drive(self, road):
        if road in self.removed:
            return False
        hazard = self.ground.roads.get(road, {}).get("hazard")
        if hazard and self.said.get(hazard) != "low":
            return False
        return self.said.get(road, "blocked" * self.ground.is_looked_at(road)) != "blocked"

    def _fine(self, name):
        return "low" if self.ground.is_looked_at(name) else "open"

    # What can happen.

    def ordinary(self):
        """What happens on a day with no surprise."""
        host, goal = self.host, self.host.goal
        if host.requests:
            yield ("answer",)
        if host.state in ("idle", "cancelled"):
            yield ("execute",)
        if host.state in ("paused", "holding"):
            yield ("resume",)
        if (
            goal
            if self.navigator == "observation"
            else self.navigator == "odometry" or self.attempt
        ):
            yield ("move", 1)
        if host.status.awaited and goal and self.vertex == goal.end.lower():
            yield ("see", goal.observe.lower(), "low")
        if host.status.awaited_visit and self.vertex == goal.end.lower():
            yield ("see_target", self.vertex, "served")

    def possible(self):
        host = self.host
        yield from self.ordinary()
        for name, road in self.ground.roads.items():
            if name in self.removed or road is self.ground.extra:
                continue
            yield ("see", name, self._fine(name) if self.said.get(name) == "blocked" else "blocked")
        for name in self.ground.hazards:
            yield ("see", name, "low" if self.said.get(name) == "blocked" else "blocked")
        yield from (("see", name, "high") for name in self.ground.readings.keys() - self.said)
        for name in () if self.has_arrived else self.ground.targets:
            yield ("see_target", name, "pending" if name in self.visited else "failed")
        yield from (("kill",), ("kill", "changed"), ("cleanup",), ("load",), ("disk",))
        yield from [("pause",), ("cancel",), ("overrun",), ("wait",)] * (host.state not in OVER)
        if host.view.map_index is not None:
            yield from (("edit", name) for name in list(self.ground.roads)[:2])
            yield from [("edit", "")] * (self.ground.extra["id"] in self.removed)
        yield from [("search_dies",)] * bool(host.requests)
        yield from [("step", -1), ("step", 1)] * (not self.stepped)
        yield from [("repeat", 0), ("repeat", -1)][: len(self.sent)]
        yield from [("arrives_late", 0), ("arrives_late", 86_400)] * bool(self.late)
        if self.navigator == "observation":
            yield from [("say_where",)] * (host.view.map_index is not None)
        elif self.target not in (None, self.position):
            yield ("move", 0.5)
        if self.navigator == "odometry" and self.target:
            yield from (("stray",), ("other_frame",))
        if self.attempt:
            yield from (("abort", 0), ("abort", 208), ("preempt",))

    def do(self, name, *arguments):
        host = self.host
        host.poses = host.cancelled = host.warnings = ()
        host.goals = host.goals[-1:]
        before, arrived = (host.goals, host.view.record), self.has_arrived
        try:
            getattr(self, name)(*arguments)
        except CvarctpError:
            assert (host.goals, host.view.record) == before and not host.poses, "a refusal moved"
        if arrived and not self.has_arrived:  # The next mission owes all again.
            self.visited, self.looks = {}, 0
        self._obey()
        self._check()

    def execute(self):
        """Operators say where the rover is if the node cannot know."""
        self.host.execute(start=self.spelled(self.vertex or "") * self._needs_start())
        self.taken, self.task, self.ledger = False, None, self.ledger.restarted()
        between = self.navigator != "observation" and self.position != self.ledger.counted_at
        location = self.host.view.record.location
        misplaced = self.vertex and (location.fraction or location.vertex.lower() != self.vertex)
        if between or self.unseen or misplaced:  # The mission begins from an unknown place.
            self.ledger = self.ledger.unknowable()

    def _needs_start(self):
        return self.navigator == "observation" or not self.host.vertex

    def resume(self):
        self.host.resume()
        self.taken = False

    def answer(self):
        self.host.answer()

    def search_dies(self):
        request, *self.host.requests = self.host.requests
        self.host.requests = tuple(self.host.requests)
        self.host.dispatch(events.PlanFailed(request.ticket, "killed", died=True))

    def pause(self):
        self.host.pause()

    def cancel(self):
        if self.host.view.map_index is None:  # With no mission, no cost can be looked up.
            self.ledger = self.ledger.unknowable()
        self.host.cancel()

    def overrun(self):
        self.host.dispatch(events.Overrun(3.0))
        if self.phase not in OVER:
            self.ledger = replace(self.ledger, overrun=3.0)

    def wait(self):
        self.host.wait(3)

    def disk(self):
        self.host.disk.full = not self.host.disk.full
        self.host.dispatch(events.Tick())

    def kill(self, changed=False):
        """What could not be written is lost with the process, so the disk must have room."""
        host, files = self.host, self.ground.files
        host.disk.full = False
        host.dispatch(events.Tick())
        host.restart(files[host.file is files[0]] if changed else None)
        self.attempt, self.unstoppable = None, True
        driven, stored = self.ledger.unreported, map(str.lower, host.view.record.location.edges)
        if tuple(stored)[: len(driven)] != driven:  # The journal has only the last goal.
            self.ledger = self.ledger.unknowable()

    def cleanup(self):
        self.host.disk.full = False
        self.host.dispatch(events.Transition("cleanup"))
        self.host.configure()

    def load(self):
        """Out of a fault, the file that is there; otherwise the other one."""
        host, files = self.host, self.ground.files
        held, edited = host.view.record.mission, bool(host.view.record.edits)
        host.load(host.file if host.state == "fault" else files[host.file is files[0]])
        if host.view.record.mission != held:
            # The new file drops the edits, so the road under the robot may have two costs.
            self.unseen |= edited and self.vertex is None
            self.removed = (self.ground.extra["id"],)
            self.ledger = Ledger(knowable=False, counted_at=self.ledger.counted_at)

    def edit(self, road):
        """The extra road is added; or a road is removed, or if it was, is back at another cost."""
        if not road:
            name = self.spelled
            extra = self.ground.extra
            edit = {"add": [{**extra, **{key: name(extra[key]) for key in ("id", "from", "to")}}]}
        elif road in self.removed:
            costs = {
                k: v for k, v in self.ground.roads[road].items() if k in ("low", "high", "p_high")
            }
            edit = {"change": [{"id": self.spelled(road), **(costs or {"cost": 3})}]}
        else:
            edit = {"remove": [self.spelled(road)]}
        self.host.edit(json.dumps(edit))
        if "cost" in edit.get("change", [{}])[0]:
            self.ledger = replace(self.ledger, edited_costs={**self.ledger.edited_costs, road: 3})
            if road in (*self.ledger.unreported, *(self.entered or ())):  # Which cost was paid?
                self.ledger = self.ledger.unknowable()
        self.removed = tuple(sorted({*self.removed} ^ {road or self.ground.extra["id"]}))
        if road in self.removed and self.said.get(road) == "low":
            self.said = {name: said for name, said in self.said.items() if name != road}
            self.sent = tuple(report for report in self.sent if report[0] != road)

    def step(self, direction):
        self.stepped = True
        self.host.clock = self.host.clock + 3600 * SECOND if direction > 0 else SECOND
        self.host.dispatch(events.Tick())

    def see(self, road, outcome):
        host = self.host
        if outcome == "blocked" and self.may_drive(road):
            self.late = road, self._fine(road), host.clock + 1
        if road not in self.said and host.status.awaited == self.spelled(road):
            self.looks += self.vertex == host.goal.end.lower()
        answers = road not in self.said and self._answers_task(road)
        if answers:
            self.ledger = self.ledger.paid(self.ground.look_cost(road, self.vertex))
        self._note_report(self._standing(road), answers)
        host.clock += 10 * SECOND
        self.said = {**self.said, road: outcome}
        self.sent += (report := (road, outcome, host.clock, self._standing(road)),)
        self._deliver(*report)

    def _answers_task(self, name):
        if self.task != (name, self.vertex):
            return False
        self.task = None
        if self.navigator != "observation" and self.host.view.record.location.edges:
            self.ledger = self.ledger.unknowable()  # The answer has overtaken the arrival.
        return self.phase not in OVER

    def _note_report(self, vertex, answers=False):
        """A vertex that the goal passes twice tells the place only with the goal's answer."""
        if not vertex:
            return
        at_the_end = answers and self.index == len(self.path) - 1
        if self.path.count(vertex) > 1 and not at_the_end:
            self.ledger = self.ledger.unknowable()
        self.ledger = replace(self.ledger, unreported=())

    def see_target(self, name, outcome):
        answers = name not in self.visited and self._answers_task(name)
        if answers:
            self.ledger = self.ledger.paid(self.ground.targets[name].get("cost", 0))
        self._note_report(self._standing(name), answers and outcome == "served")
        self.host.clock += 10 * SECOND
        self.visited = {k: v for k, v in (self.visited | {name: outcome}).items() if v != "pending"}
        self.sent += (report := (name, outcome, self.host.clock, self._standing(name)),)
        self._deliver(*report)

    def _standing(self, road):
        """A report of the awaited edge with no vertex would say that the rover has arrived."""
        uncertain = self.ground.is_looked_at(road)
        return self.vertex if self.navigator == "observation" and uncertain else ""

    def _deliver(self, road, outcome, stamp, vertex=""):
        self.host.dispatch(
            events.Observed(self.spelled(road), outcome, stamp, self.spelled(vertex))
        )

    def repeat(self, index):
        before = self.host.vertex.lower()
        self._deliver(*self.sent[index])
        told = self.host.vertex.lower()
        assert told in (before, self.vertex) or self.stepped, "an old report moved the rover"

    def arrives_late(self, ahead):
        """From the rover, or from the ground, whose clock is a day ahead."""
        (road, outcome, stamp), self.late = self.late, None
        self._deliver(road, outcome, stamp + ahead * SECOND)

    def say_where(self):
        self._note_report(self.vertex)
        self.host.clock += 10 * SECOND
        self._deliver("", "", self.host.clock, self.vertex)

    def stray(self):
        self.host.pose(*self.target, times=1)
        self.host.pose(*self.position, times=1)

    def other_frame(self):
        self.host.pose(0.5, 0.5, frame="odom")

    def abort(self, code):
        attempt, self.attempt, self.target = self.attempt, None, None
        self.host.dispatch(events.MotionEnded(attempt, "aborted", code))

    def preempt(self):
        self.abort(0)
        self.host.dispatch(events.OtherGoal())
        self.taken = True

    def move(self, share):
        if self.navigator == "observation":
            self._drive_an_edge(self.host.goal)
            return
        here, there = self.position, self.target or self.position
        if here != there:
            road, start, end = next(self.ground.roads_under(here, there))
            if self._sets_out() or (self.vertex and road not in (self.entered or ())):
                self.entered = road, end > start
        between = tuple(a + (b - a) * share for a, b in zip(here, there, strict=True))
        self.position = there if share == 1 else between
        if share == 1 and here != there:
            self.ledger = self.ledger.after_waypoint(self.ground, there)
            self.unseen = not (self.host.goal or self.vertex)
            if self.unseen:
                self.ledger = self.ledger.unknowable()
        if self.navigator == "odometry":
            self.host.pose(*self.position, times=3)
        elif self.position == there and self.attempt:
            attempt, self.attempt = self.attempt, None
            self.host.dispatch(events.MotionEnded(attempt, "succeeded"))

    def _sets_out(self):
        """From a vertex at which the executive knows it to be."""
        return self.vertex is not None and self.host.vertex.lower() == self.vertex

    def _drive_an_edge(self, goal):
        """A rover that is not on its goal's way stays, and says where it is."""
        if self.index is None:
            self.say_where()
        elif self.index < len(goal.edges):
            self.ledger = self.ledger.after_road(self.ground, goal.edges[self.index].lower())
            self.index += 1
            self.position = self.ground.vertices[self.path[self.index]]
        elif goal.last:
            self.host.dispatch(events.Arrived())
            self.ledger = replace(self.ledger, unreported=())

    def _take_goal(self, goal):
        """The robot goes on from the roads that it has driven, if the goal begins with them."""
        names, driven = tuple(map(str.lower, goal.edges)), self.ledger.unreported
        path = [goal.start.lower()]
        for road in map(self.ground.roads.get, names):
            path.append(road["to"] if path[-1] == road["from"] else road["from"])
        self.path, self.index = tuple(path), None
        if names[: len(driven)] == driven and path[len(driven)] == self.vertex:
            self.index = len(driven)
        elif self.vertex in path:  # It came by other roads, and no report can say so.
            self.index, self.ledger = path.index(self.vertex), self.ledger.unknowable()

    def _obey(self):
        if self.host.goals and (goal := self.host.goals[-1]).sequence != self.sequence:
            if not goal.last:
                self.task = (goal.observe or goal.visit).lower(), goal.end.lower()
            if self.navigator == "observation":
                self._take_goal(goal)
        if self.navigator == "observation":
            return
        if self.host.disk.full and self.host.view.return_edge:
            # A waypoint back may have been counted, and then withheld with the failed write.
            self.unseen, self.ledger = True, self.ledger.unknowable()
        if any(effect.id == self.attempt for effect in self.host.cancelled):
            self.attempt = self.target = None
        for pose in self.host.poses:
            assert pose.frame == "map"
            assert not self.taken, "the robot was taken back from an operator"
            assert not isinstance(pose, Stop) or pose.position[:2] == self.position, "a bad stop"
            self.target, self.attempt, self.unstoppable = pose.position[:2], pose.id, False
            if not isinstance(pose, Stop) and self._leads_back(self.target):
                self.ledger = self.ledger.after_waypoint(self.ground, self.target)

    def _leads_back(self, waypoint):
        """Whether it lies towards the end at which the robot entered its road."""
        if self.ledger.counted_at in self.ground.vertices.values():
            return False
        under = self.ground.roads_under(self.ledger.counted_at, waypoint)
        return any(self.entered == (road, end < start) for road, start, end in under)

    # What must always hold.

    def _check(self):
        host, status = self.host, self.host.status
        assert status.reason and "withheld" not in status.reason, status.reason
        assert math.isfinite(host.cost), "the cost so far is no number"
        assert status.withdrawn >= self.withdrawn, "a withdrawn goal came back"
        assert not host.goals or host.goals[-1].sequence >= self.sequence, "a sequence went back"
        self.withdrawn = status.withdrawn
        self.sequence = host.goals[-1].sequence if host.goals else 0
        assert (host.goal is not None) == (
            host.state in ("driving", "awaiting_observation", "observation_overdue")
        ), f"a goal is in force in the state {host.state}, or none is"
        assert host.state != "planning" or any(r.urgent for r in host.requests), "an endless wait"
        assert host.state != "arrived" or self.vertex == self.ground.goal, "a false arrival"
        self._check_targets()
        self._check_goal()
        self._check_motion()
        if host.state != "fault":
            self._check_knowledge()
            self._check_cost()

    def _check_cost(self):
        """Whenever the robot's place is known, the cost so far is what it has spent."""
        ledger, record = self.ledger, self.host.view.record
        state, location = self.phase, record.location
        known = location.vertex.lower() == self.vertex and not ledger.unreported
        if self.navigator != "observation":
            known = state in OVER or (known and ledger.counted_at == self.position)
        if known and ledger.knowable:
            spent = ledger.spent + ledger.overrun
            if state == "gave_up":
                spent += self.ground.give_up_cost
            cost = record.run.cost_so_far
            assert math.isclose(cost, spent, abs_tol=1e-9), f"the cost is {cost}, not {spent}"

    def _check_targets(self):
        host, goal = self.host, self.host.goal
        if host.state == "arrived":
            required = {n for n, target in self.ground.targets.items() if "skip_cost" not in target}
            assert required <= self.visited.keys(), "a required target was left out"
        if host.status.awaited_visit and host.state != "fault":
            assert (
                goal.visit.lower() not in self.visited
                or self.vertex != goal.visit.lower()
                or host.view.has_edges_left
            ), "asked twice"
        if goal and goal.observe:
            assert goal.end.lower() in self.ground.views(goal.observe.lower()), "a look from afar"
            asks = goal.observe.lower() not in self.said
            assert self.looks + asks <= self.ground.max_looks, "a look too many"

    def _check_goal(self):
        for edge_id in self.host.goal.edges if self.host.goal else ():
            assert self.may_drive(edge_id.lower()), f"a goal is in force over {edge_id}"

    def _check_motion(self):
        if self.target is None or math.dist(self.target, self.position) < 1e-6:
            return
        under = list(self.ground.roads_under(self.position, self.target))
        assert under, f"sent from {self.position} to {self.target}, over open ground"
        road, start, end = under[0]
        comes_back = self.entered == (road, end < start) and not self._sets_out()
        warned = self.unstoppable or "no stop was sent" in self.host.status.text
        assert self.may_drive(road) or comes_back or warned, f"the rover is sent along {road}"

    def _check_knowledge(self):
        network, known = self.host.view.mission.network, self.host.known
        for road, outcome in self.said.items():
            if road == self.ground.extra["id"] and road in self.removed:
                continue
            if road not in self.ground.roads:
                self._check_look(road, outcome)
                continue
            cost = network.edge(self.spelled(road)).known_cost(known)
            if outcome == "blocked" or road in self.removed:
                assert cost == math.inf, f"the blockage of {road} was lost"
            elif cost in (None, math.inf) and self.may_drive(road):
                assert "stamp 0" in self.host.status.text, f"that {road} is open was lost"
        if self.host.state != "arrived" and not self.host.disk.full:
            progress = self.host.status.record.progress
            told = {n.lower(): o for o in ("served", "failed") for n in progress.named(o)}
            assert told == self.visited or self.stepped, "a target's report was lost"

    def _check_look(self, name, outcome):
        seen = self.host.known.get(self.spelled(name))
        if outcome == "blocked":
            assert seen == "high", f"the blockage of {name} was lost"
        elif seen != outcome:
            assert "stamp 0" in self.host.status.text, f"that {name} is {outcome} was lost"

    def calm_down(self):
        """With no more surprises the rover arrives, unless no route is left."""
        host = self.host
        host.disk.full = False
        self.do("wait")
        if host.state == "fault":
            self.do("load")
        for road, outcome in self.said.items():
            self._deliver(road, outcome, 0, self._standing(road))
        for name in () if self.has_arrived else self.ground.targets:
            self._deliver(name, self.visited.get(name, "pending"), 0, self._standing(name))
        for _ in range(200):
            if host.state in ("arrived", "gave_up"):
                return
            if self.navigator == "observation" and host.state == "no_route":
                self.do("say_where")
            if self.navigator == "nav2" and host.goal and not self.attempt:
                self.do("wait")
            if host.state in ("idle", "cancelled"):
                self._off_a_one_way_road()
            choices = list(self.ordinary())
            sights = [each for each in choices if each[0].startswith("see")]
            with contextlib.suppress(IndexError):
                self.do(*(sights or choices)[0])
            if host.state in ("no_route", "idle", "cancelled") and not self._route_is_left():
                return
        raise AssertionError(f"it never arrives: {host.status.text}")

    def _off_a_one_way_road(self):
        """No new mission takes the rover back along one, so operators drive it to the end."""
        on = self.host.status.record.location.edges
        if (
            self.navigator != "observation"
            and on
            and self.ground.roads[on[0].lower()].get("one_way")
        ):
            self.position = self.ground.vertices[self.ground.roads[on[0].lower()]["to"]]
            self.target = None
            self.ledger = replace(self.ledger, counted_at=self.position, knowable=False)
            self.host.pose(*self.position, times=3)
            self.say_where()

    def _may_be_open(self, road):
        hazard = self.ground.roads[road].get("hazard")
        if self.looks >= self.ground.max_looks:
            return self.may_drive(road)
        return (
            "blocked" not in (self.said.get(road), self.said.get(hazard))
            and road not in self.removed
        )

    def _route_is_left(self):
        """A rover in the middle of a road is taken to be at the end that the executive gives."""
        record = self.host.status.record
        ahead = record.plan.ahead if self.host.state == "no_route" else ()
        at = self.host.view.network.end_of(record.location.vertex, ahead)
        reached, grown = {self.vertex if self.navigator == "observation" else at.lower()}, True
        sure = self.host.state != "no_route"
        while grown:
            before = len(reached)
            for name, road in self.ground.roads.items():
                if self.may_drive(name) if sure else self._may_be_open(name):
                    reached |= {road["to"]} if road["from"] in reached else set()
                    if road["to"] in reached and not road.get("one_way"):
                        reached.add(road["from"])
            grown = len(reached) > before
        due = {n for n, t in self.ground.targets.items() if "skip_cost" not in t} - {*self.visited}
        return {self.ground.goal, *due} <= reached
