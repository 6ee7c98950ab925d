"""The `belief` section of a mission file."""

from collections.abc import Callable, Mapping

import numpy as np

from ...model.beliefs.belief import Floats, HypothesesBelief, IndependentBelief, TableBelief
from ...model.beliefs.evidence import after_evidence
from ...model.edges import Edge
from ...model.errors import BadProbabilities, Ref, UnknownEdge, suggestion, warn
from ...model.network import Network
from ...model.outcomes import Subject
from ..parsing import limits
from ..parsing.fields import Field
from .edges import Probabilities
from .observations import named_subject, outcome_of, warn_of_evidence
from .sampled_beliefs import read_gaussian_process, read_logistic
from .schema import keys_of


def read_belief(
    section: Field, network: Network, on_edges: Mapping[str, Probabilities]
) -> TableBelief:
    """Return the mission's belief. `on_edges` has the probabilities given on edges and hazards."""
    kind = section["type"].text("independent").casefold()
    if kind != "independent" and kind not in _CORRELATED:
        hint = suggestion(kind, ["independent", *_CORRELATED])
        raise section["type"].error(f"there is no belief {kind!r}", hint=hint)
    if not section["type"] and section.entries():
        raise section.error("the belief has no type", hint="add one, such as type: hypotheses")
    section.only(keys_of(kind))
    if kind == "independent":
        return _independent(network, on_edges)
    for name, probabilities in on_edges.items():
        raise probabilities.field.error(
            f"{network.subject(name).title} has probabilities of its own, but the {kind} belief "
            "gives them",
            BadProbabilities,
            hint="remove one or the other",
        )
    belief = _CORRELATED[kind](section, network)
    if not network.variables:
        warn(f"the {kind} belief has no effect, since no edge is uncertain; give some edge a high")
    warn_of_evidence(section, network)
    return belief


def probability_fields(section: Field, on_edges: Mapping[str, Probabilities]) -> dict[str, Field]:
    """Return the field of each edge's probabilities, unless they come from a network file."""
    fields = {e: c.field for e, c in on_edges.items() if c.field.place[0] in ("edges", "uncertain")}
    return fields | section["p_high"].entries() | section["p"].entries()


def _independent(network: Network, on_edges: Mapping[str, Probabilities]) -> TableBelief:
    for variable in network.variables:
        if not any(each.id in on_edges for each in variable.subjects):
            first = variable.subjects[0]
            listed = network.edges if isinstance(first, Edge) else network.hazards
            other = " (or p for each outcome)" if isinstance(first, Edge) else ""
            raise BadProbabilities(
                f"{variable.title} has no probabilities",
                (f"{first.kind}s", [each.id for each in listed].index(first.id)),
                hint=f"give it p_high{other}, or give the mission a belief",
                refers_to=[*(each._ref for each in variable.subjects), Ref("key", "belief")],
            )
    return IndependentBelief({edge_id: given.values for edge_id, given in on_edges.items()})


def _hypotheses(section: Field, network: Network) -> TableBelief:
    probabilities: dict[str, Floats] = {}
    for key, read in (("p_high", _two_outcomes), ("p", _any_outcomes)):
        for edge_id, field in section[key].entries().items():
            edge = _with_probabilities(network, edge_id, field)
            if edge.id in probabilities:
                raise field.error(f"{edge.title} has its probabilities twice", hint="remove one")
            probabilities[edge.id] = read(edge, field)
    weights = _column(section["weights"]) if section["weights"] else None
    prior = HypothesesBelief(probabilities, weights, section["theta"].number(1.0))
    prior.check_cover(network.variables)
    likelihoods = [_likelihood(entry, prior, network) for entry in section["evidence"].items()]
    return after_evidence(prior, likelihoods)


def _likelihood(entry: Field, belief: HypothesesBelief, network: Network) -> Floats:
    """Return the probability of one piece of evidence under each hypothesis."""
    if entry.only(keys_of("observation"))["features"]:
        problem = "a table of hypotheses applies only to its own edges"
        hint = "name an edge, or give this evidence to a logistic or gaussian_process belief"
        raise entry["features"].error(problem, hint=hint)
    edge = _with_probabilities(network, entry["edge"].text(), entry["edge"])
    probabilities = belief.of_subject(network.variable(edge.id), edge)
    return probabilities[:, outcome_of(edge, entry["outcome"].text(), entry["outcome"])]


def _with_probabilities(network: Network, name: str, field: Field) -> Subject:
    """Return the uncertain edge or the hazard that has the id `name`, or raise."""
    subject = named_subject(network, name, field)
    if isinstance(subject, Edge) and not subject.uncertain:
        problem = f"edge {name!r} is deterministic"
        hint = "give it low and high"
        raise field.error(problem, UnknownEdge, hint=hint, refers_to=[subject._ref])
    with field.locating():
        if reading := network.variable(name).reading:
            problem = f"{reading.title} has its probabilities from {reading.of!r}"
            raise UnknownEdge(problem, hint="name that")
    return subject


def _column(field: Field) -> Floats:
    """Read a list with one probability for each hypothesis."""
    if not field.is_list or not len(field.value):
        problem = "this needs a probability for each hypothesis"
        raise field.error(problem, BadProbabilities, hint="write [0.1, 0.5]")
    limits.require_at_most(len(field.value), limits.HYPOTHESES, "hypotheses", field.place)
    return np.array([item.probability() for item in field.items()])


def _two_outcomes(edge: Subject, field: Field) -> Floats:
    names = [outcome.name for outcome in edge.outcomes]
    if len(names) != 2 or "high" not in names:
        problem = f"edge {edge.id!r} has other outcomes than low and high"
        hint = "give its probabilities under belief.p, by outcome"
        raise field.error(problem, BadProbabilities, hint=hint, refers_to=[edge._ref])
    high = _column(field)
    return np.column_stack([high if name == "high" else 1 - high for name in names])


def _any_outcomes(edge: Subject, field: Field) -> Floats:
    columns = {outcome_of(edge, name, column): column for name, column in field.entries().items()}
    if len(columns) < len(field.entries()):
        warn(f"belief.p names an outcome of {edge.title} twice; the last counts, so remove one")
    table = [_column(columns.get(i, field[o.name])) for i, o in enumerate(edge.outcomes)]
    if len({len(column) for column in table}) > 1:
        hint = "give one probability for each hypothesis"
        raise field.error("its lists differ in length", BadProbabilities, hint=hint)
    return np.column_stack(table)


_CORRELATED: dict[str, Callable[[Field, Network], TableBelief]] = {
    "hypotheses": _hypotheses,
    "logistic": read_logistic,
    "gaussian_process": read_gaussian_process,
}
