"""A belief's `evidence` and `labels`: outcomes observed on an edge, or at given features."""

from collections.abc import Sequence

from ...model.edges import Edge
from ...model.errors import UnknownOutcome, listing, warn
from ...model.network import Network
from ...model.outcomes import BLOCKED, OPEN, Subject
from ..parsing.fields import Field
from .schema import keys_of

Features = tuple[float, ...]


def named_subject(network: Network, name: str, field: Field) -> Subject:
    """Return the edge, hazard or reading with this id, or raise an error at `field`."""
    with field.locating():
        return network.subject(name)


def outcome_of(edge: Subject, name: str, field: Field) -> int:
    """Return the index of the named outcome, or raise if the model has no such outcome."""
    with field.locating():
        index = edge.outcome_index(edge.outcome_named(name))
    if index is None:
        hint = f"choose from {listing(outcome.name for outcome in edge.outcomes)}"
        problem = f"{name!r} is not an outcome of {edge.title}"
        raise field.error(problem, UnknownOutcome, hint=hint, refers_to=[edge._ref])
    return index


def features_of(edge: Subject, names: Sequence[str], field: Field) -> Features:
    """Return the values of the named features, or raise if one is missing."""
    for name in names:
        if name not in edge.features:
            others = f" (it has {listing(edge.features)})" if edge.features else ""
            raise field.error(
                f"{edge.title} has no feature {name!r}{others}",
                hint=f"add it to the {edge.kind}'s features, or sample it from a raster that "
                "covers the edge",
                refers_to=[edge._ref],
            )
    return tuple(edge.features[name] for name in names)


def warn_of_evidence(section: Field, network: Network) -> None:
    """Warn of evidence that has no effect, or that may be counted twice."""
    entries = list(section["evidence"].items())
    if entries and section["theta"].number(1.0) == 0:
        warn("the evidence has no effect, since a theta of 0 learns nothing; remove one of them")
    named = {entry["edge"].text(): None for entry in entries if entry["edge"]}
    for edge in map(network.subject, named):
        if isinstance(edge, Edge) and edge.id in named and edge.twin in named:
            warn(
                f"the evidence names both of the twins {edge.id!r} and {edge.twin!r}, which counts "
                "as two observations; if it was one, remove the other"
            )
            return


def read_observation(entry: Field, names: Sequence[str], network: Network) -> tuple[Features, bool]:
    """Return the features at which an outcome was observed, and whether it was `high`."""
    if bool(entry.only(keys_of("observation"))["edge"]) == bool(entry["features"]):
        raise entry.error("say where this was seen", hint="give either edge or features")
    outcome = entry["outcome"].text().casefold()
    outcome = {OPEN: "low"}.get(outcome, outcome)
    if outcome not in ("low", "high", BLOCKED):
        problem = f"{outcome!r} is not an outcome"
        raise entry["outcome"].error(problem, UnknownOutcome, hint="write low or high")
    if entry["edge"]:
        edge = named_subject(network, entry["edge"].text(), entry["edge"])
        return features_of(edge, names, entry["edge"]), outcome != "low"
    return tuple(entry["features"][name].number() for name in names), outcome != "low"
