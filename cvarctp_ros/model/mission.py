"""A mission: a network, a belief about it, and where to go."""

from __future__ import annotations

import hashlib
import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path

import numpy as np

from .beliefs.belief import Belief, Forecast, HypothesesBelief, IndependentBelief, Seen, TableBelief
from .beliefs.readings import ReadingsForecast, conditioned, evidence_in, says
from .checks import require_cost
from .edges import Edge
from .errors import BadValue, UnknownEdge, UnknownOutcome, suggestion, unknown_vertex
from .features import Feature
from .geometry.site import Site
from .network import Network
from .outcomes import Information, Subject
from .policies.policy import Policy
from .targets import FAILED, PENDING, SERVED, Done, Target, check_targets, lost
from .variables import Variable

MISSION_FORMAT = 2


@dataclass(frozen=True)
class Mission:
    """An instance of the Canadian Traveller Problem, with the state from which the robot sets out.

    Attributes:
        network: The vertices, the edges and the uncertain variables.
        start: The vertex at which the robot is.
        goal: The vertex to reach.
        belief: The probability of each outcome, and how observations change it.
        name: A name for reports.
        frame_id: The coordinate frame of the positions, which are in metres.
        cost_unit: The unit of every cost, such as "s" or "m".
        give_up_cost: If it is given, the mission may end anywhere for this penalty, whatever is
            left undone.
        known: The outcomes that have been observed already, by id.
        site: Where on which planetary body the frame lies.
        feature_units: The unit of each of the edges' features, by name.
        network_file: The file that the network was read from, if it has one of its own.
        targets: The vertices to serve on the way.
        max_looks: The most observations and readings together, or None for no limit.
        done: The targets that are served or have failed, and the number of observations made.
        format: The version of its file. It is raised if the content needs a later one, and it never
            changes a result.
        first_look: The id of a variable that must be observed before anything else. That
            observation must be free at the start.

    Raises:
        UnknownVertex: The start, the goal or a target is not in the network.
        CvarctpError: The belief, `known` or `done` does not fit the network and its targets, or a
            number is out of range.
    """

    network: Network
    start: str
    goal: str
    belief: Belief = field(default_factory=IndependentBelief)
    name: str = ""
    frame_id: str = "map"
    cost_unit: str = ""
    give_up_cost: float | None = None
    known: Information = field(default_factory=dict)
    site: Site | None = None
    feature_units: Mapping[str, str] = field(default_factory=dict)
    network_file: Path | None = None
    targets: Sequence[Target] = ()
    max_looks: int | None = None
    done: Done = field(default_factory=Done)
    format: int = 1
    first_look: str = ""

    def __post_init__(self) -> None:
        self.network.require_vertex(self.start, "start")
        self.network.require_vertex(self.goal, "goal")
        self.belief.check(self.network.variables)
        require_cost(self.give_up_cost or 0.0, "give_up_cost", ("give_up_cost",))
        check_targets(self.targets, self.network.vertices)
        if min(self.max_looks or 0, self.done.looks) < 0:
            problem = "a number of observations cannot be negative"
            raise BadValue(problem, ("max_looks",), hint="give 0 or more")
        for name in (*self.done.served, *self.done.failed):
            self.target(name)
        if self.done.origin:
            self.network.require_vertex(self.done.origin, "origin")
        if self.format not in range(1, MISSION_FORMAT + 1):
            raise BadValue(f"format is {self.format}", hint=f"give 1 to {MISSION_FORMAT}")
        first = self.network.variable(self.first_look) if self.first_look else None
        if first and first.seen_from.get(self.start) != 0:
            problem = f"first_look names {self.first_look!r}, which is not free at the start"
            raise BadValue(problem, hint="remove it, or add the start to its seen_from")
        vars(self).update(known=self.network.information(self.known), targets=tuple(self.targets))
        vars(self).update(format=max(self.format, 2) if self._additions else self.format)

    def at(
        self,
        start: str | None = None,
        known: Information | None = None,
        goal: str | None = None,
        done: Done | None = None,
    ) -> Mission:
        """Return the same mission from another state.

        Args:
            start: The vertex at which the robot is.
            known: Outcomes by id, in addition to those that the mission has. A target's outcome,
                `served` or `failed`, is added to `done`.
            goal: The vertex to reach.
            done: The progress with targets and observations, in place of the mission's.

        Returns:
            The mission. Whatever is not given stays as it is.

        Raises:
            CvarctpError: A vertex, an id or an outcome is not in the mission.
        """
        same = start in (None, self.start) and goal in (None, self.goal) and not known
        if same and done in (None, self.done):
            return self
        known, done = self.split(known or {}, done)
        moved = replace(
            self,
            start=self.start if start is None else start,
            goal=self.goal if goal is None else goal,
            known={**self.known, **known},
            done=done,
        )
        # These are the same in every state, and slow to compute.
        vars(moved).update(fingerprint=self.fingerprint, features=self.features)
        return moved

    def at_start_of(self, policy: Policy) -> Mission:
        """Return the same mission from the state that a policy was planned for.

        Args:
            policy: A policy for this mission.

        Returns:
            The mission with the policy's start, goal, known outcomes and progress.

        Raises:
            CvarctpError: The policy names a vertex, an id or an outcome that the mission lacks.
        """
        return self.at(policy.start, policy.known, policy.goal or None, policy.done)

    def target(self, name: str) -> Target:
        """Find a target.

        Args:
            name: Its vertex.

        Returns:
            The target.

        Raises:
            CvarctpError: No target is at this vertex.
        """
        by_vertex = {target.vertex: target for target in self.targets}
        if name not in by_vertex:
            raise unknown_vertex(f"there is no target {name!r}", (), name, by_vertex)
        return by_vertex[name]

    def target_outcome(self, name: str, reported: str) -> str | None:
        """Interpret a report as that of a target.

        Args:
            name: The id that is reported on.
            reported: The reported outcome, in any letter case.

        Returns:
            `served`, `failed` or `pending`; or None if this is no such report of a target.
        """
        outcome = reported.strip().casefold()
        is_target = any(target.vertex == name for target in self.targets)
        return outcome if is_target and outcome in (SERVED, FAILED, PENDING) else None

    def split(self, reports: Information, done: Done | None = None) -> tuple[Information, Done]:
        """Separate reports of the terrain from reports of targets.

        Args:
            reports: Outcomes by id.
            done: The progress so far. By default it is the mission's.

        Returns:
            The outcomes of edges, hazards and readings; and `done`, updated by the rest.

        Raises:
            CvarctpError: An id or an outcome is not in the mission.
        """
        done = self.done if done is None else done
        states = dict.fromkeys(done.served, SERVED) | dict.fromkeys(done.failed, FAILED)
        said = {n: state for n, o in reports.items() if (state := self.target_outcome(n, o))}
        states |= said
        served, failed = ([n for n, s in states.items() if s == o] for o in (SERVED, FAILED))
        ground = {name: outcome for name, outcome in reports.items() if name not in said}
        for name, outcome in ground.items():
            self.subject_of(name, outcome)
        return self.network.information(ground), replace(done, served=served, failed=failed)

    def subject_of(self, name: str, reported: str) -> Subject:
        """Find what a report of the terrain is about.

        Args:
            name: The id that is reported on.
            reported: The reported outcome. It serves only to word an error.

        Returns:
            The edge, hazard or reading.

        Raises:
            CvarctpError: There is none with this id.
        """
        try:
            return self.network.subject(name)
        except UnknownEdge:
            if any(target.vertex == name for target in self.targets):
                hint = suggestion(reported, (SERVED, FAILED, PENDING))
                raise UnknownOutcome(f"target {name!r} cannot be {reported!r}", hint=hint) from None
            if reported.strip().casefold() in (SERVED, FAILED):
                self.target(name)
            raise

    @cached_property
    def features(self) -> frozenset[Feature]:
        """What it has beyond the plain problem. This selects engines, shortcuts and bounds."""
        edges = self.network.uncertain_edges
        uses = {
            Feature.TARGETS: self.targets,
            Feature.IF_REACHABLE: any(target.if_reachable for target in self.targets),
            Feature.HAZARDS: self.network.hazards,
            Feature.READINGS: self.network.readings,
            Feature.MAX_LOOKS: self.max_looks is not None,
            Feature.LOOK_COST: any(edge.look_cost for edge in edges),
            Feature.SEEN_FROM: any(edge.seen_from for edge in edges),
            Feature.FIRST_LOOK: self.first_look,
        }
        return frozenset(feature for feature in Feature if uses[feature])

    @cached_property
    def pending(self) -> tuple[Target, ...]:
        """The targets that can still be served."""
        gone = {*self.done.served, *(target.vertex for target in lost(self.targets, self.done))}
        return tuple(target for target in self.targets if target.vertex not in gone)

    @cached_property
    def unobserved(self) -> tuple[Edge, ...]:
        """The uncertain edges whose cost does not follow from `known`."""
        return tuple(e for e in self.network.uncertain_edges if e.known_cost(self.known) is None)

    @cached_property
    def unseen(self) -> tuple[Variable, ...]:
        """The uncertain variables that are not in `known`."""
        return tuple(each for each in self.network.variables if each.id not in self.known)

    @cached_property
    def readings(self) -> dict[Variable, Variable]:
        """The readings that can still be taken, each with the variable that it is of."""
        pairs = self.network.readings.items()
        return {r: u for r, u in pairs if r.id not in self.known and u.id not in self.known}

    @cached_property
    def looks(self) -> tuple[Variable, ...]:
        """Everything that can be observed: `unseen`, and then `readings`."""
        return (*self.unseen, *self.readings)

    @cached_property
    def look_index(self) -> dict[str, int]:
        """The index in `looks` of each id, including those of twins."""
        return {s.id: index for index, look in enumerate(self.looks) for s in look.subjects}

    @property
    def looks_left(self) -> int | None:
        """How many observations are left, or None if there are enough for everything."""
        left = None if self.max_looks is None else max(0, self.max_looks - self.done.looks)
        return None if left is None or left >= len(self.looks) else left

    def belief_given(self, information: Information) -> Belief:
        """Condition the belief on noisy readings.

        Args:
            information: Outcomes by id. Only those of readings are used.

        Returns:
            The belief with these readings taken into account.
        """
        return conditioned(self.belief, evidence_in(self.network.readings, information))

    @cached_property
    def plain_forecast(self) -> Forecast:
        """The belief over `unseen`, given `known`."""
        return self.belief_given(self.known).forecast(self.unseen, self.seen(self.known))

    @cached_property
    def forecast(self) -> Forecast:
        """The belief over `looks`, given `known`."""
        plain = self.plain_forecast
        return ReadingsForecast(plain, self.unseen, self.readings) if self.readings else plain

    def seen(self, information: Information) -> Seen:
        """Select the observations that a belief can learn from.

        Args:
            information: Outcomes by id.

        Returns:
            Each observed variable, with the index of its outcome. A blockage that is not among an
            edge's modelled outcomes is left out.
        """
        known = self.network.with_twins(information)
        return [
            (variable, variable.outcomes.index(known[variable.id]))
            for variable in self.network.variables
            if known.get(variable.id) in variable.outcomes
        ]

    def probabilities(
        self, edge_id: str, information: Information | None = None
    ) -> dict[str, float]:
        """Evaluate the belief ρ for one observation.

        Args:
            edge_id: The id of an uncertain edge, a hazard or a reading.
            information: Outcomes by id, in addition to `known`.

        Returns:
            The probability of each outcome, by name.

        Raises:
            CvarctpError: There is nothing to observe with this id.
        """
        look = self.network.variable(edge_id)
        variable = self.network.readings.get(look, look)
        known = {**self.known, **self.network.with_twins(information or {})}
        forecast = self.belief_given(known).forecast([variable], self.seen(known))
        row = forecast.probabilities(forecast.start, np.zeros(1, dtype=np.intp))[0]
        row = row if look is variable else row @ says(look, variable)
        probabilities = dict(zip(look.outcomes, row.tolist(), strict=True))
        return {o.name: probabilities[o.name] for o in self.network.subject(edge_id).outcomes}

    chances = probabilities

    def can_be(self, edge_id: str, outcome: str, information: Information) -> bool:
        """Test whether an outcome is possible. This is quick if no hypothesis rules it out.

        Args:
            edge_id: The id of an uncertain edge, a hazard or a reading.
            outcome: The name of the outcome.
            information: Outcomes by id, in addition to `known`.

        Returns:
            Whether its probability is above 0.

        Raises:
            CvarctpError: There is nothing to observe with this id.
        """
        variable = self.network.variable(edge_id)
        if outcome not in variable.outcomes:
            return False
        belief = None if self.network.readings else self.belief
        index = variable.outcomes.index(outcome)
        if isinstance(belief, TableBelief) and belief.of_variable(variable)[..., index].all():
            return True
        return self.probabilities(edge_id, information)[outcome] > 0

    def uncorrelated(self) -> Mission:
        """Remove the correlations from the belief.

        Returns:
            The mission with independent variables, each at its present marginal probabilities.
        """
        variables = self.network.variables
        seen, evidence = self.seen(self.known), evidence_in(self.network.readings, self.known)
        forecast = conditioned(self.belief, evidence).forecast(variables, seen)
        states = forecast.start.repeat(len(variables), axis=0)
        rows = list(forecast.probabilities(states, np.arange(len(variables))))
        for variable in evidence:  # Its own readings stay known, and must not count twice.
            others = {each: said for each, said in evidence.items() if each is not variable}
            own = conditioned(self.belief, others).forecast(variables, seen)
            index = variables.index(variable)
            rows[index] = own.probabilities(own.start, np.array([index]))[0]
        probabilities = {
            edge.id: variable.in_order_of(edge, row).tolist()
            for variable, row in zip(variables, rows, strict=True)
            for edge in variable.subjects
        }
        return replace(self, belief=IndependentBelief(probabilities))

    @property
    def _additions(self) -> list[object]:
        """All that format 2 adds to a mission, except for its hazards' probabilities.

        Fingerprints are stored, so these entries must never change. A new field adds a pair of
        its name and its value, and only when it is in use.
        """
        network = self.network
        added: list[object] = [
            (e.id, sorted(e.hazards), e.look_cost, sorted((e.seen_from or {}).items()))
            for e in network.uncertain_edges
            if e.hazards or e.look_cost is not None or e.seen_from
        ]
        added += [(h.id, h.look_cost, sorted(h.seen_from.items())) for h in network.hazards]
        added += [
            (r.id, of.id, sorted(r.seen_from.items()), r.false_high, r.false_low)
            for look, of in network.readings.items()
            if (r := look.reading)
        ]
        for t in self.targets:
            added.append((t.vertex, t.cost, t.skip_cost, sorted(t.after), t.if_reachable))
        return added if self.max_looks is None else [*added, self.max_looks]

    @cached_property
    def fingerprint(self) -> str:
        """A digest of the network, its positions and the belief, however the file was written."""
        edges = [
            (e.id, e.source, e.target, e.one_way, e.outcomes and [o.name for o in e.outcomes])
            for e in self.network.edges
        ]
        numbers = [cost for edge in self.network.edges for cost in edge.costs]
        numbers += [x for e in self.network.edges for p in self.network.line(e) or () for x in p]
        numbers.append(-1.0 if self.give_up_cost is None else self.give_up_cost)
        parts = [np.array(numbers, dtype=np.float64)]
        if isinstance(self.belief, TableBelief):
            for subject in self.network.with_probabilities:
                parts.append(self.belief.of_subject(self.network.variable(subject.id), subject))
        if isinstance(self.belief, HypothesesBelief):
            parts += [self.belief.weights, np.array([self.belief.theta])]
        digest = hashlib.sha256(json.dumps([self.frame_id, edges]).encode())
        if additions := self._additions:
            digest.update(json.dumps(_rounded(additions)).encode())
        for part in parts:
            # Single precision keeps another machine's last digits from changing the digest.
            digest.update(part.astype("<f4").tobytes())
        return digest.hexdigest()[:16]


def _rounded(value: object) -> object:
    if isinstance(value, list | tuple):
        return [_rounded(each) for each in value]
    return float(np.float32(value)) if isinstance(value, int | float) else value
