"""The two ways in which the executive learns how far the robot has come."""

from abc import ABC, abstractmethod
from dataclasses import replace

from ...model.errors import BadValue, Remedy, listing
from ...model.network import Network
from ..state.location import GraphLocation
from ..state.record import Record


class ProgressModel(ABC):
    """What a navigator's reports say about the robot's location."""

    answer_implies_arrival: bool
    """Whether the observation that a goal asks for shows that the goal was driven."""
    arrival_remedy: Remedy | None = None
    """The service that ends the last drive, if the navigator does not."""

    @abstractmethod
    def has_arrived(self, record: Record) -> bool:
        """Return whether the robot is known to be at the end of the goal in force."""

    def may_have_arrived(self, record: Record) -> bool:
        return self.answer_implies_arrival or self.has_arrived(record)

    def require_drivable(self, network: Network) -> None:
        """Raise if the robot cannot be driven on this network."""
        return None

    def return_edge(self, record: Record) -> str | None:
        """Return the edge that the robot is known to be on, if the plan does not go on along it."""
        return None

    def is_before_first_waypoint(self, record: Record) -> bool:
        """Return whether the robot was sent along an edge, but has not yet advanced on it."""
        return False

    def after_goal(self, location: GraphLocation, edges: tuple[str, ...]) -> GraphLocation:
        """Return the location once a goal over `edges` has been published."""
        return location

    def at_start(self, location: GraphLocation) -> GraphLocation:
        """Return the location from which a new mission begins."""
        return location

    def location_warning(self, location: GraphLocation) -> str:
        """Return what an operator should know of the location between missions."""
        return ""

    def resumed(self, record: Record) -> Record:
        """Take over a saved record. Progress along edges under the other model is of no use."""
        location, tracked = record.location, not self.answer_implies_arrival
        if location.edges and location.tracked not in (None, tracked):
            return replace(record, location=location.at("")).with_plan(step=None, ahead=())
        return record.with_location(tracked=tracked)


class ReportedProgress(ProgressModel):
    """The navigator reports each edge that the robot enters and leaves."""

    answer_implies_arrival = False

    def has_arrived(self, record: Record) -> bool:
        return bool(record.goal) and not record.plan.ahead and self.return_edge(record) is None

    def require_drivable(self, network: Network) -> None:
        if missing := [name for name, position in network.vertices.items() if position is None]:
            problem = f"driving needs positions, and the vertices {listing(missing, 5)} have none"
            hint = "give them under vertices, or use the observation navigator"
            raise BadValue(problem, hint=hint)

    def return_edge(self, record: Record) -> str | None:
        location = record.location
        leaves = location.edges and location.tracked is not False and not record.kept
        return location.edges[0] if leaves else None

    def is_before_first_waypoint(self, record: Record) -> bool:
        return bool(record.kept) and not record.location.fraction


class InferredProgress(ProgressModel):
    """The navigator reports nothing. The robot is anywhere along its goal until it answers."""

    answer_implies_arrival = True
    arrival_remedy = Remedy("report_arrival", "when there")

    def has_arrived(self, record: Record) -> bool:
        return False

    def after_goal(self, location: GraphLocation, edges: tuple[str, ...]) -> GraphLocation:
        return replace(location, edges=edges, fraction=0.0, tracked=False)

    def at_start(self, location: GraphLocation) -> GraphLocation:
        """With no report since its last goal, the robot is taken not to have set out."""
        return location.at(location.vertex)

    def location_warning(self, location: GraphLocation) -> str:
        hint = "if so report its vertex, or give the next request a start"
        return f"the rover may have left {location.vertex}; {hint}" if location.edges else ""
