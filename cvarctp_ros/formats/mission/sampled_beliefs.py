"""Reading the beliefs whose hypotheses are sampled from a model of the edges' features."""

from collections.abc import Sequence

import numpy as np

from ...model.beliefs.belief import Floats, HypothesesBelief
from ...model.beliefs.evidence import after_evidence
from ...model.beliefs.gaussian_process import Classifier, Labels, fitted_kernel
from ...model.beliefs.logistic import Bound, LogisticCurves, Range, ranges_between
from ...model.errors import BadProbabilities, RepeatedId, warn
from ...model.network import Network
from ...model.outcomes import Subject
from ...model.variables import Variable
from ..parsing import limits
from ..parsing.fields import Field
from .observations import Features, features_of, read_observation
from .schema import keys_of
from .twins import warn_of_overruled

DEFAULT_COUNT = 1000
DEFAULT_TOLERANCE = 0.1
MOST_LABELS = 300
MOST_PROBABILITIES = 20_000_000
_MOST_VARIANCE = 1e6
_MOST_EVIDENCE = 5_000


def read_logistic(section: Field, network: Network) -> HypothesesBelief:
    """Return hypotheses that are sampled from logistic curves over one feature."""
    bounds = [_bound(entry) for entry in section["bounds"].items()]
    tolerance = _tolerance(section)
    low, high = section["low_at"], section["high_at"]
    if low:
        bounds.append(Bound(low.number(), most=tolerance))
    if high:
        bounds.append(Bound(high.number(), least=1 - tolerance))
    if (low or high) and tolerance >= 0.5:
        raise section["tolerance"].error("from 0.5 up, low is not below high", hint="give less")
    if section["tolerance"] and not (low or high):
        warn("the belief's tolerance has no effect without low_at or high_at; remove it")
    steepness = midpoint = None
    if low and high:
        if low.number() == high.number():
            problem = "no curve is both low and high at one value"
            raise high.error(problem, hint="move it from low_at")
        steepness, midpoint = ranges_between(low.number(), high.number(), tolerance)
    ranges = _range(section["steepness"], steepness), _range(section["midpoint"], midpoint)
    curves = LogisticCurves(*ranges, tuple(bounds))
    return _sampled(curves, [section["feature"].text()], section, network)


def read_gaussian_process(section: Field, network: Network) -> HypothesesBelief:
    """Return hypotheses that are sampled from a Gaussian process classifier."""
    names = [name.text() for name in section["features"].items()]
    if not names:
        raise section["features"].error("this is missing", hint="list them, such as [slope, cfa]")
    if len(set(names)) < len(names):
        raise section["features"].error("a feature is listed twice", RepeatedId, hint="remove one")
    labels = _labels(section["labels"], names, network)
    given = section["lengthscales"]
    variance = section["variance"].positive() if section["variance"] else None
    if variance and not 1 / _MOST_VARIANCE <= variance <= _MOST_VARIANCE:
        problem = f"{variance:g} is extreme"
        raise section["variance"].error(problem, hint="give one from 1e-6 to 1e6")
    kernel = fitted_kernel(labels, _lengthscales(given, names) if given else None, variance)
    return _sampled(Classifier(labels, kernel, _tolerance(section)), names, section, network)


def _sampled(
    model: LogisticCurves | Classifier, names: Sequence[str], section: Field, network: Network
) -> HypothesesBelief:
    edges = network.with_probabilities
    for edge in edges:
        if {outcome.name for outcome in edge.outcomes} != {"low", "high"}:
            problem = f"edge {edge.id!r} has other outcomes than low and high"
            hint = "use type: hypotheses"
            raise section.error(problem, BadProbabilities, hint=hint, refers_to=[edge._ref])
    on_edges, overruled = _features(network.variables, names, section)
    evidence = [read_observation(entry, names, network) for entry in section["evidence"].items()]
    limits.require_at_most(len(evidence), _MOST_EVIDENCE, "observations", section["evidence"].place)
    # Equal features are sampled once, in an order that does not depend on the order of the edges.
    points = list(dict.fromkeys([*sorted(on_edges.values()), *(point for point, _ in evidence)]))
    count = _count(section["count"], len(points))
    seed = section["seed"].whole(0)
    table = model.probabilities(np.reshape(points, (-1, len(names))), count, seed)
    high: dict[tuple[float, ...], Floats] = dict(zip(points, table.T, strict=True))

    def probability(point: tuple[float, ...], is_high: bool) -> Floats:
        return high[point] if is_high else 1 - high[point]

    def columns(edge: Subject) -> Floats:
        point = on_edges[edge.id]
        return np.column_stack([probability(point, o.name == "high") for o in edge.outcomes])

    probabilities = {edge.id: columns(edge) for edge in edges if edge.id in on_edges}
    weights, theta = np.full(count, 1 / count), section["theta"].number(1.0)
    prior = HypothesesBelief(probabilities, weights, theta, overruled=overruled)
    return after_evidence(prior, [probability(*seen) for seen in evidence])


def _features(
    variables: Sequence[Variable], names: Sequence[str], section: Field
) -> tuple[dict[str, Features], list[str]]:
    """Return the features of each edge that has them all, and the twins whose own are unused."""
    on_edges: dict[str, Features] = {}
    differing, used, overruled = [], [], []
    for variable in variables:
        complete = [edge for edge in variable.subjects if edge.features.keys() >= set(names)]
        on_edges |= {e.id: features_of(e, names, section) for e in complete or variable.subjects}
        values = dict(zip(names, on_edges[complete[0].id], strict=True))
        if any(e.features.get(n, x) != x for e in variable.subjects for n, x in values.items()):
            differing.append(variable)
            used.append(complete[0].id)
            overruled += [edge.id for edge in complete[1:]]
    warn_of_overruled(differing, "features", used)
    return on_edges, overruled


def _count(field: Field, points: int) -> int:
    count = field.whole(DEFAULT_COUNT)
    if not count:
        raise field.error("a belief needs a hypothesis", hint="give 1 or more")
    limits.require_at_most(count, limits.HYPOTHESES, "hypotheses", field.place)
    limits.require_at_most(count * points, MOST_PROBABILITIES, "sampled probabilities", field.place)
    return count


def _tolerance(section: Field) -> float:
    tolerance = section["tolerance"].probability(DEFAULT_TOLERANCE)
    if not tolerance:
        raise section["tolerance"].error("no curve reaches 0 or 1", hint="give more, such as 0.1")
    return tolerance


def _bound(entry: Field) -> Bound:
    least, most = entry.only(keys_of("bound"))["min"], entry["max"]
    bound = Bound(entry["at"].number(), least.probability(0.0), most.probability(1.0))
    if bound.least >= bound.most or not (least or most):
        raise entry.error("give min, max or both, with min below max", BadProbabilities)
    return bound


def _range(field: Field, default: Range | None) -> Range:
    if not field:
        if default is None:
            problem = "this is missing"
            raise field.error(problem, hint="give [least, most], or both low_at and high_at")
        return default
    ends = [end.number() for end in field.items()] if field.is_list else [field.number()] * 2
    if len(ends) != 2 or ends[0] > ends[1]:
        raise field.error("this is not a range", hint="write [least, most], or one number")
    return ends[0], ends[1]


def _labels(field: Field, names: Sequence[str], network: Network) -> Labels:
    seen = [read_observation(entry, names, network) for entry in field.items()]
    if not seen:
        hint = f"list points such as {{features: {{{names[0]}: 5}}, outcome: low}}"
        raise field.error("this is missing", hint=hint)
    limits.require_at_most(len(seen), MOST_LABELS, "labels", field.place)
    signs = [1.0 if is_high else -1.0 for _, is_high in seen]
    return Labels(np.array([point for point, _ in seen]), np.array(signs))


def _lengthscales(field: Field, names: Sequence[str]) -> list[float]:
    if field.is_mapping:
        return [field.only(names)[name].positive() for name in names]
    lengthscales = [item.positive() for item in field.items()]
    if len(lengthscales) != len(names):
        raise field.error(f"there are {len(names)} features", hint="give a lengthscale for each")
    return lengthscales
