"""Handling twins whose two edges disagree.

Twins that a mission names are intended, so a contradiction between them is an error. Twins that
were paired only because they share a line in a network file are a guess, and are unpaired again.
"""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import replace

from ...model.beliefs.belief import HypothesesBelief, IndependentBelief, TableBelief
from ...model.edges import Edge, different_probabilities, twin_error
from ...model.errors import BadProbabilities, listing, plural, warn
from ...model.network import Network
from ...model.variables import Variable
from ..parsing.fields import Field


def mismatched(
    edges: Sequence[Edge], probabilities: Mapping[str, Sequence[float]]
) -> dict[str, str]:
    """Return a network file's twins that cannot share a variable, each with the other's id."""
    paired = {edge.id: edge for edge in edges if edge.twin is not None}
    rows = ((paired[name], row) for name, row in probabilities.items() if name in paired)
    belief = IndependentBelief({e.id: row for e, row in rows if len(row) == len(e.outcomes)})
    found: dict[str, str] = {}
    for edge in paired.values():
        twin = paired[edge.twin or ""]
        if (edge.uncertain or twin.uncertain) and (
            twin_error(edge, twin) or belief.disagrees(Variable.of(edge, twin))
        ):
            found |= {edge.id: twin.id, twin.id: edge.id}
    return found


def unpaired(edges: Iterable[Edge], ids: Collection[str]) -> list[Edge]:
    """Return the edges, with `twin` removed from those in `ids`."""
    return [replace(edge, twin=None) if edge.id in ids else edge for edge in edges]


def warn_of_unpaired(source: str, pairs: Mapping[str, str]) -> None:
    if pairs:
        names = listing(f"{edge} / {twin}" for edge, twin in pairs.items() if edge < twin)
        warn(
            f"{source}: the two directions of {names} differ in their outcomes or probabilities, "
            "so they are not twins, and observing one reveals nothing about the other; if one "
            "observation should reveal both, make them agree"
        )


def warn_of_aliases(network: Network) -> None:
    if network.aliases:
        warn(
            f"no edge has the id of the {plural('twin', network.aliases)} "
            f"{listing(network.aliases)}; each is taken as a second id of the two-way edge that "
            "names it, as in a saved mission; if that is a mistake, correct or remove twin"
        )


def warn_of_overruled(variables: Sequence[Variable], what: str, used: Iterable[str]) -> None:
    if variables:
        names = listing(variable.label for variable in variables)
        warn(
            f"the twins {names} differ in their {what}, but one observation reveals both; those of "
            f"{listing(used)} are used; to choose, give them for only one twin"
        )


def disagreeing(network: Network, belief: TableBelief) -> list[Variable]:
    """Return the variables whose two twins have different probabilities in `belief`."""
    deciding = (each for each in network.variables if each.subjects[-1].id not in belief.overruled)
    return list(filter(belief.disagrees, deciding))


def agreed(network: Network, belief: TableBelief, written: Mapping[str, Field]) -> TableBelief:
    """Return the belief, or raise if twins have different probabilities in it.

    `written` has the field of each edge's probabilities. A frozen sampled belief is accepted with a
    warning, because it has a table for each twin's own features.
    """
    variables = disagreeing(network, belief)
    for variable in variables:
        first, second = variable.subjects
        if not isinstance(belief, HypothesesBelief) or first.features == second.features:
            field = written.get(second.id) or written.get(first.id) or Field(None)
            raise field.error(different_probabilities(first, second), BadProbabilities)
    if not variables or not isinstance(belief, HypothesesBelief):
        return belief
    warn_of_overruled(variables, "features and probabilities", (each.id for each in variables))
    overruled = [variable.subjects[1].id for variable in variables]
    return HypothesesBelief(belief.probabilities, belief.weights, belief.theta, overruled=overruled)
