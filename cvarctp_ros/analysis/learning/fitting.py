"""Updates a mission's belief with the outcomes observed in past drives."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...model.beliefs.belief import Floats, HypothesesBelief, IndependentBelief
from ...model.cuts import require_path_to_goal
from ...model.errors import BadValue, GoalCutOff, TooLarge, listing
from ...model.logs.drive_logs import DriveLog
from ...model.mission import Mission
from ...model.network import Network
from ...model.variables import Variable
from .mixture import fitted_weights
from .notes import Note, Notes
from .outcomes import SeenDrive, seen_drives
from .overlaps import each_once

DEFAULT_PRIOR_WEIGHT = 2.0
"""With two equally likely outcomes, this weight gives Laplace's rule of succession."""

_MAX_LIKELIHOODS = 50_000_000

_UNDIVIDED_LOG = (
    "it does not mark where a drive begins, so it counts as one drive; if it holds several, "
    "record mission_status too, or make one record for each"
)
_UNDIVIDED_TABLE = (
    "each row counts as a drive of its own, which hides which outcomes occurred together; "
    "add a column 'drive'"
)

Counts = Mapping[str, Mapping[str, int]]
"""For each uncertain variable, the number of drives that observed each of its outcomes."""


@dataclass(frozen=True)
class Learned:
    """The updated mission, and the data that it was learned from."""

    mission: Mission
    drives: int
    counts: Counts
    notes: tuple[Note, ...]

    @property
    def observations(self) -> int:
        return sum(sum(counts.values()) for counts in self.counts.values())


def learn(
    mission: Mission, logs: Sequence[DriveLog], prior_weight: float = DEFAULT_PRIOR_WEIGHT
) -> Learned:
    """Fit the belief to the logs. The mission's own belief counts as `prior_weight` drives."""
    if not 1e-3 <= prior_weight <= 1e9:
        problem = f"the prior's weight is {prior_weight:g}"
        raise BadValue(problem, hint="give from 0.001 to 1e9 drives")
    belief, network, notes = mission.belief, mission.network, Notes()
    if not isinstance(belief, IndependentBelief | HypothesesBelief):
        raise BadValue("a Python belief has no numbers to learn", hint="use hypotheses")
    _note_undivided(logs, isinstance(belief, HypothesesBelief), notes)
    drives = each_once([(log, seen_drives(log, network)) for log in logs], notes)
    counts = {variable.id: dict.fromkeys(variable.outcomes, 0) for variable in network.variables}
    for drive in drives:
        for variable_id, outcome in drive.outcomes.items():
            counts[variable_id][outcome] += drive.count
        for (kind, text), place in drive.remarks.items():
            notes.add(kind, text, place, drive.count)
    if isinstance(belief, IndependentBelief):
        belief = _with_probabilities(belief, network, counts, prior_weight)
    elif informative := [drive for drive in drives if drive.outcomes]:
        belief = _with_weights(belief, network, informative, prior_weight, notes)
    learned = replace(mission, belief=belief)
    try:
        require_path_to_goal(learned)
    except GoalCutOff as error:
        notes.add("goal_cut_off", str(error), "the new mission cannot be planned")
    return Learned(learned, sum(drive.count for drive in drives), counts, notes.all())


def _note_undivided(logs: Sequence[DriveLog], correlated: bool, notes: Notes) -> None:
    """Add a note for each log that does not say where its drives begin, if that matters."""
    for log in logs:
        if log.drives and not log.divided and (correlated or log.kind != "table"):
            text = _UNDIVIDED_TABLE if log.kind == "table" else _UNDIVIDED_LOG
            notes.add("undivided", text, log.source)


def _with_probabilities(
    belief: IndependentBelief, network: Network, counts: Counts, prior_weight: float
) -> IndependentBelief:
    """Use the mean of each Dirichlet posterior, which is the probability for the next drive."""
    probabilities = {edge_id: row.tolist() for edge_id, row in belief.probabilities.items()}
    for variable in network.variables:
        seen = np.array([counts[variable.id][outcome] for outcome in variable.outcomes])
        if seen.any():
            row = (prior_weight * belief.of_variable(variable) + seen) / (prior_weight + seen.sum())
            for edge in variable.subjects:
                probabilities[edge.id] = variable.in_order_of(edge, _rounded(row)).tolist()
    return IndependentBelief(probabilities)


def _with_weights(
    belief: HypothesesBelief, network: Network, drives: list[SeenDrive], prior: float, notes: Notes
) -> HypothesesBelief:
    """Fit the weights of a mixture in which each drive draws its own hypothesis.

    `prior` is in drives. θ only sets how strongly a rover reacts, so it plays no part in the fit.
    """
    kinds: Counter[tuple[tuple[str, str], ...]] = Counter()
    places: dict[tuple[tuple[str, str], ...], str] = {}
    for drive in drives:
        kinds[kind := tuple(sorted(drive.outcomes.items()))] += drive.count
        places.setdefault(kind, drive.place)
    if len(kinds) * len(belief.weights) > _MAX_LIKELIHOODS:
        raise TooLarge(
            f"{len(kinds):,} different drives under {len(belief.weights):,} hypotheses are past "
            f"the limit of {_MAX_LIKELIHOODS:,} pairs",
            hint="use fewer hypotheses",
        )
    likelihoods = np.empty((len(kinds), len(belief.weights)))
    for row, (kind, count) in zip(likelihoods, kinds.items(), strict=True):
        row[:], refuted = _likelihood(belief, [(network.variable(u), name) for u, name in kind])
        if refuted:
            text = (
                f"no hypothesis allows {listing(f'{u}={name}' for u, name in kind)}, so it counts "
                "for those that it refutes least often; add a hypothesis that allows it"
            )
            notes.add("refutes_all", text, places[kind], count)
    counts = np.array(list(kinds.values()), dtype=np.float64)
    weights = _rounded(fitted_weights(likelihoods, counts, prior * belief.weights))
    return HypothesesBelief(belief.probabilities, weights, belief.theta, overruled=belief.overruled)


def _likelihood(
    belief: HypothesesBelief, seen: Sequence[tuple[Variable, str]]
) -> tuple[Floats, bool]:
    """Return a drive's likelihood by hypothesis, scaled to a maximum of 1, and if it refutes all.

    If it does, the hypotheses refuted least often remain, as in `HypothesesBelief.log_weights`.
    """
    probabilities = np.array([belief.of_variable(u)[:, u.outcomes.index(name)] for u, name in seen])
    refutations = (probabilities == 0).sum(axis=0)
    logs = np.log(np.where(probabilities > 0, probabilities, 1.0)).sum(axis=0)
    logs[refutations > refutations.min()] = -math.inf
    return np.exp(logs - logs.max()), bool(refutations.min())


def _rounded(probabilities: Floats) -> Floats:
    """Round to six significant digits for readability. None becomes 0, and the sum stays 1."""
    rounded = np.array([float(f"{probability:.6g}") for probability in probabilities])
    largest = rounded.argmax()
    rounded[largest] = 0
    rounded[largest] = round(1 - math.fsum(rounded), 15)
    return rounded
