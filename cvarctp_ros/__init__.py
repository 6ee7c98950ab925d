"""Risk-averse route planning under uncertainty: the policy with the least CVaR, exactly."""

import pkgutil

# In a ROS workspace the generated interfaces and the kernel lie in a second folder of this name.
__path__ = pkgutil.extend_path(__path__, __name__)
__version__ = "1.0.0"

from .analysis.simulation.simulation import Drives, Estimate, simulate
from .analysis.sweep import Range, sweep
from .analysis.verification import verify
from .analysis.worth import Worth, worth
from .formats.mission.examples import example_mission
from .formats.mission.mission_file import (
    load_mission,
    load_network,
    mission_from_dict,
    mission_from_networkx,
)
from .formats.mission.mission_writer import save_mission
from .formats.policy.policy_file import load_policy, save_policy
from .model.beliefs.belief import FunctionBelief, HypothesesBelief, IndependentBelief
from .model.edges import Edge
from .model.errors import CvarctpError, CvarctpWarning
from .model.mission import Mission
from .model.network import Network
from .model.objectives.objective import Objective
from .model.objectives.risk import Distribution
from .model.outcomes import Outcome
from .model.policies.policy import AsDriven, Bounds, Mode, OnlineEstimate, Policy, Step
from .model.policies.replanning import Improve, NextAction
from .model.targets import Done, Target
from .model.variables import Hazard, Reading
from .search.limits import Limits, SearchOptions
from .search.planner import Planner

__all__ = [
    "AsDriven",
    "Bounds",
    "CvarctpError",
    "CvarctpWarning",
    "Distribution",
    "Done",
    "Drives",
    "Edge",
    "Estimate",
    "FunctionBelief",
    "Hazard",
    "HypothesesBelief",
    "Improve",
    "IndependentBelief",
    "Limits",
    "Mission",
    "Mode",
    "Network",
    "NextAction",
    "Objective",
    "OnlineEstimate",
    "Outcome",
    "Planner",
    "Policy",
    "Range",
    "Reading",
    "SearchOptions",
    "Step",
    "Target",
    "Worth",
    "example_mission",
    "load_mission",
    "load_network",
    "load_policy",
    "mission_from_dict",
    "mission_from_networkx",
    "save_mission",
    "save_policy",
    "simulate",
    "sweep",
    "verify",
    "worth",
]
